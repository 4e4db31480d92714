"""What reconciliation writes and shows: the new program book, what moved, and the jumps that remain."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple
from pathlib import Path

from htncomp.analysis.reconciliation import CLOSED, Jump, Move, Reconciliation
from htncomp.files.progbook.book import write_progbook
from htncomp.model.study import Study
from htncomp.report import numbers, sections
from htncomp.report.csv_file import write_rows
from htncomp.report.guard import SUMMARY_FILE, claim_outputs
from htncomp.report.labels import population_labels, study_title
from htncomp.report.page import Section, Table, Text, write_page
from htncomp.report.summary import study_settings, write_summary

FILES = ("progbook.xlsx", "reconciliation.csv")
_COLUMNS = ("field", "program", "parameter", "population", "before", "after", "at_bound", "target")
_FIELDS = {"unit_cost": "Unit cost", "capacity_limit": "Capacity limit", "baseline": "Baseline", "outcome": "Outcome"}
_MOST_ROWS = 24


def write_reconciliation(result: Reconciliation, out: Path, report: bool = True) -> list[Path]:
    """The outputs of a run that reconciles and fits nothing."""
    study = result.study
    paths = claim_outputs(out, [*(["report.html"] if report else []), *FILES], study.files)
    write_book(result, out)
    warnings = result.warnings
    if report:
        page = [sections.warnings_section(warnings), section(result), sections.settings_section(study, {})]
        write_page(out / "report.html", study_title(study), "A reconciled program book.", page)
    write_summary(
        out / SUMMARY_FILE,
        command="calibrate",
        headline={"reconciliation": figures(result)},
        settings=study_settings(study),
        warnings=warnings,
        files=study.files,
        seed=study.seed,
        written=paths,
    )
    return paths


def write_book(result: Reconciliation, out: Path) -> None:
    """Write `FILES`. The list has a row for each figure that moved, then one for each parameter's value."""
    study = result.study
    assert study.progbook is not None
    write_progbook(study.progbook, study.framework, study.databook, out / FILES[0])
    moves = [(*astuple(move), "") for move in result.moves]
    values = [("value", "", j.parameter, j.population, j.before, j.after, "", j.target) for j in result.jumps]
    write_rows(out / FILES[1], _COLUMNS, [*moves, *values])


def figures(result: Reconciliation) -> dict[str, object]:
    return {
        "year": result.year,
        "within": result.within,
        "adjust": result.adjust,
        "moves": [asdict(move) for move in result.moves],
        "jumps": [asdict(jump) for jump in result.jumps],
    }


def finding(result: Reconciliation) -> str:
    matched = sum(abs(jump.gap(jump.after)) <= CLOSED for jump in result.jumps)
    moved = {0: "No figure", 1: "One figure"}.get(len(result.moves), f"{len(result.moves)} figures")
    return (
        f"{moved} of the program book moved. In {numbers.year(result.year)}, its spending gives {matched} of "
        f"{len(result.jumps)} parameter values to within {numbers.percent(CLOSED)}."
    )


def terminal_tables(result: Reconciliation) -> list[tuple[str, Sequence[str], Sequence[Sequence[str]]]]:
    """What moved, then the jumps. Long lists are cut to their largest entries."""
    moves = sorted(result.moves, key=lambda m: -max(m.after / m.before, m.before / m.after))
    jumps = sorted(result.jumps, key=lambda jump: -abs(jump.gap(jump.after)))
    shown = []
    for title, table in (("What moved", _moves(result.study, moves)), (finding(result), _jumps(result.study, jumps))):
        more = f" (the largest {_MOST_ROWS}; {FILES[1]} has all)" if len(table.rows) > _MOST_ROWS else ""
        if table.rows:
            shown.append((title + more, table.headings, table.rows[:_MOST_ROWS]))
    return shown


def section(result: Reconciliation) -> Section:
    note = (
        f"Each figure may move by a factor of up to {result.within:g}, and spending stays as entered. A moved figure "
        f"is inferred, not observed: check that it is credible. To use the new book, add --progbook {FILES[0]}."
    )
    tables = [_jumps(result.study, result.jumps), _moves(result.study, result.moves)]
    return Section("Reconciliation", [Text(finding(result), "finding", note), *(t for t in tables if t.rows)])


def _moves(study: Study, moves: Iterable[Move]) -> Table:
    labels, rows = population_labels(study), []
    for move in moves:
        names = [study.progbook.program[move.program].label] if move.program and study.progbook else []
        names += [study.framework.parameter[move.parameter].label, labels[move.population]] if move.parameter else []
        factor = f"{move.after / move.before:.5g}" + (" (at its bound)" if move.at_bound else "")
        what = f"{_FIELDS[move.field]}: {', '.join(names)}"
        rows.append([what, numbers.number(move.before), numbers.number(move.after), factor])
    return Table(["Figure", "Entered", "Reconciled", "Factor"], rows, "What moved.")


def _jumps(study: Study, jumps: Iterable[Jump]) -> Table:
    labels = population_labels(study)
    rows = [
        [
            f"{study.framework.parameter[jump.parameter].label}, {labels[jump.population]}",
            *map(numbers.number, (jump.target, jump.before, jump.after)),
            numbers.percent(jump.gap(jump.after), 1),
        ]
        for jump in jumps
    ]
    headings = ["Parameter", "Without programs", "Old book", "New book", "Jump left"]
    return Table(headings, rows, "Each parameter's value when programs start.")
