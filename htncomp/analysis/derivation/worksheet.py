"""Works out a recipe's formulas, each for all years at once."""

from collections.abc import Callable, Mapping

import numpy as np

from htncomp.model.formula import Operation, parse_formula
from htncomp.model.series import Floats

_OPERATIONS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "negate": np.negative,
}


class Worksheet:
    """Yearly columns. `change_in_x` is the yearly change in x, and `mean_x` its mean in the survey years."""

    def __init__(self, years: Floats, survey_years: tuple[int, ...], given: Mapping[str, Floats | float]) -> None:
        self.years = years
        self.surveyed = np.isin(years, survey_years)
        self._columns = {name: np.full(years.shape, value) for name, value in given.items()}

    def define(self, name: str, formula: str) -> None:
        self._columns[name] = self.evaluate(formula)

    def evaluate(self, formula: str) -> Floats:
        """A division by zero gives a value that is not finite, for the caller to refuse."""
        stack: list[Floats] = []
        with np.errstate(all="ignore"):
            for term in parse_formula(formula).terms:
                if isinstance(term, Operation):
                    stack[-term.arity :] = [_OPERATIONS[term.symbol](*stack[-term.arity :])]
                else:
                    stack.append(self._column(term) if isinstance(term, str) else np.full(self.years.shape, term))
        return stack[0]

    def _column(self, name: str) -> Floats:
        if name.startswith("change_in_"):
            # Central differences: joined by straight lines, they add up to the whole change over the run.
            return np.gradient(self._column(name.removeprefix("change_in_")), self.years)
        if name.startswith("mean_"):
            return np.full(self.years.shape, self._column(name.removeprefix("mean_"))[self.surveyed].mean())
        return self._columns[name]
