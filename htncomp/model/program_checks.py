"""Programs that cannot act as their book says. These checks depend on the conventions and on the scenario."""

from htncomp.errors import Findings, listing
from htncomp.model.dependencies import with_inputs
from htncomp.model.framework import Parameter
from htncomp.model.programs import Effect, Program, ProgramBook
from htncomp.model.study import Study
from htncomp.model.timeline import time_points

_SET_COVERAGE = "or set its coverage in the study for all the years in which programs act."


def check_programs(study: Study, findings: Findings) -> None:
    """Check the active programs against the framework, under the study's conventions and changes."""
    progbook = study.active_progbook
    if progbook is None:
        return
    for program in progbook.programs:
        if not has_targets(study, program) and not _coverage_is_given(study, program):
            _refuse_targets(study, program, findings)
    first_effects = {effect.parameter: effect for effect in reversed(progbook.effects)}
    for effect in reversed(first_effects.values()):
        parameter = study.framework.parameter[effect.parameter]
        if study.conventions == "atomica":
            _check_flow_formulas(study, parameter, effect, findings)
            _check_as_atomica(study, parameter, effect, findings)
        elif _counts_arrivals(study, parameter):
            findings.fault(
                "P63",
                f'Programs cannot set "{parameter.label}". Their outcome is a share of the people a flow draws on, '
                "and this flow comes from a source, which holds nobody.",
                "Let the programs set a multiplier that this parameter's formula uses.",
                effect.place(),
            )
    _warn_of_free_effects(progbook, findings)


def has_targets(study: Study, program: Program) -> bool:
    """Whether the people eligible for a program can be counted."""
    return not _uncountable(study, program) and any(
        population in program.populations for name in program.compartments for population in study.populations_of(name)
    )


def _uncountable(study: Study, program: Program) -> list[str]:
    compartments = (study.framework.compartment[name] for name in program.compartments)
    return [f'the {c.kind} "{c.label}"' for c in compartments if c.kind != "ordinary"]


def _coverage_is_given(study: Study, program: Program) -> bool:
    times = time_points(study)
    acting = times[study.programs_act(times)]
    return any(
        (change.kind, change.name) == ("coverage", program.name)
        and change.value is not None
        and (change.progress(acting) == 1).all()
        for change in study.changes
    )


def _refuse_targets(study: Study, program: Program, findings: Findings) -> None:
    if uncountable := _uncountable(study, program):
        message = f'"{program.label}" targets {listing(uncountable)}, where nobody waits to be reached.'
        findings.fault("P60", message, f"Target ordinary compartments only, {_SET_COVERAGE}", program.place())
    else:
        message = f'"{program.label}" targets nobody, so its coverage cannot be worked out from its spending.'
        remedy = f"Mark a population and one of its compartments with Y, {_SET_COVERAGE}"
        findings.fault("P61", message, remedy, program.place())


def _counts_arrivals(study: Study, parameter: Parameter) -> bool:
    framework = study.framework
    sources = (framework.compartment[link.source] for link in framework.links_of(parameter.name))
    return not parameter.is_derivative and any(source.kind == "source" for source in sources)


def _check_flow_formulas(study: Study, parameter: Parameter, effect: Effect, findings: Findings) -> None:
    framework = study.framework
    needed = (framework.parameter.get(name) for name in sorted(with_inputs(framework, [parameter.name])))
    if readers := [f'"{p.name}"' for p in needed if p and p.formula and p.formula.flows]:
        findings.fault(
            "P62",
            f'Programs set "{parameter.label}", which depends on a flow through the formula of {listing(readers)}. '
            "Atomica cannot run that.",
            "Run with --conventions corrected, or write the formula with sizes and rates.",
            effect.place(),
        )


def _check_as_atomica(study: Study, parameter: Parameter, effect: Effect, findings: Findings) -> None:
    rescaled = parameter.format == "number" or (parameter.format in ("rate", "probability") and study.dt != 1)
    if parameter.is_derivative and rescaled:
        findings.fault(
            "P64",
            f'Programs set the derivative "{parameter.label}", whose format is {parameter.format}. Atomica rescales '
            "its value again at every step, which has no meaning.",
            "Run with --conventions corrected, where the outcome is its change per year.",
            effect.place(),
        )
    elif _counts_arrivals(study, parameter):
        findings.warn(
            "WQ11",
            f'As in Atomica, "{parameter.label}" is 0 while programs act, whatever is spent: nobody arrives. '
            "The outcome is multiplied by the size of a source, which holds nobody.",
            "Let the programs set a multiplier that this parameter's formula uses.",
            effect.place(),
        )
    elif parameter.formula and parameter.formula.aggregation and not parameter.is_derivative:
        findings.warn(
            "WQ33",
            f'As in Atomica, programs have no effect on "{parameter.label}", a sum or mean across populations.',
            "Run with --conventions corrected, or let the programs set a parameter that it is made from.",
            effect.place(),
        )


def _warn_of_free_effects(progbook: ProgramBook, findings: Findings) -> None:
    free: dict[str, list[Effect]] = {}
    for effect in progbook.effects:
        for name, outcome in effect.outcomes.items():
            targeted = progbook.program[name].populations
            if targeted and effect.population not in targeted and outcome != effect.baseline:
                free.setdefault(name, []).append(effect)
    if free:
        cases = (
            f'"{progbook.program[name].label}" (in {listing((effect.population for effect in effects), 3)})'
            for name, effects in free.items()
        )
        findings.warn(
            "WQ10",
            f"Programs have effects in populations that they do not target, at no cost: {listing(cases, 4)}.",
            "Target those populations too, or clear the outcomes there, unless the benefit does spill over.",
            next(iter(free.values()))[0].place(),
        )
