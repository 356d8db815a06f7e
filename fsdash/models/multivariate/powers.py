"""A Box-Cox power for each column: the choice, and its test along a search.

Atkinson, Riani and Cerioli (2010, section 5).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.box_cox import box_cox, centred_logs
from fsdash.models.multivariate.columns import standardised

# What each power must gain in log-likelihood over none: the 1% point, and more if it is unusual.
_COSTS = {1.0: 0.0, 0.0: 3.3, 0.5: 4.5, -0.5: 5.0, -1.0: 5.0, 2.0: 6.0}
COLUMN_POWERS = tuple(_COSTS)
_GRID = np.linspace(-4, 4, 33)
_TINY = 1e-300


class Family(NamedTuple):
    """Columns ready to take any power."""

    values: FloatArray  # (n, v) centred logs where `positive`, and otherwise the values
    positive: BoolArray  # (v,)

    def column(self, j: int, power: float) -> FloatArray:
        return box_cox(self.values[:, j], power) if self.positive[j] else self.values[:, j]

    def standard(self, powers: FloatArray) -> FloatArray:
        columns = [self.column(j, power) for j, power in enumerate(powers)]
        return np.clip(standardised(np.column_stack(columns)), -1e12, 1e12)


def make_family(values: FloatArray, positive: BoolArray) -> Family:
    everyone = np.ones(len(values), np.bool_)
    columns = [
        centred_logs(column, everyone) if is_positive else column
        for column, is_positive in zip(values.T, positive, strict=True)
    ]
    return Family(np.column_stack(columns), positive)


def likeliest_powers(family: Family, subset: BoolArray) -> FloatArray:
    """The simplest powers under which these rows are about as likely normal as under any."""
    own, v = Family(family.values[subset], family.positive), len(family.positive)
    m, costs = int(subset.sum()), np.array(list(_COSTS.values()))
    table = np.column_stack([own.column(j, power) for j in range(v) for power in COLUMN_POWERS])
    table -= table.mean(axis=0)
    sizes = np.maximum(np.abs(table).max(axis=0), _TINY)
    products = (table / sizes).T @ (table / sizes)
    products += np.diag(1e-12 * np.diag(products) + _TINY)
    jacobians = np.outer(own.values.sum(axis=0) * own.positive, np.subtract(COLUMN_POWERS, 1))
    gains = jacobians - m * np.log(sizes).reshape(v, -1)

    def log_likelihood(choice: tuple[int, ...]) -> float:
        places = np.arange(v) * len(costs) + choice
        volume = np.linalg.slogdet(products[np.ix_(places, places)])[1]
        return float(gains.ravel()[places].sum() - m / 2 * volume)

    def merit(choice: tuple[int, ...]) -> float:
        # Logs of every column are one decision, not v of them.
        cost = costs[1] if set(choice) == {1} else costs[list(choice)].sum()
        return log_likelihood(choice) - cost

    def neighbours(choice: tuple[int, ...], j: int) -> Iterator[tuple[int, ...]]:
        return ((*choice[:j], k, *choice[j + 1 :]) for k in range(len(costs)))

    # Closely related columns cannot move one at a time, so there are several starts.
    alone = (gains - m / 2 * np.log(np.diag(products)).reshape(v, -1) - costs).argmax(axis=1)
    found = []
    for start in (np.zeros(v, np.int64), family.positive.astype(np.int64), alone):
        choice = tuple(start.tolist())
        for j in np.tile(np.flatnonzero(family.positive), 2).tolist():
            choice = max(neighbours(choice, j), key=merit)
        found.append(choice)
    return np.array(COLUMN_POWERS)[list(max(found, key=merit))]


def signed_roots(family: Family, powers: FloatArray, j: int, subsets: BoolArray) -> FloatArray:
    """On each of (S, n) subsets, the test that powers[j] is right, given the other powers.

    It is the root of the likelihood ratio, positive if a higher power is likelier. The joint
    density factorises, so only the regression of column j on the others depends on its power.
    """
    tried = np.append(_GRID, powers[j])
    responses = np.column_stack([family.column(j, power) for power in tried])
    design = family.standard(powers)
    design[:, j] = 1
    roots = []
    for subset in subsets:
        basis, own = np.linalg.qr(design[subset])[0], responses[subset]
        squares = np.square(own - basis @ (basis.T @ own)).sum(axis=0)
        jacobian = tried * family.values[subset, j].sum()
        profile = jacobian - subset.sum() / 2 * np.log(np.maximum(squares, _TINY))
        best, highest = _summit(profile[:-1])
        roots.append(np.sign(best - powers[j]) * np.sqrt(2 * max(highest - profile[-1], 0)))
    return np.array(roots)


def _summit(profile: FloatArray) -> tuple[float, float]:
    """Of the parabola through the highest point of the grid and its neighbours."""
    k = int(profile.argmax())
    if k in (0, len(profile) - 1):
        return _GRID[k], profile[k]
    left, middle, right = profile[k - 1 : k + 2]
    shift = (right - left) / 2 / max(2 * middle - left - right, _TINY)
    return _GRID[k] + shift * (_GRID[1] - _GRID[0]), middle + shift * (right - left) / 4
