"""The posterior of a Bayesian fit, for the report and summary.json."""

from typing import TYPE_CHECKING

from htncomp.analysis.sampling.diagnostics import LEAST_EFFECTIVE, LEAST_LENGTHS, MOST_R_HAT
from htncomp.report import numbers
from htncomp.report.page import Block, Picture, Section, Table, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from htncomp.analysis.calibration.posterior import Posterior
    from htncomp.analysis.calibration.result import Fit

_ABOUT = (
    "The intervals in this report are the middle 95% of the posterior: what the priors and the data together allow, "
    "if the model and its other inputs are right. The fitted value is the posterior's peak. calibration.xlsx holds "
    "draws from it, and --samples turns them into intervals on projections."
)


def posterior_sections(fit: "Fit") -> list[Section]:
    """Nothing for a least-squares fit."""
    if (posterior := fit.posterior) is None:
        return []
    from htncomp.report.calibration.posterior_plots import plot_marginals, plot_pairs, plot_traces

    shape: list[Block] = [Text(_ABOUT), _picture(plot_marginals(posterior)), _prior_table(posterior)]
    if (factors := len(fit.log_factors)) > 1:
        shape.append(_picture(plot_pairs(posterior, factors)))
    checks: list[Block] = [_verdict(posterior), _diagnostics_table(posterior), _picture(plot_traces(posterior))]
    return [Section("The posterior", shape), Section("Did the sampler converge?", checks)]


def posterior_figures(fit: "Fit") -> dict[str, object] | None:
    """For summary.json."""
    if (posterior := fit.posterior) is None:
        return None
    chains = posterior.chains
    run = {"walkers": chains.records.shape[1], "steps": chains.steps, "acceptance": chains.acceptance}
    return {"converged": posterior.converged, **run, "unknowns": posterior.summary()}


def _picture(figure: "Figure") -> Picture:
    from htncomp.report.style import render

    return Picture(render(figure, "svg"), " ".join(figure.get_suptitle().split()))


def _verdict(posterior: "Posterior") -> Text:
    chains = posterior.chains
    run = (
        f"{chains.records.shape[1]} walkers took {chains.steps:,} steps each, the first third of them to warm up, "
        f"and {numbers.percent(chains.acceptance)} of their moves were accepted."
    )
    if posterior.converged:
        return Text(f"Yes. {run}", "finding")
    return Text(f"No, so do not quote the intervals. {run}", "warning")


def _prior_table(posterior: "Posterior") -> Table:
    rows = []
    for row in posterior.summary():
        median, low, high = (numbers.number(float(row[key])) for key in ("median", "low", "high"))
        rows.append([str(row["label"]), str(row["prior"]), median, f"{low} to {high}"])
    caption = "Factors on the databook's values. Each prior is cut off at the factor's bounds."
    return Table(["Unknown", "Prior", "Median", "95% interval"], rows, caption, 2)


def _diagnostics_table(posterior: "Posterior") -> Table:
    found = posterior.chains.diagnostics
    columns = zip(posterior.labels, found.autocorrelation, found.effective, found.r_hat, found.settled, strict=True)
    rows = [
        [label, numbers.number(time), numbers.number(size), f"{r_hat:.3f}", "Yes" if settled else "No"]
        for label, time, size, r_hat, settled in columns
    ]
    caption = (
        f"Convergence needs a split R-hat of at most {MOST_R_HAT}, an effective sample size of {LEAST_EFFECTIVE:,}, "
        f"and {LEAST_LENGTHS} autocorrelation times after the warm-up."
    )
    return Table(["Unknown", "Autocorrelation (steps)", "Effective sample size", "R-hat", "Converged"], rows, caption)
