"""Inserts rows and columns in one sheet's XML, and fills new cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from openpyxl.formula.translate import Translator
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from htncomp.files.extending.shift import Shift
from htncomp.files.sheets.grid import address

Position = tuple[int, int]
_ADDRESSES = ("ref", "sqref", "activeCell", "topLeftCell")


@dataclass
class Edit:
    """`cells` gives each new cell's value, and the cell whose look it takes, by positions after the shift."""

    shift: Shift = field(default_factory=Shift)
    cells: dict[Position, tuple[str | float | None, Position]] = field(default_factory=dict)


def elements(node: Any, name: str) -> list[Any]:
    return list(node.getElementsByTagNameNS("*", name))


def text_of(node: Any) -> str:
    return "".join(child.data for child in node.childNodes if child.nodeType == child.TEXT_NODE).strip()


def set_text(node: Any, text: str) -> None:
    node.childNodes[:] = []
    node.appendChild(node.ownerDocument.createTextNode(text))


def apply_edit(document: Any, edit: Edit, follow: Callable[[Any], None]) -> None:
    """`follow` rewrites the formulas. Raises ValueError for what cannot be moved."""
    data = next(iter(elements(document, "sheetData")), None)
    if data is None:
        return
    rows, cells = _numbered(data, edit.shift)
    follow(document)
    for node in elements(document, "*"):
        for name in _ADDRESSES:
            if node.hasAttribute(name):
                node.setAttribute(name, edit.shift.area(node.getAttribute(name)))
        if node.localName == "sqref":
            set_text(node, edit.shift.area(text_of(node)))
    for column in elements(document, "col"):
        # An inserted column takes the width of the one before it, as in Excel.
        first, last = int(column.getAttribute("min")), int(column.getAttribute("max"))
        column.setAttribute("min", str(edit.shift.column(first - 1) + 1))
        column.setAttribute("max", str(max(edit.shift.column(last), edit.shift.column(last - 1) + 1)))
    for node in elements(document, "dimension"):
        node.parentNode.removeChild(node)
    _fill(data, rows, cells, edit)


def _numbered(data: Any, shift: Shift) -> tuple[dict[int, Any], dict[Position, Any]]:
    """Give every row and cell its new address, and every shared formula its own text."""
    rows, cells, number = {}, {}, 0
    shared: dict[str, Translator] = {}
    for row in elements(data, "row"):
        number, column = int(row.getAttribute("r") or number + 1), 0
        rows[shift.row(number - 1)] = row
        row.setAttribute("r", str(shift.row(number - 1) + 1))
        _drop(row, "spans")
        for cell in elements(row, "c"):
            column = coordinate_to_tuple(cell.getAttribute("r"))[1] if cell.hasAttribute("r") else column + 1
            for formula in elements(cell, "f"):
                _stand_alone(formula, address(number - 1, column - 1), shared, shift)
            position = shift.row(number - 1), shift.column(column - 1)
            cell.setAttribute("r", address(*position))
            cells[position] = cell
    return rows, cells


def _stand_alone(formula: Any, cell: str, shared: dict[str, Translator], shift: Shift) -> None:
    kind, area = formula.getAttribute("t"), formula.getAttribute("ref")
    if kind == "shared":
        group = formula.getAttribute("si")
        if text_of(formula):
            shared[group] = Translator(f"={text_of(formula)}", cell)
        elif group in shared:
            set_text(formula, shared[group].translate_formula(cell)[1:])
        else:
            raise ValueError(f"a damaged formula in {cell}")
        _drop(formula, "t", "si", "ref")
    elif (kind == "dataTable" and shift) or (area and _size(area) != _size(shift.area(area))):
        raise ValueError(f"an array formula or data table over {area}")


def _fill(data: Any, rows: dict[int, Any], cells: dict[Position, Any], edit: Edit) -> None:
    for position, (value, like) in edit.cells.items():
        cell = _element(data, "c", r=address(*position))
        if like in cells and cells[like].hasAttribute("s"):
            cell.setAttribute("s", cells[like].getAttribute("s"))
        if isinstance(value, str):
            cell.setAttribute("t", "inlineStr")
            set_text(cell.appendChild(_element(data, "is")).appendChild(_element(data, "t")), value)
        elif value is not None:
            set_text(cell.appendChild(_element(data, "v")), f"{value:.15g}")
        cells[position] = cell
        rows.setdefault(position[0], _element(data, "row", r=str(position[0] + 1)))
    for parent in (data, *rows.values()):
        parent.childNodes[:] = []
    # Only the lists of children are written out, so the links between siblings need no upkeep.
    for (row, _), cell in sorted(cells.items()):
        rows[row].childNodes.append(cell)
    data.childNodes.extend(row for _, row in sorted(rows.items()))


def _element(sibling: Any, name: str, **attributes: str) -> Any:
    node = sibling.ownerDocument.createElementNS(
        sibling.namespaceURI, f"{sibling.prefix}:{name}" if sibling.prefix else name
    )
    for key, value in attributes.items():
        node.setAttribute(key, value)
    return node


def _drop(node: Any, *names: str) -> None:
    for name in filter(node.hasAttribute, names):
        node.removeAttribute(name)


def _size(area: str) -> tuple[int, int]:
    left, top, right, bottom = range_boundaries(area)
    return right - left, bottom - top
