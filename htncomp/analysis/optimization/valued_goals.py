"""Goals that rest on the study's values: DALYs, QALYs and net benefit."""

from dataclasses import replace

from htncomp.analysis.economics.evaluation_checks import check_values
from htncomp.analysis.economics.ledger import Ledger, effect_of
from htncomp.engine.probes import Probe
from htncomp.errors import Findings, Notice, listing, refusal
from htncomp.model.budget_plan import BudgetPlan, Goal
from htncomp.model.comparison_plan import Effect
from htncomp.model.study import Study
from htncomp.model.valuation_checks import check_known

_LABELS = {"dalys": "DALYs", "qalys": "QALYs", "net_benefit": "Net benefit"}
# What one unit of each part adds to health.
_HEALTH: dict[Effect, dict[str, float]] = {"qalys": {"qalys": 1.0}, "dalys": {"yld": -1.0, "yll": -1.0, "lived": 1.0}}


def is_valued(study: Study, goal: Goal) -> bool:
    """A code name of the framework outranks these words."""
    text = goal.quantity.strip()
    return text.casefold() in _LABELS and text not in study.framework.quantities and not goal.conversion


class ValuedGoal:
    """The weighted `terms` of a goal, which read parameters that its `ledger` adds. A year ends the period."""

    def __init__(self, study: Study, dated: Goal | BudgetPlan, goal: Goal) -> None:
        name, plan = goal.quantity.strip().casefold(), study.compare
        first, last = plan.period or (max(study.start, study.programs_start or study.start), study.end)
        first, last = dated.period or (first, last if dated.year is None else dated.year)
        effect: Effect = "dalys" if name == "dalys" else "qalys" if name == "qalys" else effect_of(study)
        study = replace(study, compare=replace(plan, period=(first, last), effect=effect))
        self.warnings = _checked(study, goal)
        self.ledger = ledger = Ledger(study)
        worth = _threshold(study, goal) if name == "net_benefit" else -1.0 if name == "dalys" else 1.0
        terms: list[tuple[float, Probe | None]] = []
        for line in ledger.lines:
            if line.part in _HEALTH[effect]:
                terms.append((worth * _HEALTH[effect][line.part], ledger.probe(line, goal.populations)))
            elif name == "net_benefit" and line.part == "cost" and not line.strategies and line.is_in(plan.perspective):
                terms.append((-1.0, ledger.probe(line)))
        self.terms = tuple((weight, probe) for weight, probe in terms if probe)
        if not self.terms:
            raise refusal("E09", f'"{name}" counts nobody.', "Choose populations that have values.", goal.place())
        where = f" ({listing(goal.populations)})" if goal.populations else ""
        self.label = f"{_LABELS[name]}{where} from {first:g} to {last:g}"


def _checked(study: Study, goal: Goal) -> tuple[Notice, ...]:
    for name in goal.populations:
        known = study.databook.choices(name, (each.name for each in study.databook.populations), goal.place())
        check_known(name, known, "population", goal.place())
    findings = Findings()
    check_values(study, findings)
    return findings.warnings


def _threshold(study: Study, goal: Goal) -> float:
    if not study.compare.thresholds:
        remedy = "Add threshold to the study's [compare] section."
        raise refusal("E19", "Net benefit needs to know what health is worth.", remedy, goal.place())
    return study.compare.thresholds[0]
