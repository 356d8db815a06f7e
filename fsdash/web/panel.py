"""The one panel contract.

A panel is a module in `fsdash.web.panels` with a `PANEL`; the module's name is its `data-panel`.
It turns a Scene into a Drawing, and knows no other panel and nothing of the selection.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods import INTERVENTIONS
from fsdash.methods.result import Curves, Event, Result
from fsdash.search.path import SearchPath
from fsdash.web.drawing import Control, Drawing, Window, axis, shorten
from fsdash.web.wire import coordinates

STEP_AXIS = axis("Subset size m")
_LONGEST_TITLE = 24  # letters that fit along a low plot
DAY = 86_400_000  # milliseconds
_AROUND = 18  # units shown on each side of an event, at least
# Plotly would put the year, or the day, on a second line, for which there is no room.
_DATE_AXIS = {
    "type": "date",
    "tickformatstops": [
        {"dtickrange": [None, DAY - 1], "value": "%-d %b %H:%M"},
        {"dtickrange": [DAY, 20 * DAY], "value": "%-d %b %Y"},
    ],
}


@dataclass(frozen=True, eq=False)
class Scene:
    """All that a panel may draw from."""

    data: Dataset
    result: Result
    views: Mapping[str, Any] = field(default_factory=dict)  # those the panel asked for
    settings: Mapping[str, Any] = field(default_factory=dict)  # from the browser, so unchecked

    @property
    def path(self) -> SearchPath:
        """The search, in a panel that applies only where there is one."""
        assert self.result.search is not None
        return self.result.search

    @cached_property
    def x(self) -> NDArray[Any]:
        """Where each unit sits on a time axis: its date, or else its number."""
        dates = self.data.dates
        return (
            np.arange(1, len(self.data) + 1) if dates is None else dates.to_numpy("datetime64[s]")
        )

    @property
    def time_axis(self) -> Tree:
        """The axis of `x`, over the series' own span in every plot. All such axes zoom together."""
        x, curves = self.x, self.result.curves
        present = np.flatnonzero(np.isfinite(curves.observed if curves else ()))
        if len(present) > 1:
            x = x[present[0] : present[-1] + 1]
        room = max(x[1] - x[0], (x[-1] - x[0]) / 100) * 0.75
        kind = axis("Unit") if self.data.dates is None else _DATE_AXIS
        return kind | {"range": [str(x[0] - room), str(x[-1] + room)], "isTime": True}

    @cached_property
    def times(self) -> FloatArray:
        """`x` as the browser counts it."""
        return coordinates(self.x).astype(np.float64)

    @cached_property
    def spacing(self) -> float:
        """From one of `times` to the next, as a rule."""
        return float(np.median(np.diff(self.times)))

    def window(self, event: Event) -> Window:
        """An event with enough around it to compare: for hours and minutes, the days beside it."""
        first, last = self.times[[event.start - 1, (event.end or event.start) - 1]].tolist()
        days = 0 if self.data.dates is None else min(2 * DAY, 200 * self.spacing)
        around = max(last - first, _AROUND * self.spacing, days)
        return first - around, last + around

    @property
    def curves(self) -> Curves:
        """Of a method for one series."""
        assert self.result.curves is not None
        return self.result.curves

    @property
    def series_axis(self) -> Tree:
        """The axis of a series' values."""
        return axis(shorten(self.result.options.get("column") or "", _LONGEST_TITLE))

    @property
    def step_axis(self) -> Tree:
        """The axis of m, over the same range in every plot of the search."""
        first, last = self.path.steps[[0, -1]]
        return STEP_AXIS | {"range": [first - 0.5, last + 0.015 * (last - first) + 0.5]}

    def setting(self, name: str, low: int, high: int, default: int) -> int:
        """A whole-number setting, or the default if it is unset or out of range."""
        value = self.settings.get(name)
        return value if type(value) is int and low <= value <= high else default

    def page(self, setting: str, names: Sequence[str], size: int) -> tuple[slice, list[Control]]:
        """The part of a long list that is on show, and a menu if there are other parts."""
        pages = [slice(k, k + size) for k in range(0, len(names), size)]
        chosen = self.setting(setting, 0, len(pages) - 1, 0)
        spans = [" to ".join(dict.fromkeys([names[p][0], names[p][-1]])) for p in pages]
        menu = Control(setting, "Show", chosen, list(enumerate(spans)))
        return pages[chosen], [menu] if len(pages) > 1 else []


def always(_: object) -> bool:
    return True


def has_search(result: Result) -> bool:
    return result.search is not None


def is_refit(result: Result) -> bool:
    return any(result.options.get(name) for name in INTERVENTIONS)


def measure(result: Result) -> str:
    """What the search ranks units by: of several columns together, a distance."""
    return "Distance" if "columns" in result.options else "Residual"


@dataclass(frozen=True)
class Panel:
    title: str
    hint: str | Callable[[Result], str]  # one line on how to read it
    draw: Callable[[Scene], Drawing]  # an InputError's message is shown in the panel
    views: tuple[str, ...] = ()  # computed first; one named like the method is the result itself
    settings: tuple[str, ...] = ()  # drawn again when a Control or a click changes one of these
    wide: bool = False  # takes a whole row
    roomy: bool = False  # takes a whole row once half of one would be under 450 pixels
    applies: Callable[[Result], bool] = always
    suits: Callable[[Dataset], bool] = always


def load_panel(name: str) -> Panel:
    return import_module(f"fsdash.web.panels.{name}").PANEL
