"""The generalized candlestick plot of C_p(m) (Atkinson, Riani and Cerioli, 2010, section 4)."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.inputs import unit_mask
from fsdash.methods.regression.design import (
    choose_columns,
    column_term,
    quoted,
    redundancy_note,
    result_design,
)
from fsdash.methods.result import Result
from fsdash.methods.wording import counted, name_units
from fsdash.models.regression.design import Design, Term, make_design
from fsdash.models.regression.monitoring import Curve, Plan, cp_quantile, forward_cp, plan_searches
from fsdash.models.regression.screening import Model, screen_models
from fsdash.progress import Progress, part

STARS = 5
"""The steps n - 5 to n - 1 have a star each, and step n the circle."""
_MOST_FREE_TERMS = 12
_BEST = 5  # a model is shown if it is ever among so many best of its size
_MOST_PER_SIZE = 12
_SCREENED = (24, 400)
_DRAWS = 100  # only the end of each search is read, and that hardly depends on the start
_SPARE_UNITS = STARS + 5
_MOST_COLUMNS = 200
_MOST_GAPS = 0.1


def candlestick(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Every subset of the predictors and the other candidate columns."""
    options, current = result.options, result_design(data, result)
    others, notes = choose_columns(data, options["response"], options["candidates"])
    forced = choose_columns(data, options["response"], options["force"])[0]
    forced = forced if options["force"] else []
    needed = {*options["predictors"], *forced}
    names = [name for name in data.columns if name in needed or name in others]
    terms = [column_term(data, name, current.eligible) for name in names]
    excluded = unit_mask(data, options["exclude"]) | ~current.complete
    design, more = candidate_design(terms, needed, current.response, excluded, data.labels)
    return compare_models(
        design,
        forced=forced,
        current=options["predictors"],
        options_for=lambda chosen: {"predictors": chosen} if chosen else None,
        seed=options["seed"],
        notes=notes + more,
        progress=progress,
    )


def candidate_design(
    terms: Sequence[Term],
    needed: Collection[str],
    response: FloatArray,
    excluded: BoolArray,
    labels: Sequence[str],
) -> tuple[Design, list[str]]:
    """The largest model: the needed terms, and as many others as the units can bear."""
    available = np.isfinite(response) & ~excluded
    rows, width = available, 1
    taken: list[Term] = []
    gappy, surplus = [], []
    for term in sorted(terms, key=lambda term: term.name not in needed):
        left, wider = rows & np.isfinite(term.values).all(0), width + len(term.labels)
        if term.name not in needed and left.sum() < (1 - _MOST_GAPS) * rows.sum():
            gappy.append(term.name)
        elif term.name not in needed and wider > min(_room(int(left.sum())), _MOST_COLUMNS):
            surplus.append(term.name)
        else:
            rows, width = left, wider
            taken.append(term)
    design = make_design(taken, response, excluded)  # the needed first, so that they are kept
    if design.n < design.p + _SPARE_UNITS or not design.terms:
        raise InputError(
            f"Comparing models with up to {counted(design.p, 'coefficient')} needs at least "
            f"{max(design.p, 2) + _SPARE_UNITS} observations and a term that varies, and the data "
            f"have {design.n}."
        )
    notes = [redundancy_note(design.redundant)] if design.redundant else []
    if gappy:
        notes.append(f"Not tried, for too many missing values: {quoted(gappy)}.")
    if surplus:
        notes.append(f"Not tried, for too few observations: {quoted(surplus)}.")
    if len(lost := np.flatnonzero(available & ~design.eligible) + 1):
        notes.append(f"Left out of every model: {name_units(labels, lost.tolist())}.")
    order = [term.name for term in terms]
    ordered = sorted(design.terms, key=lambda term: order.index(term.name))
    return make_design(ordered, response, ~design.eligible), notes


def compare_models(
    design: Design,
    *,
    forced: Collection[str],
    current: Collection[str] | None,
    options_for: Callable[[list[str]], Tree | None],
    seed: int,
    notes: list[str],
    progress: Progress,
    effort: float = 1.0,
) -> Tree:
    """Search each model, and keep the best of each size. `options_for` says how to adopt one."""
    names, n = [term.name for term in design.terms], design.n
    held = frozenset(names.index(name) for name in forced if name in names)
    in_use = None if current is None else frozenset(i for i, t in enumerate(names) if t in current)
    first = max(n - max(n // 10, 2 * STARS), design.p + 3)
    plan = plan_searches(design, 256, first, seed)._replace(draws=_DRAWS, starts=1)
    models, screened = _models_to_search(design, held, plan, effort)
    models = list(dict.fromkeys([*models, *([] if in_use is None else [in_use])]))
    ends = np.array([curve.values for curve in _search(design, models, plan, progress, 0, 0.8)])
    sizes = np.array([1 + len(design.rows(model)) for model in models])
    kept = _best_of_each_size(
        ends, sizes, plan.reported, None if in_use is None else models.index(in_use)
    )

    plan = plan._replace(first=min(max(n // 3, design.p + 3), first))
    curves = list(_search(design, [models[i] for i in kept], plan, progress, 0.8, 1))
    candles = []
    for i, curve in zip(kept, curves, strict=True):
        terms = [names[term] for term in sorted(models[i])]
        model = {"terms": terms, "p": int(sizes[i]), "options": options_for(terms)}
        candles.append(model | _candle(curve, plan.reported, first))
    shown = sorted(set(sizes[kept].tolist()))
    bands = [[cp_quantile(q, p, design.p, plan.reported) for q in (0.025, 0.975)] for p in shown]
    if screened:
        notes = [_screening_note(len(names) - len(held), len(models)), *notes]
    return {
        "terms": names,
        "forced": [names[term] for term in sorted(held)],
        "searched": len(models),
        "steps": plan.reported,
        "central": [first, n - STARS - 1],
        "models": candles,
        "cp": np.array([curve.values for curve in curves]),
        "last_entry": np.array([curve.last_entry for curve in curves], np.int32),
        "sizes": shown,
        "bands": np.array(bands),
        "suggested": _suggested(candles, design),
        "current": None if in_use is None else kept.index(models.index(in_use)),
        "notes": notes,
    }


def _room(n: int) -> int:
    """The most coefficients that leave a fair estimate of the variance."""
    return min(2 * n // 3, n - _SPARE_UNITS)


def _models_to_search(
    design: Design, held: Model, plan: Plan, effort: float
) -> tuple[list[Model], bool]:
    """All of them if that is affordable, or else those that pass a screening."""
    every = frozenset(range(len(design.terms)))
    free, n, p = sorted(every - held), design.n, design.p
    # Roughly the nanoseconds of one search: its set-up, start, steps and two factorisations.
    cost = 2e5 + _DRAWS * p**3 / 4 + len(plan.steps) * (n * (p + 20) / 10 + 500) + n * p**2
    affordable = int(effort * 6e9 / cost)
    if len(free) <= _MOST_FREE_TERMS and 2 ** len(free) <= max(affordable, 32):
        sizes = range(len(free) + 1)
        return [held.union(more) for size in sizes for more in combinations(free, size)], False
    entry = forward_cp(design, sorted(every), plan).last_entry
    subsets = [design.eligible & (entry <= plan.reported[0]), design.eligible]
    most = int(np.clip(affordable // 3, *_SCREENED))
    return [*screen_models(design, held, subsets, most), every], True


def _search(
    design: Design, models: list[Model], plan: Plan, progress: Progress, start: float, end: float
) -> Iterator[Curve]:
    report = part(progress, start, end)
    for done, model in enumerate(models):
        report(done / len(models), f"Searching model {done + 1:,} of {len(models):,}")
        yield forward_cp(design, sorted(model), plan)


def _best_of_each_size(
    ends: FloatArray, sizes: IntArray, steps: IntArray, current: int | None
) -> list[int]:
    """The models to show, by size and then by their median."""
    kept = []
    for p in np.unique(sizes):
        rivals = np.flatnonzero(sizes == p)
        leaders = np.unique(rivals[np.argsort(ends[rivals], axis=0, kind="stable")[:_BEST]])
        medians = {i: np.median(_central(ends[i], steps, steps[0])) for i in leaders.tolist()}
        best = sorted(medians, key=medians.__getitem__)[:_MOST_PER_SIZE]
        kept += best + ([current] if current in rivals and current not in best else [])
    return kept


def _central(values: FloatArray, steps: IntArray, first: int) -> FloatArray:
    """The values from `first` to n - 6, with those of skipped steps filled in."""
    return np.interp(np.arange(first, steps[-1] - STARS), steps, values)


def _candle(curve: Curve, steps: IntArray, first: int) -> Tree:
    central = _central(curve.values, steps, first)
    late = np.flatnonzero(curve.last_entry >= steps[-1] - STARS)
    return {
        "low": central.min(),
        "high": central.max(),
        "mean": central.mean(),
        "median": np.median(central),
        "last_units": (late[np.argsort(curve.last_entry[late], kind="stable")] + 1).tolist(),
    }


def _suggested(candles: list[Tree], design: Design) -> int:
    """The smallest model whose median is not above its band. The largest always qualifies."""
    limits = (cp_quantile(0.975, candle["p"], design.p, design.n) for candle in candles)
    accepted = [candle["median"] <= limit for candle, limit in zip(candles, limits, strict=True)]
    return [*accepted[:-1], True].index(True)


def _screening_note(free: int, searched: int) -> str:
    total = f"{2**free:,}" if free < 30 else "billions of"
    return (
        f"{free} terms give {total} models, so they were screened first: the {searched:,} most "
        "promising by ordinary C_p, with and without the last tenth of the units, got a search."
    )
