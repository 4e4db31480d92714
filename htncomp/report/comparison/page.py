"""The sections of a comparison's report.html: the answer first, then how far to trust it."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from htncomp.analysis.economics.result import Comparison
from htncomp.analysis.economics.rows import Swing
from htncomp.report import sections
from htncomp.report.comparison import tables
from htncomp.report.comparison.basis import assumption_tables, basis, stated_settings
from htncomp.report.comparison.ranges import outcome_tables, scale_table, yearly_table
from htncomp.report.comparison.words import findings
from htncomp.report.page import Block, Picture, Section, Table, Text

_STEPS = (
    "Each step is from the previous strategy on the frontier, and its ICER is the extra cost of each extra unit of "
    "health. A dominated strategy costs no less than another and gives no more health. An extendedly dominated one "
    "is beaten by a mix of two others. Neither is the best buy at any threshold."
)
_INFORMATION = "Research is worth paying for only if it costs less than this gain. It is for the people modelled."


def leading_swings(comparison: Comparison) -> list[Swing]:
    """The one-way results of the closest call: the best buy against its nearest rival, where both were tried."""
    pairs = {(row.strategy, row.comparator): abs(row.net_benefit or 0) for row in comparison.swings}
    ranked = sorted(pairs, key=lambda pair: (comparison.best not in pair, pairs[pair]))
    return [row for row in comparison.swings if (row.strategy, row.comparator) == ranked[0]]


def page_sections(comparison: Comparison, pictures: Mapping[str, Picture]) -> list[Section]:
    def picture(name: str) -> list[Block]:
        return [pictures[name]] if name in pictures else []

    study, swings = comparison.study, leading_swings(comparison)
    answer: list[Block] = [
        *(Text(line, "finding") for line in findings(comparison)),
        *([Text(f"About these figures: {study.description}", "warning")] if study and study.description else []),
        tables.incremental_table(comparison, comparison.standings),
        Text(basis(comparison), note=_STEPS),
        tables.ranges_table(comparison),
    ]
    yearly = yearly_table(comparison, comparison.yearly_rows, "Discounted totals, divided by the years counted.")
    information = [*_filled([tables.information_table(comparison)]), *picture("information")]
    return [
        Section("Is it worth it?", answer),
        sections.warnings_section(comparison.warnings),
        Section("What each strategy buys", [*picture("plane"), *_filled([tables.reference_table(comparison)])]),
        Section("Outcomes", _filled(outcome_tables(comparison))),
        Section("Where the money goes", _filled([tables.category_table(comparison), yearly])),
        Section("Budget impact", _budget(comparison)),
        Section("By subgroup", _filled([tables.subgroup_table(comparison)])),
        Section("How sure is this?", [*_sureness(comparison), *picture("acceptability")]),
        Section("One input at a time", [*picture("tornado"), tables.swing_table(swings)] if swings else []),
        Section("Would more research pay?", [Text(_INFORMATION), *information] if information else []),
        Section("The best buy, by bands", _filled(tables.band_tables(comparison))),
        Section("The best buy, if costs differ", _filled([scale_table(comparison)])),
        Section("What this rests on", _filled(assumption_tables(study)) if study else []),
        *([sections.inputs_section(study)] if study else []),
        _settings(comparison),
    ]


def _filled(found: Iterable[Table]) -> list[Block]:
    return [table for table in found if table.rows]


def _budget(comparison: Comparison) -> list[Block]:
    mean = yearly_table(comparison, comparison.budget_mean_rows, "Over the years of the budget impact.")
    found = _filled([mean, *tables.budget_tables(comparison)])
    note = "These amounts are not discounted. budget_impact.csv has them in full."
    if comparison.study and comparison.study.compare.perspective == "societal":
        note += " They include costs that no health budget bears; --perspective health-system leaves those out."
    return [Text(note), *found] if found else []


def _sureness(comparison: Comparison) -> list[Block]:
    if (sampled := comparison.sampled) is None:
        how = "Run with --samples 1000" if comparison.study else "Give a table with a sample column"
        return [Text(f"These figures take every input as exact. {how} to see how often each strategy is best.")]
    blocks: list[Block] = [Text(f"The draws come from {sampled.description}.")] if sampled.description else []
    blocks += _filled([tables.interval_table(comparison)])
    if comparison.central_standings:
        caption = "For comparison: the result with every input at its central value"
        blocks.append(tables.incremental_table(comparison, comparison.central_standings, caption))
    return blocks


def _settings(comparison: Comparison) -> Section:
    stated = stated_settings(comparison)
    if comparison.study:
        return sections.settings_section(comparison.study, stated)
    files = [[Path(file.path).name, file.sha256] for file in comparison.files.values()]
    settings = Table(["Setting", "Value"], list(stated.items()), text_columns=2)
    return Section("Settings", _filled([settings, Table(["File", "Fingerprint (SHA-256)"], files, text_columns=2)]))
