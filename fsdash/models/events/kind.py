"""What a kind of event declares: its shape, its test, its sentence and its mark."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, TypeVar

import numpy as np
from scipy.linalg.lapack import dtbtrs

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.structural import Model, Season
from fsdash.models.structural.components import LONGEST_FULL_PERIOD

# The thresholds were set by trial. benchmarks/real_series.py measures what they achieve.
_RARER_BETWEEN = (10, 20)  # the lengths over which an event gets rarer, as their square


class Shape(NamedTuple):
    """x[t] = weights[t - start] + the sum of recursion[lag] * x[t - lag]. Absent lags are zero."""

    weights: Mapping[int, float]
    recursion: Mapping[int, float]

    def values(self, count: int) -> FloatArray:
        """From the start on."""
        values, band = np.zeros(count), np.zeros((max(self.recursion, default=0) + 1, count))
        for lag, weight in self.weights.items():
            values[lag : lag + 1] = weight
        for lag, coefficient in self.recursion.items():
            band[lag] = -coefficient
        if count:  # the recursion is a banded triangular system
            values = dtbtrs(band, values, uplo="L", diag="U")[0]
        return np.where(np.abs(values) > 1e-14, values, 0.0)


class Frame:
    """The series in which events lie."""

    def __init__(self, model: Model, present: BoolArray) -> None:
        self.present, self.count = present, len(present)
        self.season: Season | None = model.seasons[0] if model.seasons else None
        self.period = self.season.period if self.season else math.inf

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[Season | None, bytes]:
        return self.season, self.present.tobytes()

    @property
    def positions(self) -> int:
        """The season's length, if single positions in it can be told apart; else 0."""
        return (
            int(self.period)
            if self.period % 1 == 0 and 2 < self.period <= LONGEST_FULL_PERIOD
            else 0
        )

    @cached_property
    def before(self) -> IntArray:
        """How many observations precede each index."""
        return np.cumsum(self.present) - self.present

    @cached_property
    def after(self) -> IntArray:
        """How many there are from each index on."""
        return self.present.sum() - self.before

    def ends_inside(self, length: int, following: int = 1) -> BoolArray:
        """Where a stretch of this length ends on an observation that so many others follow."""
        inside = self.present & (self.after > following)
        return np.append(inside, np.zeros(length, bool))[length - 1 :][: self.count]


class Told(NamedTuple):
    """The pieces of an event's sentence."""

    when: str  # "Mar 2020", or "Mar 2020 to Jun 2020"
    size: str  # without its sign: "22%"
    up: bool
    period: str = "period"  # "month"
    peak: str = ""  # the date of its largest departure
    ongoing: bool = False  # whether it reaches the last observation
    offset: bool = False  # whether the trend goes the other way, and hides most of it

    def either(self, up: str, down: str) -> str:
        return up if self.up else down


class Kind:
    """A subclass decorated with `register` is scanned for, tested, told and drawn."""

    name: ClassVar[str]  # in the JSON and in the option `treat`
    noun: ClassVar[str]  # in a list
    part: ClassVar[Literal["level", "seasonal", "passing"]] = "passing"  # what it is a change of
    # Its share of the chance of a false alarm. With none it is not scanned for.
    share: ClassVar[float] = 0.0
    lengths: ClassVar[range] = range(1, 2)  # those scanned
    has_end: ClassVar[bool] = False  # marked by a strip; otherwise by a line at its start
    treatable: ClassVar[bool] = True
    # How far short of significant at held variances it is still worth a fit of its own, in
    # chi-square: further for a kind that a component can absorb.
    allowance: ClassVar[float] = 7.0
    # How many times likelier than a plainer reading of about the same size it must be, to be told.
    burden: ClassVar[float] = 1.0
    is_rough: ClassVar[bool] = False  # whether its shape only sums up units that are left out
    per_period: ClassVar[bool] = False  # whether its size is a rate

    def __repr__(self) -> str:
        return type(self).__name__

    def __lt__(self, other: "Kind") -> bool:
        return repr(self) < repr(other)

    def shape(self, length: int, frame: Frame) -> Shape | None:
        """What one of size 1 adds to the series. A kind with none overrides the next two."""
        return None

    def columns(self, shock: "Shock", frame: Frame) -> FloatArray:
        """(n, q) its regressors."""
        shape = self.shape(shock.length, frame)
        if shape is None:
            return np.empty((frame.count, 0))
        return np.append(np.zeros(shock.start), shape.values(frame.count - shock.start))[:, None]

    def free_units(self, shock: "Shock") -> range:
        """The indices that each have a size of their own, which is to leave them out of the fit."""
        return range(0)

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        """Where it may start."""
        return frame.present

    def least_size(self, length: int, wander: float) -> float:
        """Below this its sentence could not be seen to hold, where the level wanders so far."""
        return 0.0

    def tests(self, length: int) -> float:
        """How many tests each date counts for at this length. Long events are the rarer."""
        own, *every = np.clip([length, *self.lengths], *_RARER_BETWEEN).tolist()
        return sum((own / each) ** 2 for each in every)

    def sentence(self, told: Told) -> str:
        raise NotImplementedError


class Shock(NamedTuple):
    kind: Kind
    start: int  # the index of the first observation affected
    length: int = 1  # of a kind that has an end

    @property
    def stop(self) -> int:
        return self.start + self.length

    @property
    def edges(self) -> tuple[int, ...]:
        """The indices at which it begins and, if it has an end, has ended."""
        return (self.start, self.stop) if self.kind.has_end else (self.start,)

    @property
    def is_bounded(self) -> bool:
        """Whether it touches nothing outside its own stretch."""
        return self.kind.has_end and self.kind.part == "passing"

    def free_units(self, frame: Frame) -> list[int]:
        return [t for t in self.kind.free_units(self) if frame.present[t]]

    def signature(self, frame: Frame) -> FloatArray:
        """(n, q): its regressors, then an impulse at each free unit."""
        columns, free = self.kind.columns(self, frame), self.free_units(frame)
        if not free:
            return columns
        impulses = np.zeros((frame.count, len(free)))
        impulses[free, range(len(free))] = 1
        return np.hstack([columns, impulses])


KINDS: dict[str, Kind] = {}
"""By class name, since two may share a public name."""

K = TypeVar("K", bound=type[Kind])


def register(kind: K) -> K:
    KINDS[kind.__name__] = kind()
    return kind


def named(name: str) -> Kind:
    """The first kind with this public name."""
    return next(kind for kind in KINDS.values() if kind.name == name)
