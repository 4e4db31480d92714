"""The Calibrate page: fit factors to the data, then match the program book to them."""

from pathlib import Path

import streamlit as st

import htncomp
from htncomp.app import analysis, widgets, workspace

_FIT, _RECONCILE = "Fit to the data", "Reconcile the program book"


def page() -> None:
    st.header("Calibrate", anchor=False)
    st.caption("Find factors on the databook's rates that make the model follow its data. The databook is not changed.")
    _offer_undo()
    fitting, reconciling = st.tabs(["Fit the rates", "Reconcile the programs"])
    with fitting, widgets.showing_faults():
        _fit()
    with reconciling, widgets.showing_faults():
        _reconcile()


def _fit() -> None:
    form = analysis.Form("calibrate")
    if "recipe" in form.values:
        st.info("This project has a recipe, which says what to fit and how.")
    else:
        _choose(form, htncomp.choices(form.space.study))
    if found := analysis.answer(_FIT, htncomp.calibrate):
        _offer("Use this fit", _FIT, "calibration", found.file("calibration.xlsx"))
        analysis.show_report(found, "calibrate", unfolded=3)


def _choose(form: analysis.Form, choices: htncomp.Choices) -> None:
    labels = choices.fit
    left, right = st.columns(2)
    with left:
        marked = len(choices.default_fit)
        usual = f"The {marked} that the framework marks for fitting" if marked else "Choose one or more"
        before = form.values.get("fit")
        form.names("fit", "What to fit", labels, placeholder=usual)
        if form.values.get("fit") != before:
            _drop_options(form, "fit", "drift", "shared", "bounds")
        fitted = _names_in(form, "fit") or choices.default_fit
        form.names("drift", "Which of them change over time", {n: labels.get(n, n) for n in fitted}, placeholder="None")
    with right:
        before = form.values.get("targets")
        form.names("targets", "Data to fit to", choices.targets, placeholder="All that have data by year")
        if form.values.get("targets") != before:
            _drop_options(form, "targets", "weights")
        about = "Data from this year on are left out of the fit, and used to test it."
        form.number("holdout", "Hold back data from the year", step=1.0, placeholder="Use all years", help=about)
    form.list_others("fit", "drift", "targets", "holdout")
    form.store()


def _names_in(form: analysis.Form, key: str) -> list[str]:
    given = form.values.get(key) or []
    entries = given.split(",") if isinstance(given, str) else given
    return [entry["name"] if isinstance(entry, dict) else entry.partition(":")[0].strip() for entry in entries]


def _drop_options(form: analysis.Form, owner: str, *keys: str) -> None:
    """Options on a name go when the name does."""
    kept = _names_in(form, owner)
    for key in keys:
        if isinstance(given := form.values.get(key), dict):
            form.values[key] = {name: value for name, value in given.items() if name in kept} or None
        elif given:
            names = st.session_state[form.key(key)] = [name for name in _names_in(form, key) if name in kept]
            form.values[key] = names or None


def _reconcile() -> None:
    if not htncomp.choices(workspace.current().study).programs:
        st.info("There is nothing to reconcile: this project has no program book. Add one on the Start page.")
        return
    st.write(
        "Programs replace the fitted rates from the year they start. Reconciling makes the least change to the "
        "program book's costs and effects that stops the rates from jumping then. Use your fit first."
    )
    if found := analysis.answer(_RECONCILE, htncomp.reconcile):
        _offer("Use this program book", _RECONCILE, "progbook", found.file("progbook.xlsx"))
        # With a plan of what to fit and no calibration yet, the command would fit first.
        settings = workspace.current().settings
        fits_first = "calibrate" in settings and "calibration" not in settings
        analysis.show_report(found, None if fits_first else "calibrate --reconcile", unfolded=2)


def _offer(label: str, button: str, role: str, path: Path) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button(label)
        st.caption("The other pages do not use this result until you say so.")
    if pressed:
        space = workspace.current()
        earlier = space.folder
        space.adopt({path.name: path}, **{role: path.name})
        st.session_state["adopted"] = (space.version, earlier, role)
        analysis.forget(button)
        st.rerun()


def _offer_undo() -> None:
    space, place = workspace.current(), st.container()
    version, earlier, role = st.session_state.get("adopted", (None, None, None))
    if version == space.version:
        funded = htncomp.choices(space.study).programs
        advice = " Reconcile the programs next." if role == "calibration" and funded else ""
        place.success(f"Every page now uses the new {'fit' if role == 'calibration' else 'program book'}.{advice}")
        if place.button("Undo"):
            space.open(earlier)
            st.rerun()
