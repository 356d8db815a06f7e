"""Every unit, with what entered and left the subset at each step."""

from collections import defaultdict

import numpy as np

from fsdash.arrays import units_of
from fsdash.search.path import SearchPath
from fsdash.web.drawing import Drawing, Table
from fsdash.web.moves import moves
from fsdash.web.panel import Panel, Scene, has_search, measure
from fsdash.wording import name_units

_MOVES_SHOWN = 8


def draw(scene: Scene) -> Drawing:
    path, labels = scene.path, scene.result.labels
    leavers, history = _moves(path)
    left = {m: name_units(labels, units, 4) for m, units in leavers.items()}
    flagged = set(scene.result.outliers)
    units = [*path.entry_order[::-1].tolist(), *units_of(path.last_entry == 0)]
    entry, residual = path.last_entry.tolist(), _residual_before_entry(path).tolist()
    rows = [
        [
            labels[unit - 1],
            entry[unit - 1] or None,
            residual[unit - 1],
            "flagged" if unit in flagged else "" if entry[unit - 1] else "not used",
            left.get(entry[unit - 1], ""),
            ", ".join(history[unit][:-1][-_MOVES_SHOWN:]),
        ]
        for unit in units
    ]
    header = ["Unit", "Enters at", measure(scene.result), "Status", "Pushes out", "Earlier moves"]
    return Drawing(tables=[Table(header, rows, [[unit] for unit in units])], grid=True)


def _moves(path: SearchPath) -> tuple[dict[int, list[int]], dict[int, list[str]]]:
    """Who leaves at each step, and each unit's moves."""
    leavers, history = defaultdict(list), defaultdict(list)
    for m, unit, is_entry in zip(*(column.tolist() for column in moves(path)), strict=True):
        history[unit].append(f"in {m}" if is_entry else f"out {m}")
        if not is_entry:
            leavers[m].append(unit)
    return leavers, history


def _residual_before_entry(path: SearchPath) -> np.ndarray:
    rows = np.searchsorted(path.steps[path.kept_rows], path.last_entry) - 1
    rows = np.where(path.last_entry == 0, -1, np.maximum(rows, 0))
    return path.residuals[rows, np.arange(len(rows))].astype(np.float64).round(2)


PANEL = Panel(
    "Units",
    "The last to enter come first. Drag over rows to select.",
    draw,
    applies=has_search,
    roomy=True,
)
