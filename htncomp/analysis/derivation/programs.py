"""Works out an illustrative program book from its calibrated run, and the prices and assumptions in a data file."""

import math
from typing import Any

import numpy as np

from htncomp.analysis.simulation import simulate
from htncomp.engine.run import Run
from htncomp.model.programs import Effect, Program, ProgramBook
from htncomp.model.scenario import BASELINE
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study

Entry = dict[str, Any]
_DIGITS = 5


def derive_progbook(study: Study, recipe: Entry) -> ProgramBook:
    """The programs that give the flows of `study`, which has none, in the recipe's year."""
    run, year, staying = simulate(study).runs[BASELINE], float(recipe["year"]), recipe["staying"]
    populations = tuple(population.name for population in study.databook.populations)
    coverage = {staying["paying"]: 1.0, staying["support"]: staying["support_coverage"]}
    programs, effects = [], []
    for name in recipe["programs"]:
        entry = recipe["programs"][name]
        eligible = np.sum([_at(run, compartment, year) for compartment in entry["compartments"]], axis=0)
        if "moves" in entry:
            (link,) = study.framework.links_of(entry["moves"])
            rates = _at(run, entry["moves"], year) / _at(run, link.source, year)
            coverage[name] = float((rates * eligible).sum() / eligible.sum())
            effects += [_uptake(name, entry, p, x / coverage[name]) for p, x in zip(populations, rates, strict=True)]
        programs.append(_program(name, entry, populations, year, coverage[name], float(eligible.sum())))
    rates = _at(run, staying["parameter"], year)
    effects += [_dropout(staying, population, rate) for population, rate in zip(populations, rates, strict=True)]
    years = tuple(map(float, range(recipe["year"], recipe["last_year"] + 1)))
    return ProgramBook(programs=tuple(programs), effects=tuple(effects), years=years)


def _at(run: Run, quantity: str, year: float) -> Floats:
    return run.values(quantity)[abs(run.times - year).argmin()]


def _program(
    name: str, entry: Entry, populations: tuple[str, ...], year: float, coverage: float, eligible: float
) -> Program:
    ceiling = entry.get("saturation")
    places = eligible * (ceiling * math.atanh(coverage / ceiling) if ceiling else coverage)
    basis = "the modelled flow" if "moves" in entry else f"an assumed {coverage:.0%} of those treated"
    return Program(
        name=name,
        label=entry["label"],
        populations=populations,
        compartments=tuple(entry["compartments"]),
        spend=Series(
            years=(year,),
            values=(float(math.ceil(places * entry["unit_cost"])),),
            source=f"Reconstructed, not from accounts: the cost of {basis} in {year:g}. Assumed level after that.",
        ),
        unit_cost=Series(
            constant=entry["unit_cost"],
            units="$/person (one-off)" if "moves" in entry else "$/person/year",
            source=entry["cost_source"],
        ),
        saturation=Series(constant=ceiling, source="Assumption: the last people cost more to reach" if ceiling else ""),
    )


def _uptake(name: str, entry: Entry, population: str, relative: float) -> Effect:
    return Effect(
        parameter=entry["moves"],
        population=population,
        baseline=0.0,
        outcomes={name: round(float(relative), _DIGITS)},
        source="Reconstructed from the modelled flows: this population's uptake, relative to the mean of all.",
    )


def _dropout(staying: Entry, population: str, rate: float) -> Effect:
    paying, support, ratio = staying["paying"], staying["support"], staying["support_ratio"]
    unsupported = float(rate) / (1 - staying["support_coverage"] * (1 - ratio))
    return Effect(
        parameter=staying["parameter"],
        population=population,
        baseline=staying["rate_if_unpaid"],
        outcomes={paying: round(unsupported, _DIGITS), support: staying["rate_if_unpaid"]},
        coverage_interaction="nested",
        joint_outcomes={frozenset((paying, support)): round(unsupported * ratio, _DIGITS)},
        source=staying["source"],
    )
