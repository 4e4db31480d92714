"""How a study's outcomes and its head count are read from a run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from htncomp.analysis.economics.counting import Counting
from htncomp.engine.batch import Batch
from htncomp.engine.probes import Probe, probe_for
from htncomp.errors import InputError, Place, did_you_mean, listing, refusal
from htncomp.model.adjustment import Output
from htncomp.model.outcomes import EVERYONE, Outcome
from htncomp.model.study import Study


class Reading(NamedTuple):
    """One outcome in one group."""

    outcome: Outcome
    group: str
    probe: Probe

    @property
    def name(self) -> str:
        return f"{self.outcome.name} ({self.group})" if len(self.outcome.groups) > 1 else self.outcome.name


def readings(study: Study, counting: Counting) -> Iterator[Reading]:
    for outcome in study.compare.outcomes:
        period = None if outcome.year is not None else outcome.sum or outcome.mean or (counting.first, counting.last)
        probe = _dated(Output(outcome.quantity, outcome.year, period=period), counting, outcome.place())
        if period and not outcome.sum:
            probe = replace(probe, weights=probe.weights / (period[1] - period[0]))
        for group in outcome.groups or (None,):
            yield Reading(outcome, group or EVERYONE, _within(study, probe, group, outcome.place("groups")))


def head_count_probe(study: Study, counting: Counting) -> Probe | None:
    if (count := study.compare.scale_to) is None:
        return None
    return _within(study, _dated(Output(count.of, count.year), counting, count.place()), count.group, count.place())


def blame_probes(study: Study, counting: Counting) -> None:
    """After a failure to compile, raise the fault again with the place of the outcome that has it, if one does."""
    suspects = [(reading.probe, reading.outcome.place("quantity")) for reading in readings(study, counting)]
    if probe := head_count_probe(study, counting):
        suspects.append((probe, study.compare.place("scale_to")))
    Batch(study, (), [])
    while suspects:
        half = suspects[: (len(suspects) + 1) // 2]
        try:
            Batch(study, (), [probe for probe, _ in half])
            suspects = suspects[len(half) :]
        except InputError as error:
            if len(half) == 1:
                raise _placed(error, half[0][1]) from None
            suspects = half


def _dated(output: Output, counting: Counting, place: Place) -> Probe:
    try:
        return probe_for(output, counting.times)
    except InputError as error:
        raise _placed(error, place) from None


def _placed(error: InputError, place: Place) -> InputError:
    return InputError(*(replace(fault, place=place) for fault in error.faults))


def _within(study: Study, probe: Probe, group: str | None, place: Place) -> Probe:
    if group is None or (group == EVERYONE and group not in study.compare.groups):
        return probe
    return replace(probe, populations=_shares(study, group, place))


def _shares(study: Study, group: str, place: Place) -> dict[str, float]:
    """The share of each population that belongs to a group."""
    plan = study.compare
    selectors: Mapping[str, float] = dict.fromkeys(plan.subgroups.get(group, (group,)), 1.0)
    if group in plan.groups:
        selectors, place = plan.groups[group], plan.place(f"groups.{group}")
    elif group not in plan.subgroups and not study.databook.members(group):
        named = [*plan.groups, *plan.subgroups]
        remedy = f"{did_you_mean(group, named)}Name a population, or define it in [compare.groups]."
        raise refusal("E21", f'There is no group called "{group}".', remedy, place)
    shares: dict[str, float] = {}
    for selector, share in selectors.items():
        members = study.databook.select(selector, place=place)
        if twice := [name for name in members if shares.get(name, share) != share]:
            message = f'The group "{group}" gives {listing(twice)} two different shares.'
            raise refusal("E21", message, "List each population once.", place)
        shares |= dict.fromkeys(members, share)
    return shares
