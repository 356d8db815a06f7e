"""The residuals as a calendar: week by weekday or, for data finer than daily, day by hour."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fsdash.intake import Dataset
from fsdash.web.drawing import Drawing, Layer, key
from fsdash.web.panel import DAY, Panel, Scene

_HOUR = DAY // 24
_FIRST_MONDAY = 4 * DAY  # of 1970, from which time is counted
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_FEWEST_COLUMNS = 3


@dataclass(frozen=True)
class Calendar(Layer):
    """A cell for each unit. Lengths of time are in milliseconds."""

    kind = "calendar"
    x: ArrayLike  # (n,) dates
    values: ArrayLike  # (n,) in standard deviations; a NaN leaves its cell blank
    column: int
    row: int
    span: float  # the rows that one cell covers
    origin: int = _FIRST_MONDAY  # where some column begins

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, [0]


def draw(scene: Scene) -> Drawing:
    assert scene.curves.departure is not None
    values = scene.curves.departure.astype(np.float32)
    if scene.spacing < DAY:
        layer = Calendar(scene.x, values, DAY, _HOUR, scene.spacing / _HOUR)
        rows, ticks = 24, {float(hour): f"{hour:02}:00" for hour in range(0, 24, 6)}
    else:
        layer = Calendar(scene.x, values, 7 * DAY, DAY, 1)
        rows = 5 if scene.data.frequency == "B" else 7
        ticks = {row + 0.5: name for row, name in enumerate(_WEEKDAYS[:rows])}
    y_axis = {"range": [rows, 0], "tickvals": list(ticks), "ticktext": list(ticks.values())}
    layout = {
        "xaxis": scene.time_axis | {"showgrid": False},
        "yaxis": y_axis | {"showgrid": False, "fixedrange": True},
        "margin": {"l": 54},
    }
    keys = [key("Lower", "var(--lower)", "square"), key("Higher", "var(--higher)", "square")]
    return Drawing(keys, layout, [layer], height=140)


def _has_days(data: Dataset) -> bool:
    """Daily or finer, over a few columns at least."""
    if data.dates is None or data.frequency is None:
        return False
    days = data.dates[-1] - data.dates[0]
    if data.frequency in ("D", "B"):
        return days.days >= 7 * _FEWEST_COLUMNS
    return (
        data.frequency.endswith(("h", "min", "s")) and _FEWEST_COLUMNS <= days.days < len(data) - 1
    )


PANEL = Panel(
    "Calendar",
    "How far each value is from what was expected. Full colour is 5 standard deviations.",
    draw,
    wide=True,
    suits=_has_days,
)
