"""Checks of cascades, and the cascade that stands in when a framework has none."""

from collections import Counter
from collections.abc import Mapping

from htncomp.errors import Findings, listing
from htncomp.model.framework import Cascade, Framework, Stage
from htncomp.model.framework_checks.names import RESERVED_WORDS, check_known, check_unique, types_differ
from htncomp.model.framework_checks.quantities import sound_members


def fallback_cascades(framework: Framework) -> tuple[Cascade, ...]:
    """One cascade of all the characteristics that are not ratios, if there are any and they are nested."""
    cascade, findings = _implied_cascade(framework), Findings()
    _check_nesting(framework, cascade, sound_members(framework), findings)
    return (cascade,) if cascade.stages and not findings.faults else ()


def check_cascades(framework: Framework, findings: Findings) -> None:
    members = sound_members(framework)
    check_unique("F76", "cascade name", [(c.name, c.place()) for c in framework.cascades], findings)
    taken = {text for q in (*framework.quantities.values(), *framework.interactions) for text in (q.name, q.label)}
    for cascade in framework.cascades:
        if cascade.name in taken or cascade.name in RESERVED_WORDS:
            message = f'The cascade name "{cascade.name}" is a reserved word, a code name or a display name.'
            findings.fault("F76", message, "Give the cascade a name of its own.", cascade.place())
        for stage in cascade.stages:
            _check_stage(framework, stage, members, findings)
        _check_nesting(framework, cascade, members, findings)
    if not framework.cascades and framework.conventions == "atomica":
        implied = Findings()
        _check_nesting(framework, _implied_cascade(framework), members, implied)
        for fault in implied.faults[:1]:
            message = f"No cascade is given, and the characteristics in order do not form one. {fault.message}"
            findings.fault("F77", message, "Define a cascade, or use the corrected conventions.", fault.place)


def _implied_cascade(framework: Framework) -> Cascade:
    counts = [c for c in framework.characteristics if c.denominator is None]
    stages = tuple(Stage(name=c.label, constituents=(c.name,), places=c.places) for c in counts)
    return Cascade(name="Cascade", stages=stages)


def _check_stage(framework: Framework, stage: Stage, members: Mapping[str, Counter[str]], findings: Findings) -> None:
    place = stage.place("constituents")
    if stage.name in RESERVED_WORDS:
        findings.fault("F76", f'The stage name "{stage.name}" is a reserved word.', "Rename it.", stage.place())
    if not stage.constituents:
        message = f'The stage "{stage.name}" has no constituents.'
        findings.fault("F73", message, "List its compartments or characteristics.", place)
    known = {**framework.compartment, **framework.characteristic}
    for name in stage.constituents:
        check_known("F73", "compartment or characteristic", name, known, place, findings)
    reached = Counter(member for name in stage.constituents for member in members.get(name, ()))
    if repeated := [name for name, count in reached.items() if count > 1]:
        message = f'The stage "{stage.name}" counts some people twice: {listing(repeated)}.'
        findings.warn("WF02", message, "List constituents that do not overlap.", place)


def _check_nesting(
    framework: Framework, cascade: Cascade, members: Mapping[str, Counter[str]], findings: Findings
) -> None:
    sound = [s for s in cascade.stages if s.constituents and all(name in members for name in s.constituents)]
    held = [[member for name in stage.constituents for member in members[name]] for stage in sound]
    types: set[str] = set()
    for position, stage in enumerate(sound):
        place = stage.place("constituents")
        types.update(framework.quantities[name].population_type for name in stage.constituents)
        if types_differ(framework, *types):
            message = f'The stage "{stage.name}" brings in a second population type.'
            findings.fault("F75", message, "Give each type a cascade of its own.", place)
            return
        before = set(held[max(position - 1, 0)])
        if extra := [name for name in held[position] if name not in before]:
            message = f'The stage "{stage.name}" holds {listing(extra)}, which "{sound[position - 1].name}" lacks.'
            findings.fault("F74", message, "Each stage must count everyone in the later stages too.", place)
