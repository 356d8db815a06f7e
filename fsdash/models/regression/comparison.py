"""Submodels compared by C_p(m) over the last tenth of their own searches.

The generalized candlestick plot of Atkinson, Riani and Cerioli (2010), section 4.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.regression.design import Design
from fsdash.models.regression.monitoring import Curve, Plan, cp_quantile, forward_cp, plan_searches
from fsdash.models.regression.screening import Model, screen_models
from fsdash.progress import Progress, part

STARS = 5
"""The steps n - 5 to n - 1 have a star each, and step n the circle."""
_BEST = 5  # a model is a contender if it is ever among so many best of its size
_MOST_PER_SIZE = 12
_SIZES = (4, 7)  # how many are kept below and above that of the suggested model
_MOST_FREE_TERMS = 12
_SCREENED = (24, 400)
_NANOSECONDS = 6e9
CANDLE_DRAWS = 100  # only the end of each search is read, and that hardly depends on the start


class Candle(NamedTuple):
    model: Model
    p: int
    curve: Curve
    central: FloatArray  # C_p(m) at every m from first_central to n - 6


class Comparison(NamedTuple):
    candles: list[Candle]  # by size, and then by median
    suggested: Model  # the smallest whose median is not above its band
    steps: IntArray
    first_central: int
    searched: int
    screened: bool


def compare(
    design: Design,
    forced: Model,
    current: Model | None,
    seed: int,
    effort: float,
    progress: Progress,
) -> Comparison:
    """Search every model that holds the forced terms; of too many, those that pass a screening."""
    n = design.n
    first = max(n - max(n // 10, 2 * STARS), design.p + 3)
    plan = plan_searches(design, 256, first, seed)._replace(draws=CANDLE_DRAWS, starts=1)
    models, screened = _models_to_search(design, forced, plan, effort)
    always = [] if current is None else [current]
    models = list(dict.fromkeys(models + always))
    curves = _search(design, models, plan, part(progress, 0, 0.85))
    ends = dict(zip(models, (curve.values for curve in curves), strict=True))
    kept, suggested = _shortlist(design, ends, plan.reported, first)

    # The few that are kept are searched again, and followed from much earlier.
    kept, plan = list(dict.fromkeys(kept + always)), plan._replace(first=max(n // 3, design.p + 3))
    candles = [
        Candle(model, _size(design, model), curve, _central(curve.values, plan.reported, first))
        for model, curve in zip(
            kept, _search(design, kept, plan, part(progress, 0.85, 1)), strict=True
        )
    ]
    candles.sort(key=lambda candle: (candle.p, np.median(candle.central)))
    return Comparison(candles, suggested, plan.reported, first, len(models), screened)


def _models_to_search(
    design: Design, forced: Model, plan: Plan, effort: float
) -> tuple[list[Model], bool]:
    every = frozenset(range(len(design.terms)))
    free, affordable = sorted(every - forced), int(effort * _NANOSECONDS / _cost(design, plan))
    if len(free) <= _MOST_FREE_TERMS and 2 ** len(free) <= max(affordable, 32):
        sizes = range(len(free) + 1)
        return [forced.union(more) for size in sizes for more in combinations(free, size)], False
    entry = forward_cp(design, sorted(every), plan).last_entry
    subsets = [design.eligible & (entry <= plan.reported[0]), design.eligible]
    most = int(np.clip(affordable // 3, *_SCREENED))
    return [*screen_models(design, forced, subsets, most), every], True


def _cost(design: Design, plan: Plan) -> float:
    """Roughly the nanoseconds of one model. A clock would make the answer vary between runs."""
    n, p, wide_steps = design.n, design.p, int((np.diff(plan.steps) > 1).sum())
    steps = len(plan.steps) * (n * (p + 20) / 10 + 500) + 8 * n * wide_steps
    return 2e5 + CANDLE_DRAWS * p**3 / 4 + steps + n * p**2


def _search(
    design: Design, models: Sequence[Model], plan: Plan, progress: Progress
) -> Iterator[Curve]:
    for done, model in enumerate(models):
        progress(done / len(models), f"Searching model {done + 1:,} of {len(models):,}")
        yield forward_cp(design, sorted(model), plan)


def _shortlist(
    design: Design, ends: dict[Model, FloatArray], steps: IntArray, first: int
) -> tuple[list[Model], Model]:
    """The contenders of the sizes that matter, and the one to suggest."""
    by_size = defaultdict(list)
    for model in ends:
        by_size[_size(design, model)].append(model)
    contenders, adequate = [], []
    for p, rivals in sorted(by_size.items()):
        leaders = np.argsort([ends[model] for model in rivals], axis=0, kind="stable")[:_BEST]
        medians = {
            rivals[i]: np.median(_central(ends[rivals[i]], steps, first))
            for i in np.unique(leaders)
        }
        contenders.append(sorted(medians, key=medians.__getitem__)[:_MOST_PER_SIZE])
        limit = cp_quantile(0.975, p, design.p, design.n)
        adequate.append(p == design.p or min(medians.values()) <= limit)
    place = adequate.index(True)
    lowest = max(min(place - _SIZES[0], len(contenders) - sum(_SIZES) - 1), 0)
    near = contenders[lowest : lowest + sum(_SIZES) + 1]
    return [model for models in near for model in models], contenders[place][0]


def _size(design: Design, model: Model) -> int:
    return 1 + sum(len(design.terms[term].labels) for term in model)


def _central(values: FloatArray, steps: IntArray, first: int) -> FloatArray:
    """The values from `first` to n - 6, with those of skipped steps filled in."""
    return np.interp(np.arange(first, steps[-1] - STARS), steps, values)
