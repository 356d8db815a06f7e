"""Made-up tables of the kinds that mislead a plain search. Each comes with its true outliers."""

from pathlib import Path

import numpy as np
import pandas as pd

CASES = Path(__file__).parent / "cases"


def growing_spread(rng, n=300, planted=1):
    """The spread is in proportion to x, and some rows are at 2.5 times their value."""
    x = rng.uniform(5, 100, n)
    y = 4 * x * (1 + 0.12 * rng.normal(size=n))
    y[:planted] = 2.5 * 4 * x[:planted]
    return pd.DataFrame({"x": x, "y": y}).round(1), list(range(1, planted + 1))


def spread_with_the_fit(rng, n=300):
    x = rng.uniform(0, 10, (n, 3))
    mean = 2 + x @ [1, 1.5, 1]
    y = mean + 0.005 * mean**2 * rng.normal(size=n)
    y[0] += 7 * 0.005 * mean[0] ** 2
    return pd.DataFrame(x).add_prefix("x").assign(y=y), [1]


def noisy_group(rng, n=300):
    x, shop = rng.normal(size=n), np.resize(list("abc"), n)
    y = x + np.where(shop == "c", 5, 1) * rng.normal(size=n)
    y[0] = x[0] + 7
    return pd.DataFrame({"x": x, "shop": shop, "y": y}), [1]


def half_price(rng, n=300):
    """Trade data: a spread in proportion to the quantity, and a tenth of the rows at half price."""
    quantity = rng.lognormal(3, 1, n)
    price = 10 * (1 + 0.06 * rng.normal(size=n)) * np.where(np.arange(n) < n // 10, 0.5, 1)
    return pd.DataFrame({"x": quantity, "y": price * quantity}), list(range(1, n // 10 + 1))


def crowd_at_one_end(rng, n=300):
    """A steady spread, and a tenth of the rows raised where x is largest."""
    x = np.sort(rng.uniform(0, 10, n))[::-1]
    y = x + rng.normal(size=n)
    y[: n // 5 : 2] += 8
    return pd.DataFrame({"x": x, "y": y}), list(range(1, n // 5 + 1, 2))


def floor(rng, n=300, decimals=1):
    """A score from 1 to 5 with about 60% at 1."""
    x = rng.normal(size=n)
    y = np.clip(0.7 + 0.8 * x + rng.normal(size=n), 1, 5)
    return pd.DataFrame({"x": x.round(2), "y": y.round(decimals)}), []


def whole_scores(rng, n=300):
    return floor(rng, n, decimals=0)


def ceiling(rng, n=300):
    """A third of the rows at 100, and one of them where about 70 is expected."""
    x = np.append(-2.5, rng.normal(size=n - 1))
    y = np.minimum(95 + 10 * x + 4 * rng.normal(size=n), 100)
    y[0] = 100
    return pd.DataFrame({"x": x, "y": y}), [1]


def skewed(rng, n=400):
    logs = 3 + 0.6 * rng.normal(size=(n, 3)) + 0.5 * rng.normal(size=(n, 1))
    return pd.DataFrame(np.exp(logs), columns=list("abc")).round(1), []


def one_skewed_column(rng, n=400):
    values = rng.normal(size=(n, 3)) + rng.normal(size=(n, 1))
    return pd.DataFrame(values, columns=list("abc")).assign(b=lambda f: np.exp(0.7 * f.b)), []


def copied_rows(rng, n=150):
    """A third of the rows are copies of three, and the first is far out."""
    values = rng.normal(size=(n, 3)).round(2)
    values[0], values[-(n // 3) :] = (6, -6, 6), values[rng.integers(1, 4, n // 3)]
    return pd.DataFrame(values, columns=list("abc")), [1]


def is_right(found, true, spare=2):
    """Nine tenths of the true outliers are found, with at most `spare` others."""
    return len(set(found) & set(true)) >= 0.9 * len(true) and len(set(found) - set(true)) <= spare


def case(name):
    """One made-up table of such a kind. Its expected answer is model-labelled."""
    return pd.read_csv(CASES / f"{name}.csv")


REGRESSIONS = {
    growing_spread: "Spread in proportion to x, one outlier",
    spread_with_the_fit: "Spread grows with the fit, one outlier",
    noisy_group: "One group of three 5 times as noisy, one outlier",
    half_price: "Spread in proportion to x, a tenth at half price",
    crowd_at_one_end: "Steady spread, a tenth raised where x is largest",
    floor: "60% at a floor, clean",
    whole_scores: "The same in whole numbers",
    ceiling: "A third at a ceiling, one outlier among them",
}
SEVERAL_VARIABLES = {
    skewed: "Lognormal, clean",
    one_skewed_column: "One lognormal column, clean",
    copied_rows: "A third are copies of three rows, one outlier",
}
