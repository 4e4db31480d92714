"""Integrates a study in continuous time, piece by piece between the breaks in its inputs."""

import warnings
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from threadpoolctl import ThreadpoolController

from htncomp.engine.continuous import ContinuousModel
from htncomp.engine.record_size import check_record_size
from htncomp.engine.run import Run, is_flow
from htncomp.errors import InputError, refusal
from htncomp.model.series import Floats
from htncomp.model.study import Study

_RELATIVE_TOLERANCE = 1e-8
# As a share of the largest starting size. It is small enough to resolve the trickle through a dry compartment.
_ABSOLUTE_TOLERANCE = 1e-18
# LSODA keeps a dense Jacobian, which grows as the square of the states.
_MOST_DENSE_STATES = 1500
_MOST_EVALUATIONS = 50_000
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_THREADS = ThreadpoolController()


class _GaveUp(Exception):
    """A solver is making no headway."""


def integrate(study: Study) -> Run:
    """The run at the study's time points. The step only says where results are reported."""
    check_record_size(study)
    model = ContinuousModel(study)
    times, state = model.times, model.start
    states = np.tile(state, (len(times), 1))
    totals = np.zeros((len(times) - 1, max((span.stop for span in model.columns.values()), default=0)))
    for index in range(len(model.breaks) - 1 if len(state) else 0):
        piece = _Piece(study, model, index)
        solution = piece.solve(state)
        inside = np.flatnonzero((times > piece.begin) & (times <= piece.end))
        if len(inside):
            states[inside] = solution.sol(times[inside] - piece.begin).T
        piece.add_integrals(solution, totals)
        state = solution.y[:, -1]
    trace = np.vstack([model.record.at_point(index, states[index : index + 1]) for index in range(len(times))])
    for key, span in model.columns.items():
        if is_flow(key):
            trace[:-1, span] = totals[:, span] / np.diff(times)[:, np.newaxis]
    trace.flags.writeable = False
    return Run(study, "ode", times, trace, model.columns)


class _Piece:
    """The stretch between two breaks. Its time runs from zero, where floating point is finest."""

    def __init__(self, study: Study, model: ContinuousModel, index: int) -> None:
        self._study, self._model, self._index = study, model, index
        self.begin, self.end = model.breaks[index : index + 2]
        self._length = self.end - self.begin
        self._tolerance = _ABSOLUTE_TOLERANCE * max(np.abs(model.start).max(), 1.0)
        self._evaluations = 0

    def solve(self, state: Floats) -> Any:
        # LSODA is quick and turns stiff by itself; the implicit methods are surer where it stalls.
        dense = len(state) <= _MOST_DENSE_STATES
        for method in ("LSODA", "Radau") if dense else ("BDF", "Radau"):
            self._evaluations = -int(20 * self._length / self._study.dt)
            try:
                # On matrices this small, linear algebra threads only wait for one another.
                with warnings.catch_warnings(action="ignore"), _THREADS.limit(limits=1):
                    solution = solve_ivp(
                        self._slope,
                        (0.0, self._length),
                        state,
                        method=method,
                        jac=self._dense_jacobian if method == "LSODA" else self._jacobian,
                        rtol=_RELATIVE_TOLERANCE,
                        atol=self._tolerance,
                        max_step=self._study.dt,
                        dense_output=True,
                    )
            except _GaveUp:
                continue
            if solution.success:
                return solution
        message = f"The solver could not get from {self.begin:g} to {self.end:g}."
        raise refusal("R11", message, "Look for a formula that switches back and forth, or use --method step.")

    def add_integrals(self, solution: Any, totals: Floats) -> None:
        """Add each recorded quantity's integral to the reporting step that it falls in."""
        times = self._model.times
        edges = np.union1d(solution.t, np.clip(times - self.begin, 0.0, self._length))
        for left, right in pairwise(edges):
            middle, half = (left + right) / 2, (right - left) / 2
            step = min(int(np.searchsorted(times, self.begin + middle, side="right")) - 1, len(totals) - 1)
            points = middle + half * _GAUSS_POINTS
            for point, weight, state in zip(points, _GAUSS_WEIGHTS, solution.sol(points).T, strict=True):
                with np.errstate(invalid="ignore"):
                    totals[step] += (
                        half * weight * self._model.record.within(self._index, self._share(point), state[np.newaxis])[0]
                    )

    def _share(self, time: float) -> float:
        # Just inside the piece, so that a formula that switches at a break is read on this side of it.
        return min(max(time, 1e-10), self._length - 1e-10) / self._length

    def _slopes(self, time: float, states: Floats) -> Floats:
        slopes = self._model.slope.within(self._index, self._share(time), states)
        if not np.isfinite(slopes).all():
            raise self._undefined(time, int(np.argwhere(~np.isfinite(slopes))[0, 1]))
        return slopes

    def _slope(self, time: float, state: Floats) -> Floats:
        self._evaluations += 1
        if self._evaluations > _MOST_EVALUATIONS:
            raise _GaveUp
        return self._slopes(time, state[np.newaxis])[0]

    def _jacobian(self, time: float, state: Floats) -> Any:
        """Forward differences, with the nudged states run as a batch."""
        here, nudges = self._slopes(time, state[np.newaxis]), 1e-7 * np.abs(state) + self._tolerance
        blocks = []
        for first in range(0, len(state), 256):
            columns = np.arange(first, min(first + 256, len(state)))
            states = np.tile(state, (len(columns), 1))
            states[np.arange(len(columns)), columns] += nudges[columns]
            blocks.append(sparse.csr_matrix((self._slopes(time, states) - here) / nudges[columns, np.newaxis]))
        return sparse.vstack(blocks).T.tocsc()

    def _dense_jacobian(self, time: float, state: Floats) -> Floats:
        return self._jacobian(time, state).toarray()

    def _undefined(self, time: float, column: int) -> InputError:
        name, span = next((str(n), span) for n, span in self._model.layout.items() if column < span.stop)
        quantity = self._study.framework.quantities[name]
        return refusal(
            "R01",
            f'The change in "{quantity.label}" is infinite or not a number, in '
            f"{self._study.populations_of(name)[column - span.start]} in {self.begin + time:.2f}.",
            "Look in the formulas of its flows for a division by zero, or a junction whose proportions are all 0.",
            quantity.place(),
        )
