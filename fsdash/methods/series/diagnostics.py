"""Tests of a fit's standardised prediction errors (Durbin and Koopman 2012, section 2.12)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtr, fdtrc

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.models.noise import Noise
from fsdash.models.structural import Fit

# The thresholds were set by trial. benchmarks/false_alarms.py measures what they achieve.
FEWEST_ERRORS = 10
_LEVEL = 0.05
_BADLY = 1e-4  # the p-value from which the verdict speaks of a check, if its size matters too
_STRONG_ECHO = 0.3
_STRONG_RATIO = 4.0


class Test(NamedTuple):
    statistic: float
    p_value: float


def standardised_errors(fitted: Fit) -> FloatArray:
    """One step ahead; NaN at the units left out and at those that nothing earlier predicts."""
    return np.where(fitted.used, fitted.prediction_errors().standardised, np.nan)


def normality(errors: FloatArray) -> Test:
    """Bowman and Shenton's, also called Jarque and Bera's. The errors have no gaps."""
    z = (errors - errors.mean()) / errors.std()
    statistic = len(z) * (np.mean(z**3) ** 2 / 6 + (np.mean(z**4) - 3) ** 2 / 24)
    return Test(float(statistic), float(chdtrc(2, statistic)))


def heteroscedasticity(errors: FloatArray) -> Test:
    """The squares of the last third over those of the first; two-sided."""
    third = round(len(errors) / 3)
    ratio = (errors[-third:] @ errors[-third:]) / (errors[:third] @ errors[:third])
    return Test(float(ratio), 2 * float(min(fdtr(third, third, ratio), fdtrc(third, third, ratio))))


def residual_tests(fitted: Fit) -> list[Tree]:
    """Ljung-Box, normality and heteroscedasticity. None if there is too little to test."""
    errors = standardised_errors(fitted)
    known = errors[np.isfinite(errors)]
    if not _is_testable(fitted, known):
        return []
    correlations, spread = _autocorrelations(fitted, errors), heteroscedasticity(known)
    return [
        _reading(
            f"Ljung-Box, {len(correlations)} lags",
            _ljung_box(fitted, correlations, len(known)),
            "No pattern is left in the errors.",
            "A pattern is left in the errors: try a cycle, calendar effects or a predictor.",
        ),
        _reading(
            "Normality (Jarque-Bera)",
            normality(known),
            "The errors look normal.",
            "The errors are skewed or heavy-tailed. Unless the noise allows for that, weak events "
            "may be chance.",
        ),
        _reading(
            "Heteroscedasticity (last third over first)",
            spread,
            "The spread of the errors is steady.",
            f"The spread of the errors {'grows' if spread.statistic > 1 else 'shrinks'}: try "
            "another scale or noise.",
        ),
    ]


def bad_misfit(fitted: Fit, noise: Noise) -> str:
    """A sentence for the verdict if a check fails by so much that the events are in doubt."""
    errors = standardised_errors(fitted)
    known = errors[np.isfinite(errors)]
    if not _is_testable(fitted, known):
        return ""
    correlations, spread = _autocorrelations(fitted, errors), heteroscedasticity(known)
    lag = int(np.abs(correlations).argmax())
    is_clear = _ljung_box(fitted, correlations, len(known)).p_value < _BADLY
    if is_clear and abs(correlations[lag]) > _STRONG_ECHO:
        cause = (
            f"its errors still echo those {lag + 1} before" if lag else "each error echoes the last"
        )
    elif (
        spread.p_value < _BADLY
        and abs(math.log(spread.statistic)) > math.log(_STRONG_RATIO)
        and not noise.names
    ):
        cause = f"its errors {'grow' if spread.statistic > 1 else 'shrink'} over time"
    else:
        return ""
    return f"Take this with care: the model fits badly, for {cause}."


def _is_testable(fitted: Fit, known: FloatArray) -> bool:
    enough = len(known) >= FEWEST_ERRORS and np.count_nonzero(known) >= 0.7 * len(known)
    return bool(enough) and not fitted.exact


def _autocorrelations(fitted: Fit, errors: FloatArray) -> FloatArray:
    """From lag 1. A zero in each gap keeps the lags true."""
    count = int(np.isfinite(errors).sum())
    period = fitted.model.seasons[0].period if fitted.model.seasons else 0
    lags = min(max(math.ceil(2 * min(period, 26)), 10), count // 3)
    lags = min(max(lags, len(fitted.parameters)), count - 2)
    z = np.nan_to_num(errors - np.nanmean(errors))
    return np.array([z[lag:] @ z[:-lag] for lag in range(1, lags + 1)]) / (z @ z)


def _ljung_box(fitted: Fit, correlations: FloatArray, count: int) -> Test:
    lags = np.arange(1, len(correlations) + 1)
    statistic = count * (count + 2) * float(np.sum(correlations**2 / (count - lags)))
    return Test(statistic, float(chdtrc(max(len(lags) - len(fitted.parameters) + 1, 1), statistic)))


def _reading(name: str, test: Test, passed: str, failed: str) -> Tree:
    return {"name": name, **test._asdict(), "reading": failed if test.p_value < _LEVEL else passed}
