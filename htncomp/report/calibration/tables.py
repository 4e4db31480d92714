"""A calibration in words and tables, for the page and the terminal."""

from htncomp.analysis.calibration.estimates import Estimate
from htncomp.analysis.calibration.result import Errors, Fit, Residual
from htncomp.report import numbers
from htncomp.report.labels import population_labels
from htncomp.report.page import Table


def findings(fit: Fit) -> list[str]:
    """The errors on the data fitted, then on any held out."""
    lines = [f"Data fitted: {_errors(fit.errors)}"]
    if fit.holdout and fit.problem.holdout is not None:
        lines.append(f"Held out, from {numbers.year(fit.problem.holdout)}: {_errors(fit.holdout)}")
    return lines


def estimates_table(fit: Fit, *, brief: bool = False) -> Table:
    """`brief` gives code names and leaves out the units, to fit a terminal."""
    rows = []
    for row, unknown in zip(fit.estimate_rows, fit.problem.unknowns, strict=True):
        drift = f", drift from {numbers.year(unknown.period[0])}" if unknown.period else ""
        names = [row.label] if brief else [_name(fit, row.name, row.population) + drift, row.units]
        value, factor = (row.value, row.low, row.high), (row.factor, row.factor_low, row.factor_high)
        figures = [numbers.number(row.before), _with_interval(row, *value), _with_interval(row, *factor)]
        rows.append([*names, numbers.year(row.year), *figures])
    names = ["Fitted"] if brief else ["Fitted", "Units"]
    caption = (
        "A factor multiplies the databook's value; that of a drift is the change over its years. The intervals take "
        "the model and every other input as right, and stop at the bounds."
    )
    return Table([*names, "Year", "Before", "Value (95% interval)", "Factor (95% interval)"], rows, caption, len(names))


def errors_table(fit: Fit) -> Table:
    rows = []
    for name, series in series_of(fit).items():
        for held_out, use in ((False, "Fitted"), (True, "Held out")):
            if chosen := [row for row in series if row.held_out == held_out]:
                errors = Errors.of(chosen)
                shares = (numbers.percent(share, 1) for share in (errors.before, errors.after, errors.worst))
                rows.append([name, use, str(errors.points), *shares])
    headings = ["Data", "Use", "Points", "Mean error before", "Mean error after", "Largest after"]
    return Table(headings, rows, "Absolute errors, as shares of the data.", 2)


def series_of(fit: Fit) -> dict[str, list[Residual]]:
    """The data in order of year, by the name of their quantity and population."""
    series: dict[str, list[Residual]] = {}
    for row in fit.residual_rows:
        series.setdefault(_name(fit, row.quantity, row.population), []).append(row)
    return {name: sorted(rows, key=lambda row: row.year) for name, rows in series.items()}


def _name(fit: Fit, name: str, population: str) -> str:
    quantity = fit.study.framework.quantities.get(name)
    return f"{quantity.label if quantity else name}: {population_labels(fit.study).get(population, population)}"


def _with_interval(row: Estimate, value: float, low: float, high: float) -> str:
    interval = f"{numbers.number(low)} to {numbers.number(high)}" if row.status == "fitted" else row.status
    return f"{numbers.number(value)} ({interval})"


def _errors(errors: Errors) -> str:
    before, after, worst = (numbers.percent(share, 1) for share in (errors.before, errors.after, errors.worst))
    points = "1 point" if errors.points == 1 else f"{errors.points:,} points"
    return f"the model misses {points} by {after} on average ({before} before), and by {worst} at most."
