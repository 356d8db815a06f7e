"""What screening keeps of one analysis, and what a method must supply to be screened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.result import Event, Result

Picture = list[int | None]
"""Places from 0 to 100 along one axis of a thumbnail."""


@dataclass(frozen=True)
class Found:
    event: Event
    p_value: float
    text: str  # "level shift of -22% from Feb 1983"


@dataclass(frozen=True)
class Answer:
    """The answer to one question about one data set, or why there is none."""

    p_value: float = 1.0  # the chance of anything as strong in clean data
    events: list[Found] = field(default_factory=list)  # strongest first
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Course:
    """A series over time, to set beside others. Both are (n,), and NaN at gaps."""

    departure: NDArray[np.float32]  # in standard deviations
    adjusted: NDArray[np.float32]  # the trend and the noise, scaled to a range of 1


@dataclass(frozen=True, eq=False)
class Finding:
    whole: Answer
    latest: Answer
    length: int = 0
    heights: Picture = field(default_factory=list)
    across: Picture = field(default_factory=list)  # of a scatter plot, whose outliers come first
    course: Course | None = None

    @classmethod
    def failure(cls, message: str) -> "Finding":
        return cls(Answer(error=message), Answer(error=message))


class Source(NamedTuple):
    """A file, or why it could not be read."""

    name: str
    data: Dataset | InputError


class Member(NamedTuple):
    """One of the data sets screened."""

    source: int
    name: str | None  # a column or a key; None stands for a whole file that could not be read


class Parts(NamedTuple):
    """The data sets in one file."""

    names: list[str]
    points: int  # of the largest
    take: Callable[[Sequence[str]], list[Dataset]]  # just enough to analyse these
    notes: tuple[str, ...] = ()
    units: Mapping[str, list[int]] | None = None  # of a key's rows, in the file's table


class Screener(NamedTuple):
    nouns: tuple[str, str]  # for one data set, and for several
    split: Callable[[Dataset, Tree, str | None], Parts]  # given the method's options and `by`
    requests: Callable[[Dataset, Tree], list[Tree]]  # the options of each analysis of a part
    keep: Callable[[Dataset, Result], Finding]


def picture(values: NDArray[np.floating]) -> Picture:
    low, high = np.nanmin(values), np.nanmax(values)
    places = 100 * ((values - low) / (high - low or 1))
    return [round(place) if place == place else None for place in places.tolist()]


RECORDS = (Found, Answer, Course, Finding)
"""The dataclasses that `codec.unpack` needs besides a result's."""
