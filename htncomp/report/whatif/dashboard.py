"""dashboard.xlsx: the what-if calculator as live formulas, which need nothing but a spreadsheet program.

XlsxWriter, unlike openpyxl, saves each formula's value, so previews and Protected View show numbers too.
"""

from collections.abc import Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from htncomp.analysis.whatif import WhatIf, shares_after
from htncomp.files.output import replacing
from htncomp.files.sheets.sheet_writer import HEADING, INPUT
from htncomp.model.care_shares import BEST, ELASTICITIES, LEVELS, RULES, SHARES, STAGES
from htncomp.model.printable import printable
from htncomp.report.style import COLOURS, LOSS
from htncomp.report.summary import FORMAT_VERSION
from htncomp.report.whatif.words import METHOD, RULE_WORDS
from htncomp.version import __version__

_INPUTS = ("population", "prevalence", *STAGES, *BEST, *ELASTICITIES)  # Columns B to J of the sheet Inputs.
_RULE, _CHECK, _FINE = "Dashboard!$B$5", "Dashboard!$B$12", "Inputs are complete."
_GAPS, _TARGETS = ([f"Dashboard!${column}${row}" for row in (8, 9, 10)] for column in "BC")
_FIRST_RESULT = 16
_STAGE_HEADINGS = ("Aware, of hypertensive", "Treated, of aware", "Controlled, of treated")
_RIGHT = {"align": "right"}
_ENTRY = {"bg_color": f"#{INPUT.fill}", "border": 1, "border_color": "#BFBFBF"}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14, "font_color": f"#{HEADING.fill}"},
    "heading": {"bold": True, "font_color": "white", "bg_color": f"#{HEADING.fill}", "text_wrap": True},
    "bold": {"bold": True},
    "alert": {"bold": True, "font_color": LOSS},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "entry": _ENTRY,
    "share entry": {**_ENTRY, "num_format": "0.0%"},
    "share": {"num_format": "0.0%"},
    "result": {"num_format": "0.00", "align": "right"},
    "total": {"num_format": "0.00", "align": "right", "bold": True, "top": 1},
}


def write_dashboard(result: WhatIf, path: Path) -> None:
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"author": "htncomp", "created": datetime(2000, 1, 1)})
        dashboard = _Dashboard(book, result)
        for write in (dashboard.controls, dashboard.results, dashboard.chart, dashboard.inputs, dashboard.notes):
            write()
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


class _Dashboard:
    def __init__(self, book: Any, result: WhatIf) -> None:
        self.book, self.result, self.count = book, result, len(result.shares.groups)
        self.style = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.front, self.data, self.about = map(self._sheet, ("Dashboard", "Inputs", "Notes"))

    def controls(self) -> None:
        sheet, push, style = self.front, self.result.push, self.style
        sheet.set_column("A:A", 24)
        sheet.set_column("B:G", 14)
        sheet.write_string("A1", printable(f"What if? {self.result.shares.name}"), style["title"])
        sheet.write_string("A2", self.result.shares.caveat, style["alert"])
        sheet.write_string("A3", "Change the yellow cells, here and under Inputs. Read the Notes before you quote.")
        sheet.write_string("A5", "Rule for later levels", style["bold"])
        sheet.write_string("B5", push.rule, style["entry"])
        sheet.data_validation("B5", {"validate": "list", "source": list(RULES)})
        sheet.write_row("A7", ["Level", "Gap closed", "Or target share"], style["heading"])
        for row, level in enumerate(LEVELS, 7):
            sheet.write_string(row, 0, level.capitalize())
            for column, given in enumerate((push.gaps, push.targets), 1):
                sheet.write(row, column, given[level] / 100 if level in given else None, style["share entry"])
        _allow(sheet, "B8:C10", is_share=True)
        sheet.write_string("$A$12", "Check", style["bold"])
        sheet.write_formula("$B$12", _check_formula(self.count), None, _FINE)
        alert = {"type": "cell", "criteria": "!=", "value": f'"{_FINE}"', "format": style["alert"]}
        sheet.conditional_format("$B$12", alert)

    def results(self) -> None:
        sheet, result, style = self.front, self.result, self.style
        sheet.write_string(
            "$A$14", "Uncontrolled hypertension, and the shares in care under the scenario", style["bold"]
        )
        headings = ["Baseline, % of population", "Scenario, % of population", "Fall, points"]
        sheet.write_string("$A$15", "Group", style["heading"])
        sheet.write_row("$B$15", [*headings, *_STAGE_HEADINGS], self.book.add_format(_STYLES["heading"] | _RIGHT))
        sheet.set_row(14, 32)
        after, last = shares_after(result.shares, result.push), _FIRST_RESULT + self.count - 1
        for index, group in enumerate(result.shares.groups):
            row, source = _FIRST_RESULT + index, index + 4
            sheet.write_formula(row - 1, 0, f"=Inputs!A{source}", None, printable(group))
            stages = "*".join(f"Inputs!{column}{source}" for column in "DEF"), f"E{row}*F{row}*G{row}"
            self._result_row(row, index, [f"100*Inputs!C{source}*(1-{share})" for share in stages], "result")
            for column, (formula, values) in enumerate(zip(_share_formulas(row, source), after, strict=True), 4):
                sheet.write_formula(row - 1, column, _guarded(formula), style["share"], float(values[index]))
        weights = f"Inputs!B4:B{self.count + 3}"
        sheet.write_string(last, 0, "Total", self.book.add_format({"bold": True, "top": 1}))
        totals = [f"SUMPRODUCT({weights},{column}{_FIRST_RESULT}:{column}{last})/SUM({weights})" for column in "BC"]
        self._result_row(last + 1, self.count, totals, "total")

    def chart(self) -> None:
        chart = self.book.add_chart({"type": "column"})
        first, last = _FIRST_RESULT - 1, _FIRST_RESULT - 1 + self.count
        for column, (name, colour) in enumerate((("Baseline", "#A9B4BF"), ("Scenario", COLOURS[0])), 1):
            cells = {
                "categories": ["Dashboard", first, 0, last, 0],
                "values": ["Dashboard", first, column, last, column],
            }
            chart.add_series({"name": name, "fill": {"color": colour}, "gap": 80, **cells})
        title = f"Uncontrolled hypertension, % of population\n{self.result.shares.caveat}".strip()
        chart.set_title({"name": title, "name_font": {"size": 11}})
        chart.set_y_axis(
            {"min": 0, "num_format": "0", "major_gridlines": {"visible": True, "line": {"color": "#DDE2E7"}}}
        )
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 520, "height": 350})
        self.front.insert_chart("H4", chart, {"x_offset": 16})

    def inputs(self) -> None:
        sheet, shares, last = self.data, self.result.shares, self.count + 3
        sheet.set_column("A:J", 19)
        sheet.write_string("A1", shares.caveat, self.style["alert"])
        sheet.write_string(
            "A2", "Aware is a share of those with hypertension; treated, of the aware; controlled, of the treated."
        )
        sheet.write_row("A3", ["group", *_INPUTS], self.style["heading"])
        for index, group in enumerate(shares.groups):
            sheet.write_string(index + 3, 0, printable(group), self.style["entry"])
            for column, name in enumerate(_INPUTS, 1):
                value = float(shares.columns[name][index]) if name in shares.columns else None
                sheet.write(index + 3, column, value, self.style["share entry" if name in SHARES else "entry"])
        for cells, is_share in ((f"B4:B{last}", False), (f"C4:H{last}", True), (f"I4:J{last}", False)):
            _allow(sheet, cells, is_share)
        sheet.freeze_panes(3, 1)

    def notes(self) -> None:
        lines = [
            *self.result.notes,
            *(f"Rule {rule}: {words}" for rule, words in RULE_WORDS.items()),
            METHOD,
            "A target or a best-practice share replaces today's, even where today's is higher.",
            "The formulas cover the groups listed. To add or remove a group, write the dashboard again.",
            *(f"Warning when this was written: {w.message} {w.remedy}" for w in self.result.warnings),
            f"Written by htncomp {__version__}. Format version {FORMAT_VERSION}.",
        ]
        self.about.set_column("A:A", 120)
        for row, line in enumerate(lines):
            self.about.write_string(row, 0, printable(line), self.style["wrapped"])
            self.about.set_row(row, 15 * (len(line) // 115 + 1) + 6)

    def _result_row(self, row: int, index: int, formulas: Sequence[str], style: str) -> None:
        before, after = float(self.result.before[index]), float(self.result.after[index])
        cells = zip((*formulas, f"B{row}-C{row}"), (before, after, before - after), strict=True)
        for column, (formula, value) in enumerate(cells, 1):
            self.front.write_formula(row - 1, column, _guarded(formula), self.style[style], value)

    def _sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet


def _allow(sheet: Any, cells: str, is_share: bool) -> None:
    limits = {"criteria": "between", "minimum": 0, "maximum": 1} if is_share else {"criteria": ">=", "value": 0}
    message = "Type a share from 0% to 100%." if is_share else "Type a number, 0 or more."
    sheet.data_validation(cells, {"validate": "decimal", "error_message": message, **limits})


def _guarded(formula: str) -> str:
    return f'=IF({_CHECK}="{_FINE}",{formula},"")'


def _best_is_used(index: int) -> str:
    acted = ",".join(f"N({_GAPS[i]})>0,ISNUMBER({_TARGETS[i]})" for i in range(index))
    return f'AND({_RULE}="best",NOT(ISNUMBER({_TARGETS[index]})),OR({acted}))'


def _share_formulas(row: int, source: int) -> list[str]:
    """`shares_after`, for one group."""
    aware, treated, controlled = (f"Inputs!{column}{source}" for column in "DEF")
    starts = [aware]
    later = ((treated, f"E{row}", aware, "G", "I"), (controlled, f"E{row}*F{row}", f"{aware}*{treated}", "H", "J"))
    for index, (share, served, was_served, best, elasticity) in enumerate(later, 1):
        growth = f"IF({was_served}>0,{served}/({was_served})-1,0)"
        variable = f"MAX(0,MIN(1,{share}*(1-Inputs!{elasticity}{source}*{growth})))"
        starts.append(f'IF({_RULE}="variable",{variable},IF({_best_is_used(index)},Inputs!{best}{source},{share}))')
    return [
        f"IF(ISNUMBER({target}),{target},N({gap})+(1-N({gap}))*{start})"
        for gap, target, start in zip(_GAPS, _TARGETS, starts, strict=True)
    ]


def _check_formula(count: int) -> str:
    """Pasting gets past validation, and a blank would count as 0, so results wait for this check."""

    def cells(first: str, last: str) -> str:
        return f"Inputs!{first}4:{last}{count + 3}"

    faults = {
        "Choose a rule from the list.": "NOT(OR(" + ",".join(f'B5="{rule}"' for rule in RULES) + "))",
        "Gaps and targets must be from 0% to 100%.": "OR(COUNTA(B8:C10)>COUNT(B8:C10),MIN(B8:C10)<0,MAX(B8:C10)>1)",
        "Give a level a gap or a target, not both.": "OR("
        + ",".join(f"AND(N(B{r})>0,ISNUMBER(C{r}))" for r in (8, 9, 10))
        + ")",
        "Under Inputs, a number is missing or out of range.": (
            f"OR(COUNT({cells('B', 'F')},{cells('I', 'J')})<{7 * count},MIN({cells('B', 'J')})<0,"
            f"MAX({cells('C', 'H')})>1,SUM({cells('B', 'B')})=0)"
        ),
        "Under Inputs, fill in the best-practice shares.": "OR("
        + ",".join(f"AND({_best_is_used(i)},COUNT({cells(c, c)})<{count})" for i, c in enumerate("GH", 1))
        + ")",
    }
    return "=" + "".join(f'IF({test},"{words}",' for words, test in faults.items()) + f'"{_FINE}"' + ")" * len(faults)
