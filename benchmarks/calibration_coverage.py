"""How often the 95% intervals of a calibration hold the true factors, over repeats with noisy data."""

from dataclasses import replace

import numpy as np
from measuring import case, heading, row

import htncomp
from htncomp.engine.starting_sizes import starting_sizes
from htncomp.errors import Findings
from htncomp.model.databook import Table
from htncomp.model.series import Series

REPEATS = 200
FITTED = ["loss", "fail_rate"]
STAGES = ("all_dx", "all_tx", "all_con")
# Later years of data, their noise, whether Uncertainty gives it, and whether the starting year is noisy too.
DESIGNS = [
    (range(2017, 2026), 0.02, True, True),
    (range(2017, 2026), 0.02, False, True),
    (range(2017, 2026), 0.05, False, True),
    ((2018, 2021), 0.02, False, True),
    (range(2017, 2026), 0.02, False, False),
]


def with_data(study, years, values, uncertainty=None):
    """The study with `values` (stages × populations × years) as its data."""
    tables = dict(study.databook.tables)
    for stage, block in zip(STAGES, values, strict=True):
        rows = zip(study.populations_of(stage), block.tolist(), strict=True)
        sigmas = uncertainty[STAGES.index(stage)] if uncertainty is not None else [None] * len(block)
        tables[stage] = Table(
            rows={
                population: Series(years=years, values=tuple(series), uncertainty=sigma)
                for (population, series), sigma in zip(rows, sigmas, strict=True)
            }
        )
    return replace(study, databook=replace(study.databook, tables=tables))


def coverage(study, later, noise, given, noisy_start):
    random, years = np.random.default_rng(1), (study.start, *map(float, later))
    populations = study.populations_of("loss")
    adjustments = [htncomp.Adjustment(name, population) for name in FITTED for population in populations]
    outputs = [htncomp.Output(s, year, populations=(p,)) for s in STAGES for p in populations for year in years]
    batch, held, widths = htncomp.Batch(study, adjustments, outputs), [], []
    while len(held) < REPEATS:
        truth = np.exp(random.uniform(np.log(0.5), np.log(2), len(adjustments)))
        exact = batch.run([truth]).reshape(len(STAGES), len(populations), len(years))
        sigmas = noise * (exact.min(axis=2, keepdims=True) if given else exact)
        errors = sigmas * random.standard_normal(exact.shape)
        errors[:, :, 0] *= noisy_start
        noisy = with_data(study, years, exact + errors, sigmas[:, :, 0].tolist() if given else None)
        starting_sizes(noisy, findings := Findings())
        if findings.faults:
            continue  # Noise put more people in a stage than in the one before, and such a databook is refused.
        estimates = htncomp.calibrate(noisy, FITTED, targets=STAGES).estimate_rows
        held.append([e.factor_low <= true <= e.factor_high for e, true in zip(estimates, truth, strict=True)])
        widths.append([e.factor_high / e.factor_low for e in estimates])
    return np.mean(held), np.mean(held, axis=0), np.median(widths)


def main():
    folder = case("hypertension_dyn")
    study = htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx")
    heading("Later years", "Noise", "Uncertainty", "Starting year", "Covered", "By factor", "Median top / bottom")
    for later, noise, given, noisy_start in DESIGNS:
        share, each, width = coverage(study, later, noise, given, noisy_start)
        stated, start = "given" if given else "estimated", "noisy" if noisy_start else "exact"
        by_factor = f"{each.min():.1%} to {each.max():.1%}"
        row(len(later), f"{noise:.0%}", stated, start, f"{share:.1%}", by_factor, f"{width:.2f}")


if __name__ == "__main__":
    main()
