"""Just enough data to run every kernel once."""

import numpy as np
import pandas as pd

from fsdash.intake import Dataset


def toy_series() -> Dataset:
    values = np.random.default_rng(0).normal(size=40) + 9 * (np.arange(40) == 20)
    return Dataset(pd.DataFrame({"y": values}), tuple(map(str, range(1, 41))), column="y")


def toy_table() -> Dataset:
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["x", "y"])
    return Dataset(frame, tuple(map(str, range(1, 31))))
