"""The scale on which a series is analysed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from fsdash.arrays import FloatArray

_ZERO_AS = 0.01  # of the least positive value, for a stray zero on the log scale


@dataclass(frozen=True)
class Scale:
    """A Box-Cox power, without the constant that the level absorbs and that would cost digits."""

    power: float  # 1 is no transformation and 0 the log
    whole: float = 0.0  # if not 0, the values are shares of this, and the scale is their log odds

    @property
    def name(self) -> str:
        names = {1.0: "the data as they are", 0.0: "logs"}
        return "log odds" if self.whole else names.get(self.power, f"the power {self.power:g}")

    @property
    def is_linear(self) -> bool:
        return self.power == 1 and not self.whole

    def apply(self, values: FloatArray) -> FloatArray:
        """NaN where the scale has no value. In logs a zero lies far below every other value."""
        if self.whole:
            inside = values[(values > 0) & (values < self.whole)]
            edge = np.minimum(inside, self.whole - inside).min(initial=self.whole / 4) / 2
            shares = np.clip(values, edge, self.whole - edge)
            return np.log(shares / (self.whole - shares))
        if self.power == 1:
            return values.copy()
        if self.power == 0 and (values > 0).any():
            values = np.where(values == 0, _ZERO_AS * values[values > 0].min(), values)
        positive = np.where(self.allows(values), values, np.nan)
        with np.errstate(over="ignore"):
            return positive**self.power / self.power if self.power else np.log(positive)

    def allows(self, values: FloatArray) -> Any:
        if self.whole:
            return (values >= 0) & (values <= self.whole)
        return (self.power == 1) | (values > 0) | ((values == 0) & (self.power > 0))

    def log_slope(self, y: FloatArray) -> FloatArray:
        """The log of the derivative by the data, at these values on the scale."""
        if self.whole:
            return np.logaddexp(0, y) + np.logaddexp(0, -y) - np.log(self.whole)
        if self.power == 1:
            return np.zeros(len(y))
        if self.power:  # a zero counts as the least other value
            y = np.maximum(self.power * y, (self.power * y)[self.power * y > 0].min())
            return (1 - 1 / self.power) * np.log(y)
        return -y

    def invert(self, values: FloatArray) -> FloatArray:
        """Back to the data's units. NaN for what lies beyond the largest possible value."""
        if self.whole:
            return self.whole * expit(values)
        if self.power == 1:
            return values
        with np.errstate(over="ignore", divide="ignore"):
            if self.power:
                restored = np.maximum(self.power * values, 0) ** (1 / self.power)
            else:
                restored = np.exp(values)
        return np.where(np.isfinite(restored), restored, np.nan)
