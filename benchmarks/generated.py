"""Seeded random models that use all of Atomica's features, written as workbooks and run in both engines."""

from dataclasses import dataclass, replace
from itertools import combinations, product
from random import Random

import numpy as np
import tomli_w

import htncomp
from benchmarks.generated_framework import framework_document
from htncomp.errors import Findings
from htncomp.files.calibration.book import write_calibration
from htncomp.files.databook.book import write_databook
from htncomp.files.framework.file import read_framework, write_framework
from htncomp.files.progbook.book import write_progbook
from htncomp.model.calibration import Calibration, Factors
from htncomp.model.databook import Connection, Databook, Population, Table
from htncomp.model.programs import Effect, Program, ProgramBook
from htncomp.model.series import Series

START, PROGRAMS_START = 2000.0, 2001.0
YEARS = (2000.0, 2001.5, 2004.0)
TOLERANCE = 1e-8
TRANSFERS = {"Rate (per year)": 0.1, "Probability (per year)": 0.2, "Number (per year)": 50.0, "Duration (years)": 8.0}


@dataclass(frozen=True)
class Shape:
    """Counts are for the whole model, except `populations`, which is for each type."""

    types: int = 2
    compartments: int = 16
    junctions: int = 8
    parameters: int = 70
    populations: int = 3
    programs: int = 4
    steps: int = 16
    dt: float = 0.25
    awkward: bool = False

    @property
    def end(self):
        return START + self.steps * self.dt


def _series(random, typical, units="", varies=True):
    draws = tuple(round(typical * random.uniform(0.6, 1.4), 4) for _ in YEARS)
    if varies and random.random() < 0.4:
        return Series(years=YEARS, values=draws, units=units)
    return Series(constant=draws[0], units=units)


def _databook(random, framework, typical, shape):
    kinds = [kind.name for kind in framework.population_types]
    populations = tuple(
        Population(name=f"{kind}p{index}", label=f"People {kind} {index}", type=kind)
        for kind, index in product(kinds, range(shape.populations))
    )
    members = Databook(populations=populations).populations_of
    tables = {}
    for name, value in typical.items():
        quantity = framework.quantities[name]
        labels = ("All",) if random.random() < 0.15 else members(quantity.population_type)
        may_be_zero = name in framework.compartment or (shape.awkward and name in framework.parameter)
        varies = not getattr(quantity, "timed", False)
        scales = [0.0 if may_be_zero and random.random() < 0.1 else value for _ in labels]
        rows = {label: _series(random, scale, varies=varies) for label, scale in zip(labels, scales, strict=True)}
        tables[name] = Table(rows=rows, years=YEARS)

    def connection(name, origin, to, units, is_transfer):
        pairs = {}
        for first in members(origin):
            others = [second for second in members(to) if second != first or not is_transfer]
            for second in random.sample(others, min(len(others), random.randint(0 if pairs else 1, 2))):
                unit = random.choice(list(units))
                pairs[first, second] = _series(random, units[unit], unit)
        return Connection(name=name, label=f"Links {name}", from_type=origin, to_type=to, pairs=pairs, years=YEARS)

    moving = product(kinds, ("age", "move")) if shape.populations > 1 else ()
    return Databook(
        populations=populations,
        tables=tables,
        transfers=tuple(connection(f"{name}_{kind}", kind, kind, TRANSFERS, True) for kind, name in moving),
        interactions=tuple(
            connection(i.name, i.from_type, i.to_type, {"N.A.": 1}, False) for i in framework.interactions
        ),
    )


def _program(random, name, framework, databook):
    kind = random.choice(framework.population_types).name
    populations = databook.populations_of(kind)
    compartments = [c.name for c in framework.compartments if c.population_type == kind and c.kind == "ordinary"]
    limit = _series(random, 900.0, random.choice(["people/year", "people"]))
    return Program(
        name=name,
        label=f"Program {name}",
        populations=tuple(random.sample(populations, (len(populations) + 1) // 2)),
        compartments=tuple(random.sample(compartments, 3)),
        spend=_series(random, 5000.0 * len(populations), "$/year"),
        unit_cost=_series(random, 10.0, random.choice(["$/person (one-off)", "$/person/year"])),
        capacity_limit=random.choice([limit, Series()]),
        saturation=random.choice([_series(random, 0.7, "N.A."), Series()]),
    )


def _effect(random, parameter, population, programs):
    scale = 4.0 if parameter.format == "duration" else 0.2
    names = sorted(random.sample(programs, random.randint(0, min(4, len(programs)))), key=programs.index)
    sets = [frozenset(group) for size in (2, 3) for group in combinations(names, size) if random.random() < 0.2]
    return Effect(
        parameter=parameter.name,
        population=population,
        baseline=round(scale * random.uniform(0.1, 0.5), 4),
        outcomes={name: round(scale * random.uniform(0.05, 1), 4) for name in names},
        coverage_interaction=random.choice(["additive", "random", "nested"]),
        joint_outcomes={group: round(scale * random.uniform(0.05, 1), 4) for group in sets},
    )


def _progbook(random, framework, databook, shape):
    names = [f"P{index}" for index in range(shape.programs)]
    effects = tuple(
        _effect(random, parameter, population, names)
        for parameter in framework.parameters
        if parameter.targetable and random.random() < 0.5
        for population in databook.populations_of(parameter.population_type)
        if random.random() < 0.7
    )
    programs = tuple(_program(random, name, framework, databook) for name in names)
    return ProgramBook(programs=programs, effects=effects, years=YEARS)


def _calibration(random, framework, databook):
    def factors(populations):
        by_population = {name: round(random.uniform(0.8, 1.25), 3) for name in populations}
        return Factors(shared=random.choice([1.0, 1.1]), by_population=by_population)

    rows = {
        (name, None): factors(databook.populations_of(quantity.population_type))
        for name, quantity in framework.quantities.items()
        if (quantity.page or name in framework.parameter) and random.random() < 0.3
    }
    for connection in (*databook.transfers, *databook.interactions):
        rows.update({(connection.name, a): factors([b]) for a, b in connection.pairs if random.random() < 0.3})
    return Calibration(factors=rows)


def write_model(folder, seed, shape):
    """Write framework.xlsx, databook.xlsx, progbook.xlsx and calibration.xlsx. A seed fixes the framework."""
    random = Random(seed)
    document, typical = framework_document(random, shape)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "framework.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    framework = read_framework(folder / "framework.toml", Findings())
    databook = _databook(random, framework, typical, shape)
    write_framework(framework, folder / "framework.xlsx")
    write_databook(databook, framework, folder / "databook.xlsx", "framework.xlsx")
    write_progbook(_progbook(random, framework, databook, shape), framework, databook, folder / "progbook.xlsx")
    # Atomica stops at a calibration whose first row is a compartment without data.
    with_data = replace(framework, compartments=tuple(c for c in framework.compartments if c.page))
    write_calibration(_calibration(random, framework, databook), with_data, databook, folder / "calibration.xlsx")


def small_shape(seed, awkward=False):
    random = Random(seed)
    shape = Shape(populations=random.randint(1, 3), dt=random.choice([0.25, 0.5, 0.125, 1.0]), awkward=awkward)
    return random.choice([shape, replace(shape, types=1, compartments=9, junctions=4, parameters=40)])


def load_ours(folder, shape):
    files = {role: folder / f"{role}.xlsx" for role in ("framework", "progbook", "calibration")}
    times = {"start": START, "end": shape.end, "dt": shape.dt, "programs_start": PROGRAMS_START}
    return htncomp.load(folder / "databook.xlsx", conventions="atomica", **files, **times)


def load_peer(atomica, folder, shape):
    """A function that runs the loaded model in Atomica."""
    project = atomica.Project(framework=folder / "framework.xlsx", databook=folder / "databook.xlsx", do_run=False)
    project.settings.update_time_vector(start=START, end=shape.end, dt=shape.dt)
    project.parsets[0].load_calibration(folder / "calibration.xlsx")
    progset = project.load_progbook(folder / "progbook.xlsx")
    instructions = atomica.ProgramInstructions(start_year=PROGRAMS_START)
    return lambda: project.run_sim(project.parsets[0], progset, instructions, store_results=False)


def errors(run, result):
    """|ours - Atomica's| / (1 + |Atomica's|) at each time, by (quantity, population). NaN must match NaN."""
    found = {}
    for name in run.study.framework.quantities:
        for population, ours in zip(run.populations(name), run.values(name).T, strict=True):
            theirs = result.get_variable(name, population)[0].vals
            with np.errstate(invalid="ignore"):
                error = np.nan_to_num(np.abs(ours - theirs) / (1 + np.abs(theirs)), nan=np.inf)
            found[name, population] = np.where((ours == theirs) | (np.isnan(ours) & np.isnan(theirs)), 0.0, error)
    return found
