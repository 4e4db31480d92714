"""One row of data: values by year, or a constant."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from htncomp.errors import Place
from htncomp.model.located import Located

Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Series(Located):
    """`years` ascend, and outrank `constant`. `cells` has the address of each value, in the row's sheet."""

    years: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    constant: float | None = None
    uncertainty: float | None = None
    units: str = ""
    source: str = ""
    cells: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def has_data(self) -> bool:
        return bool(self.years) or self.constant is not None

    def at(self, times: ArrayLike, *, stepped: bool = False) -> Floats:
        """Linear between years, or the latest value if `stepped`; level outside them."""
        when = np.asarray(times, dtype=np.float64)
        if not self.years:
            return np.full(when.shape, self.constant, dtype=np.float64)
        if stepped:
            return np.asarray(self.values)[np.maximum(np.searchsorted(self.years, when, side="right") - 1, 0)]
        return np.interp(when, self.years, self.values)

    def place_at(self, year: float) -> Place:
        """The cell that does most to set the value in `year`."""
        if not self.cells:
            return self.place("constant")
        nearest = min(range(len(self.years)), key=lambda index: abs(self.years[index] - year))
        return replace(self.place(), cell=self.cells[nearest])
