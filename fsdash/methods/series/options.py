"""The options of the series method, and those it shares with the second opinions."""

from dataclasses import dataclass
from typing import Any

from fsdash.codec import Tree, plain
from fsdash.methods.options import (
    Treatment,
    column,
    columns,
    exclude_option,
    level_option,
    seed_option,
    transform_option,
    treatments,
    variant,
)
from fsdash.methods.series.periods import LONGEST_PERIOD
from fsdash.models.calendar.feasts import check_country
from fsdash.models.events.kinds import KINDS
from fsdash.models.noise.families import FAMILIES
from fsdash.models.noise.spread import SPREADS
from fsdash.models.structural import Trend
from fsdash.options import Kind, choice, number, option

TRENDS = {
    "level": Trend(slope="none"),
    "slope": Trend(),
    "damped slope": Trend(slope="damped"),
    "drift": Trend(slope="fixed"),
    "smooth trend": Trend("fixed", "random"),
    "deterministic trend": Trend("fixed", "fixed"),
    "constant": Trend("fixed", "none"),
}
WITHOUT_IRREGULAR = {
    "random walk": TRENDS["level"],
    "random walk with drift": TRENDS["drift"],
    "random trend": TRENDS["smooth trend"],
}
_TREND_ALIASES = {  # most are statsmodels' names
    "level": (False, "none", "local level", "local_level", "llevel"),
    "slope": (
        *(True, "trend", "linear", "local linear", "local_linear"),
        *("local linear trend", "local_linear_trend", "lltrend"),
    ),
    "damped slope": ("damped", "damped trend"),
    "drift": ("local linear deterministic trend", "lldtrend"),
    "smooth trend": ("smooth", "strend"),
    "deterministic trend": ("dtrend", "fixed slope"),
    "constant": ("fixed intercept", "deterministic constant", "dconstant", "irregular", "ntrend"),
    "random walk": ("rwalk", "random walk"),
    "random walk with drift": ("rwdrift", "random walk with drift"),
    "random trend": ("rtrend", "random trend"),
}
_TREND = choice(
    "auto",
    *TRENDS,
    aliases={alias: name for name, aliases in _TREND_ALIASES.items() for alias in aliases},
)
_FIXED = dict.fromkeys(("fixed", "deterministic"), "fixed")
_PRESENT = dict.fromkeys((1, "stochastic", "trig", "trigonometric", "damped", "dummy"), True)
_ABSENT = {"none": False, 0: False}
_SWITCH = choice("auto", True, False, aliases=_PRESENT | dict.fromkeys(_FIXED, True) | _ABSENT)
_NOISES = (*SPREADS, "heavy", *FAMILIES, "shares", "totals")


def _period() -> Kind:
    """The length of one season or of two. 1 is no season."""
    one = number(0, LONGEST_PERIOD, words=("auto", "none", False)).parse

    def parse(value: Any) -> Any:
        pieces = value.split(",") if isinstance(value, str) else value
        parsed = [one(piece) for piece in (pieces if isinstance(pieces, list | tuple) else [value])]
        if parsed == ["auto"]:
            return "auto"
        if parsed in (["none"], [0], [1]):
            return 1
        lengths = sorted({length if length % 1 else int(length) for length in map(float, parsed)})
        if len(lengths) not in (1, 2, 3) or lengths[0] < 2:
            raise ValueError
        return lengths[0] if len(lengths) == 1 else tuple(lengths)

    expected = f"auto, 1 for no season, or up to three numbers from 2 to {LONGEST_PERIOD}"
    return Kind("choice", expected, parse, ("auto", 1, 4, 5, 7, 12, 24, 52))


def _seasonal() -> Kind:
    """A switch, "fixed", or the season's length as statsmodels takes it."""
    switch = choice("auto", True, "fixed", False, aliases=_PRESENT | _FIXED | _ABSENT)
    length = number(2, LONGEST_PERIOD, whole=True).parse

    def parse(value: Any) -> Any:
        try:
            return switch.parse(value)
        except KeyError:
            return length(value)

    return switch._replace(parse=parse)


def _noise() -> Kind:
    """One word, or several joined by commas, such as "drifting,heavy"."""
    one = choice("auto", "steady", *_NOISES, aliases={"steps": "rounded"})

    def parse(value: Any) -> str:
        words = {
            one.parse(word) for word in (value.split(",") if isinstance(value, str) else value)
        }
        clashes = len(words & {*SPREADS}) > 1 or (len(words) > 1 and words & {"auto", "steady"})
        if not words or clashes or (words & {*FAMILIES} and len(words - {"totals"}) > 1):
            raise ValueError
        return ",".join(word for word in one.choices if word in words)

    return one._replace(parse=parse, expected=f"{one.expected}; or two, such as drifting,heavy")


def _holidays() -> Kind:
    words = choice("auto", "none", aliases={False: "none", True: "auto"})

    def parse(value: Any) -> str:
        try:  # "no" is also Norway, which is written in capitals
            return check_country(value) if value == "NO" else words.parse(value)
        except KeyError:
            return check_country(str(value))

    return Kind("text", "auto, none or a country's code such as US or DE-BY", parse, words.choices)


@dataclass(frozen=True)
class ModelOptions:
    """Which series, and which structural model for it."""

    column: str | None = option(None, column(), "Series", "the column to analyse")
    predictors: tuple[str, ...] = option(
        (), columns(), "Predictors", "other columns that help to explain the series"
    )
    period: str | float | tuple[float, ...] = option(
        "auto", _period(), "Period", "observations in one season; two seasons as 7,365.25"
    )
    trend: str = option("auto", _TREND, "Trend", "a moving level alone, or with a slope")
    seasonal: str | int = option(
        "auto", _seasonal(), "Seasonal", "a pattern that repeats each period"
    )
    cycle: str | bool = option("auto", _SWITCH, "Cycle", "a damped cycle whose length is estimated")
    calendar: str | bool = option(
        "auto", _SWITCH, "Calendar", "trading days, Easter and the length of the month"
    )
    transform: str | float = transform_option("auto")
    exclude: tuple[int, ...] = exclude_option()
    seed: int = seed_option()


@dataclass(frozen=True)
class SeriesOptions(ModelOptions):
    autoregression: str | bool = option(
        "auto", _SWITCH, "Autoregression", "errors that echo the one before"
    )
    noise: str = option("auto", _noise(), "Noise", "steady, counts, or a spread that changes")
    holidays: str = option(
        "auto", _holidays(), "Holidays", "auto learns them; none; or a country such as US or DE-BY"
    )
    level: float = level_option(0.05)
    treat: tuple[Treatment, ...] = option(
        (),
        treatments(*dict.fromkeys(kind.name for kind in KINDS.values() if kind.treatable)),
        "Treated as events",
        "events to put into the model, such as level_shift:170 or patch:160-169",
    )
    variant: str = variant()
    after_events: bool = option(
        False,
        choice(False, True),
        "Search after events",
        "run the search with the events in the model, to show what is left",
    )


def shared_options(options: ModelOptions) -> Tree:
    """Those that every method for one series takes, as a result lists them."""
    return plain({name: getattr(options, name) for name in ModelOptions.__dataclass_fields__})


def plain_model(options: ModelOptions) -> SeriesOptions:
    """For the second opinions, which follow their papers: steady noise, and no holidays."""
    shared = {name: getattr(options, name) for name in ModelOptions.__dataclass_fields__}
    return SeriesOptions(**shared, autoregression=False, noise="steady", holidays="none")
