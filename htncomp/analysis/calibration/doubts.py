"""What a reader of a fit should be warned of."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from htncomp.analysis.calibration.estimates import entered_value
from htncomp.analysis.calibration.points import RELATIVE_ERROR
from htncomp.analysis.calibration.result import Fit, Residual
from htncomp.analysis.calibration.search import Solution
from htncomp.analysis.calibration.unknowns import Unknown
from htncomp.errors import Notice, listing
from htncomp.model.fitting import TOTAL

_POOR_ERROR = 0.1
_POOR_WORST = 0.5
_CORRELATED = 0.95
# An interval is wide when its top is this many times its bottom.
_WIDE, _VERY_WIDE = 2.0, 10.0
_MORE_DATA = "Add data for more years, or for a stage or flow that only one of them acts on"


def doubts(fit: Fit, solutions: Sequence[Solution]) -> Iterator[Notice]:
    for check in (_on_bounds, _flat, _at_limits, _one_year, _confounded, _poor, _patterned, _assumed_error, _setting):
        yield from check(fit)
    yield from _searches(fit, solutions)


def _on_bounds(fit: Fit) -> Iterator[Notice]:
    stuck = [f"{row.label} at {row.factor:.3g}" for row in fit.estimate_rows if row.status == "on bound"]
    if stuck:
        message = f"The data push these factors to a bound, so they are limits and not estimates: {listing(stuck, 8)}."
        remedy = "Check the databook's values and units. Then widen the bounds (--bounds NAME=LOW:HIGH), or fit more."
        yield Notice("WC10", message, remedy)


def _flat(fit: Fit) -> Iterator[Notice]:
    flat = [row.label for row in fit.estimate_rows if row.status == "no effect"]
    if flat:
        remedy = (
            "A factor does nothing if its value is 0 or at a limit, if a program sets it, if its flow already "
            "empties a compartment each step, or if no target depends on it. Correct that, or do not fit it."
        )
        yield Notice("WC11", f"The data do not fix {listing(flat, 8)}: a small change has no effect.", remedy)


def _at_limits(fit: Fit) -> Iterator[Notice]:
    years = (fit.study.start, *sorted({point.year for point in fit.problem.points}))
    held = []
    for unknown, estimate in zip(fit.problem.unknowns, fit.estimate_rows, strict=True):
        if parameter := fit.study.framework.parameter.get(unknown.name):
            values = [estimate.value]
            if not parameter.function:
                values = [entered_value(fit.study, unknown.name, row, year) for row in unknown.rows for year in years]
            if parameter.maximum and max(values) >= parameter.maximum * (1 - 1e-4):
                held.append(f"{unknown.label} at its maximum of {parameter.maximum:g}")
            elif parameter.minimum and min(values) <= parameter.minimum + 1e-4 * abs(parameter.minimum):
                held.append(f"{unknown.label} at its minimum of {parameter.minimum:g}")
    if held:
        message = f"The framework holds {listing(held)}. Beyond that, a factor changes nothing."
        yield Notice("WC12", message, "Read the value, not the factor. If the data need more, fit another rate too.")


def _one_year(fit: Fit) -> Iterator[Notice]:
    """Two rates fitted to one year have nothing to be checked against, even where the arithmetic has one answer."""
    study, names, populations = fit.study, [], []
    for population in (p.name for p in study.databook.populations):
        own = (p for p in fit.problem.points if p.population == TOTAL or study.databook.picks(p.population, population))
        years = {p.year for p in own if p.year > study.start}
        rates = [u.name for u in fit.problem.unknowns if (population, None) in u.rows]
        rates = [name for name in dict.fromkeys(rates) if name in study.framework.parameter]
        if len(years) == 1 and len(rates) > 1:
            names += rates
            populations.append(population)
    if names:
        message = (
            f"One survey year cannot fix {'both ' if len(set(names)) == 2 else ''}{listing(names)}, and there is "
            f"only one after the start for {listing(populations)}. Any error in it, or in another rate, passes "
            "straight into them."
        )
        remedy = (
            "Add another survey year. Or enter one of them from clinic records or a cohort study, and fit the rest."
        )
        yield Notice("WC13", message, remedy)


def _confounded(fit: Fit) -> Iterator[Notice]:
    spread, unknowns = fit.spread, fit.problem.unknowns
    margins = np.array([spread.margin(row) for row in np.eye(len(unknowns))])
    deviations = np.sqrt(np.diag(spread.covariance))
    wide = (2 * margins > np.log(_WIDE)) & ~spread.flat
    linked = np.abs(spread.covariance) > _CORRELATED * np.outer(deviations, deviations)
    linked = (linked | (np.abs(spread.blind.T @ spread.blind) > 1e-4)) & np.outer(wide, wide)
    count, labels = connected_components(linked, directed=False)
    groups: dict[str, list[str]] = {}
    alone = []
    for columns in (np.flatnonzero(labels == label) for label in range(count)):
        members = [unknowns[column] for column in columns]
        if len({_kind(member) for member in members}) > 1:
            groups.setdefault(listing(map(_kind, members)), []).extend(member.where for member in members)
        elif len(members) > 1:
            groups.setdefault(f"the factors on {_kind(members[0])}", []).extend(member.where for member in members)
        elif wide[columns[0]] and 2 * margins[columns[0]] > np.log(_VERY_WIDE):
            alone.append(members[0].label)
    for names, places in groups.items():
        message = f"The data cannot tell {names} apart in {listing(places)}: a change in one is made up by another."
        yield Notice("WC14", message, f"{_MORE_DATA}. Or fix one from other evidence, or share a factor.")
    if alone:
        message = f"The data fix these only loosely, to no better than a factor of {_VERY_WIDE:g}: {listing(alone, 8)}."
        yield Notice("WC15", message, "Quote the interval, not the value. More years, or a shared factor, would help.")


def _kind(unknown: Unknown) -> str:
    return f"the drift of {unknown.name}" if unknown.period else unknown.name


def _poor(fit: Fit) -> Iterator[Notice]:
    pairs = list(zip(fit.residual_rows, fit.problem.points, strict=False))
    errors = np.array([abs(row.after - row.data) / p.sigma * RELATIVE_ERROR for row, p in pairs if not p.sigma_given])
    if fit.spread.excess > 1:
        size = f"misses are {fit.spread.excess:.1f} times what the Uncertainty allows, and the intervals allow for that"
    elif len(errors) and (errors.mean() > _POOR_ERROR or errors.max() > _POOR_WORST):
        size = f"it misses the data by {errors.mean():.0%} on average"
    else:
        return
    # A wrong figure drags the fit towards itself, so look for the one whose removal would help most.
    gains = np.square([row.residual for row, _ in pairs]) / np.maximum(1 - fit.spread.leverage, 1e-6)
    row, point = pairs[int(np.argmax(gains * (fit.problem.given == (fit.spread.excess > 1))))]
    message = (
        f"The fit is poor: {size}. Most at odds with the rest is {row.quantity} in {row.population} in {row.year:g}, "
        f"with {_figure(row.after)} against {_figure(row.data)} in the data."
    )
    yield Notice(
        "WC16", message, "Check that figure. Then fit the rates that act on it, or let one drift.", point.place
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _patterned(fit: Fit) -> Iterator[Notice]:
    series: dict[tuple[str, str], list[Residual]] = {}
    for row in sorted(fit.residual_rows, key=lambda row: row.year):
        if not row.held_out:
            series.setdefault((row.quantity, row.population), []).append(row)
    # Changes of the miss are free of any constant offset, such as an error in the starting size.
    steps = [np.diff([row.residual for row in rows]) for rows in series.values()]
    same = [a * b > 0 for changes in steps for a, b in pairwise(changes)]
    # Independent errors turn two times in three.
    if len(same) >= 20 and np.mean(same) > 0.7 and fit.errors.after > 1e-3:
        message = "The misses follow smooth curves from year to year, so the intervals are too narrow."
        remedy = "Modelled estimates are not independent surveys. Judge the fit by --holdout, or let a factor drift."
        yield Notice("WC17", message, remedy)


def _assumed_error(fit: Fit) -> Iterator[Notice]:
    if fit.spread.error_scale is None and not fit.problem.given.all():
        message = (
            "No data are left over to show how large their errors are. The intervals assume "
            f"{RELATIVE_ERROR:.0%} where there is no Uncertainty, and a close fit proves nothing."
        )
        yield Notice("WC18", message, "Fill in the Uncertainty column, add data, or fit fewer factors.")


def _setting(fit: Fit) -> Iterator[Notice]:
    study, problem = fit.study, fit.problem
    if problem.outside:
        years = listing(f"{year:g}" for year in sorted({point.year for point in problem.outside}))
        message = f"The data for {years} were not used: the run goes from {study.start:g} to {study.end:g}."
        yield Notice("WC19", message, "To use them, change --start or --end.", problem.outside[0].place)
    if problem.base.active_progbook:
        message = (
            f"Programs were on during the fit, as they start in {study.programs_start:g}, before the last data. "
            "From then on they set their parameters, and factors on those do nothing."
        )
        yield Notice("WC20", message, "To fit without them, start them in or after the last year of data.")
    if study.calibration.drifts:
        message = "Atomica has no factor that drifts. It will load this calibration, but give other numbers."
        yield Notice("WC21", message, "If the calibration is meant for Atomica, fit without drift.")


def _searches(fit: Fit, solutions: Sequence[Solution]) -> Iterator[Notice]:
    if not solutions:
        return
    best, *others = solutions
    if not best.converged:
        yield Notice("WC22", "The search was stopped while it was still improving.", "Fit fewer factors, or add data.")
    margins = np.maximum([fit.spread.margin(row) for row in np.eye(len(best.log_factors))], 0.05)
    variance = 1.0 if fit.problem.given.any() else (fit.spread.error_scale or 1.0) ** 2
    # Within the 95% point of chi-squared, the data cannot choose between two fits.
    close = best.objective + 3.84 * variance * float(fit.problem.weights.mean()) + 1e-9
    rivals = [other for other in others if other.objective <= close]
    differs = [np.abs(other.log_factors - best.log_factors) > margins for other in rivals]
    if np.any(differs):
        names = listing(fit.problem.unknowns[column].label for column in np.flatnonzero(np.any(differs, axis=0)))
        message = f"The starts disagree: another fits about as well, with values outside the intervals of {names}."
        yield Notice("WC23", message, "Narrow the bounds to what is plausible, or add data.")
    elif others and not rivals:
        message = f"The starts disagree: only one of {len(solutions)} reached this fit, so a better one may exist."
        yield Notice("WC23", message, f"Try more, with --starts {5 * len(solutions)}.")
