"""The what-if calculator's sentences and tables, for the terminal, the page and the dashboard."""

from htncomp.analysis.whatif import GRID_GAPS, WhatIf
from htncomp.model.care_shares import LEVELS, STAGES

RULE_WORDS = {
    "constant": "Later levels keep their shares.",
    "variable": "A later share falls by its elasticity, in percent, for each 1% growth in the group it serves.",
    "best": "Levels after the first one changed take the best-practice shares.",
}
METHOD = (
    "Uncontrolled = prevalence × (1 − aware × treated × controlled), after Datta et al., Journal of Human Hypertension "
    "36: 726–731. The constant rule is published; the variable rule's formula is inferred, and the details of the best "
    "rule are a guess. The calculator is static: it has no time, costs or deaths."
)
LEVEL_WORDS = {**{level: level.capitalize() for level in LEVELS}, "all": "All three"}
Tabled = tuple[str, list[str], list[list[str]]]


def scenario_words(result: WhatIf) -> str:
    push = result.push
    if not push.is_given:
        return "No scenario was given, so the grid shows 50, 75 and 90% of each gap closed."
    steps = [
        f"{push.targets[level]:g}% {stage}"
        if level in push.targets
        else f"{push.gaps[level]:g}% of the {level} gap closed"
        for level, stage in zip(LEVELS, STAGES, strict=True)
        if level in push.targets or level in push.gaps
    ]
    return f"Scenario: {', '.join(steps)}. Rule: {push.rule}. {RULE_WORDS[push.rule]}"


def finding(result: WhatIf) -> str:
    start = f"{result.baseline:.2f}% of the population has uncontrolled hypertension"
    return f"{start}; under the scenario, {result.scenario:.2f}%." if result.push.is_given else f"{start}."


def group_table(result: WhatIf) -> Tabled:
    width = 5 if result.push.is_given else 2
    rows = [
        [label, f"{old:.2f}", f"{new:.2f}", f"{old - new:z.2f}", f"{1 - new / old:z.1%}" if old else "–"][:width]
        for label, old, new in zip(result.labels, result.before, result.after, strict=True)
    ]
    headings = ["Group", "Baseline", "Scenario", "Fall, points", "Relative fall"][:width]
    return "Uncontrolled hypertension, % of the population", headings, rows


def grid_table(result: WhatIf) -> Tabled:
    rows: dict[str, list[str]] = {}
    for (rule, level, _), values in result.grid_values.items():
        rows.setdefault(f"{LEVEL_WORDS[level]}, {rule} rule", []).append(f"{values[-1]:.2f}")
    title = "Total uncontrolled, % of the population, by the part of the gap closed"
    return title, ["Scenario", *(f"{gap}%" for gap in GRID_GAPS)], [[name, *cells] for name, cells in rows.items()]
