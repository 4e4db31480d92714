"""Turns a graph into a tape: drops what no output needs, hoists what does not change, and lays out memory."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from htncomp.engine import ops, sums
from htncomp.engine.graph import PLAIN, Finish, Graph, Node, Phase, Route
from htncomp.engine.tape import Tape

# A long register starts on a cache line even when a block has one member.
_LONG_REGISTER = 64
_ROWS_PER_LINE = 8


def assemble(graph: Graph, outputs: Sequence[Node], steps: int) -> tuple[Tape, list[int]]:
    """The tape that computes `outputs` at each of `steps` times, and the first row of each output."""
    assembler = _Assembler(graph, outputs)
    return assembler.tape(steps), [assembler.address(node) for node in outputs]


def needed_for(graph: Graph, roots: Iterable[Node]) -> set[Node]:
    """The nodes that `roots` depend on, now or through earlier steps."""
    found: set[Node] = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node not in found:
            found.add(node)
            pending.extend(graph.updates[node] if node.op == ops.STATE else node.args)
    return found


def _owner(node: Node) -> Node:
    """The node whose memory this one lives in."""
    while node.op == ops.VIEW:
        node = node.args[0]
    return node


class _Assembler:
    def __init__(self, graph: Graph, outputs: Sequence[Node]) -> None:
        self._code: list[tuple[int, ...]] = []
        self._finishes: list[Finish] = []
        self._routes: list[Route] = []
        self._constants: list[float] = []
        self._series: list[bytes] = []
        self._series_columns = 0
        self._addresses: dict[Node, int] = {}
        self._free: dict[int, list[int]] = {}

        needed = sorted(needed_for(graph, outputs), key=lambda node: node.index)
        states = {node: graph.updates[node] for node in needed if node.op == ops.STATE}
        kept = [*outputs, *(node for update in states.values() for node in update)]
        readers = Counter([*kept, *(arg for node in needed for arg in node.args)])
        self._fuse(needed, readers)
        self._join_sums(needed, readers)
        working = [node for node in needed if node.op not in (ops.STATE, ops.VIEW) and node not in self._absorbed]
        dynamic = needed_for(graph, states)
        parts: list[list[Node]] = [[], [], [], []]
        for node in working:
            parts[node.phase + (node.phase == Phase.STEP and node not in dynamic)].append(node)
        self._plan_reuse(parts, kept)

        self._state_rows = self._rows = 0
        for state in states:
            self._addresses[state] = self._reserve(state.rows)
        self._state_rows = self._reserve(self._rows) if states else 0
        self._rows = 2 * self._state_rows
        following = [(self._addresses[state] + self._state_rows, node) for state, (_, node) in states.items()]
        for address, node in following:
            if node.phase == Phase.STEP and node.op not in (ops.STATE, ops.VIEW):
                self._addresses.setdefault(node, address)
        starting = [(self._addresses[state], node) for state, (node, _) in states.items()]

        self._sections = [0]
        for part, copies in zip(parts, ([], starting, following, []), strict=True):
            for node in part:
                self._place(node)
            for address, node in copies:
                if self.address(node) != address:
                    self._emit(ops.COPY, node.rows, address, self.address(node))
            self._sections.append(len(self._code))

    def tape(self, steps: int) -> Tape:
        tables = [np.frombuffer(table).reshape(steps, -1) for table in self._series]
        return Tape(
            code=np.array(self._code, dtype=np.int32).reshape(-1, 8),
            finishes=np.array(self._finishes, dtype=np.float64).reshape(-1, 4),
            sections=np.array([*self._sections, self._state_rows], dtype=np.int64),
            routes=np.array(self._routes, dtype=np.int32).reshape(-1, 4),
            constants=np.array(self._constants, dtype=np.float64),
            series=np.concatenate([np.empty((steps, 0)), *tables], axis=1),
            rows=self._rows,
        )

    def address(self, node: Node) -> int:
        return self.address(node.args[0]) + node.data if node.op == ops.VIEW else self._addresses[node]

    def _fuse(self, needed: list[Node], readers: Counter[Node]) -> None:
        """Let a scaling or clamp ride on the instruction before it, when nothing else reads that one."""
        self._fused: dict[Node, tuple[Node, Finish]] = {}
        self._absorbed: set[Node] = set()
        for node in needed:
            if node.op != ops.COPY:
                continue
            (source,) = node.args
            producer, earlier = self._fused.get(source, (source, PLAIN))
            carries = producer.op <= ops.LAST_ARITHMETIC or producer.op in (ops.CONSTANT, ops.SERIES)
            only_scales = earlier == PLAIN._replace(scale=earlier.scale)
            if readers[source] == 1 and carries and only_scales and 1.0 in (earlier.scale, node.data.scale):
                self._absorbed.add(source)
                self._fused[node] = (producer, node.data._replace(scale=earlier.scale * node.data.scale))
            else:
                self._fused[node] = (node, node.data)

    def _join_sums(self, needed: list[Node], readers: Counter[Node]) -> None:
        """Let a wide sum take over the sums and products that nothing else reads."""
        self._sums: dict[Node, list[sums.Term]] = {}
        for node in needed:
            for term in sums.own_terms(node) or ():
                part = term.source
                private = term.weight == 1.0 and readers[part] == 1 and part.phase == node.phase
                if inner := private and self._terms(part):
                    self._absorbed.add(part)
                self._sums.setdefault(node, []).extend(inner or [term])

    def _terms(self, node: Node) -> list[sums.Term] | None:
        producer, finish = self._fused.get(node, (None, PLAIN))
        if producer and producer.op == ops.COPY and finish == PLAIN._replace(scale=finish.scale):
            return [sums.Term(producer.args[0], finish.scale, node.rows)]
        return self._sums.get(node)

    def _operands(self, result: Node) -> tuple[Node, ...]:
        node = self._fused[result][0] if result in self._fused else result
        return sums.operands(self._sums[node]) if node in self._sums else node.args

    def _plan_reuse(self, parts: list[list[Node]], kept: list[Node]) -> None:
        """Find each register's last reader. One read in a later phase is read again and again, so it stays."""
        self._last_reader: dict[Node, Node] = {}
        self._lasting = {_owner(node) for node in kept}
        for part in parts:
            for node in part:
                for operand in map(_owner, self._operands(node)):
                    self._last_reader[operand] = node
                    if operand.phase != node.phase or operand.op == ops.STATE:
                        self._lasting.add(operand)

    def _reserve(self, rows: int) -> int:
        if rows >= _LONG_REGISTER:
            self._rows += -self._rows % _ROWS_PER_LINE
        self._rows += rows
        return self._rows - rows

    def _place(self, node: Node) -> None:
        if node not in self._addresses:
            # A constant outlives the set-up of each block, so neither may sit where scratch values go.
            spare = self._free.get(node.rows) if node.phase == Phase.STEP or node not in self._lasting else None
            self._addresses[node] = spare.pop() if spare else self._reserve(node.rows)
        self._instruct(node)
        # Freed only now: a result that overlapped an operand would fail the compiler's check for vector code.
        for operand in dict.fromkeys(map(_owner, self._operands(node))):
            if self._last_reader[operand] is node and operand not in self._lasting:
                self._free.setdefault(operand.rows, []).append(self._addresses[operand])

    def _instruct(self, result: Node) -> None:
        node, finish = self._fused.get(result, (result, PLAIN))
        to = self._addresses[result]
        if node in self._sums:
            for first, rows, terms in sums.stretches(self._sums[node], node.rows):
                self._emit(ops.SUM, rows, to + first, *self._list_terms(terms), finish=finish)
            return
        fields = [self.address(arg) for arg in node.args]
        match node.op:
            case ops.STACK:
                for part, address in zip(node.args, fields, strict=True):
                    self._emit(ops.COPY, part.rows, to, address)
                    to += part.rows
                return
            case ops.CONSTANT:
                fields = [len(self._constants)]
                self._constants.extend(node.data * (node.rows // len(node.data)))
            case ops.SERIES:
                fields = [self._series_columns]
                self._series.append(node.data)
                self._series_columns += node.rows
            case ops.COLUMN:
                fields, finish = [len(self._routes)], Finish(scale=node.data[1])
                self._routes.extend((column, 0, 0, 0) for column in node.data[0])
            case ops.GATHER | ops.ROUTE:
                fields = [fields[0], fields[-1], len(self._routes), len(self._routes) + len(node.data)]
                self._routes.extend(node.data)
            case ops.AGE_SLOTS:
                fields.append(node.args[1].rows)
            case ops.SUM_ROWS:
                fields.append(node.args[0].rows)
            case ops.RANDOM:
                fields = [node.data]
        self._emit(node.op, node.rows, to, *fields, finish=finish)

    def _list_terms(self, terms: list[sums.Term]) -> tuple[int, int, int]:
        """Where in the routes the terms weighted by a register start, where the others do, and where they end.

        They have no length of their own, so a sum counts as one pass in the tape's `work`.
        """
        begin, scaled = len(self._routes), []
        for term in terms:
            source = self.address(term.source) + term.source_first
            if isinstance(term.weight, Node):
                self._routes.append((0, source, self.address(term.weight) + term.weight_first, 0))
            else:
                scaled.append((0, source, len(self._constants), 0))
                self._constants.append(term.weight)
        self._routes += scaled
        return begin, len(self._routes) - len(scaled), len(self._routes)

    def _emit(self, op: int, rows: int, to: int, *fields: int, finish: Finish = PLAIN) -> None:
        self._code.append((op, rows, to, *fields, *[fields[0]] * (5 - len(fields))))
        self._finishes.append(finish)
