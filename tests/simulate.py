"""Series from the basic structural model, as designed by Marczak and Proietti (2015)."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag


class Variances(NamedTuple):
    irregular: float = 1.0
    level: float = 0.08
    slope: float = 1e-4
    seasonal: float = 0.05


BENCHMARK = Variances()
SETTINGS = {
    "benchmark": BENCHMARK,
    "sT-sS": Variances(level=8e-5, seasonal=5e-5),
    "uT-sS": Variances(level=0.8, seasonal=5e-5),
    "sT-uS": Variances(level=8e-5, seasonal=0.5),
    "uT-uS": Variances(level=0.8, seasonal=0.5),
}
START = [
    50.597,
    0.5,
    10.255,
    15.224,
    5.15,
    -0.015,
    -0.02,
    -0.01,
    0.02,
    0.015,
    0.0122,
    -0.051,
    -0.021,
]
BURN_IN = 72


@cache
def system(variances=BENCHMARK, period=12):
    """Transition matrix, observation vector and state disturbance variances."""
    blocks, loading, noise = [[[1, 1], [0, 1]]], [1, 0], [variances.level, variances.slope]
    for j in range(1, period // 2 + 1):
        cos, sin = np.cos(2 * np.pi * j / period), np.sin(2 * np.pi * j / period)
        last = 2 * j == period
        blocks.append([[-1]] if last else [[cos, sin], [-sin, cos]])
        loading += [1] if last else [1, 0]
        noise += [variances.seasonal / 2] if last else [variances.seasonal] * 2
    return block_diag(*blocks).astype(float), np.array(loading, float), np.array(noise)


@cache
def pesd(variances=BENCHMARK, period=12):
    """The prediction error standard deviation in the steady state: 2.469 for the benchmark."""
    transition, loading, noise = system(variances, period)
    covariance = np.eye(len(noise))
    for _ in range(5000):
        variance = loading @ covariance @ loading + variances.irregular
        gain = covariance @ loading
        covariance = transition @ (covariance - np.outer(gain, gain) / variance) @ transition.T
        covariance += np.diag(noise)
    return float(np.sqrt(variance))


def structural(rng, length=144, variances=BENCHMARK, period=12):
    transition, loading, noise = system(variances, period)
    state = np.array(START[: len(noise)])
    shocks = rng.standard_normal((BURN_IN + length, len(noise))) * np.sqrt(noise)
    y = rng.standard_normal(BURN_IN + length) * np.sqrt(variances.irregular)
    for t, shock in enumerate(shocks):
        y[t] += loading @ state
        state = transition @ state + shock
    return y[BURN_IN:]


def dated(y, period=12):
    frequency = {12: "MS", 4: "QS", 1: "YS"}[period]
    return pd.Series(y, pd.date_range("1900-01-01", periods=len(y), freq=frequency), name="y")
