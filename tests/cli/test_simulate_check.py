import json
import subprocess
import sys

import pytest

from tests.builders import command


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("new", "mine", "--from", "kenya") == 0
    return tmp_path / "mine"


def test_an_example_runs_from_any_folder_and_writes_every_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert command("simulate", "kenya", "--out", "out") == 0
    wanted = {"results.csv", "results.xlsx", "cascade.png", "cascade.svg", "summary.json", "report.html"}
    assert wanted <= {path.name for path in (tmp_path / "out").iterdir()}
    assert "Controlled" in capsys.readouterr().out


def test_flags_override_the_study(project):
    assert command("simulate", project, "--end", 2020, "--dt", "1/24", "--conventions", "atomica", "--no-report") == 0
    settings = json.loads((project.parent / "out/summary.json").read_text(encoding="utf-8"))["settings"]
    assert (settings["end"], settings["dt"], settings["conventions"]) == (2020, 1 / 24, "atomica")


def test_check_lists_every_fault_of_a_study_with_near_misses(project, capsys):
    (project / "study.toml").write_text('databook = "databook.xlsx"\nstrat = 2005\ndt = -1\nseed = 0.5\n')
    assert command("check", project) == 1
    said = capsys.readouterr().err
    assert all(text in said for text in ('Did you mean "start"?', "[S16]", "[S17]", "study.toml", "3 faults"))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("[parameters.p]", "S11"),
        ('format_version = 0\ndatabook = "databook.xlsx"', "S12"),
        ('format_version = 2\ndatabook = "databook.xlsx"', "S12"),
        ('databook = "gone.xlsx"', "S13"),
        ('databook = "databook.xlsx"\nconventions = "correct"', "S14"),
        ('databook = "databook.xlsx"\nstart = 2010\nend = 2008', "S15"),
    ],
)
def test_a_faulty_study_is_refused(project, capsys, text, code):
    (project / "study.toml").write_text(text)
    assert command("simulate", project / "study.toml") == 1
    assert f"[{code}]" in capsys.readouterr().err
    assert not (project.parent / "out").exists()


def test_a_misspelt_example_gets_a_suggestion(capsys):
    assert command("simulate", "kenia") == 1
    assert "[S10]" in (said := capsys.readouterr().err)
    assert 'Did you mean "kenya"?' in said


def test_a_folder_that_hides_an_example_is_pointed_out(project, capsys):
    project.rename(project.with_name("kenya"))
    assert command("check", "kenya") == 0
    assert "[WS01]" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["check"], ["simulate"], ["simulate", "kenya", "--dt", "soon"]])
def test_wrong_usage_exits_with_2(arguments):
    assert command(*arguments) == 2


def test_help_imports_nothing_heavy():
    script = "import sys, htncomp.cli.main; print(*{'numpy', 'numba', 'pandas', 'openpyxl'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
