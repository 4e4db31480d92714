"""Reads the manual's Markdown, and types its tables into workbooks as a reader would."""

import re
from dataclasses import dataclass
from pathlib import Path

import openpyxl

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_FENCE = r"^```(?P<kind>\w*)\n(?P<code>.*?)^```$"
_PARTS = re.compile(rf"{_FENCE}|(?P<table>(?:^\|[^\n]*\n)+)|[Oo]pen `(?P<file>[^`]+)`", re.M | re.S)


@dataclass(frozen=True)
class Part:
    """A fenced block (its kind is the language), a "table", or a "file" that the reader is told to open."""

    page: Path
    line: int
    kind: str
    text: str

    def __str__(self):
        return f"{self.page.relative_to(ROOT).as_posix()}:{self.line}"


def parts(page):
    text = page.read_text(encoding="utf-8")
    for match in _PARTS.finditer(text):
        kind = (match["kind"] or "sh") if match.lastgroup == "code" else match.lastgroup
        yield Part(page, text.count("\n", 0, match.start()) + 1, kind, match[match.lastgroup])


def prose(page):
    return re.sub(_FENCE, "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    titles = re.findall(r"^#+ (.*)$", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def type_table(markdown, path):
    """Cells are found by the titles, row names and headings that the reader sees."""
    headings, _, *rows = ([cell.strip() for cell in line.strip()[1:-1].split("|")] for line in markdown.splitlines())
    book, title = openpyxl.load_workbook(path), None
    for row in rows:
        if headings[1] == "Type Y under":
            _type_row(book, headings[0], row[0], dict.fromkeys(row[1].split("; "), "Y"))
            continue
        title = row[0] or title
        for name in row[1].split(", "):
            _type_row(book, title, name, dict(zip(headings[2:], row[2:], strict=True)))
    book.save(path)


def _type_row(book, title, name, entries):
    (top,) = (row for sheet in book for row in sheet.iter_rows() if row[0].value == title and row[1].value in _SECOND)
    columns = {str(cell.value): cell.column - 1 for cell in top}
    row = next(row for row in top[0].parent.iter_rows(min_row=top[0].row + 1) if row[0].value == name)
    for heading, text in entries.items():
        if text:
            row[columns[heading]].value = float(text) if text[0].isdigit() else text


_SECOND = {"Units", "Display name", "Baseline value"}


def edit_study(lines, path):
    """Add lines at the end; a single line replaces one that has its key."""
    text = path.read_text(encoding="utf-8")
    same_key = re.search(rf"^{re.escape(lines.split()[0])} = .*\n", text, re.M)
    path.write_text(text.replace(same_key[0], lines) if same_key else f"{text}\n{lines}", encoding="utf-8")
