"""The options of the series method, and those it shares with indicator saturation."""

from dataclasses import dataclass
from typing import Any

from fsdash.methods.options import (
    Treatment,
    column,
    columns,
    exclude_option,
    level_option,
    seed_option,
    transform_option,
    treatments,
)
from fsdash.options import Kind, choice, number, option

KINDS = ("additive", "level_shift", "transitory", "patch", "slope_change", "seasonal_break")
_LONGEST_PERIOD = 10_000

# statsmodels' names map to the model that contains them: any variance may come out as zero.
_LEVELS = (
    *(False, "none", "constant", "local level", "local_level", "llevel", "random walk", "rwalk"),
    *("fixed intercept", "deterministic constant", "dconstant", "irregular", "ntrend"),
)
_SLOPES = (
    *(True, "trend", "linear", "drift", "smooth", "local linear", "local_linear"),
    *("local linear trend", "local_linear_trend", "lltrend", "smooth trend", "strend"),
    *("random trend", "rtrend", "random walk with drift", "rwdrift", "fixed slope"),
    *("deterministic trend", "dtrend", "local linear deterministic trend", "lldtrend"),
)
_TREND = choice(
    "auto",
    "level",
    "slope",
    aliases=dict.fromkeys(_LEVELS, "level") | dict.fromkeys(_SLOPES, "slope"),
)
_PRESENT = (1, "stochastic", "trig", "trigonometric", "damped", "fixed", "deterministic", "dummy")
_SWITCH = choice(
    "auto", True, False, aliases=dict.fromkeys(_PRESENT, True) | {"none": False, 0: False}
)


def _period() -> Kind:
    """The length of one season or of two. 1 is no season."""
    one = number(0, _LONGEST_PERIOD, words=("auto", "none", False)).parse

    def parse(value: Any) -> Any:
        pieces = value.split(",") if isinstance(value, str) else value
        parsed = [one(piece) for piece in (pieces if isinstance(pieces, list | tuple) else [value])]
        if parsed == ["auto"]:
            return "auto"
        if parsed in (["none"], [0], [1]):
            return 1
        lengths = sorted({length if length % 1 else int(length) for length in map(float, parsed)})
        if len(lengths) not in (1, 2) or lengths[0] < 2:
            raise ValueError
        return lengths[0] if len(lengths) == 1 else tuple(lengths)

    expected = f"auto, 1 for no season, or one or two numbers from 2 to {_LONGEST_PERIOD}"
    return Kind("choice", expected, parse, ("auto", 1, 4, 5, 7, 12, 24, 52))


def _seasonal() -> Kind:
    """A switch, or the season's length as statsmodels takes it."""
    length = number(2, _LONGEST_PERIOD, whole=True).parse

    def parse(value: Any) -> Any:
        try:
            return _SWITCH.parse(value)
        except KeyError:
            return length(value)

    return _SWITCH._replace(parse=parse)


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
    level: float = level_option(0.05)
    treat: tuple[Treatment, ...] = option(
        (),
        treatments(*KINDS),
        "Treated as events",
        "events to put into the model, such as level_shift:170 or patch:160-169",
    )
