"""Where a search in several variables starts."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray

_MOST_DIRECTIONS = 150  # of each kind
_MOST_JUDGES = 1000
_CHUNK = 4096


def central_start(values: FloatArray, eligible: BoolArray, size: int) -> BoolArray:
    """The least outlying rows of (n, v) robustly standardised values. Repeated rows come last."""
    indices = np.flatnonzero(eligible)
    score = outlyingness(values[indices])
    order = np.argsort(score, kind="stable")
    is_repeat = np.append(False, np.diff(score[order]) == 0)
    start = np.zeros(len(eligible), np.bool_)
    start[indices[order[np.argsort(is_repeat, kind="stable")[:size]]]] = True
    return start


def outlyingness(values: FloatArray) -> FloatArray:
    """Each row's largest robust z-score over many projections (Stahel, 1981; Donoho, 1982).

    The directions are the axes, those of the rows, and those that best set each row apart from
    the rest, which is also how a cluster of outliers shows. None is drawn at random.
    """
    judges = _spread_over(values, _MOST_JUDGES)
    centred = judges - np.median(judges, axis=0)
    rows = _spread_over(centred, _MOST_DIRECTIONS)
    pulled_in = centred / np.maximum(np.abs(centred).max(axis=1, keepdims=True) / 10, 1)
    precision = np.linalg.pinv(np.atleast_2d(np.cov(pulled_in.T)), hermitian=True)
    directions = np.vstack([np.eye(values.shape[1]), rows, rows @ precision])
    projected = directions @ judges.T
    middle = np.median(projected, axis=1, keepdims=True)
    deviations = np.abs(projected - middle)
    spread = np.maximum(np.median(deviations, axis=1), 1e-9 * np.quantile(deviations, 0.9, axis=1))
    weight = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)[:, None]
    chunks = np.array_split(values, len(values) // _CHUNK + 1)
    return np.concatenate([(np.abs(directions @ c.T - middle) * weight).max(0) for c in chunks])


def random_start(values: FloatArray, rng: np.random.Generator, near: bool) -> BoolArray:
    """v + 1 rows at random or, if `near`, at random among the neighbours of a random row.

    With many variables, v + 1 rows at random almost never come from one group.
    """
    n, v = values.shape
    pool = np.arange(n)
    if near:
        gaps = values - values[rng.integers(n)]
        pool = np.argsort(np.einsum("ij,ij->i", gaps, gaps))[: max(2 * v + 2, n // 20)]
    start = np.zeros(n, np.bool_)
    start[rng.choice(pool, v + 1, replace=False)] = True
    return start


def _spread_over(rows: FloatArray, most: int) -> FloatArray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(np.int64)]
