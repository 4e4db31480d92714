"""Fills a databook by following a recipe. Nothing is searched for or simulated here."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from htncomp.analysis.derivation.demography import demography
from htncomp.analysis.derivation.worksheet import Worksheet
from htncomp.errors import Findings, refusal
from htncomp.model.databook import Databook, Population, Table
from htncomp.model.evidence import Evidence
from htncomp.model.framework import Framework
from htncomp.model.recipe import Recipe, RecipeRow
from htncomp.model.series import Floats, Series

_LAST_YEAR = 2100
_DEVIATIONS_IN_INTERVAL = 2 * NormalDist().inv_cdf(0.975)


def derive_databook(framework: Framework, recipe: Recipe, evidence: Mapping[str, Evidence], end: int) -> Databook:
    """The databook for a run from the first survey year to `end`. `evidence` is by population."""
    findings = Findings()
    rows: dict[str, dict[str, Series]] = {name: {} for name in recipe.rows}
    for population in recipe.populations:
        sheet, shifted = _worksheets(recipe, evidence[population.name], end)
        for name, row in recipe.rows.items():
            with findings.collecting():
                _check(sheet, row, f'"{framework.quantities[name].label}" for {population.label}')
                rows[name][population.name] = _series(row, sheet, shifted)
    findings.raise_faults()
    surveyed = {float(year) for figures in evidence.values() for year in figures.survey_years}
    return Databook(
        populations=tuple(Population(name=p.name, label=p.label) for p in recipe.populations),
        tables={
            name: Table(rows=table, years=tuple(sorted(surveyed.union(*(s.years for s in table.values())))))
            for name, table in rows.items()
        },
    )


def _worksheets(recipe: Recipe, evidence: Evidence, end: int) -> tuple[Worksheet, list[Worksheet]]:
    """The recipe worked out, and again with each survey measure in turn one standard deviation higher."""
    surveyed = evidence.survey_years
    if end < surveyed[-1] or end == surveyed[0]:
        message = f"The run ends in {end}, but the survey years are {surveyed[0]} to {surveyed[-1]}."
        raise refusal("I21", message, "End it after the first survey year, and no earlier than the last.")
    if end > _LAST_YEAR:
        raise refusal("I21", f"The run ends in {end}.", f"The UN's projections stop at {_LAST_YEAR}.")
    years = np.arange(surveyed[0], end + 1, dtype=np.float64)
    # np.interp holds each measure level after the last survey.
    measures = {name: np.interp(years, surveyed, m.values) for name, m in evidence.measures.items()}
    given: dict[str, Floats | float] = {
        **recipe.assumptions,
        **demography(evidence, recipe.first_age, recipe.last_age, years),
        **measures,
    }

    def worked(changed: Mapping[str, Floats]) -> Worksheet:
        sheet = Worksheet(years, surveyed, {**given, **changed})
        for name, formula in recipe.steps.items():
            sheet.define(name, formula)
        return sheet

    shifted = []
    for name, measure in evidence.measures.items():
        deviation = np.subtract(measure.upper, measure.lower) / _DEVIATIONS_IN_INTERVAL
        shifted.append(worked({name: measures[name] + np.interp(years, surveyed, deviation)}))
    return worked({}), shifted


def _check(sheet: Worksheet, row: RecipeRow, what: str) -> None:
    for year, value in zip(sheet.years, sheet.evaluate(row.formula), strict=True):
        if not (np.isfinite(value) and value >= 0):
            outcome = f"comes to {value:,.{row.decimals}f}" if np.isfinite(value) else "divides by zero"
            message = f"{what} {outcome} in {year:g}: the figures and the assumptions do not balance."
            raise refusal("I20", message, "Check the downloads around that year, or choose other years.")


def _series(row: RecipeRow, sheet: Worksheet, shifted: list[Worksheet]) -> Series:
    exact = sheet.evaluate(row.formula)
    values = np.round(exact, row.decimals)
    if row.span == "constant":
        return Series(constant=float(values[0]), source=row.source)
    if row.span == "start":
        return Series(years=(float(sheet.years[0]),), values=(float(values[0]),), source=row.source)
    if row.span == "projected":
        return Series(years=tuple(sheet.years.tolist()), values=tuple(values.tolist()), source=row.source)
    # The measures' errors are taken as independent. A row has room for one deviation, so it gets the mean.
    deviation = np.linalg.norm([other.evaluate(row.formula) - exact for other in shifted], axis=0)
    return Series(
        years=tuple(sheet.years[sheet.surveyed].tolist()),
        values=tuple(values[sheet.surveyed].tolist()),
        uncertainty=round(float(deviation[sheet.surveyed].mean()), row.decimals) or None,
        source=row.source,
    )
