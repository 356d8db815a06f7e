"""Screening regressions: one for each key (Atkinson, Riani and Cerioli 2010, section 8)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.intake.subsets import rows_by_key, with_rows
from fsdash.methods.inputs import named_columns
from fsdash.methods.regression.design import choose_response, result_design
from fsdash.methods.regression.noise import as_searched
from fsdash.methods.result import Result
from fsdash.methods.screening.findings import Answer, Finding, Found, Parts, Screener, picture
from fsdash.models.regression.design import Design, Fit, least_squares
from fsdash.models.regression.spread import Driver, fit_spread
from fsdash.wording import counted, name_rows, quoted

_MOST_SETS = 24  # of outliers that are tested
_FAR = 3.0  # a deletion residual
_EXACT = 1e-8  # a standard deviation, on the scale of Design.columns
_POWERS = (0, 0.25, 0.5, 0.75, 1)  # from a steady spread to one in proportion to the fit
_SMALLEST = 0.1  # of the median fitted value; below it, the spread stops shrinking
_MOST_DOTS = 120


def _split(data: Dataset, options: Tree, by: str | None) -> Parts:
    """Without keys, the whole table is one regression."""
    if by is None:
        return Parts([""], len(data), lambda _: [data])
    key = data.find(by)
    rows = rows_by_key(data, key)
    if 2 * len(rows) > len(data):
        raise InputError(
            f"{quoted(key)} has {len(rows):,} different values in {len(data):,} rows, too few rows "
            "for a regression on each. Set the option by to a column whose values repeat."
        )
    named = named_columns(data, options["predictors"])
    if key in [*named, options["response"] and data.find(options["response"])]:
        raise InputError(f"{quoted(key)} holds the keys, so it cannot be in the regression too.")
    notes = choose_response(with_rows(data, key, np.arange(1)), options["response"])[1]
    if keyless := len(data) - sum(map(len, rows.values())):
        notes.append(f"Left out for having no {quoted(key)}: {counted(keyless, 'row')}.")
    bare = replace(data, notes=(), reading={}, choices={})

    def take(names: Sequence[str]) -> list[Dataset]:
        return [with_rows(bare, key, rows[name]) for name in names]

    units = {name: (indices + 1).tolist() for name, indices in rows.items()}
    return Parts(list(rows), max(map(len, rows.values())), take, tuple(notes), units)


def likeliest_key(data: Dataset) -> str | None:
    """For a form to propose: the first column of text whose values fill a regression each."""
    texts = data.frame.select_dtypes("str")
    return next((name for name in texts if 1 < texts[name].nunique() <= len(data) // 7), None)


def _keep(data: Dataset, result: Result) -> Finding:
    design = as_searched(result_design(data, result), result)
    p_value, outliers = confirm(design, np.array([e.start - 1 for e in result.events], np.int64))
    units = set((outliers + 1).tolist())
    events = [
        Found(event, p_value, f"{name_rows(result.labels, [event.start])} ({event.effect})")
        for event in result.events
        if event.start in units
    ]
    across, heights = _scatter(design, data.numbers(result.options["response"]), outliers)
    answer = Answer(p_value, events)
    return Finding(answer, answer, design.n, picture(heights), picture(across))


def confirm(design: Design, suspects: IntArray) -> tuple[float, IntArray]:
    """The chance of outliers as strong in clean data, and the suspects that count as such.

    One table seldom proves that its spread grows with the fit, as that of values in money does.
    Among hundreds of tables, those in which this went unseen would head the list. So the suspects
    must stand out under the likeliest such spread, and under each other one as far as it is likely.
    """
    if not len(suspects):
        return 1.0, suspects
    clean = design.eligible.copy()
    clean[suspects] = False
    fit = least_squares(design, clean)
    if fit.deviation <= _EXACT * design.scale[-1]:
        return subset_bound(design, suspects), suspects
    varying = design.weighted(fit_spread(design, Driver(None, fit.fitted), clean))
    fit = least_squares(varying, clean)
    is_far = design.eligible & (np.abs(fit.deletion) > _FAR)
    if not is_far[suspects].any():
        return 1.0, suspects[:0]
    clean &= ~is_far  # an outlier left among the others would weaken every test
    tested = np.flatnonzero(design.eligible & ~clean)
    fitted = [varying, design] if np.ptp(design.spread) else [varying]
    bounds = [subset_bound(each, tested) for each in fitted]
    bounds += [ratio * subset_bound(each, tested) for each, ratio in _powers(design, fit, clean)]
    return max(bounds), suspects[is_far[suspects]]


def _powers(design: Design, fit: Fit, clean: BoolArray) -> list[tuple[Design, float]]:
    """The design with a spread that is each power of the fit, and its likelihood over the best."""
    size = np.abs(np.nan_to_num(fit.fitted))
    size = np.maximum(size / (np.median(size[clean]) or 1), _SMALLEST)
    designs = [design.weighted(size**power) for power in _POWERS]
    deviations = np.array([least_squares(each, clean).deviation for each in designs])
    logs = -(clean.sum() - design.p) * np.log(np.maximum(deviations, 1e-300))
    logs -= np.array(_POWERS) * np.log(size[clean]).sum()
    return list(zip(designs, np.exp(logs - logs.max()).tolist(), strict=True))


def subset_bound(design: Design, suspects: IntArray) -> float:
    """Bonferroni's bound on the F test that the k furthest suspects do not belong, at the best k.

    It allows for every choice of k rows from n, and gives each k the share 1 / (k (k + 1)) of the
    level. So it holds however the suspects were found, and far out in the tail.
    """
    n, p, subset = design.n, design.p, design.eligible.copy()
    squares = least_squares(design, subset).deviation ** 2 * (n - p)
    subset[suspects] = False
    distance = np.abs(least_squares(design, subset).deletion[suspects])
    furthest, most = suspects[np.argsort(-distance)], min(len(suspects), n - p - 1)
    if most < 1 or not squares:
        return 1.0
    bounds = [0.0]
    for k in np.unique(np.linspace(1, most, _MOST_SETS).round().astype(int)).tolist():
        subset = design.eligible.copy()
        subset[furthest[:k]] = False
        left = least_squares(design, subset).deviation ** 2 * (n - p - k)
        tail = _log_beta_tail((n - p - k) / 2, k / 2, left / squares)
        bounds.append(tail + math.log(math.comb(n, k) * k * (k + 1)))
    return math.exp(min(bounds))


def _log_beta_tail(a: float, b: float, x: float) -> float:
    """Of P(Beta(a, b) <= x). Where that underflows, a geometric series bounds its expansion."""
    x = min(max(x, 1e-300), 1.0)
    if (tail := special.betainc(a, b, x)) > 1e-280:
        return math.log(tail)
    first = a * math.log(x) + b * math.log1p(-x) - math.log(a) - special.betaln(a, b)
    return first - math.log1p(-x * max((a + b) / (a + 1), 1))


def _scatter(
    design: Design, response: FloatArray, outliers: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The response on its only predictor or else on the fit: the outliers, and some others."""
    others = np.setdiff1d(np.flatnonzero(design.eligible), outliers)
    shown = np.concatenate([outliers, others[:: len(others) // _MOST_DOTS + 1]])
    across = design.terms[0].values[0]
    if design.p > 2:
        across = least_squares(design, np.isin(np.arange(len(response)), others)).fitted
    return across[shown], response[shown]


REGRESSIONS = Screener(("regression", "regressions"), _split, lambda _, options: [options], _keep)
