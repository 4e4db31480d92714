"""The Compare page: which strategy is worth its cost."""

import streamlit as st

import htncomp
from htncomp.app import analysis, widgets


def page() -> None:
    st.header("Compare", anchor=False)
    st.caption("Set each strategy's cost against the health that it buys.")
    form = analysis.Form("compare")
    choices = htncomp.choices(form.space.study)
    if missing := _missing(choices):
        st.info(missing)
        return
    st.text(f"Strategies: {'; '.join(choices.strategies)}.")
    if form.space.settings.get("strategies") and form.space.settings.get("scenarios"):
        st.caption("The study file lists its own strategies, so the Cascade page's scenarios are not compared.")
    discount, threshold, samples = st.columns(3)
    with discount:
        _choose_discount(form, choices)
    with threshold:
        _choose_threshold(form, choices)
    with samples:
        form.samples()
    form.store()
    if found := analysis.answer("Compare the strategies", htncomp.compare):
        analysis.show_report(found, "compare", unfolded=3)


def _missing(choices: htncomp.Choices) -> str | None:
    if not choices.objectives.keys() & {"dalys", "qalys"}:
        return (
            "This project puts no value on health, so strategies cannot be compared. Add `[[life_lost]]`, "
            "`[[disability]]` or `[[utilities]]` to its study file, and upload that on the Start page. "
            "The `kenya` example shows how."
        )
    if len(choices.strategies) < 2:
        return (
            "There is only one strategy. Move a slider on the Cascade page to make a scenario, "
            "or add `[[strategies]]` to the study file."
        )
    return None


def _choose_discount(form: analysis.Form, choices: htncomp.Choices) -> None:
    costs, health = (round(100 * rate, 10) for rate in (choices.discount_costs, choices.discount_health))
    given = costs if costs == health else None
    chosen = st.number_input(
        "Discount rate (% a year)",
        0.0,
        value=given,
        step=0.5,
        format="%g",
        placeholder=f"{costs:g} for costs, {health:g} for health",
        key=form.key("discount"),
    )
    if chosen is not None and chosen != given:
        form.values |= {"discount": round(chosen / 100, 12), "discount_costs": None, "discount_health": None}


def _choose_threshold(form: analysis.Form, choices: htncomp.Choices) -> None:
    written = form.values.get("threshold", [])
    given = "; ".join(map(str, written if isinstance(written, list) else [written]))
    label = f"Threshold ({choices.currency or 'money'} per DALY or QALY)"
    about = "The most you would pay for a year of health, with no thousands separators. Part several with semicolons."
    typed = st.text_input(widgets.literal(label), given, key=form.key("threshold"), placeholder="None", help=about)
    if typed != given:
        levels = [int(part) if part.isdecimal() else part for part in map(str.strip, typed.split(";")) if part]
        form.values["threshold"] = levels[0] if len(levels) == 1 else levels or None
