"""Stratified frameworks, through files and the command line."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import htncomp
from htncomp.cli.main import app
from htncomp.errors import Findings, InputError
from htncomp.files.databook.book import blank_databook, write_databook
from htncomp.files.framework.file import find_framework, read_framework
from htncomp.model.databook import Population
from htncomp.model.framework import Named
from htncomp.model.series import Series

MANUAL = (Path(__file__).parents[2] / "docs" / "strata.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]
AGES, SEXES = ("30-39", "40-59", "60+"), ("women", "men")
STRATA = [f"{age}/{sex}" for age in AGES for sex in SEXES]
PLAIN = [f"p{n}" for n in range(6)]
COUNTS = {"alive": 10_000, "all_people": 3000, "all_screened": 1500, "all_dx": 1000, "all_tx": 600, "all_con": 200}
COUNTS |= {"birth_rate": 300, "num_acq": 150, "num_screen": 900, "num_diag": 120, "num_initiate": 100}
SMALL = """
[dimensions.age]
levels = ["young", "old"]
attributes = { n = [100, 50] }
[compartments.a]
label = "A"
initial = "size"
[parameters.size]
label = "People at first"
function = "SIZE"
[parameters.ageing]
label = "Ageing"
format = "number"
page = "data"
default = 2
[[moves]]
dimension = "age"
parameter = "ageing"
"""


def run(*words):
    result = CliRunner().invoke(app, [str(word) for word in words])
    assert result.exit_code == 0, result.output


def fill(project, framework_name, names, transfers=()):
    """Write the same figures under either set of names."""
    framework = read_framework(find_framework(framework_name), Findings())
    populations = [Population(name=name, label=name) for name in names]
    book = blank_databook(framework, populations, range(2020, 2026), transfers)
    figures = {name: [count * (1 + n / 7) for n in range(6)] for name, count in COUNTS.items()}
    figures |= {"birth_rate": [300, 320, 0, 0, 0, 0], "loss": [0.2, 0.3] * 3}
    tables = dict(book.tables)
    for name, values in figures.items():
        blank = next(iter(tables[name].rows.values()))
        rows = {label: replace(blank, constant=value) for label, value in zip(names, values, strict=True)}
        tables[name] = replace(tables[name], rows=rows)
    rates = [1 / 10, 1 / 10, 1 / 20, 1 / 20]
    pairs = {(names[n], names[n + 2]): Series(constant=r, units="Rate (per year)") for n, r in enumerate(rates)}
    book = replace(book, tables=tables, transfers=tuple(replace(t, pairs=pairs) for t in book.transfers))
    write_databook(book, framework, project / "databook.xlsx", Path(framework_name).name)


def test_the_manuals_example_equals_the_model_written_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("by-age-and-sex.toml").write_text(EXAMPLE, encoding="utf-8")
    new, simulate = (line.split()[1:] for line in re.findall(r"^htncomp .* project .*", MANUAL, re.MULTILINE)[:2])
    run(*new)
    fill(Path("project"), "project/framework.toml", STRATA)
    run(*simulate, "--out", "by-sex")
    run("new", "plain", "--populations", ",".join(PLAIN), "--years", "2020-2025")
    fill(Path("plain"), "hypertension", PLAIN, [Named(name="older", label="Older")])
    run("simulate", "plain", "--out", "written-out")

    by_sex, plain = (pd.read_csv(Path(folder, "results.csv")) for folder in ("by-sex", "written-out"))
    stratified, written_out = (htncomp.simulate(htncomp.load(p)).runs["Baseline"] for p in ("project", "plain"))
    for name in written_out.study.framework.quantities:
        assert_allclose(stratified.values(name), written_out.values(name), rtol=1e-11)
    for name in ("sus", "undx", "con", "dead_hyp", "all_tx"):
        for position, sex in enumerate(SEXES):
            rows = plain[(plain.quantity == name) & plain.population.isin(PLAIN[position::2])]
            found = by_sex[(by_sex.quantity == name) & (by_sex.population == sex)]
            assert len(found) > 100
            assert_allclose(found.value, rows.groupby("year").value.sum(), rtol=1e-9)


def small_project(folder, size="age.n"):
    (folder / "base.toml").write_text(SMALL.replace("SIZE", size), encoding="utf-8")
    (folder / "own.toml").write_text('extends = "base.toml"\nname = "Own"\n', encoding="utf-8")
    run("new", folder, "--framework", folder / "own.toml", "--years", "2020")
    return folder


def test_an_extended_file_is_hashed_and_travels_with_a_new_project(tmp_path):
    study = htncomp.load(small_project(tmp_path))
    assert Path(study.files["extended framework"].path).name == "base.toml"
    run("new", tmp_path / "elsewhere", "--framework", tmp_path / "own.toml", "--years", "2020")
    (tmp_path / "base.toml").unlink()
    assert htncomp.load(tmp_path / "elsewhere").framework == study.framework


def test_a_number_that_moves_nobody_from_the_last_level_gives_no_warning(tmp_path):
    simulation = htncomp.simulate(htncomp.load(small_project(tmp_path)))
    result = simulation.runs["Baseline"]
    moved = 2 * (result.times[-1] - 2020)
    assert_allclose(result.values("a")[-1], [100 - moved, 50 + moved])
    assert not [warning for warning in simulation.warnings if warning.code.startswith("WR")]


@pytest.mark.parametrize("size", ["age.n - 60", "sqrt(age.n - 60)"])
@pytest.mark.parametrize(("conventions", "method"), [("corrected", "step"), ("atomica", "step"), ("corrected", "ode")])
def test_an_impossible_starting_size_names_its_parameter(tmp_path, size, conventions, method):
    study = htncomp.load(small_project(tmp_path, size), conventions=conventions)
    with pytest.raises(InputError, match=r"People at first.* in old") as error:
        htncomp.simulate(study, method=method)
    assert (error.value.code, Path(error.value.place.file).name) == ("R03", "base.toml")
