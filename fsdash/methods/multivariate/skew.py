"""Skewed columns: the powers that suit them, and the fan plot of each."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.inputs import column_values
from fsdash.methods.multivariate.options import TableOptions, spell_powers
from fsdash.methods.multivariate.outliers import find_outliers
from fsdash.methods.multivariate.table import Variables, choose_variables, lifts
from fsdash.methods.options import transform_of
from fsdash.methods.powers import BAND
from fsdash.methods.result import Result
from fsdash.models.multivariate.columns import spread_ties
from fsdash.models.multivariate.normal import fit_normal
from fsdash.models.multivariate.powers import (
    COLUMN_POWERS,
    Family,
    likeliest_powers,
    make_family,
    signed_roots,
)
from fsdash.models.multivariate.search import search
from fsdash.models.multivariate.start import central_start
from fsdash.options import parse_options
from fsdash.progress import Progress
from fsdash.search.loop import schedule
from fsdash.search.starts import sample_units
from fsdash.wording import quoted

_MOST_ROUNDS = 3
_MOST = 0.95  # of the rows
_MOST_FANS = 12
_STEPS, _TESTED_STEPS = 200, 60


class _Sample(NamedTuple):
    rows: IntArray
    family: Family


def suited_powers(
    data: Dataset, variables: Variables, options: TableOptions, clean: BoolArray | None = None
) -> FloatArray:
    """Choose powers on the clean rows, and search again on that scale, until they settle.

    The outliers take no part in the choice, so a crowd of them does not pass for skew.
    """
    rows, family = _sample(data, variables, options.seed)
    if not family.positive.any():
        return variables.powers

    @cache
    def clean_under(*powers: float) -> BoolArray:
        rng = np.random.default_rng(options.seed)
        standard = spread_ties(family.standard(np.array(powers)), rng)[0]
        return find_outliers(standard, np.ones(len(rows), np.bool_), options.level)[1]

    def settled(powers: FloatArray) -> FloatArray:
        for _ in range(_MOST_ROUNDS):
            before, powers = powers, likeliest_powers(family, clean_under(*powers))
            if np.array_equal(before, powers):
                break
        return powers

    present, logs = variables.powers, np.where(family.positive, 0.0, 1.0)
    core = _core(family.standard(present), clean_under(*present) if clean is None else clean[rows])
    # An outlier near zero hides among skewed values, and would speak against every power.
    if (core & clean_under(*logs)).mean() > 0.5:
        core &= clean_under(*logs)
    first = likeliest_powers(family, core)
    if np.array_equal(first, present):
        return present
    # The search has cut off a tail, so the rows that are left understate the skew.
    # The first start that leaves few outliers wins: the very fewest would reward hiding them.
    starts = logs, first, likeliest_powers(family, np.ones(len(rows), np.bool_))
    return max(map(settled, starts), key=lambda powers: min(clean_under(*powers).mean(), _MOST))


def _core(standard: FloatArray, clean: BoolArray) -> BoolArray:
    """The clean rows less the furthest, where the edge of a crowd of outliers would be."""
    distances = np.where(clean, fit_normal(standard, clean).distances(standard), np.inf)
    size = clean.sum() - min((~clean).sum(), clean.sum() // 10) // 2
    return distances <= np.sort(distances)[size - 1]


def adopting(data: Dataset, variables: Variables, powers: FloatArray) -> Tree:
    """The options that give each column its power."""
    is_positive = (column_values(data, variables.names)[variables.eligible] > 0).all()
    if not np.ptp(powers) and is_positive:
        return {"transform": transform_of(float(powers[0])), "powers": None}
    named = {name: power for name, power in zip(variables.names, powers, strict=True) if power != 1}
    return {"transform": "none", "powers": spell_powers(named) or None}


def with_powers(options: TableOptions, changes: Tree) -> TableOptions:
    return replace(options, transform=changes["transform"], powers=changes["powers"] or "")


def fans(data: Dataset, result: Result, progress: Progress) -> Tree:
    """For each column and power, the test along a search on that scale.

    The other columns keep the powers suggested for them.
    """
    variables, options, _ = choose_variables(data, parse_options(TableOptions, result.options))
    rows, family = _sample(data, variables, options.seed)
    suggested, names = result.extras["suggested_powers"], np.array(variables.names, object)
    tested = np.flatnonzero(family.positive)
    tested = np.sort(tested[np.argsort(suggested[tested] == 1, kind="stable")][:_MOST_FANS])
    n, v = family.values.shape
    steps, everyone = schedule(v + 1, n, _STEPS, _STEPS // 3), np.ones(n, np.bool_)
    late = np.flatnonzero(steps >= min(max(n // 2, v + 5), n - 2))
    late = late[schedule(0, len(late) - 1, _TESTED_STEPS, _TESTED_STEPS // 2)]
    tried = sorted({*COLUMN_POWERS, *variables.powers.tolist()})
    start = central_start(family.standard(suggested), everyone, v + 1)
    scores = np.empty((len(tested), len(tried), len(late)))
    last_entry = np.zeros((len(tested), len(tried), len(data)), np.int32)
    for place, k in np.ndindex(scores.shape[:2]):
        j, powers = int(tested[place]), suggested.copy()
        progress(place / len(tested), f"Trying powers of {names[j]}")
        powers[j] = tried[k]
        standard = spread_ties(family.standard(powers), np.random.default_rng(options.seed))[0]
        path = search(np.vstack([np.ones(n), standard.T]), everyone, start, steps)
        scores[place, k] = signed_roots(family, powers, j, path.subsets(late))
        last_entry[place, k, rows] = path.last_entry
    return {
        "columns": names[tested].tolist(),
        "powers": tried,
        "steps": steps[late],
        "scores": scores,
        "last_entry": last_entry,
        "band": BAND,
        "current": variables.powers[tested],
        "best": suggested[tested],
        "notes": _fan_notes(names, family, len(tested), n < variables.distinct.sum()),
    }


def _sample(data: Dataset, variables: Variables, seed: int) -> _Sample:
    rows = sample_units(variables.distinct, np.random.default_rng(seed))
    values = column_values(data, variables.names)
    values = values + lifts(values[variables.eligible])
    positive = values[variables.eligible].min(axis=0) > 0
    return _Sample(rows, make_family(values[rows], positive))


def _fan_notes(names: np.ndarray, family: Family, tested: int, is_sampled: bool) -> list[str]:
    notes = []
    if not family.positive.all():
        notes.append(f"Negative values rule out a power of {quoted(*names[~family.positive])}.")
    if tested < family.positive.sum():
        notes.append(f"Only {tested} columns are tested. Choose fewer to see the others.")
    if is_sampled:
        notes.append(f"The searches ran on a random {len(family.values):,} rows.")
    return notes
