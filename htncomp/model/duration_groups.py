"""Junction order and duration groups: who keeps their clock when they move."""

from graphlib import TopologicalSorter

from htncomp.model.framework import Framework, Link


def junction_order(framework: Framework) -> tuple[str, ...]:
    """Junctions, upstream first. Raises graphlib.CycleError if they form a loop."""
    junctions = dict.fromkeys(c.name for c in framework.compartments if c.kind == "junction")
    upstream = {name: [k.source for k in framework.links_into(name) if k.source in junctions] for name in junctions}
    return tuple(TopologicalSorter(upstream).static_order())


def is_flush(framework: Framework, link: Link) -> bool:
    """Whether the link takes those whose fixed stay has ended."""
    return link.parameter is not None and framework.parameter[link.parameter].timed


class DurationGroups:
    """`group` maps timed compartments, and the junctions inside a group, to their timed parameter.

    `upstream` and `downstream` give, for each junction, the groups of the nearest real compartments.
    """

    def __init__(self, framework: Framework) -> None:
        self._framework = framework
        self.timed = {k.source: k.parameter for k in framework.links if k.parameter and is_flush(framework, k)}
        self.upstream: dict[str, set[str]] = {}
        self.downstream: dict[str, set[str]] = {}
        order = junction_order(framework)
        mid_stay: set[str] = set()
        for name in order:
            inflows = framework.links_into(name)
            self.upstream[name] = self._nearest([k.source for k in inflows], self.upstream)
            if any(k.source in mid_stay or (k.source in self.timed and not is_flush(framework, k)) for k in inflows):
                mid_stay.add(name)
        for name in reversed(order):
            self.downstream[name] = self._nearest([k.target for k in framework.links_from(name)], self.downstream)
        self.group = dict(self.timed)
        for name in order:
            if name in mid_stay and len(self.upstream[name]) == 1 and self.upstream[name] == self.downstream[name]:
                (self.group[name],) = self.upstream[name]

    def keeps_clock(self, link: Link) -> bool:
        same_group = link.source in self.group and self.group[link.source] == self.group.get(link.target)
        return same_group and not is_flush(self._framework, link)

    def _nearest(self, neighbours: list[str], beyond: dict[str, set[str]]) -> set[str]:
        found = {self.timed[name] for name in neighbours if name in self.timed}
        return found.union(*(beyond.get(name, ()) for name in neighbours))
