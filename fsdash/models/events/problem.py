"""A series in which events are sought, and its fits with given shocks in the model."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import fdtrc, ndtri, stdtr

from fsdash.arrays import FloatArray
from fsdash.models.events.kind import Frame, Shock
from fsdash.models.events.significance import Tails, multiplicity, on_one_degree
from fsdash.models.structural import Fit, Model, Observations, Parameters, evaluate, fit

LONG = 1000
_ONE_PEAK = 400  # past this length the likelihood has a clear maximum, and one start is enough


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    data: Observations
    imposed: tuple[Shock, ...] = ()  # in the model whatever the tests say
    tails: Tails | None = None  # None for normal errors of known relative variances
    offset: FloatArray | float = 0.0  # what was taken off the values to give `data.y`
    tested: int = 0  # the number of dates that tests are corrected for, if not that of `data`
    heartbeat: Callable[[], None] = field(default=lambda: None)  # lets a job be cancelled

    @property
    def is_long(self) -> bool:
        return len(self.data) > LONG

    @cached_property
    def frame(self) -> Frame:
        return Frame(self.model, self.data.used)

    @cached_property
    def observations(self) -> int:
        return self.tested or int(self.data.used.sum())

    @cached_property
    def _signatures(self) -> dict[Shock, FloatArray]:
        return {}

    def signature(self, shock: Shock) -> FloatArray:
        if self.is_long:  # they would fill the memory
            return shock.signature(self.frame)
        if shock not in self._signatures:
            self._signatures[shock] = shock.signature(self.frame)
        return self._signatures[shock]

    def width(self, shock: Shock) -> int:
        return self.signature(shock).shape[1]

    def left_out(self, shock: Shock) -> list[int]:
        """The units that a fit does without: that is cheaper than a column each, and the same.

        A long series can also spare the little that the inside of a patch says.
        """
        if shock.is_bounded and (self.is_long or shock.kind.is_rough):
            return [t for t in range(shock.start, shock.stop) if self.frame.present[t]]
        return shock.free_units(self.frame)

    def columns(self, shock: Shock) -> FloatArray:
        """Those that a fit has as regressors."""
        if shock.is_bounded and (self.is_long or shock.kind.is_rough):
            return np.empty((len(self.data), 0))
        signature = self.signature(shock)
        return signature[:, : signature.shape[1] - len(self.left_out(shock))]

    def design(self, shocks: Iterable[Shock]) -> Observations:
        in_subset, columns = self.data.in_subset.copy(), [self.data.regressors]
        for shock in shocks:
            in_subset[self.left_out(shock)] = False
            columns.append(self.columns(shock))
        return Observations(self.data.y, np.hstack(columns), in_subset, self.data.weights)

    def fit(self, shocks: Iterable[Shock], start: Parameters | None, thorough: bool = True) -> Fit:
        self.heartbeat()
        return fit(self.model, self.design(shocks), start, thorough and len(self.data) <= _ONE_PEAK)

    def rescaled(self, shocks: Iterable[Shock], parameters: Parameters) -> Fit:
        return evaluate(self.model, parameters, self.design(shocks), rescale=True)

    def held(self, shocks: Iterable[Shock], parameters: Parameters) -> Fit:
        return evaluate(self.model, parameters, self.design(shocks))

    def without_units(self, indices: list[int]) -> "Problem":
        y = self.data.y.copy()
        y[indices] = np.nan
        return replace(self, data=replace(self.data, y=y), tested=self.observations)

    def multiplicity(self, shock: Shock) -> float:
        return multiplicity(shock.kind, shock.length, self.observations)

    def penalty(self, shock: Shock) -> float:
        return 2 * math.log(self.multiplicity(shock))

    def p_value(
        self, shock: Shock, chi_square: float, columns: int, degrees: int, spread: float
    ) -> float:
        """Of one test, whose scale has these degrees of freedom. See `normal_square`."""
        if self.tails is None:
            return float(fdtrc(columns, degrees, chi_square / columns))
        if columns > 1:  # the scale's uncertainty counts for each column
            tail = max(float(fdtrc(columns, degrees, chi_square / columns)), 1e-300)
            chi_square, columns, degrees = float(ndtri(tail / 2)) ** 2, 1, 10**6
        square = self.normal_square(shock, chi_square, columns, spread)
        return 2 * float(stdtr(degrees, -math.sqrt(square)))

    def normal_square(self, shock: Shock, chi_square: float, columns: int, spread: float) -> float:
        """The square of a normal variable that is as rare.

        `spread` is the size's standard error over that of one prediction error, with the size's
        sign. The smaller it is, the more errors the size averages, and the nearer it is to normal.
        """
        square = on_one_degree(chi_square, columns)
        if self.tails is None:
            return square
        errors = (
            1.0 if shock.length == 1 and shock.is_bounded else max(spread**-2, shock.length, 1.0)
        )
        return (
            self.tails.deviate(math.copysign(math.sqrt(square), spread), shock.start, errors) ** 2
        )
