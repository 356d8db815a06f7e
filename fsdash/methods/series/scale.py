"""The scale on which a series is analysed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fsdash.arrays import FloatArray


@dataclass(frozen=True)
class Scale:
    """A Box-Cox power, without the constant that the level absorbs and that would cost digits."""

    power: float  # 1 is no transformation and 0 the log

    @property
    def name(self) -> str:
        return {1.0: "the data as they are", 0.0: "logs"}.get(
            self.power, f"the power {self.power:g}"
        )

    def apply(self, values: FloatArray) -> FloatArray:
        """NaN where the scale has no value."""
        if self.power == 1:
            return values.copy()
        positive = np.where(self.allows(values), values, np.nan)
        with np.errstate(over="ignore"):
            return positive**self.power / self.power if self.power else np.log(positive)

    def allows(self, values: FloatArray) -> Any:
        return (self.power == 1) | (values > 0) | ((values == 0) & (self.power > 0))

    def invert(self, values: FloatArray) -> FloatArray:
        """Back to the data's units. NaN for what lies beyond the largest possible value."""
        if self.power == 1:
            return values
        with np.errstate(over="ignore", divide="ignore"):
            if self.power:
                restored = np.maximum(self.power * values, 0) ** (1 / self.power)
            else:
                restored = np.exp(values)
        return np.where(np.isfinite(restored), restored, np.nan)
