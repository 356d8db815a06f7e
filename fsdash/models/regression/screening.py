"""Which submodels deserve a search of their own, when there are too many to search them all."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.regression.design import Design
from fsdash.models.regression.monitoring import cp_quantile

Model = frozenset[int]
"""The indices of a model's terms."""

_BEAM = 8
_RIDGE = 1e-10  # a column may be constant or redundant within a subset


def screen_models(
    design: Design, forced: Model, subsets: Sequence[BoolArray], most: int
) -> list[Model]:
    """Up to `most` models that fit well on one of the subsets.

    The best few of each size are taken first at the smallest size that C_p accepts, then at the
    sizes on either side.
    """
    blocks = [np.array(design.rows([term])) - 1 for term in range(len(design.terms))]
    priority: dict[Model, float] = {}
    for subset in subsets:
        products = _correlations(design.columns[:, subset])
        squares = _beam_search(products, blocks, forced)
        for model, place in _places(squares, blocks, design.p, int(subset.sum())).items():
            priority[model] = min(place, priority.get(model, np.inf))
    return sorted(priority, key=priority.__getitem__)[:most]


def _correlations(columns: FloatArray) -> FloatArray:
    """Given the first column, the intercept's."""
    first, rest = columns[0], columns[1:]
    centred = rest - np.outer(rest @ first / (first @ first), first)
    products = centred @ centred.T
    norms = np.sqrt(np.maximum(np.diag(products), _RIDGE))
    return products / np.outer(norms, norms) + _RIDGE * np.eye(len(norms))


def _beam_search(
    products: FloatArray, blocks: list[np.ndarray], forced: Model
) -> dict[Model, float]:
    """The residual sum of squares of each model met, adding terms and then removing them."""
    every = frozenset(range(len(blocks)))
    found: dict[Model, float] = {}
    for origin, adding in ((forced, True), (every, False)):
        beam = [origin]
        while beam:
            reached: dict[Model, float] = {}
            for model in beam:
                found[model], changes = _changes(products, blocks, model)
                for term in every - model if adding else model - forced:
                    change = -changes[term] if adding else changes[term]
                    reached[model ^ {term}] = found[model] + change
            ranked = sorted(reached, key=reached.__getitem__)
            found |= {model: reached[model] for model in ranked[: 4 * _BEAM]}
            beam = ranked[:_BEAM]
    return found


def _changes(
    products: FloatArray, blocks: list[np.ndarray], model: Model
) -> tuple[float, list[float]]:
    """A model's residual sum of squares, and how far adding or removing each term moves it."""
    inside = np.array([row for term in model for row in blocks[term]], np.int64)
    inverse = np.linalg.inv(products[np.ix_(inside, inside)])
    slopes = inverse @ products[inside]
    swept = products - products[:, inside] @ slopes
    swept[np.ix_(inside, inside)], swept[inside, -1] = inverse, slopes[:, -1]
    singles = (swept[:, -1] ** 2 / np.maximum(np.diag(swept), _RIDGE)).tolist()
    changes = [
        singles[rows[0]]
        if len(rows) == 1
        else swept[rows, -1] @ np.linalg.lstsq(swept[rows][:, rows], swept[rows, -1])[0]
        for rows in blocks
    ]
    return max(swept[-1, -1], _RIDGE), changes


def _places(
    squares: dict[Model, float], blocks: list[np.ndarray], full: int, m: int
) -> dict[Model, float]:
    """Each model's rank within its size, plus how far that size is from the one that matters."""
    by_size = defaultdict(list)
    for model in sorted(squares, key=squares.__getitem__):
        by_size[1 + sum(len(blocks[term]) for term in model)].append(model)
    sizes, variance = sorted(by_size), squares[by_size[full][0]] / (m - full)
    accepted = [
        squares[by_size[p][0]] / variance - m + 2 * p <= cp_quantile(0.975, p, full, m)
        for p in sizes[:-1]
    ]
    anchor = [*accepted, True].index(True)
    return {
        model: rank + abs(place - anchor - 0.6)
        for place, p in enumerate(sizes)
        for rank, model in enumerate(by_size[p])
    }
