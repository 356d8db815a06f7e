"""Several series stacked in one column: find the key that tells them apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fsdash.arrays import IntArray
from fsdash.intake.grid import Cells, joined
from fsdash.intake.header import tidy, unique_names
from fsdash.intake.vocabulary import name_words

_VALUE_WORDS = {"value", "values", "valor", "valore", "valeur", "wert", "waarde", "amount"}


class Stack(NamedTuple):
    series: IntArray  # which series each row belongs to, from 0
    keys: list[str]  # the columns that say so
    names: list[str]  # of the series
    other_names: list[tuple[str, ...]]
    fixed: list[str]  # the columns that never change within a series


def find_stack(periods: IntArray, numbers: pd.DataFrame, text: dict[str, Cells]) -> Stack:
    """Add key columns while they explain repeated periods and leave unbroken series."""
    series = np.zeros(len(periods), np.int64)
    ranks = np.unique(periods, return_inverse=True)[1]
    repeats = _repeats(series, ranks)
    candidates = {name: _merged_cells(cells) for name, cells in text.items()}
    candidates |= _coded_columns(numbers) if repeats else {}
    keys: list[str] = []
    while repeats:
        splits = {
            name: pd.factorize(series * len(cells.texts) + cells.position)[0]
            for name, cells in candidates.items()
            if name not in keys and 1 < len(cells.texts) <= len(periods) / 2
        }
        left = {name: _repeats(split, ranks) for name, split in splits.items()}
        enough = min(max(4, 0.02 * len(periods)), len(periods) / 3)
        useful = [
            name
            for name in left
            if repeats - left[name] >= enough or (keys and not left[name] and repeats > 3)
        ]
        useful.sort(key=lambda name: (left[name], splits[name].max(), _is_code(candidates[name])))
        best = next((name for name in useful if _unbroken(splits[name], ranks)), None)
        if best is None:
            break
        series, repeats = splits[best], left[best]
        keys.append(best)
    if repeats > 0.2 * len(periods):
        series, keys = np.zeros_like(series), []
    return _named(series, [name for name in candidates if name in keys], candidates, text)


def _merged_cells(cells: Cells) -> Cells:
    """A key may be written only on the first row of its series."""
    blank = cells.spread([not text for text in cells.texts])
    return cells.filled_down() if not blank[0] and blank.mean() > 0.6 else cells


def _is_code(cells: Cells) -> bool:
    return all(text.isdigit() for text in cells.texts[:20])


def _coded_columns(numbers: pd.DataFrame) -> dict[str, Cells]:
    """Whole numbers that may be the codes of shops or regions, as long as a value is left."""
    found = {}
    for name in numbers.columns[:50]:
        values = numbers[name].to_numpy()
        if (values % 1 == 0).all() and not _VALUE_WORDS.intersection(name_words(name)):
            position, distinct = pd.factorize(values)
            if len(distinct) <= len(values) / 3:
                found[name] = Cells([f"{name} {value:.0f}" for value in distinct], position)
    if found and len(found) == len(numbers.columns):
        found.pop(max(found, key=lambda name: len(found[name].texts)))
    return found


def _repeats(series: IntArray, ranks: IntArray) -> int:
    return len(series) - len(pd.unique(series * (ranks.max() + 1) + ranks))


def _unbroken(series: IntArray, ranks: IntArray) -> bool:
    """Whether the groups run through the periods as series do, and not as a factor's levels."""
    span = ranks.max() + 1
    group, rank = np.divmod(np.unique(series * span + ranks), span)
    steps = np.diff(rank)[np.diff(group) == 0]
    if len(steps) < min(2, span - 1) * 0.75 * (series.max() + 1) or not len(steps):
        return False
    return bool(
        (steps == 1).mean() >= 0.7 or (len(steps) > 8 and (np.diff(steps) == 0).mean() >= 0.7)
    )


def is_fixed(values: np.ndarray, series: IntArray) -> bool:
    """Whether a column never changes within a series."""
    first = values[np.unique(series, return_index=True)[1]][series]
    return bool(((values == first) | ((values != values) & (first != first))).all())


def _named(
    series: IntArray, keys: list[str], candidates: dict[str, Cells], text: dict[str, Cells]
) -> Stack:
    rows = np.unique(series, return_index=True)[1]
    fixed = [
        name
        for name, cells in candidates.items()
        if name in keys or is_fixed(text.get(name, cells).position, series)
    ]
    labels = [candidates[name].take(rows).tolist() for name in fixed]
    labels += [
        [t.split()[-1] for t in candidates[k].take(rows).tolist()] for k in keys if k not in text
    ]
    other_names = [tuple(dict.fromkeys(filter(None, each))) for each in zip(*labels, strict=True)]
    names = [""]
    if keys:
        written = joined([candidates[name].take(rows) for name in keys], ", ").tolist()
        names = unique_names([tidy(name) for name in written], range(1, len(rows) + 1), "series")
    return Stack(series, keys, names, other_names or [()] * len(rows), fixed)
