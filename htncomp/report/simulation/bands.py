"""Sampled intervals in words, tables and files."""

from collections.abc import Iterator
from pathlib import Path

from htncomp.analysis import cascade as cascades
from htncomp.analysis.sampling.bands import COLUMNS, DIFFERENCE, VALUE, Bands, Subject, stage_subjects
from htncomp.report import numbers
from htncomp.report.csv_file import write_rows
from htncomp.report.page import Block, Table, Text
from htncomp.report.simulation.headline import Runs, overview

_Row = tuple[str, str, str, float, float, float]


def write_bands_csv(bands: Bands, path: Path) -> None:
    write_rows(path, COLUMNS, bands.rows())


def headline_subjects(runs: Runs) -> list[tuple[str, Subject]]:
    """The first cascade's stages, or what stands in for them, with their labels."""
    baseline = next(iter(runs.values()))
    if known := cascades.usable_cascades(baseline.study):
        return [(subject.quantity, subject) for subject in stage_subjects(baseline.study, known[0])]
    return [(line.label, Subject("", line.quantity, line.population)) for line in overview(baseline)]


def band_figures(runs: Runs, bands: Bands) -> dict[str, object]:
    """For summary.json."""
    keys = ("scenario", "measure", "label", "median", "low", "high")
    intervals = [dict(zip(keys, row, strict=True)) for row in _final_rows(runs, bands)]
    return {"samples": bands.samples, "failed": bands.failed, "year": bands.years[-1], "intervals": intervals}


def band_table(runs: Runs, bands: Bands) -> tuple[str, list[str], list[list[str]]]:
    """A title, headings and rows of text."""
    rows = []
    for scenario, measure, label, *figures in _final_rows(runs, bands):
        median, low, high = (_count(figure, measure) for figure in figures)
        which = f"{scenario}, less the baseline" if measure == DIFFERENCE else scenario
        rows.append([f"{which}: {label}" if len(runs) > 1 else label, median, f"{low} to {high}"])
    title = f"{numbers.year(bands.years[-1])}, over {bands.samples - bands.failed:,} draws"
    return title, ["People", "Median", "95% interval"], rows


def band_blocks(runs: Runs, bands: Bands) -> list[Block]:
    title, headings, rows = band_table(runs, bands)
    about = (
        f"The draws come from {bands.description}. Every other input, and the model's structure, is taken as "
        "exact, so the real uncertainty is greater. Lines, bars and the other tables show the best fit, which "
        "need not be the median."
    )
    if len(runs) > 1:
        about += " Scenarios share their draws, so a difference can be sure even where two intervals overlap."
    return [Text(about), Table(headings, rows, f"{title}. bands.csv has every year and population.")]


def band_sentences(runs: Runs, bands: Bands) -> list[str]:
    """The interval of the last stage, and of each scenario's gain there."""
    if not cascades.usable_cascades(next(iter(runs.values())).study):
        return []
    last, year, found = headline_subjects(runs)[-1][0], numbers.year(bands.years[-1]), []
    for scenario, measure, label, _, *ends in _final_rows(runs, bands):
        span = " to ".join(numbers.rounded(numbers.whole(end), words=True) for end in ends)
        if label == last and measure == DIFFERENCE:
            found.append(f"The 95% interval for the difference that “{scenario}” makes there is {span} people.")
        elif label == last and not found:
            found.append(f"The 95% interval for “{last}” in {year} is {span} people in the baseline.")
    return found


def _final_rows(runs: Runs, bands: Bands) -> Iterator[_Row]:
    subjects = headline_subjects(runs)
    for scenario, measure in bands.levels:
        for label, subject in subjects:
            if band := bands.band(scenario, subject, measure):
                yield scenario, measure, label, band.median[-1], band.low[-1], band.high[-1]


def _count(figure: float, measure: str) -> str:
    return numbers.number(numbers.whole(figure)) if measure == VALUE else numbers.signed(figure)
