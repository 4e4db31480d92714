"""The outcome of several programs that reach overlapping groups of people.

Someone reached by several gets the outcome furthest from the baseline. So it is enough to know, for each program,
the share of people for whom it is the strongest: work that grows with the programs, not with their subsets.
"""

from dataclasses import dataclass
from functools import reduce
from operator import mul

from htncomp.engine import ops
from htncomp.engine.graph import Graph, Node, Phase, uniform
from htncomp.model.programs import Effect


@dataclass(frozen=True)
class _Reach:
    """A program's change from the baseline, its coverage, and whether it is in each joint outcome's set."""

    change: Node
    coverage: Node
    in_sets: tuple[Node, ...]


def combined_outcome(
    graph: Graph, effect: Effect, baseline: Node, outcomes: dict[str, Node], coverage: dict[str, Node]
) -> Node:
    names = sorted(outcomes, key=lambda name: -abs(effect.outcomes[name] - effect.baseline))
    joint = effect.joint_outcomes if len(names) > 1 else {}
    reaches = [
        _Reach(outcomes[name] - baseline, coverage[name], tuple(graph.constant(float(name in s)) for s in joint))
        for name in names
    ]
    if any(reach.change.phase > Phase.CONSTANT for reach in reaches):
        _sort_in_each_member(graph, reaches)
    shares = _OVERLAPS[effect.coverage_interaction](graph, [reach.coverage for reach in reaches])
    terms: list[tuple[Node, Node | float]] = [(baseline, 1.0)]
    terms += [(share, reach.change) for share, reach in zip(shares.strongest(), reaches, strict=True)]
    for index, outcome in enumerate(joint.values()):
        members = [reach.in_sets[index] for reach in reaches]
        usual = baseline
        for reach, member in zip(reversed(reaches), reversed(members), strict=True):
            usual = graph.where(member, baseline + reach.change, usual)
        terms.append((shares.exactly(members), outcome - usual))
    return graph.products(terms)


def _sort_in_each_member(graph: Graph, reaches: list[_Reach]) -> None:
    """A batch that varies outcomes can change which program is strongest, so the tape sorts them itself."""

    def either(test: Node, yes: _Reach, no: _Reach) -> _Reach:
        in_sets = tuple(graph.where(test, a, b) for a, b in zip(yes.in_sets, no.in_sets, strict=True))
        return _Reach(graph.where(test, yes.change, no.change), graph.where(test, yes.coverage, no.coverage), in_sets)

    for unsorted in range(len(reaches) - 1, 0, -1):
        for at in range(unsorted):
            first, second = reaches[at : at + 2]
            swap = graph.apply(ops.LESS, first.change * first.change, second.change * second.change)
            reaches[at : at + 2] = either(swap, second, first), either(swap, first, second)


class _Random:
    """Each program reaches people independently of the others."""

    def __init__(self, graph: Graph, coverage: list[Node]) -> None:
        self.graph, self.coverage = graph, coverage

    def strongest(self) -> list[Node]:
        shares, missed = [], self.graph.constant(1.0)
        for coverage in self.coverage:
            shares.append(missed * coverage)
            missed = missed * (1.0 - coverage)
        return shares

    def exactly(self, members: list[Node]) -> Node:
        return reduce(mul, (self.graph.where(m, c, 1.0 - c) for m, c in zip(members, self.coverage, strict=True)))


class _Nested(_Random):
    """A smaller program reaches only people whom the larger ones reach."""

    def strongest(self) -> list[Node]:
        shares, widest = [], self.graph.constant(0.0)
        for coverage in self.coverage:
            wider = coverage if uniform(widest) == 0 else self.graph.apply(ops.MAXIMUM, widest, coverage)
            shares.append(wider - widest)
            widest = wider
        return shares

    def exactly(self, members: list[Node]) -> Node:
        graph = self.graph
        inside, outside = graph.constant(1.0), graph.constant(0.0)
        for member, coverage in zip(members, self.coverage, strict=True):
            inside = graph.where(member, graph.apply(ops.MINIMUM, inside, coverage), inside)
            outside = graph.where(member, outside, graph.apply(ops.MAXIMUM, outside, coverage))
        return graph.clip(inside - outside, 0.0)


class _Additive:
    """Programs reach different people until everyone is reached; the rest falls at random."""

    def __init__(self, graph: Graph, coverage: list[Node]) -> None:
        self.graph = graph
        self.alone, self.extra = coverage[:1], [graph.constant(0.0)] * min(len(coverage), 1)
        self.taken = graph.total(coverage[:1])
        for share in coverage[1:]:
            alone = graph.apply(ops.MINIMUM, share, graph.clip(1.0 - self.taken, 0.0))
            self.alone.append(alone)
            self.extra.append(graph.apply(ops.PER, share - alone, 1.0 - alone))
            self.taken = self.taken + share

    def strongest(self) -> list[Node]:
        later = [self.graph.constant(0.0)]
        for alone in self.alone[:0:-1]:
            later.append(later[-1] + alone)
        shares, missed = [], self.graph.constant(1.0)
        for alone, extra in zip(self.alone, self.extra, strict=True):
            weaker = later.pop()
            overlaps = uniform(extra) != 0
            shares.append(missed * (alone + extra * weaker if overlaps and uniform(weaker) != 0 else alone))
            missed = missed * (1.0 - extra) if overlaps else missed
        return shares

    def exactly(self, members: list[Node]) -> Node:
        graph = self.graph
        share, by_chance = graph.constant(0.0), graph.constant(1.0)
        for member, alone, extra in zip(members, self.alone, self.extra, strict=True):
            fits = graph.where(member, extra, 1.0 - extra)
            share = share * fits + graph.where(member, by_chance * alone, 0.0)
            by_chance = by_chance * fits
        return graph.where(graph.apply(ops.LESS, 1.0, self.taken), share, 0.0)


_OVERLAPS: dict[str, type[_Random | _Additive]] = {"random": _Random, "nested": _Nested, "additive": _Additive}
