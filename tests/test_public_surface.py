"""What we promise to keep. A line of public_surface.txt may be added or lengthened, but never cut."""

import ast
import inspect
import re
from dataclasses import replace
from pathlib import Path

import pytest
import typer

import htncomp
from htncomp.cli.main import app, main

ROOT = Path(__file__).parents[1]
V1 = ROOT / "tests" / "fixtures" / "v1"
MANUAL = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
PINNED = (ROOT / "tests" / "public_surface.txt").read_text(encoding="utf-8").splitlines()
COMMANDS = typer.main.get_command(app).commands
BUILT_BY_USERS = ("Adjustment", "Batch", "Factor", "Goal", "OutcomeFloor", "Output", "Package", "Target")
SHARED_FLAGS = (
    *("--framework", "--progbook", "--programs-start", "--spend", "--calibration", "--start", "--end", "--dt"),
    *("--conventions", "--samples", "--seed", "--workers", "--cluster", "--out", "--no-report"),
)


def signature(function):
    internal = ("self", "places", "first_index")
    kept = [p for p in inspect.signature(function).parameters.values() if p.name not in internal]
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in kept]))


def documented():
    """The manual's table of attributes, by class."""
    rows = re.findall(r"^\| `(\w+)` \| (.*) \|$", MANUAL.partition("## Attributes")[2].partition("\n## ")[0], re.M)
    return {name: re.findall(r"`(\w+)(?:\(\))?`", text) for name, text in rows}


def flags(command):
    return [name for p in COMMANDS[command].params for name in (*p.opts, *p.secondary_opts) if name.startswith("--")]


def surface():
    for name in htncomp.__all__:
        found = getattr(htncomp, name)
        yield name + (signature(found) if inspect.isfunction(found) or name in BUILT_BY_USERS else "")
    for name, attributes in documented().items():
        for attribute in attributes:
            found = getattr(getattr(htncomp, name), attribute, None)
            yield f"{name}.{attribute}{signature(found) if inspect.isfunction(found) else ''}"
    for name, command in COMMANDS.items():
        arguments = [p.name.upper() for p in command.params if not p.opts[0].startswith("--")]
        yield " ".join(["htncomp", name, *arguments, *sorted(flags(name))])


@pytest.fixture(scope="module")
def results():
    study = htncomp.load(V1, samples=30)
    return {
        "Study": study,
        "Simulation": htncomp.simulate(study),
        "Fit": htncomp.calibrate(study),
        "Reconciliation": htncomp.reconcile(study),
        "Plan": htncomp.optimize(str(V1), sweep=[1]),
        "Comparison": htncomp.compare(study, bands="Drug price"),
        "WhatIf": htncomp.whatif(V1 / "whatif.csv", awareness=50),
        "Preview": htncomp.preview(V1),
        "Choices": htncomp.choices(V1),
        "Lever": htncomp.levers(V1)[0],
        "InputError": htncomp.InputError(htncomp.Notice("S10", "", "")),
    }


@pytest.fixture(scope="module")
def headings(results, tmp_path_factory):
    saved = ("Simulation", "Fit", "Reconciliation", "Plan", "Comparison", "WhatIf")
    paths = [
        path for name in saved for path in htncomp.save(results[name], tmp_path_factory.mktemp(name), report=False)
    ]
    return [f"{p.name}: {p.read_text(encoding='utf-8-sig').splitlines()[0]}" for p in paths if p.suffix == ".csv"]


def test_names_signatures_flags_and_columns_are_as_pinned(headings):
    assert [*surface(), *headings] == PINNED


def test_the_manual_lists_every_public_name():
    assert [name for name in htncomp.__all__ if not re.search(rf"`{name}\b", MANUAL)] == []


def test_documented_attributes_exist(results):
    for name, attributes in documented().items():
        fields = getattr(getattr(htncomp, name), "__dataclass_fields__", ())
        holder = results.get(name, getattr(htncomp, name))
        assert [each for each in attributes if each not in fields and not hasattr(holder, each)] == []


def test_the_app_reads_only_documented_attributes_of_a_study():
    read = {
        node.attr
        for path in (ROOT / "htncomp" / "app").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value).rpartition(".")[2] == "study"
    }
    assert {"name"} <= read <= set(documented()["Study"])


@pytest.mark.parametrize("command", ["simulate", "calibrate", "optimize", "compare"])
def test_commands_that_run_a_model_share_their_flags(command):
    assert set(SHARED_FLAGS) <= set(flags(command))


@pytest.mark.parametrize("command", ["simulate", "calibrate", "optimize", "compare", "whatif", "import"])
def test_every_flag_is_a_keyword(command):
    functions = [htncomp.import_data if command == "import" else getattr(htncomp, command), htncomp.load, htncomp.save]
    functions += [htncomp.reconcile] * (command == "calibrate")
    keywords = {name for function in functions for name in inspect.signature(function).parameters} | {"reconcile"}
    assert {flag.removeprefix("--").removeprefix("no-").replace("-", "_") for flag in flags(command)} <= keywords


def test_no_summary_of_a_command_is_cut_off(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    with pytest.raises(SystemExit):
        main(["--help"])
    listed = capsys.readouterr().out.partition("Commands:")[2]
    assert len(listed.strip().splitlines()) == len(COMMANDS)
    assert "..." not in listed


def test_every_result_carries_the_warnings_of_its_study(results):
    study = replace(htncomp.load(V1), warnings=(htncomp.Notice("WD01", "A doubt.", "Check it."),))
    for analyse in (htncomp.calibrate, htncomp.reconcile, htncomp.optimize, htncomp.preview):
        assert set(study.warnings) <= set(analyse(study).warnings)
    assert "WQ09" in {warning.code for warning in results["Plan"].warnings}
