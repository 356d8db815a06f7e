"""Cointegrated systems to test on, and the contaminations of Bellini (2015, Table 2)."""

from functools import partial

import numpy as np

_ALPHA, _BETA = np.array([0.0113, 0.0177]), np.array([16.6046, -36.6281])
_GAMMAS = np.array([[[-0.2313, 0.4028], [-0.0029, 0.1534]], [[0.1310, 0.0790], [0.0513, 0.2103]]])
_CONSTANT = 21.9292
_COVARIANCE = np.array([[0.0011, 0.0010], [0.0010, 0.0013]])
_FIRST = np.array([[1.0420, 1.0720], [1.0670, 1.1150], [1.1290, 1.1570]])


def paper_system(length, rng, shocks=0.0):
    """Equation 9: two series, rank 1, two lags. `shocks` (length, 2) are added to the errors."""
    errors = rng.multivariate_normal(np.zeros(2), _COVARIANCE, length) + shocks
    x = np.vstack([_FIRST, np.empty((length - 3, 2))])
    for t in range(3, length):
        lagged = _GAMMAS[0] @ (x[t - 1] - x[t - 2]) + _GAMMAS[1] @ (x[t - 2] - x[t - 3])
        x[t] = x[t - 1] + _ALPHA * (_BETA @ x[t - 1] + _CONSTANT) + lagged + errors[t]
    return x


def wider_system(length, series, rank, rng):
    """The first `rank` series each follow the last, and the others are random walks."""
    loading = np.zeros((series, series))
    loading[:rank, :rank] = -0.5 * np.eye(rank)
    loading[:rank, -1] += 0.5
    errors = rng.normal(size=(length, series)) + rng.normal(size=(length, 1))
    x = np.zeros((length, series))
    for t in range(2, length):
        x[t] = x[t - 1] + loading @ x[t - 1] + 0.2 * (x[t - 1] - x[t - 2]) + errors[t]
    return x


def with_additive(x, count, size, every_series, rng):
    """Isolated outliers in the standardised series. Each makes two units outlying."""
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    places = 4 + np.sort(rng.choice(len(x) - 5 - 2 * count, count, False)) + 2 * np.arange(count)
    hit, signs = _targets(x, places, every_series, rng)
    x[places] += size * signs[:, None] * hit
    return x, {*(places + 1).tolist(), *(places + 2).tolist()}


def with_innovations(x, count, every_series, rng):
    """A run of shocks N(0, 3) ± 1 to the standardised series. The next unit is outlying too."""
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    places = rng.integers(4, len(x) - count) + np.arange(count)
    hit, signs = _targets(x, places, every_series, rng)
    x[places] += (rng.normal(0, np.sqrt(3), (count, x.shape[1])) + signs[:, None]) * hit
    return x, set(range(places[0] + 1, places[-1] + 3))


def _targets(x, places, every_series, rng):
    series = 0 if every_series else rng.integers(x.shape[1])
    hit = every_series | (np.arange(x.shape[1]) == series)
    return hit, np.sign(x[places, series] - x[places - 1, series])


# Rank 1 with every series spoilt, from Tables 3 and 4: the true and false outliers in 100 units.
PRINTED = {
    "1 additive, ξ = 2": (partial(with_additive, count=1, size=2, every_series=True), 2.0, 0.0),
    "5 additive, ξ = 2": (partial(with_additive, count=5, size=2, every_series=True), 6.6, 2.2),
    "5 innovations": (partial(with_innovations, count=5, every_series=True), 5.1, 1.4),
    "10 innovations": (partial(with_innovations, count=10, every_series=True), 9.9, 1.2),
}
