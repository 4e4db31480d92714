"""Remakes docs/models/sbp-cvd-validation.md: python scripts/validate_sbp_cvd.py PUBLISHED.csv"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

import htncomp

PAGE = Path(__file__).parents[1] / "docs" / "models" / "sbp-cvd-validation.md"
KEY = ["table", "outcome", "age", "policy"]
# The published file's name for each of the study's outcomes, and for its ratio to usual care.
OUTCOMES = {
    "Mean systolic pressure (mmHg)": ("mean_sbp", ""),
    "Prevalence (%)": ("prevalence_pct", ""),
    "Diagnosed (%)": ("diagnosed_pct", ""),
    "Ever treated (%)": ("ever_treated_pct", ""),
    "Treated (%)": ("treated_pct", ""),
    "Controlled (%)": ("controlled_pct", ""),
    "Over-diagnosed (%)": ("overdiagnosed_pct", ""),
    "Over-treated (%)": ("overtreated_pct", ""),
    "Heart attacks per 100 person-years": ("ihd_per100py", "ihd_rr"),
    "Strokes per 100 person-years": ("stroke_per100py", "stroke_rr"),
    "Cardiovascular deaths per 100 person-years": ("cvd_death_per100py", "cvd_death_rr"),
    "All deaths per 100 person-years": ("all_death_per100py", "all_death_rr"),
}
# Measure and category: the published name, our label, and the unit.
MEANS = {
    ("cost", "Screening"): ("cost_screening_musd", "Screening, $M", 1e6),
    ("cost", "Clinic"): ("cost_clinic_musd", "Clinic, $M", 1e6),
    ("cost", "Drugs"): ("cost_drug_musd", "Drugs, $M", 1e6),
    ("cost", "Hospital"): ("cost_cvd_musd", "Hospital, $M", 1e6),
    ("cost", ""): ("cost_total_musd", "Total, $M", 1e6),
    ("extra_cost", ""): ("cost_incremental_musd", "More than SOC, $M", 1e6),
    ("extra_effect", ""): ("dalys_averted_k", "DALYs averted, thousands", 1e3),
    ("net_effect", ""): ("net_dalys_averted_k", "Net DALYs averted, thousands", 1e3),
}
Figure = tuple[str, str, str, str, str, float]


def our_figures(comparison: htncomp.Comparison) -> Iterable[Figure]:
    for row in comparison.outcome_rows:
        is_ratio = row.measure == "ratio"
        name, age = OUTCOMES[row.outcome][is_ratio], row.group.removesuffix(" with HIV")
        label = row.outcome.replace(" per 100 person-years", ", ratio to SOC") if is_ratio else row.outcome
        yield "S13", name if age == row.group else f"hiv_{name}", age, row.strategy, f"{label}, {row.group}", row.mean
    for table, rows in (("S12", comparison.budget_mean_rows), ("S14", comparison.yearly_rows)):
        for mean in rows:
            if found := MEANS.get((mean.measure, mean.category or "")):
                yield table, found[0], "15+", mean.strategy, found[1], mean.mean / found[2]
    # Each ICER is against the strategy before it, whether or not that is on the frontier.
    steps = comparison.table().set_index("strategy").loc[["SOC", "CCC", "CHW50"], ["cost", "effect"]].diff().dropna()
    for strategy, icer in (steps.cost / steps.effect).items():
        yield "S14", "icer_usd_per_daly", "15+", str(strategy), "ICER against the column before, $", icer
    for share in comparison.acceptance_rows:
        if share.threshold == comparison.threshold:
            label = "Best at $500, % of settings"
            yield "S14", "most_cost_effective_pct", "15+", share.strategy, label, 100 * share.probability


def side_by_side(comparison: htncomp.Comparison, published: Path) -> pd.DataFrame:
    """Each published row, with `ours`, whether it is `judged` and a `headline`, and whether ours is `inside`."""
    ours = pd.DataFrame(list(our_figures(comparison)), columns=[*KEY, "label", "ours"])
    rows = pd.read_csv(published).merge(ours, on=KEY, how="left", validate="one_to_one")
    if rows.ours.isna().any():
        raise SystemExit(f"The study has no figure for these rows:\n{rows.loc[rows.ours.isna(), KEY]}")
    rows["judged"] = rows.low.notna() & ~rows.outcome.str.startswith("hiv_")
    rows["headline"] = rows.judged & rows.age.isin(["18+", "15+"]) & ~rows.outcome.str.startswith("over")
    # Ranges that start at 0 are printed to one decimal, so their top gets half of that digit.
    rows["inside"] = rows.ours.between(rows.low, rows.high + 0.05 * (rows.low == 0))
    return rows


def table_of(rows: pd.DataFrame) -> str:
    policies = list(dict.fromkeys(["SOC", "CCC", *rows.policy]))
    lines = [f"| | {' | '.join(policies)} |", "|---" * (len(policies) + 1) + "|"]
    for label, alike in rows.groupby("label", sort=False):
        cells = {row["policy"]: _cell(row) for _, row in alike.iterrows()}
        lines.append(f"| {label} | {' | '.join(cells.get(policy, '') for policy in policies)} |")
    return "\n".join(lines)


def _cell(row: "pd.Series[float]") -> str:
    ours = f"{row['ours']:.3g}"
    if pd.isna(row["low"]):
        return f"{ours} / {row['mean']:g}"
    ours = ours if row["inside"] else f"**{ours}**"
    return f"{ours} / {row['mean']:g} ({row['low']:g} to {row['high']:g})"


def page(rows: pd.DataFrame, samples: int, seed: int) -> str:
    judged, headline = rows[rows.judged], rows[rows.headline]
    error = (judged.ours / judged["mean"] - 1).abs()[judged["mean"] != 0].median()
    misses = [f"- {row.label}, {row.policy}: {_cell(row)}" for _, row in judged[~judged.inside].iterrows()]
    by_key = rows.set_index(KEY)

    def excess(*key: str) -> str:
        return f"{by_key.ours[key] / by_key['mean'][key] - 1:+.0%}"

    def gap(*key: str) -> str:
        return f"{by_key.ours[key] - by_key['mean'][key]:+.1f}"

    hiv = rows.outcome.str.startswith("hiv_")
    return f"""# `sbp-cvd` beside the published results

Our figures are means over {samples:,} settings of [the model](sbp-cvd.md), with seed {seed}. The published ones are
from tables S12 to S14 of Hickey et al., PLOS Medicine 2025;22(1):e1004531. No input was fitted to them. A cell
reads *ours / published (published 90% range across settings)*, and ours is bold if it is outside that range.

## Summary

Leaving out people with HIV, {len(judged)} published figures have a range, and {judged.inside.sum()} of ours are inside
it. So are {headline.inside.sum()} of the {len(headline)} for all adults, over-diagnosis and over-treatment aside. The
ranges are wide, so that alone is weak evidence. The median distance from the published mean is {error:.1%}.

Outside the range:

{chr(10).join(misses) or "- None."}

## Known biases

Differences are from the published mean, under usual care unless stated.

- **Too many older people.** At 18+, heart attacks differ by {excess("S13", "ihd_per100py", "18+", "SOC")} and
  cardiovascular deaths by {excess("S13", "cvd_death_per100py", "18+", "SOC")}; at 45-64, by
  {excess("S13", "ihd_per100py", "45-64", "SOC")} and {excess("S13", "cvd_death_per100py", "45-64", "SOC")}. The likely
  cause is that the model has no AIDS deaths.
- **Costs do not match.** Hospital costs differ by {excess("S12", "cost_cvd_musd", "15+", "SOC")} over five years and
  {excess("S14", "cost_cvd_musd", "15+", "SOC")} over fifty. Do not quote the totals as the paper's.
- **The ICER of CCC does not match:** it differs by {excess("S14", "icer_usd_per_daly", "15+", "CCC")}. Its extra cost
  is a small difference between large sums.
- **Age bands blur age.** Some people pass through them too fast for their pressure to rise. At 65+, prevalence
  differs by {gap("S13", "prevalence_pct", "65+", "SOC")} points and mean pressure by
  {gap("S13", "mean_sbp", "65+", "SOC")} mmHg.
- **The young gain too much from CCC.** At 25-44, the share treated under CCC differs by
  {gap("S13", "treated_pct", "25-44", "CCC")} points. One likely cause is that HIV care is as common at every age here.
- **There is no simulation noise.** The published spread includes the chance of following individuals. So our ranges
  of DALYs, and the share of settings in which SOC is best, cannot be compared with theirs.
- **People with HIV** are a fixed, assumed group here. Their figures are shown last, and are not claimed to match.

## Cost-effectiveness: yearly means over 2024-2073, discounted

{table_of(rows[rows.table == "S14"])}

## Budget impact: yearly means over 2024-2028

{table_of(rows[rows.table == "S12"])}

## Care and health: means over 2024-2073

{table_of(rows[(rows.table == "S13") & ~hiv])}

## People with HIV

{table_of(rows[hiv])}

## Remaking this page

```
python scripts/validate_sbp_cvd.py PUBLISHED.csv --samples {samples} --seed {seed}
```

The file holds the paper's figures, in the columns `table,outcome,age,policy,mean,low,high`. The script lists the
names that `outcome` takes.
"""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published", type=Path, help="a CSV file of the paper's figures")
    parser.add_argument("--samples", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    found = htncomp.compare(htncomp.load("sbp-cvd", samples=given.samples, seed=given.seed))
    PAGE.write_text(page(side_by_side(found, given.published), found.samples, given.seed), encoding="utf-8")
