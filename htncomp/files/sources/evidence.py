"""Turns the downloads into evidence about each population: its years, its sex and its ages."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from htncomp.errors import Findings, Place, listing, refusal
from htncomp.files.sources import wpp
from htncomp.files.sources.downloads import Downloads
from htncomp.files.sources.shares import BOTH, MEASURES, OLDEST, Ages, Interval, Shares
from htncomp.model.evidence import BAND_YEARS, ByAge, Estimate, Evidence
from htncomp.model.recipe import Recipe

_RECENT_YEARS = 15


def gather_evidence(
    downloads: Downloads, recipe: Recipe, years: Sequence[int] | None, findings: Findings
) -> tuple[Recipe, dict[str, Evidence]]:
    """The recipe with its sources filled in, and the evidence by population."""
    shares, ages = downloads.shares, range(recipe.first_age, recipe.last_age + 1)
    if years is None:
        years = sorted({year for _, year in shares.figures})[0 if downloads.is_survey else -_RECENT_YEARS :]
    own, evidence = Findings(), {}
    if shares.standardised:
        message = "The shares are age-standardised, and are assumed to hold at the country's own ages."
        remedy = "They do not give true head counts: a young country's are overstated. Add NCD-RisC's crude file."
        own.warn("WI01", message, remedy, _place(shares))
    for population in recipe.populations:
        people = wpp.joined(downloads.tables(wpp.POPULATION, population.sex))
        rows = [_rows(shares, population.sex, year, own) for year in years]
        pooled = [_pooled(row, people, year, ages, _place(shares), own) for row, year in zip(rows, years, strict=True)]
        evidence[population.name] = Evidence(
            survey_years=tuple(years),
            measures={m: Estimate(*zip(*(year[m] for year in pooled), strict=True)) for m in MEASURES},
            people=people,
            mortality=wpp.joined(downloads.tables(wpp.MORTALITY, population.sex)),
        )
    for warning in own.warnings:
        findings.warn(warning.code, warning.message, warning.remedy, warning.place)
    assumed = " ".join(warning.message for warning in own.warnings)
    by_age = any(len(bands) > 1 for bands in shares.figures.values())
    citations = {
        "survey": shares.citation + ", pooled by the UN's ages" * by_age + (assumed and f" (Assumption: {assumed})"),
        "un_population": wpp.citation(downloads.tables(wpp.POPULATION)),
        "un_mortality": wpp.citation(downloads.tables(wpp.MORTALITY)),
        "variant": wpp.variant(downloads.tables(wpp.POPULATION)),
    }
    cited = {name: replace(row, source=row.source.format_map(citations)) for name, row in recipe.rows.items()}
    return replace(recipe, rows=cited), evidence


def _place(shares: Shares) -> Place:
    return Place(" and ".join(shares.files))


def _rows(shares: Shares, sex: str, year: int, findings: Findings) -> Mapping[Ages, Mapping[str, Interval]]:
    rows = shares.figures.get((sex, year))
    if rows is None and (rows := shares.figures.get((BOTH, year))):
        message = "Shares for both sexes together are assumed to hold for each."
        findings.warn("WI03", message, "Give rows for men and for women, if you have them.", _place(shares))
    if not rows or any(len(measures) < len(MEASURES) for measures in rows.values()):
        years = sorted({year for _, year in shares.figures})
        message = f"Prevalence and the three shares are not all given for {sex} in {year}."
        remedy = f"Add them, or choose --years. The figures run from {years[0]} to {years[-1]}."
        raise refusal("I11", message, remedy, _place(shares))
    return rows


def _pooled(
    rows: Mapping[Ages, Mapping[str, Interval]], people: ByAge, year: int, ages: range, place: Place, findings: Findings
) -> Mapping[str, Interval]:
    """Limits are averaged like the estimates, as if the bands' errors moved together, which errs on the wide side."""
    bands = [_band_for(age, list(rows), place) for age in ages]
    used = sorted(set(bands))
    if (used[0][0], used[-1][1]) != (ages[0], ages[-1]) or sum(b - a + 1 for a, b in used) != len(ages):
        given = listing((f"{a}+" if b == OLDEST else f"{a}-{b}" for a, b in used), most=20)
        message = f"Shares for ages {given} are assumed to hold for {ages[0]}-{ages[-1]}, each age taking the nearest."
        remedy = "Hypertension rises with age, so a younger sample understates it. Give rows by age if you can."
        findings.warn("WI02", message, remedy, place)
    if len(used) == 1:
        return rows[used[0]]
    counts = np.array([people.band(age - age % BAND_YEARS).at(year) for age in ages]).ravel()
    cases = counts * [rows[band][MEASURES[0]][0] for band in bands]
    pooled = {}
    for measure in MEASURES:
        weights = counts if measure == MEASURES[0] else cases
        value, lower, upper = weights @ np.array([rows[band][measure] for band in bands]) / (weights.sum() or 1)
        pooled[measure] = float(value), float(lower), float(upper)
    return pooled


def _band_for(age: int, bands: Sequence[Ages], place: Place) -> Ages:
    if sum(first <= age <= last for first, last in bands) > 1:
        message = f"Age {age} is in more than one row for the same sex and year."
        raise refusal("I05", message, "Keep the age bands or their total, not both.", place)
    return min(bands, key=lambda band: max(band[0] - age, age - band[1]))
