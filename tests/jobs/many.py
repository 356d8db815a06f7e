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


def falling_together():
    """Six series fall in April and May 2020, one has a spike of its own, and one has nothing."""
    frame = many_series(8).set_axis([*(f"fell {k}" for k in range(6)), "own", "steady"], axis=1)
    frame.iloc[99:101, :6] -= 12 * simulate.pesd()
    frame.iloc[50, 6] += 12 * simulate.pesd()
    return frame


TRADE_NOISES = ("steady", "in proportion")


def trade(products, cheap=0, rows=60, noise="steady", seed=0):
    """Value on quantity. In each product called cheap, a tenth of the rows are at half price.

    Prices and quantities are lognormal. The noise is 5% of the typical value, or of each value.
    """
    rng = np.random.default_rng(seed)
    parts = []
    for index in range(products):
        quantity = np.ceil(rng.lognormal(4, 0.6, rows))
        fair = rng.lognormal(2, 0.5) * quantity
        halved = (rng.permutation(rows) < rows // 10) & (index < cheap)
        error = 0.05 * rng.normal(size=rows) * (fair.mean() if noise == "steady" else fair)
        name = f"{'cheap' if index < cheap else 'fair'} {index}"
        value = (np.where(halved, fair / 2, fair) + error).round(2)
        parts.append(pd.DataFrame({"product": name, "quantity": quantity, "value": value}))
    return pd.concat(parts).sample(frac=1, random_state=seed).reset_index(drop=True)
