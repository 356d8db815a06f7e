"""Tests of a fit's standardised prediction errors (Durbin and Koopman 2012, section 2.12)."""

import math

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.models.structural import Fit

_FEWEST = 10
_LEVEL = 0.05


def residual_tests(fitted: Fit) -> list[Tree]:
    """Ljung-Box, normality and heteroscedasticity. None if there is too little to test."""
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.stats.stattools import jarque_bera
    from statsmodels.tsa.stattools import breakvar_heteroskedasticity_test

    errors = standardised_errors(fitted)
    known = errors[np.isfinite(errors)]
    if len(known) < _FEWEST or fitted.exact or np.count_nonzero(known) < 0.7 * len(known):
        return []
    estimated = len(fitted.parameters) - 1
    period = fitted.model.seasons[0].period if fitted.model.seasons else 0
    lags = min(max(math.ceil(2 * min(period, 26)), 10), len(known) // 3)
    lags = min(max(lags, estimated + 1), len(known) - 2)
    # A zero in each gap keeps the lags true.
    first, last = np.flatnonzero(np.isfinite(errors))[[0, -1]]
    in_place = np.nan_to_num(errors[first : last + 1] - known.mean())
    box = acorr_ljungbox(in_place, lags=[lags], model_df=min(estimated, lags - 1)).iloc[0]
    normality = jarque_bera(known)
    ratio, ratio_p_value = breakvar_heteroskedasticity_test(known)
    return [
        _test(
            f"Ljung-Box, {lags} lags",
            box["lb_stat"],
            box["lb_pvalue"],
            "No pattern is left in the errors.",
            "A pattern is left in the errors: try a cycle, calendar effects or a predictor.",
        ),
        _test(
            "Normality (Jarque-Bera)",
            normality[0],
            normality[1],
            "The errors look normal.",
            "The errors are skewed or heavy-tailed, so weak events may be chance.",
        ),
        _test(
            "Heteroscedasticity (last third over first)",
            ratio,
            ratio_p_value,
            "The spread of the errors is steady.",
            f"The spread of the errors {'grows' if ratio > 1 else 'shrinks'}: try another scale.",
        ),
    ]


def standardised_errors(fitted: Fit) -> FloatArray:
    """One step ahead; NaN at the units left out and at those that nothing earlier predicts."""
    error, variance = fitted.prediction_errors()
    return np.where(fitted.used, error / np.sqrt(variance), np.nan)


def _test(name: str, statistic: float, p_value: float, passed: str, failed: str) -> Tree:
    reading = failed if p_value < _LEVEL else passed
    return {
        "name": name,
        "statistic": float(statistic),
        "p_value": float(p_value),
        "reading": reading,
    }
