"""The Cascade page: the baseline beside the study's scenarios and the sliders' own."""

import gc
from collections import OrderedDict
from typing import Any

import pandas as pd
import streamlit as st

import htncomp
from htncomp.app import sliders, widgets, workspace
from htncomp.app.workspace import Workspace

_LARGE_RUN = 5_000_000  # Values; a run of this size takes about as long as a user will wait for a slider.
_MOST_KEPT = 64
_COLOURS = ["#8b98a5", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255"]
_FORMATS = {"People": "{:,.0f}", "Change": "{:+,.0f}", "Of first stage": "{:.1%}", "Of stage before": "{:.1%}"}
_HEADINGS = {"count": "People", "change": "Change", "share": "Of first stage", "conversion": "Of stage before"}
Table = dict[str, Any]


def page() -> None:
    space = workspace.current()
    st.header("Cascade", anchor=False)
    whole = _preview(space, None, None, None)
    left, right = st.columns([1, 2.4], gap="large")
    with left:
        sliders.show(space, on_request=whole.size > _LARGE_RUN)
    with right:
        year, population, cascade = _choices(space, whole)
        views = [_preview(space, table, population, cascade) for table in (None, *space.settings.get("scenarios", []))]
        table = pd.concat([_in_year(view, views[0], year) for view in views], ignore_index=True)
        st.vega_lite_chart(table[["scenario", "stage", "count"]], _chart(table), width="stretch")
        _show_table(table, several=len(views) > 1)
        for view in views[1:]:
            if view.table["count"].equals(views[0].table["count"]):
                st.text(f'"{view.table["scenario"][0]}" changes none of these figures, in any year.')
        if not whole.cascades:
            st.caption("This framework has no cascade, so its compartments are shown.")
    _warnings_and_files(space, views)


def _preview(space: Workspace, scenario: Table | None, population: str | None, cascade: str | None) -> htncomp.Preview:
    """Runs one scenario at a time and keeps only its table, so that a large model fits in memory."""
    kept = st.session_state.setdefault("previews", OrderedDict())
    key = (space.folder, repr(scenario), population, cascade)
    if key not in kept:
        name = scenario["name"].strip() if scenario else "Baseline"
        with st.spinner("Running the model"):
            kept[key] = htncomp.preview(
                space.study, name, populations=[population] if population else None, cascade=cascade
            )
        if kept[key].size > _LARGE_RUN:
            gc.collect()
    kept.move_to_end(key)
    if len(kept) > _MOST_KEPT:
        kept.popitem(last=False)
    return kept[key]


def _choices(space: Workspace, whole: htncomp.Preview) -> tuple[float, str | None, str | None]:
    cells, cascade = st.columns(3 if len(whole.cascades) > 1 else 2), None
    if len(whole.cascades) > 1:
        cascade = cells[2].selectbox("Cascade", whole.cascades, key=f"cascade-{space.opened}")
        cascade = None if cascade == whole.cascades[0] else cascade
    years = whole.table["year"].unique().tolist()[::-1]
    year = cells[0].selectbox("On 1 January", years, format_func="{:g}".format, key=f"year-{space.opened}")
    everyone = "The study's selection" if space.settings.get("only") else "Everyone"
    labels = {"": everyone, **_preview(space, None, None, cascade).populations}
    key = f"population-{space.opened}-{cascade}"
    population = cells[1].selectbox("Population", list(labels), format_func=labels.__getitem__, key=key)
    return year, population or None, cascade


def _in_year(view: htncomp.Preview, baseline: htncomp.Preview, year: float) -> pd.DataFrame:
    change = None if view is baseline else view.table["count"] - baseline.table["count"]
    return view.table.assign(change=change).astype({"change": float})[view.table["year"] == year]


def _show_table(table: pd.DataFrame, *, several: bool) -> None:
    headings = {"stage": "Stage", "scenario": "Scenario", **_HEADINGS}
    columns = [name for name in headings if name in table and (several or name not in ("scenario", "change"))]
    by_stage = table.iloc[table.groupby("scenario").cumcount().argsort(kind="stable")]
    shown = by_stage[columns].rename(columns=headings)
    formats = {heading: pattern for heading, pattern in _FORMATS.items() if heading in shown}
    if table["count"].max() < 100:  # A cohort given as shares.
        formats = {heading: pattern.replace(".0f", ".4f") for heading, pattern in formats.items()}
    widgets.show_table(shown, formats)


def _chart(table: pd.DataFrame) -> Table:
    """Vega-Lite draws in the browser, which is far quicker than sending a picture."""
    scenarios = table["scenario"].unique().tolist()
    scale = {"domain": scenarios, "range": _COLOURS}
    return {
        "height": 280,
        "mark": "bar",
        "encoding": {
            "x": {
                "field": "stage",
                "type": "nominal",
                "sort": None,
                "title": None,
                "axis": {"labelAngle": 0 if table["stage"].nunique() <= 7 else -40, "labelOverlap": False},
            },
            "xOffset": {"field": "scenario", "sort": scenarios},
            "y": {"field": "count", "type": "quantitative", "title": "People"},
            "color": {"field": "scenario", "scale": scale, "title": None, "legend": {"orient": "top"}},
            "tooltip": [{"field": "scenario"}, {"field": "stage"}, {"field": "count", "format": ",.6~r"}],
        },
    }


def _warnings_and_files(space: Workspace, views: list[htncomp.Preview]) -> None:
    version, files, warnings = st.session_state.get("simulation-files", (None, [], ()))
    if version != space.version:
        files, warnings = [], (*space.study.warnings, *(notice for view in views for notice in view.warnings))
    notices = st.container()
    hint = "Also checks the step, and draws the study's samples."
    if not files and st.button("Check and write the report", help=hint):
        with widgets.showing_faults(), widgets.progress("Running the model") as progress:
            simulation = htncomp.simulate(space.reread(), progress=progress)
            files, warnings = widgets.save(simulation), simulation.warnings
            st.session_state["simulation-files"] = (space.version, files, warnings)
            del simulation
            gc.collect()
    with notices:
        widgets.show_notices(dict.fromkeys(warnings))
    if files:
        widgets.downloads(files)
    widgets.project_download("simulate")
