"""What every method returns."""

from dataclasses import dataclass, field
from typing import Any

from fsdash.arrays import FloatArray
from fsdash.codec import Tree, plain
from fsdash.models.events.kinds import KINDS
from fsdash.search.path import SearchPath

FORMAT = 1
MOST_NEAR_MISSES = 5
NEAR_MISS_CHANCE = 0.2  # that a clean table has a unit so far out

EVENT_KINDS = {kind.name: kind.noun for kind in KINDS.values()} | {
    "innovation": "shock",
    "outlier": "outlier",
}


@dataclass(frozen=True)
class Event:
    """Something that does not belong. start and end are units, counted from 1."""

    kind: str  # a key of EVENT_KINDS
    start: int
    end: int | None  # equals start for one observation; None for a lasting change
    size: float  # on the scale analysed
    t: float
    effect: str = ""  # the size for people, in the data's units or percent: "-22%"
    interval: str = ""  # its 95% interval, likewise: "-28% to -15%"
    impact: float = float("nan")  # the largest change in one observation, in the data's units

    @property
    def units(self) -> list[int]:
        """The units it declares outlying: of a lasting change, the first."""
        return list(range(self.start, (self.end or self.start) + 1))

    def to_dict(self) -> dict[str, Any]:
        return plain({key: getattr(self, key) for key in ("kind", "start", "end", "size", "t")})


@dataclass(frozen=True)
class Pattern:
    """An effect that recurs: a holiday, month ends, closed days."""

    name: str
    size: float  # on the scale analysed; of closed times, minus the usual value
    units: list[int]
    effect: str  # for people: "-25%", or "closed"

    def to_dict(self) -> dict[str, Any]:
        return plain({key: getattr(self, key) for key in ("name", "size", "units")})


@dataclass(frozen=True, eq=False)
class Curves:
    """A series and what a method makes of it. Each is (n,), in the data's units."""

    observed: FloatArray
    cleaned: FloatArray  # without the events
    fitted: FloatArray | None = None
    level: FloatArray | None = None
    expected: FloatArray | None = None  # from the other units, had there been no passing event
    low: FloatArray | None = None  # the 95% range of an ordinary value
    high: FloatArray | None = None
    departure: FloatArray | None = None  # in standard deviations; NaN at gaps and closed times
    without_change: FloatArray | None = None  # expected but for the latest lasting event, if any
    without_pattern: FloatArray | None = None  # expected had it been no holiday or the like


@dataclass(frozen=True)
class StoredShock:
    kind: str  # the name of its class
    start: int
    length: int


@dataclass(frozen=True)
class Latest:
    """The last observation beside its forecast. NaN if it has none."""

    t: float
    expected: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a structural model's result rests on, for its views and for screening."""

    parameters: dict[str, float]
    shocks: list[StoredShock]
    reasons: dict[str, str] = field(default_factory=dict)  # for each option that the data chose
    p_value: float = 1.0  # family-wise, of the strongest event or near miss
    p_values: list[float] = field(default_factory=list)  # aligned with the events
    latest: Latest | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """One method's answer. All of it passes through `codec.pack`."""

    method: str
    options: Tree  # every option as resolved; passing them back repeats the analysis
    labels: list[str]  # as people read them: "Thu 26 Nov 1987"
    verdict: list[str]  # plain sentences, the most important first
    outliers: list[int]  # sorted units
    events: list[Event]  # strongest first
    near_misses: list[Event] = field(default_factory=list)
    search: SearchPath | None = None
    notes: list[str] = field(default_factory=list)
    estimates: dict[str, float] = field(default_factory=dict)  # compared before and after a refit
    details: Tree = field(default_factory=dict)  # public: to_dict prints it
    extras: Tree = field(default_factory=dict)  # private: what panels and views need besides
    offers: dict[str, Tree] = field(default_factory=dict)  # buttons by the verdict: label, options
    curves: Curves | None = None  # of a method for one series
    patterns: list[Pattern] = field(default_factory=list)
    evidence: Evidence | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `fsdash analyze --json` prints."""
        shown = ("steps", "min_outside", "max_inside", "envelopes", "parameters", "entry_order")
        search = self.search and {key: getattr(self.search, key) for key in (*shown, "signal")}
        return plain(
            {
                "format": FORMAT,
                "method": self.method,
                "options": self.options,
                "labels": self.labels,
                "outliers": self.outliers,
                "events": [event.to_dict() for event in self.events],
                "near_misses": [event.to_dict() for event in self.near_misses],
                "search": search,
                "notes": self.notes,
                "details": self.details,
            }
        )


RECORDS = (Result, Event, Pattern, Curves, StoredShock, Latest, Evidence, SearchPath)
"""The dataclasses that `codec.unpack` needs to read a result or a view."""
