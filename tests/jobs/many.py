"""Many monthly series, a few of them with a planted event."""

import numpy as np
import pandas as pd

from tests import simulate

LENGTH = 144


def many_series(count, planted=0, seed=0, size=8):
    """The planted are spikes, level shifts and six-month patches in turn, of `size` PESD."""
    rng = np.random.default_rng(seed)
    columns = {}
    for index in range(count):
        y = simulate.structural(rng, LENGTH) + 500
        if index < planted:
            start = rng.integers(20, LENGTH - 20)
            y[start : start + (1, LENGTH, 6)[index % 3]] += (-1) ** index * size * simulate.pesd()
        columns[f"{'planted' if index < planted else 'clean'} {index}"] = y
    frame = pd.DataFrame(columns, pd.date_range("2012-01-01", periods=LENGTH, freq="MS"))
    return frame.iloc[:, rng.permutation(count)].rename_axis("month")
