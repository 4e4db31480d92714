"""Tries scenarios on a loaded study, and lists what they can change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from htncomp.api.loading import Source, as_study
from htncomp.errors import Findings
from htncomp.files.study.scenarios import read_scenarios
from htncomp.files.toml_reader import Section
from htncomp.model.program_checks import check_programs
from htncomp.model.scenario_checks import check_scenarios
from htncomp.model.study import Study
from htncomp.model.valuation_checks import check_valuation


@dataclass(frozen=True)
class Lever:
    """Something a scenario can change, as `{kind: name, "factor": 2, "start": 2026}` does.

    A `flow` is a parameter that moves people. `programs` are those that set the parameter while they act.
    """

    kind: Literal["parameter", "budget"]
    name: str
    label: str
    flow: bool = False
    programs: tuple[str, ...] = ()


def levers(source: Source) -> tuple[Lever, ...]:
    """The parameters, transfers and, if programs are on, budgets of a study."""
    study = as_study(source)
    framework, book = study.framework, study.active_progbook
    flows = {link.parameter for link in framework.links}
    funded: dict[str, dict[str, None]] = {}
    for effect in book.effects if book else ():
        funded.setdefault(effect.parameter, {}).update(dict.fromkeys(effect.outcomes))
    return (
        *(
            Lever("parameter", p.name, p.label, p.name in flows, tuple(funded.get(p.name, ())))
            for p in framework.parameters
        ),
        *(Lever("parameter", transfer.name, transfer.label, flow=True) for transfer in study.databook.transfers),
        *(Lever("budget", program.name, program.label) for program in (book.programs if book else ())),
    )


def with_scenarios(source: Source, scenarios: Sequence[Mapping[str, Any]]) -> Study:
    """The study that `load` would give if these were its file's `[[scenarios]]` tables. No file is read."""
    study = as_study(source)
    file = study.files["study"].path if "study" in study.files else ""
    findings = Findings()
    changed = replace(study, scenarios=read_scenarios(Section(file, "", {"scenarios": list(scenarios)}), findings))
    outdated = _checked(study, Findings()).warnings
    kept = (warning for warning in study.warnings if warning not in outdated)
    return replace(changed, warnings=(*kept, *_checked(changed, findings).warnings))


def _checked(study: Study, findings: Findings) -> Findings:
    with findings.collecting():
        check_scenarios(study, findings)
        check_valuation(study, findings)
    findings.raise_faults()
    for variant in study.variants.values():
        check_programs(variant, findings)
    findings.raise_faults()
    return findings
