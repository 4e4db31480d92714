"""Prints how far each country example's uncalibrated run is from its data: python databooks/distance.py"""

import numpy as np

import htncomp

print("| Example | Stage | Population | Largest gap | In the last data year | Largest gap in SDs |")
print("|---|---|---|---|---|---|")
for name in ("kenya", "south-africa"):
    study = htncomp.load(name)
    run = htncomp.simulate(study).runs["Baseline"]
    for stage in study.framework.characteristics:
        for column, population in enumerate(run.populations(stage.name)):
            data = study.databook.series(stage.name, population)
            if len(data.years) < 2:
                continue
            gap = np.interp(data.years, run.times, run.values(stage.name)[:, column]) - data.values
            share = gap / data.values
            deviations = f"{abs(gap).max() / data.uncertainty:.2f}" if data.uncertainty else ""
            cells = name, stage.label, population, f"{abs(share).max():.1%}", f"{share[-1]:+.1%}", deviations
            print(f"| {' | '.join(cells)} |")
