"""Who moves along each link in one step, and the sizes that follow."""

import math
from collections.abc import Mapping

from htncomp.engine import ops
from htncomp.engine.graph import WIDE, Finish, Node, Operand, Phase
from htncomp.engine.moves import Shift
from htncomp.engine.slots import Slots
from htncomp.engine.transfers import Transfers
from htncomp.engine.values import Values
from htncomp.model.duration_groups import DurationGroups, is_flush, junction_order
from htncomp.model.formula import FlowReference
from htncomp.model.framework import Compartment, Link
from htncomp.model.quantities import flow_type

# People are kept as a product, so that multiplying and adding them up is one pass.
Product = tuple[Node, Operand]


def junction_shares(values: Values, junction: str) -> list[tuple[Link, Node]]:
    """The share of a junction's inflow that each of its links takes."""
    graph, framework = values.graph, values.study.framework
    links = framework.links_from(junction)
    proportions = {link: values.current[link.parameter] for link in links if link.parameter}
    if values.study.conventions == "corrected":
        # A negative share would run backwards. As NaN it stops the run instead.
        for link, value in proportions.items():
            if not _never_negative(values, link):
                proportions[link] = graph.where(graph.apply(ops.LESS, value, 0.0), math.nan, value)
    total = graph.total(proportions.values(), len(values.study.populations_of(junction)))
    if len(proportions) == len(links):
        return [(link, proportions[link] / total) for link in links]
    rest = _at_least_zero(values, 1.0 - total)
    return [(link, graph.apply(ops.RATION, proportions[link], total) if link.parameter else rest) for link in links]


def _at_least_zero(values: Values, people: Node) -> Node:
    """Atomica turns NaN into nobody. Otherwise it stays, so that the run can be refused."""
    return values.graph.finish(people, Finish(low=0.0, nan=0.0 if values.study.conventions == "atomica" else math.nan))


def _never_negative(values: Values, link: Link) -> bool:
    minimum = values.study.framework.parameter[link.parameter or ""].minimum
    return minimum is not None and minimum >= 0


class Flows:
    """The moves during a step of `step` years.

    `demand` is the fraction of each compartment that its links ask for; above 1, all are cut in proportion.
    """

    def __init__(self, values: Values, slots: Mapping[str, Slots], step: float) -> None:
        self._values, self._slots, self._step = values, slots, step
        self._graph, self._study, self._framework = values.graph, values.study, values.study.framework
        self._groups = DurationGroups(self._framework)
        self._moved: dict[Link, Product] = {}
        # For a link that keeps the clock: the fraction it takes of each timed compartment's later slots.
        self._by_slot: dict[Link, list[tuple[str, Node]]] = {}
        self._remaining: dict[str, Product] = {}
        self._transferred_slots: dict[str, list[Node]] = {}
        moves = dict.fromkeys(link.move for link in self._framework.links if link.move)
        self._shifts = {move: Shift(self._graph, self._framework.strata, move) for move in moves}
        self._fractions: dict[str, Node] = {}
        self.demand: dict[str, Node] = {}
        self.transfers_in: dict[str, Node] = {}
        self.transfers_out: dict[str, Node] = {}
        present = [c for c in self._framework.compartments if c.name in values.current]
        self._transfers = {
            kind: Transfers(values.inputs, kind, values.current, step)
            for kind in dict.fromkeys(compartment.population_type for compartment in present)
        }
        for compartment in present:
            if compartment.kind == "source":
                for link in self._framework.links_from(compartment.name):
                    self._moved[link] = (self._rate(link) * self._per_step(link), 1.0)
            elif compartment.name in slots:
                self._empty_timed(compartment)
            elif compartment.kind == "ordinary":
                self._empty_ordinary(compartment)
        for junction in junction_order(self._framework):
            if junction in values.current:
                self._pass_through(junction)

    def per_year(self, link: Link) -> Node:
        people, share = self._moved[link]
        return people * share * (1.0 / self._step)

    def arriving_per_year(self, link: Link) -> Node:
        people, share = self._arriving(link)
        return people * share * (1.0 / self._step)

    def referred_to(self, flow: FlowReference) -> Node:
        """A flow reference, in people a year."""
        links = self._framework.links_matching(flow)
        parts = [self._arriving(link) if flow.counts_arrivals else self._moved[link] for link in links]
        transfers, name = (self.transfers_out, flow.source) if flow.source else (self.transfers_in, flow.target)
        if flow.includes_transfers and name in transfers:
            parts.append((transfers[name], 1.0))
        rows = len(self._study.databook.populations_of(flow_type(self._framework, flow)))
        return self._graph.products(parts, rows) * (1.0 / self._step)

    def following(self, compartment: Compartment) -> Node:
        """The compartment's state after the step."""
        name, graph = compartment.name, self._graph
        if name in self._slots:
            return self._following_slots(name)
        parts = [self._remaining.get(name, (self._values.current[name], 1.0))]
        parts += [self._arriving(link) for link in self._framework.links_into(name)]
        if name in self.transfers_in:
            parts.append((self.transfers_in[name], 1.0))
        size = graph.products(parts)
        # A sink is a plain tally, which a negative proportion can take below zero.
        return size if compartment.kind == "sink" else _at_least_zero(self._values, size)

    def net_change(self, name: str) -> Node:
        """People a year by which an ordinary compartment or a sink grows."""
        graph, rows = self._graph, self._values.current[name].rows
        gained = graph.products((self._arriving(link) for link in self._framework.links_into(name)), rows)
        lost = graph.products((self._moved[link] for link in self._framework.links_from(name)), rows)
        if name in self.transfers_in:
            gained, lost = gained + self.transfers_in[name], lost + self.transfers_out[name]
        return (gained - lost) * (1.0 / self._step)

    def _arriving(self, link: Link) -> Product:
        """A link's flow, counted where it ends."""
        people, share = self._moved[link]
        if link.move is None:
            return people, share
        return self._shifts[link.move].arrivals(people, self._graph.spread(share, people.rows)), 1.0

    def _rate(self, link: Link) -> Node:
        value = self._values.current[link.parameter or ""]
        return value if _never_negative(self._values, link) else self._graph.clip(value, 0.0)

    def _per_step(self, link: Link) -> float:
        return self._step / (self._framework.parameter[link.parameter or ""].timescale or 1.0)

    def _fraction(self, link: Link) -> Node:
        parameter = self._framework.parameter[link.parameter or ""]
        if parameter.name not in self._fractions:
            graph, value = self._graph, self._rate(link)
            if parameter.format == "duration":
                value = graph.apply(ops.PER, 1.0, value)
            elif parameter.format == "number":
                sources = (self._values.current[other.source] for other in self._framework.links_of(parameter.name))
                value = graph.apply(ops.PER, value, graph.total(sources))
            self._fractions[parameter.name] = value * self._per_step(link)
        fraction = self._fractions[parameter.name]
        return self._graph.where(self._shifts[link.move].possible, fraction, 0.0) if link.move else fraction

    def _empty_ordinary(self, compartment: Compartment) -> None:
        name, graph = compartment.name, self._graph
        size, transfers = self._values.current[name], self._transfers[compartment.population_type]
        fractions = {link: self._fraction(link) for link in self._framework.links_from(name)}
        self.demand[name] = demand = graph.total([*fractions.values(), transfers.leaving])
        available = graph.apply(ops.RATION, size, demand)
        if demand.phase < Phase.STEP and size.rows >= WIDE:
            # Compartments that share a fraction share its memory too, if it is the people who are rationed.
            available = size * graph.apply(ops.RATION, 1.0, demand)
            self._moved.update({link: (available, fraction) for link, fraction in fractions.items()})
            self._remaining[name] = (available, graph.apply(ops.REMAIN, 1.0, demand))
        elif demand.phase < Phase.STEP:
            # Fixed fractions are rationed once, outside the step loop.
            self._moved.update({k: (size, graph.apply(ops.RATION, f, demand)) for k, f in fractions.items()})
            self._remaining[name] = (size, graph.apply(ops.REMAIN, 1.0, demand))
        else:
            available, remaining = graph.drain(size, demand)
            self._moved.update({link: (available, fraction) for link, fraction in fractions.items()})
            self._remaining[name] = (remaining, 1.0)
        if transfers:
            self.transfers_in[name] = transfers.arrivals(available)
            self.transfers_out[name] = available * transfers.leaving

    def _empty_timed(self, compartment: Compartment) -> None:
        name, graph = compartment.name, self._graph
        slots, transfers = self._slots[name], self._transfers[compartment.population_type]
        links = self._framework.links_from(name)
        fractions = {link: self._fraction(link) for link in links if not is_flush(self._framework, link)}
        keeping = {link: fraction for link, fraction in fractions.items() if self._groups.keeps_clock(link)}
        # Those about to leave cannot keep their clock, so only the other links compete for them.
        on_leavers = graph.total((f for link, f in fractions.items() if link not in keeping), slots.counts.rows)
        self.demand[name] = demand = graph.total([on_leavers, *keeping.values(), transfers.leaving])
        stayers = graph.apply(ops.RATION, slots.staying, demand)
        everyone = stayers + graph.apply(ops.RATION, slots.leaving, on_leavers)
        for link in links:
            if link in keeping:
                self._moved[link] = (stayers, keeping[link])
                share = graph.apply(ops.RATION, keeping[link], demand)
                self._by_slot[link] = [] if link.move else [(name, share)]
                if link.move and slots.later:
                    moved = self._shifts[link.move].arrivals(slots.later, share)
                    self._transferred_slots.setdefault(name, []).append(moved)
            elif link in fractions:
                self._moved[link] = (everyone, fractions[link])
            else:
                flushed = graph.apply(ops.REMAIN, slots.leaving, on_leavers)
                self._moved[link] = (_at_least_zero(self._values, flushed), 1.0)
        if transfers:
            self.transfers_in[name] = transfers.arrivals(stayers)
            self.transfers_out[name] = stayers * transfers.leaving
            if slots.later:
                available = slots.each_times(slots.later, graph.apply(ops.RATION, 1.0, demand))
                self._transferred_slots.setdefault(name, []).append(transfers.arrivals(available))

    def _pass_through(self, junction: str) -> None:
        graph, inflows = self._graph, self._framework.links_into(junction)
        inflow = graph.products((self._moved[link] for link in inflows), self._values.current[junction].rows)
        senders = self._senders(junction)
        links = self._framework.links_from(junction)
        may_be_idle = self._study.conventions == "corrected" and all(link.parameter for link in links)
        for link, share in junction_shares(self._values, junction):
            if may_be_idle:
                # Shares that add up to nothing do no harm while nobody arrives.
                share = graph.where(inflow, share, 0.0)
            self._moved[link] = (inflow, share)
            if self._groups.keeps_clock(link):
                self._by_slot[link] = [(sender, fraction * share) for sender, fraction in senders.items()]

    def _senders(self, name: str) -> dict[str, Node]:
        """The fraction of each timed compartment's later slots that arrives here with its clock."""
        fractions: dict[str, list[Node]] = {}
        for link in self._framework.links_into(name):
            for sender, fraction in self._by_slot.get(link, ()):
                fractions.setdefault(sender, []).append(fraction)
        return {sender: self._graph.total(parts) for sender, parts in fractions.items()}

    def _following_slots(self, name: str) -> Node:
        graph, slots = self._graph, self._slots[name]
        fresh = (self._moved[link] for link in self._framework.links_into(name) if link not in self._by_slot)
        arrivals = graph.products(fresh, slots.counts.rows)
        if slots.later is None:
            return slots.aged(None, arrivals)
        parts = [slots.each_times(slots.later, graph.apply(ops.REMAIN, 1.0, self.demand[name]))]
        for sender, fraction in self._senders(name).items():
            parts.append(slots.each_times(self._slots[sender].people[slots.counts.rows :], fraction))
        parts += self._transferred_slots.get(name, [])
        return slots.aged(graph.total(parts), arrivals)
