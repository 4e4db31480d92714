"""Two stages in which c in 2002 is min(treat, min(screen, 1000) / 2) / 2: at best a sixth of the budget."""

from dataclasses import replace

from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.questions import answer
from htncomp.model.budget_plan import BudgetPlan, Goal
from tests.builders import make_study
from tests.program_builders import effect, program, with_programs


def two_stages(screen=None, treat=None, **settings):
    rate = {"data": 0.1, "targetable": True}
    study = make_study(
        {"a": 1000, "b": 0, "c": 0}, {"p": rate, "q": rate}, {"a -> b": "p", "b -> c": "q"}, end=2002.0, **settings
    )
    programs = [program("screen", 150, **(screen or {})), program("treat", 450, compartments=("b",), **(treat or {}))]
    effects = [effect(outcomes={"screen": 0.5}), effect(parameter="q", outcomes={"treat": 0.5})]
    return with_programs(study, programs, effects)


def ask(study, **request):
    plan = BudgetPlan(**request)
    return answer(
        BudgetProblem(study, plan if plan.minimize else replace(plan, maximize=plan.maximize or (Goal("c"),)))
    )


def amounts(plan):
    return [funding.spend for funding in plan.funding]


def codes(plan):
    return [notice.code for notice in plan.search_warnings]
