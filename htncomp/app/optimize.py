"""The Optimise page: the best split of a budget, beside today's."""

import re

import streamlit as st

import htncomp
from htncomp.app import analysis, widgets

_DIRECTIONS = {"maximize": "As high as possible", "minimize": "As low as possible"}
_USUAL, _WRITTEN = "", "(study file)"
_MULTIPLES = [0.5, 1, 1.5, 2]


def page() -> None:
    st.header("Optimise", anchor=False)
    st.caption("Split a yearly budget between the programs so as to do best on one outcome.")
    form = analysis.Form("optimize")
    study = form.space.study
    if not htncomp.choices(study).programs:
        st.info("There is no budget to split: this project has no program book. Add one on the Start page.")
        st.button("Go to Start", on_click=widgets.go_to, args=("Start",))
        return
    _choose_objective(form, study)
    _choose_money(form)
    form.list_others("maximize", "minimize", "year", "budget", "floor", "sweep")
    form.store()
    if found := analysis.answer("Find the best split", htncomp.optimize):
        analysis.show_report(found, "optimize", unfolded=5)


def _choose_objective(form: analysis.Form, study: htncomp.Study) -> None:
    given = {key: form.values[key] for key in _DIRECTIONS if key in form.values}
    direction, outcome = next(iter(given.items()), ("maximize", _USUAL))
    labels = {_USUAL: "The last stage of the cascade", **htncomp.choices(study).objectives}
    if len(given) > 1 or not isinstance(outcome, str):
        outcome, labels = _WRITTEN, {_WRITTEN: "As set in the study file", **labels}
    labels.setdefault(outcome, outcome)
    first, second, third = st.columns(3)
    chosen = first.selectbox(
        "Outcome", list(labels), list(labels).index(outcome), labels.__getitem__, form.key("outcome")
    )
    forced = {_USUAL: "maximize", _WRITTEN: direction}.get(chosen)
    # Leaving DALYs must not carry "as low as possible" over to the number of people treated.
    if chosen != outcome and {chosen, outcome} & {"dalys", "qalys", "net_benefit"}:
        st.session_state[form.key("aim")] = "minimize" if chosen == "dalys" else "maximize"
    st.session_state.setdefault(form.key("aim"), direction)
    if forced:
        st.session_state[form.key("aim")] = forced
    aim = second.selectbox(
        "Make it", list(_DIRECTIONS), format_func=_DIRECTIONS.__getitem__, key=form.key("aim"), disabled=bool(forced)
    )
    if (aim, chosen) != (direction, outcome):
        # As with the flags, a new objective replaces the whole of the old one, and its target.
        form.values |= {"maximize": None, "minimize": None, "target": None, aim: chosen or None}
    with third:
        usual = "The study's period" if "period" in form.values else f"{study.end:g}, the end of the run"
        if form.number("year", "In the year", step=1.0, placeholder=usual):
            form.values["period"] = None


def _choose_money(form: analysis.Form) -> None:
    first, second, third = st.columns(3)
    with first:
        form.number("budget", "Budget a year", step=1000.0, placeholder="Today's total")
    with second:
        _choose_floor(form)
    with third:
        form.samples()
    swept = bool(form.values.get("sweep"))
    if st.checkbox("Also try smaller and larger budgets", swept, form.key("sweep")) != swept:
        form.values["sweep"] = None if swept else _MULTIPLES


def _choose_floor(form: analysis.Form) -> None:
    label, written = "Each program keeps at least (% of today's)", form.values.get("floor", "0%")
    if not (match := re.fullmatch(r"(\d+)%", str(written))):
        st.text_input(label, "As set in the study file", disabled=True)
        return
    chosen = st.number_input(label, 0, value=int(match[1]), step=10, key=form.key("floor"))
    if chosen != int(match[1]):
        form.values["floor"] = f"{chosen}%" if chosen else None
