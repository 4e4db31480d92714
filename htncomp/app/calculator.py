"""The Calculator page: uncontrolled hypertension if gaps in care were closed. It needs no project."""

from pathlib import Path
from typing import Any

import streamlit as st

import htncomp
from htncomp.app import widgets, workspace

_PROJECT, _TABLE, _EXAMPLE = "This project's data", "My own table", "Bangladesh (reconstructed)"
_GAPS = {
    "awareness": "Unaware who become aware",
    "treatment": "Aware but untreated who get treated",
    "control": "Treated but uncontrolled who reach control",
}
_RULES = {
    "constant": "Keep their present rates (constant rule)",
    "variable": "Slip as more people arrive (variable rule)",
    "best": "Reach best practice (best rule)",
}
_BEST = {"best_treated": "Best practice: % of the aware treated", "best_controlled": "% of the treated controlled"}


def page() -> None:
    st.header("Calculator", anchor=False)
    st.caption("A quick answer with no simulation: how much uncontrolled hypertension is left if gaps in care close?")
    controls, results = st.columns([2, 3], gap="large")
    with controls:
        source = _choose_source()
        options = _choose_scenario()
    with results:
        if source is None:
            st.info(
                "Upload a CSV file or workbook with a row for each group, and the columns `group`, `population`, "
                "`prevalence`, `aware`, `treated` and `controlled`. Each share is of the stage before."
            )
            return
        with widgets.showing_faults():
            result = htncomp.whatif(source, **options)
            _show(result)
            _offer_files(result, source, options)


def _kept(name: str, default: object) -> dict[str, Any]:
    """Keywords that make a control keep its value while another page is shown."""
    key, memory = f"calculator-{name}", st.session_state.setdefault("calculator", {})
    memory[name] = st.session_state.setdefault(key, memory.get(name, default))
    return {"key": key}


def _choose_source() -> htncomp.Study | Path | str | None:
    space = workspace.current()
    sources = [*([_PROJECT] if space.is_open else []), _TABLE, _EXAMPLE]
    chosen = st.radio("Data", sources, **_kept("source", _PROJECT if space.is_open else _EXAMPLE))
    if chosen == _PROJECT:
        return space.reread()
    if chosen == _EXAMPLE:
        return "bangladesh"
    upload = st.file_uploader("Table", ["csv", "xlsx"])
    if upload and upload.file_id != st.session_state.get("calculator-upload"):
        path = space.scratch() / ("table.xlsx" if upload.name.lower().endswith(".xlsx") else "table.csv")
        path.write_bytes(upload.getvalue())
        st.session_state.update({"calculator-upload": upload.file_id, "calculator-table": (path, upload.name)})
    path, name = st.session_state.get("calculator-table", (None, ""))
    if path:
        st.text(f"Reading {name} as {path.name}.")
    return path


def _choose_scenario() -> dict[str, Any]:
    options: dict[str, Any] = {
        level: st.slider(label, 0, 100, format="%d%%", **_kept(level, 0)) or None for level, label in _GAPS.items()
    }
    options["rule"] = st.radio(
        "Later stages", list(_RULES), format_func=_RULES.__getitem__, **_kept("rule", "constant")
    )
    if options["rule"] == "best":
        for name, label in _BEST.items():
            options[name] = st.number_input(label, 0, 100, None, placeholder="The table's", **_kept(name, None))
    return {name: value for name, value in options.items() if value is not None}


def _show(result: htncomp.WhatIf) -> None:
    now, then = st.columns(2)
    now.metric("Uncontrolled at baseline", f"{result.baseline:.2f}%")
    change = result.scenario - result.baseline
    then.metric("In this scenario", f"{result.scenario:.2f}%", f"{change:+.2f} points" if change else None, "inverse")
    st.caption("As a share of the whole population.")
    table = result.table().rename(columns=str.capitalize)
    axes: dict[str, Any] = {"x_label": "", "y_label": "Uncontrolled (%)", "color": ["#8b98a5", "#0072b2"]}
    st.bar_chart(table, x="Group", y=["Baseline", "Scenario"], stack=False, sort=False, horizontal=True, **axes)
    widgets.show_table(table, {"Baseline": "{:.2f}%", "Scenario": "{:.2f}%"})
    for note in result.notes:
        st.caption(widgets.literal(note))
    widgets.show_notices(result.warnings)


def _offer_files(result: htncomp.WhatIf, source: htncomp.Study | Path | str, options: dict[str, Any]) -> None:
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())
    if st.button("Make the report and Excel dashboard"):
        widgets.downloads(widgets.save(result))
    if isinstance(source, htncomp.Study):
        widgets.project_download(f"whatif {flags}")
    else:
        st.caption(f"From the command line: `htncomp whatif {Path(source).name} {flags}`")
