"""The data that a model is fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fsdash.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Weights:
    """Each unit's variances, as multiples of the model's."""

    observation: FloatArray  # (n,) of the irregular
    state: FloatArray  # (n,) of the states' shocks on the way to the unit
    floor: float = 0.0  # the least variance of a typical prediction error, as from rounding

    @classmethod
    def equal(cls, count: int, floor: float = 0.0) -> "Weights":
        return cls(np.ones(count), np.ones(count), floor)

    def __getitem__(self, index: slice | np.ndarray) -> "Weights":
        return Weights(self.observation[index].copy(), self.state[index].copy(), self.floor)


@dataclass(frozen=True, eq=False)
class Observations:
    y: FloatArray  # (n,) NaN in gaps
    regressors: FloatArray  # (n, k)
    in_subset: BoolArray  # (n,)
    weights: Weights

    @classmethod
    def of(
        cls,
        y: FloatArray,
        regressors: FloatArray | None = None,
        in_subset: BoolArray | None = None,
        weights: Weights | None = None,
    ) -> "Observations":
        count = len(y)
        if regressors is None or not np.size(regressors):
            regressors = np.empty((count, 0))
        return cls(
            np.asarray(y, float),
            np.asarray(regressors, float).reshape(count, -1),
            np.ones(count, bool) if in_subset is None else in_subset,
            weights or Weights.equal(count),
        )

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, span: slice) -> "Observations":
        return Observations(
            self.y[span], self.regressors[span], self.in_subset[span], self.weights[span]
        )

    @cached_property
    def present(self) -> BoolArray:
        """The units with no value missing."""
        return np.isfinite(self.y + self.regressors.sum(axis=1))

    @cached_property
    def used(self) -> BoolArray:
        return self.present & self.in_subset

    def within(self, in_subset: BoolArray) -> "Observations":
        return replace(self, in_subset=in_subset)

    def beside(self, *columns: FloatArray) -> "Observations":
        """With further regressors, each (n,) or (n, c)."""
        return replace(self, regressors=np.column_stack([self.regressors, *columns]))
