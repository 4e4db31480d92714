"""Sliders that write one scenario of the study file, and start from what it says."""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

import streamlit as st

import htncomp
from htncomp.app import widgets
from htncomp.app.workspace import Workspace

_NAME, _MARK = "What if", "Set with the app's sliders."
_MOST_PERCENT = 300
Table = dict[str, Any]


def show(space: Workspace, *, on_request: bool) -> None:
    """Draw the sliders, and put their scenario in the study. `on_request` makes them wait for a button."""
    levers, scenarios = htncomp.levers(space.study), space.settings.get("scenarios", [])
    own = next((table for table in scenarios if _is_ours(table, space.study)), None)
    others = [table for table in scenarios if table is not own]
    st.session_state.setdefault("slider-resets", 0)
    prefix = f"slider-{space.opened}-{st.session_state['slider-resets']}"
    with st.form("sliders", border=False) if on_request else st.container():
        changes = _changes(space, levers, own["changes"] if own else [], prefix)
        if on_request:
            st.form_submit_button("Apply", type="primary", help="This model is large, so the sliders wait for this.")
    st.button("Reset", on_click=_reset, args=(space, others), disabled=not changes)
    if changes != (own["changes"] if own else []):
        ours = {"name": own["name"] if own else _free_name(others), "description": _MARK, "changes": changes}
        space.update(scenarios=[*others, *([ours] if changes else [])] or None)


def _changes(space: Workspace, levers: Sequence[htncomp.Lever], saved: list[Table], prefix: str) -> list[Table]:
    first, last = _years(space.study)
    usual = space.settings.get("programs_start", (first + last) // 2)
    usual = saved[0]["start"] if saved else min(max(math.ceil(usual), first), last)
    _begin_at(f"{prefix}-start", usual)
    start = st.number_input("Changes start in", first, last, key=f"{prefix}-start")
    st.caption("Each slider is a percentage of the baseline.")
    factors = {(kind, table[kind]): table["factor"] for table in saved for kind in table.keys() - {"factor", "start"}}
    groups = {
        "Spending": [lever for lever in levers if lever.kind == "budget"],
        "Rates": [lever for lever in levers if lever.flow],
        "Other inputs": [lever for lever in levers if lever.kind == "parameter" and not lever.flow],
    }
    groups, changes = {title: members for title, members in groups.items() if members}, []
    for tab, members in zip(st.tabs(list(groups)) if groups else (), groups.values(), strict=True):
        box = tab.container(height=400, border=False)
        for lever in members:
            key = f"{prefix}-{lever.kind}-{lever.name}"
            _begin_at(key, round(100 * factors.get((lever.kind, lever.name), 1)))
            label, hint = widgets.literal(lever.label), _hint(lever, space.study)
            percent = box.slider(label, 0, _MOST_PERCENT, step=5, format="%d%%", key=key, help=hint)
            if percent != 100:
                changes.append({lever.kind: lever.name, "factor": percent / 100, "start": start})
    return changes


def _begin_at(key: str, value: int) -> None:
    st.session_state.setdefault(key, value)


def _years(study: htncomp.Study) -> tuple[int, int]:
    return math.floor(study.start), math.floor(study.end)


def _hint(lever: htncomp.Lever, study: htncomp.Study) -> str | None:
    if not lever.programs:
        return None
    if study.conventions == "atomica":
        return "Programs set this, and outrank the slider while they act. Move their spending instead."
    return "Programs set this. The slider changes the result at no cost; to pay for it, move their spending."


def _is_ours(scenario: Table, study: htncomp.Study) -> bool:
    """Whether sliders can show it exactly. One that was edited by hand is left as it is."""
    changes, (first, last) = scenario.get("changes", []), _years(study)
    if scenario.get("description") != _MARK or not changes:
        return False
    start = changes[0].get("start")
    factors = [percent / 100 for percent in range(0, _MOST_PERCENT + 1, 5)]
    possible = [
        {lever.kind: lever.name, "factor": change.get("factor"), "start": start}
        for change in changes
        for lever in htncomp.levers(study)
        if change.get(lever.kind) == lever.name and change.get("factor") in factors
    ]
    names = {(change.get("parameter"), change.get("budget")) for change in changes}
    return possible == changes and len(names) == len(changes) and isinstance(start, int) and first <= start <= last


def _free_name(others: list[Table]) -> str:
    taken = {table["name"].strip().casefold() for table in others}
    names = (_NAME if number == 1 else f"{_NAME} {number}" for number in count(1))
    return next(name for name in names if name.casefold() not in taken)


def _reset(space: Workspace, others: list[Table]) -> None:
    space.update(scenarios=others or None)
    st.session_state["slider-resets"] += 1
