"""Inserts rows and columns in an .xlsx file's own XML.

openpyxl would drop saved formula results, charts and pictures, and leave references behind. Here every part that
names no moved cell is copied byte for byte.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any
from xml.dom.minidom import parseString
from zipfile import ZIP_DEFLATED, ZipFile

from htncomp.errors import Findings, Place, refusal
from htncomp.files.extending.sheet_edit import Edit, apply_edit, elements, set_text, text_of
from htncomp.files.extending.shift import Shift, shifted_formula

_FORMULAS = ("f", "formula", "formula1", "formula2", "definedName", "calculatedColumnFormula")
_BY_POSITION = re.compile(r"\b(INDIRECT|OFFSET|INDEX|[VH]LOOKUP|MATCH|ROWS?|COLUMNS?|COUNTBLANK)\(")
_CHAIN = re.compile(rb"<[^<>]*calcChain[^<>]*/>")


def edited_workbook(path: Path, edits: Mapping[str, Edit], findings: Findings) -> bytes:
    """The file with `edits` made, by sheet name."""
    package = _Package(path, {name.lower(): edit.shift for name, edit in edits.items()}, findings)
    main = next(part for kind, part in package.related("").values() if kind == "officeDocument")
    book, parts = package.open(main), package.related(main)
    package.follow(book, "")
    for sheet in elements(book, "sheet"):
        key = next(value for (_, name), value in sheet.attributes.itemsNS() if name == "id")
        name = sheet.getAttribute("name")
        try:
            package.edit_sheet(name, parts[key][1], edits.get(name))
        except ValueError as error:
            remedy = "Remove it in a copy, or insert the rows and columns in Excel. Nothing was written."
            message = f"This sheet has {error}, which would not survive the change."
            raise refusal("D70", message, remedy, Place(str(path), name)) from None
    return package.saved()


class _Package:
    def __init__(self, path: Path, shifts: Mapping[str, Shift], findings: Findings) -> None:
        self._file, self._shifts, self._findings = str(path), shifts, findings
        with ZipFile(path) as archive:
            self._parts = {name: archive.read(name) for name in archive.namelist()}
        self._opened: dict[str, Any] = {}

    def open(self, part: str) -> Any:
        if part not in self._opened:
            self._opened[part] = parseString(self._parts[part])
        return self._opened[part]

    def related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that this one points to."""
        folder, name = posixpath.split(part)
        links = self._parts.get(posixpath.join(folder, "_rels", f"{name}.rels"), b"<none/>")
        found = {}
        for link in elements(parseString(links), "Relationship"):
            target = posixpath.normpath(posixpath.join(folder, link.getAttribute("Target"))).lstrip("/")
            if target in self._parts:
                found[link.getAttribute("Id")] = posixpath.basename(link.getAttribute("Type")), target
        return found

    def follow(self, document: Any, home: str) -> None:
        """Make the formulas follow their cells."""
        for node in (node for name in _FORMULAS for node in elements(document, name)):
            if formula := text_of(node):
                set_text(node, shifted_formula(formula, home, self._shifts))
                if match := _BY_POSITION.search(formula):
                    message = f"A formula uses {match[1]}, which counts rows or columns, and some were inserted."
                    remedy = "Its saved result is kept, but may change when Excel recalculates. Check it."
                    self._findings.warn("WD70", message, remedy, Place(self._file, home))
        for link in elements(document, "hyperlink"):
            if target := link.getAttribute("location"):
                link.setAttribute("location", shifted_formula(target, home, self._shifts))

    def edit_sheet(self, name: str, part: str, edit: Edit | None) -> None:
        if edit or re.search(rb"<(\w+:)?(f|formula\d?|hyperlink)[ >]", self._parts[part]):
            apply_edit(self.open(part), edit or Edit(), lambda document: self.follow(document, name))
        shift = edit.shift if edit else Shift()
        for kind, child in self._descendants(part):
            if kind in ("chart", "chartEx"):
                self.follow(self.open(child), name)
            elif kind == "pivotTable" or (kind in ("table", "ctrlProp") and shift):
                self._check_fixed(kind, child, shift)
            elif kind in ("comments", "threadedComment") and shift:
                for note in (*elements(self.open(child), "comment"), *elements(self.open(child), "threadedComment")):
                    note.setAttribute("ref", shift.area(note.getAttribute("ref")))
            elif kind in ("drawing", "vmlDrawing") and shift:
                self._parts[child] = _anchored(self._parts[child], shift)

    def saved(self) -> bytes:
        """Without the order of calculation, which names cells and which Excel rebuilds."""
        content = BytesIO()
        with ZipFile(content, "w", ZIP_DEFLATED) as archive:
            for name, data in self._parts.items():
                if name in self._opened:
                    data = self._opened[name].toxml(encoding="UTF-8")
                if name.endswith(("workbook.xml.rels", "[Content_Types].xml")):
                    data = _CHAIN.sub(b"", data)
                if not name.endswith("calcChain.xml"):
                    archive.writestr(name, data)
        return content.getvalue()

    def _descendants(self, part: str) -> Iterator[tuple[str, str]]:
        for kind, child in self.related(part).values():
            yield kind, child
            if kind in ("drawing", "pivotTable"):
                yield from self.related(child).values()

    def _check_fixed(self, kind: str, part: str, shift: Shift) -> None:
        if kind != "pivotTable":
            raise ValueError("an Excel table or a form control")
        caches = (self.open(cache) for _, cache in self.related(part).values())
        sources = [s.getAttribute("sheet").lower() for cache in caches for s in elements(cache, "worksheetSource")]
        if shift or any(self._shifts.get(source) for source in sources):
            raise ValueError("a pivot table")


def _anchored(drawing: bytes, shift: Shift) -> bytes:
    """Pictures, charts and comment boxes stay with their cells. Comment boxes are not always well-formed XML."""

    def corner(match: re.Match[bytes]) -> bytes:
        move = shift.row if match[2].lower() == b"row" else shift.column
        return b"%s%d" % (match[1], move(int(match[3])))

    def box(match: re.Match[bytes]) -> bytes:
        moves = (shift.column, int, shift.row, int) * 2
        return match[1] + b", ".join(b"%d" % move(int(x)) for move, x in zip(moves, match[2].split(b","), strict=False))

    drawing = re.sub(rb"(<(?:\w+:)?(row|col|Row|Column)>)\s*(\d+)", corner, drawing)
    return re.sub(rb"(<\w+:Anchor>)([\d\s,]+)", box, drawing)
