"""Small studies with programs."""

from dataclasses import replace

from htncomp.model.framework import Cascade, Stage
from htncomp.model.programs import Effect, Program, ProgramBook
from htncomp.model.scenario import Change
from tests.builders import make_study, series


def program(name="drive", spend=200, *, continuous=False, compartments=("a",), populations=("pop",), **more):
    """Reaching a person costs 1."""
    cost = series(1, units="$/person/year" if continuous else "$/person (one-off)")
    targets = {"compartments": compartments, "populations": populations}
    return Program(name=name, label=name, spend=series(spend), unit_cost=cost, **targets, **more)


def effect(baseline=0.0, outcome=0.5, parameter="p", population="pop", **more):
    more = {"outcomes": {"drive": outcome}, **more}
    return Effect(parameter=parameter, population=population, baseline=baseline, **more)


def with_programs(study, programs=None, effects=None):
    book = ProgramBook(programs=tuple(programs or [program()]), effects=tuple(effects or [effect()]))
    return replace(study, progbook=book, programs_start=study.start)


def one_flow(parameter=None, **settings):
    """1,000 people in `a` move to `b` by `p`."""
    parameter = {"data": 0.1, "targetable": True, **(parameter or {})}
    study = make_study({"a": 1000, "b": 0}, {"p": parameter}, {"a -> b": "p"}, **{"end": 2002.0, **settings})
    stages = (Stage(name="Everyone", constituents=("a", "b")), Stage(name="Moved", constituents=("b",)))
    return replace(study, framework=replace(study.framework, cascades=(Cascade(name="Care", stages=stages),)))


def change(kind, name, value=None, start=2000.0, **more):
    return Change(kind=kind, name=name, start=start, value=None if value is None else series(value), **more)
