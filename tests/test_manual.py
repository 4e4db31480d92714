"""Runs the manual from its own Markdown. What is checked but not run is listed among the skips, with the reason."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest
import typer.main

import htncomp
from htncomp.cli.main import app
from htncomp.errors import Findings
from htncomp.files.framework.file import read_framework
from htncomp.files.study.document import read_study_file
from tests.builders import command
from tests.manual import PAGES, ROOT, anchors, edit_study, parts, prose, type_table

TUTORIAL = ROOT / "docs" / "tutorial.md"
COMMANDS = typer.main.get_command(app).commands
NOT_RUN = {
    r"sbp-cvd|--bayesian|optimize kenya$": "slow",
    r"--cluster|^htncomp app": "needs a server",
    r"databook\.xlsx|my_table|my-project|downloads| tanzania": "needs the reader's own files",
}
# Snippets that name parts of a model which the reader is to imagine.
IMAGINED = r'post_stroke|"sick"|treated_hyp|scale_to'


def blocks(kind):
    return [part for page in PAGES if page != TUTORIAL for part in parts(page) if part.kind == kind]


def command_lines(part):
    return [line for line in part.text.splitlines() if part.kind == "sh" and line.startswith("htncomp ")]


def arguments(line):
    return shlex.split(line, comments=True)[1:]


def why_not_run(line):
    return next((reason for pattern, reason in NOT_RUN.items() if re.search(pattern, line)), None)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def test_the_tutorial_leads_from_blank_books_to_a_better_budget(capsys):
    checks = []
    for part in parts(TUTORIAL):
        if part.kind == "file":
            opened = Path(part.text)
            assert opened.is_file(), part
        elif part.kind == "table":
            type_table(part.text, opened)
        elif part.kind == "toml":
            edit_study(part.text, opened)
        for line in (line for line in command_lines(part) if "downloads" not in line):
            run(line, report=f"pen `{line.split()[-1]}/report.html`" in prose(TUTORIAL))
            said = "".join(capsys.readouterr())
            checks += [said] if " check " in line else []
    assert "no faults, no warnings" in checks[0]
    assert "WQ09" in checks[1]
    for folder in ("first", "tanzania/fitted", "tanzania/matched", "plan", "worth"):
        assert summary(folder)["warnings"] == [], folder
    plan = summary("plan")["headline"]
    assert plan["outcome"] > plan["today_outcome"]
    assert "Treat more" in Path("worth/cea.csv").read_text(encoding="utf-8")


def test_the_tutorials_shortcut(shared):
    shutil.copytree(shared / "data", "downloads")
    (line,) = (line for part in parts(TUTORIAL) for line in command_lines(part) if "downloads" in line)
    assert command(*arguments(line)) == 0
    assert htncomp.load("imported").name == "Tanzania"


def fill_the_stratified_project():
    """The one step that strata.md leaves to its reader."""
    sizes = iter([1000, 300, 150, 100, 50, 20])
    book = openpyxl.load_workbook("project/databook.xlsx")
    for sheet in book:
        figure = None
        for name, units, _, constant, *_ in (row for row in sheet.iter_rows(max_col=5)):
            if units.value == "Units":
                figure = next(sizes, 0.1)
            elif figure and name.value not in (None, "#ignore") and constant.value is None:
                constant.value = figure
    book.save("project/databook.xlsx")


def run(line, report=False):
    words = arguments(line)
    has_report = any("--no-report" in option.opts for option in COMMANDS[words[0]].params)
    assert command(*words, *["--no-report"] * (has_report and not report)) == 0, line
    if words[:2] == ["new", "project"]:
        fill_the_stratified_project()


def is_runnable(page):
    return page != TUTORIAL and any(part.kind == "python" or command_lines(part) for part in parts(page))


@pytest.mark.parametrize("page", list(filter(is_runnable, PAGES)), ids=page_id)
def test_a_pages_commands_and_python_run_in_order(page):
    names = {"htncomp": htncomp}
    for part in parts(page):
        if part.kind == "toml" and part.text.startswith("extends"):
            Path("by-age-and-sex.toml").write_text(part.text, encoding="utf-8")
        elif part.kind == "python":
            exec(compile(part.text, str(part), "exec"), names)
        for line in command_lines(part):
            if not why_not_run(line):
                run(line)


@pytest.mark.parametrize(
    ("part", "line"),
    [(part, line) for part in blocks("sh") for line in command_lines(part) if why_not_run(line)],
    ids=lambda value: "" if isinstance(value, str) else str(value),
)
def test_a_command_that_is_not_run_still_parses(part, line):
    name, *words = arguments(line)
    COMMANDS[name].make_context(name, words)
    pytest.skip(f"parsed but not run ({why_not_run(line)}): {line[:70]}")


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_flags_named_in_the_text_exist(page):
    def flags(*commands):
        return {"--help", "--version", *(f for c in commands for p in c.params for f in p.opts + p.secondary_opts)}

    for span in re.findall(r"`([^`\n]+)`", prose(page)):
        named, words = set(re.findall(r"(?<!\S)--[a-z][a-z-]*", span)), span.split()
        if span.startswith("htncomp ") and not words[1].startswith("-"):
            assert named <= flags(COMMANDS[words[1]]), span
        elif span.startswith("--") and page.name not in ("install.md", "performance.md", "architecture.md"):
            assert named <= flags(*COMMANDS.values()) | {"--host"}, span


@pytest.mark.parametrize("part", blocks("toml"), ids=str)
def test_toml_loads(part):
    keys, path, findings = tomllib.loads(part.text), Path("snippet.toml"), Findings()
    if "parameters" in keys:
        context = 'extends = "hypertension"\n[parameters.sbp]\nlabel = "Pressure"\nfunction = "150"\n'
        path.write_text(context * ("tables" in keys) + part.text, encoding="utf-8")
        read_framework(path, findings)
        findings.raise_faults()
        return
    htncomp.copy_project("kenya", ".")
    context = 'databook = "databook.xlsx"\nprogbook = "progbook.xlsx"\nprograms_start = 2026\n'
    path.write_text(context * ("databook" not in keys) + part.text, encoding="utf-8")
    read_study_file(path, findings)
    findings.raise_faults()
    if re.search(IMAGINED, part.text):
        pytest.skip(f"keys checked, but not loaded (it is for an imagined model): {part}")
    htncomp.load(path)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\((docs/[^)#]+\.md)", prose(ROOT / "README.md")))
    assert listed == {page_id(page) for page in PAGES[1:] if page.parent.name != "errors"}
