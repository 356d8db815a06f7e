"""The Box-Cox family for score tests (Atkinson, Riani and Cerioli 2010, eq. 10 to 13)."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray


def centred_logs(values: FloatArray, used: BoolArray) -> FloatArray:
    """Logs about their median, held where no power of them overflows; 0 at the other units."""
    logs = np.log(np.where(used, values, 1.0))
    return np.clip(np.where(used, logs - np.median(logs[used]), 0), -25, 25)


def box_cox(logs: FloatArray, power: float) -> FloatArray:
    return np.expm1(power * logs) / power if power else logs


def box_cox_derivative(logs: FloatArray, power: float) -> FloatArray:
    """By the power."""
    return (logs * np.exp(power * logs) - box_cox(logs, power)) / power if power else logs**2 / 2
