"""The candlestick view: the candidate terms, and the models made of them that are worth a look."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.inputs import unit_mask
from fsdash.methods.regression.design import (
    choose_columns,
    column_term,
    redundancy_note,
    result_design,
)
from fsdash.methods.regression.noise import as_searched
from fsdash.methods.result import Result
from fsdash.models.regression.comparison import STARS, Candle, compare
from fsdash.models.regression.design import Design, Term, make_design
from fsdash.models.regression.monitoring import cp_quantile
from fsdash.models.regression.screening import Model
from fsdash.progress import Progress
from fsdash.wording import counted, name_units, quoted

_SPARE_UNITS = STARS + 5
_MOST_COLUMNS = 200
_MOST_GAPS = 0.1


def candlestick(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Every subset of the predictors and the other candidate columns."""
    options, current = result.options, result_design(data, result)
    others, notes = choose_columns(data, options["response"], options["candidates"])
    needed = {*options["predictors"], *options["force"]}
    names = [name for name in data.columns if name in needed or name in others]
    terms = [column_term(data, name, current.eligible) for name in names]
    excluded = unit_mask(data, options["exclude"]) | ~current.complete
    excluded |= current.eligible & ~result.extras["noise"]["eligible"]
    design, more = candidate_design(terms, needed, current.response, excluded, data.labels)
    return compare_models(
        as_searched(design, result),
        forced=options["force"],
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
        notes.append(f"Not tried, for too many missing values: {quoted(*gappy)}.")
    if surplus:
        notes.append(f"Not tried, for too few observations: {quoted(*surplus)}.")
    if lost := units_of(available & ~design.eligible):
        notes.append(
            f"Left out of every model, for lack of a term's value: {name_units(labels, lost)}."
        )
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
    """The view. `options_for` gives the options that adopt the model with these terms."""
    names = [term.name for term in design.terms]

    def model_of(terms: Collection[str]) -> Model:
        return frozenset(index for index, name in enumerate(names) if name in terms)

    in_use = None if current is None else model_of(current)
    found = compare(design, model_of(forced), in_use, seed, effort, progress)
    models, steps = [candle.model for candle in found.candles], found.steps
    described = []
    for candle in found.candles:
        terms = [names[index] for index in sorted(candle.model)]
        described.append(
            {"terms": terms, "options": options_for(terms), **_summary(candle, design.n)}
        )
    sizes = sorted({candle.p for candle in found.candles})
    bands = [[cp_quantile(q, p, design.p, steps) for q in (0.025, 0.975)] for p in sizes]
    screening = [_screening_note(len(names) - len(model_of(forced)), found.searched)]
    return {
        "terms": names,
        "searched": found.searched,
        "screened": found.screened,
        "steps": steps,
        "central": [found.first_central, design.n - STARS - 1],
        "models": described,
        "cp": np.array([candle.curve.values for candle in found.candles]),
        "last_entry": np.array([candle.curve.last_entry for candle in found.candles], np.int32),
        "sizes": sizes,
        "bands": np.array(bands),
        "suggested": models.index(found.suggested),
        "current": None if in_use is None else models.index(in_use),
        "notes": screening * found.screened + notes,
    }


def _summary(candle: Candle, n: int) -> Tree:
    central, entry = candle.central, candle.curve.last_entry
    late = np.flatnonzero(entry >= n - STARS)
    return {
        "p": candle.p,
        "low": float(central.min()),
        "high": float(central.max()),
        "mean": float(central.mean()),
        "median": float(np.median(central)),
        "last_units": (late[np.argsort(entry[late], kind="stable")] + 1).tolist(),
    }


def _room(n: int) -> int:
    """The most coefficients that leave a fair estimate of the variance."""
    return min(2 * n // 3, n - _SPARE_UNITS)


def _screening_note(free: int, searched: int) -> str:
    total = f"{2**free:,}" if free < 30 else "over a billion"
    return f"Of {total} models, {searched:,} passed a screening by ordinary Cp and were searched."
