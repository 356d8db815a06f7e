"""The one way to declare an option.

A method's options are a frozen dataclass whose fields come from `option`. The Python API, the
command line and the page's form all follow from that declaration.
"""

import dataclasses
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from fsdash.errors import InputError

T = TypeVar("T")
_MOST_UNITS = 50_000
_YES_NO = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Kind(NamedTuple):
    """What values an option takes."""

    control: Literal["choice", "number", "column", "columns", "units", "events"]
    expected: str  # completes "The option must be ..."
    parse: Callable[[Any], Any]  # from Python, JSON or command-line text; ValueError if it cannot
    choices: tuple[Any, ...] = ()  # what the page offers
    text_too: bool = False  # whether text columns are offered


class Option(NamedTuple):
    name: str
    default: Any
    kind: Kind
    label: str
    help: str


@dataclass(frozen=True)
class Treatment:
    """An event that the user puts into the model."""

    kind: str
    start: int
    end: int | None = None


def option(default: Any, kind: Kind, label: str, help: str) -> Any:
    """Declare a field of an options dataclass."""
    return dataclasses.field(default=default, metadata={"option": (kind, label, help)})


def declared(options_class: type) -> list[Option]:
    return [
        Option(field.name, field.default, *field.metadata["option"])
        for field in dataclasses.fields(options_class)
    ]


def parse_options(options_class: type[T], given: Mapping[str, Any]) -> T:
    """Check what a user gave. None stands for the default."""
    known = {entry.name: entry for entry in declared(options_class)}
    parsed = {}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"This method has no option {name!r}. It takes {', '.join(known)}.")
        if value is None:
            continue
        kind = known[name].kind
        try:
            parsed[name] = kind.parse(value.item() if isinstance(value, np.generic) else value)
        except (ValueError, TypeError, KeyError, OverflowError):
            shown = repr(value)[:60]
            raise InputError(f"The option {name} must be {kind.expected}, not {shown}.") from None
    return options_class(**parsed)


def choice(*choices: Any, aliases: Mapping[Any, Any] | None = None) -> Kind:
    """One of a few words, or True or False."""
    spellings = {str(key).lower(): value for key, value in (aliases or {}).items()}
    spellings |= {str(value).lower(): value for value in choices}

    def parse(value: Any) -> Any:
        word = str(value).strip().lower()
        return spellings[word if word in spellings else str(_YES_NO[word]).lower()]

    return Kind("choice", f"one of {', '.join(map(str, choices))}", parse, choices)


def number(
    low: float,
    high: float,
    *,
    whole: bool = False,
    words: tuple[Any, ...] = (),
    offered: tuple[float, ...] = (),
) -> Kind:
    """A number from low to high, or one of the words, such as "auto"."""
    word = choice(*words).parse

    def parse(value: Any) -> Any:
        if isinstance(value, bool) or not re.search(r"\d", str(value)):
            return word(value)
        amount = float(value)
        if not (math.isfinite(amount) and low <= amount <= high) or (whole and amount % 1):
            raise ValueError
        return int(amount) if whole else amount

    span = f"a {'whole ' if whole else ''}number from {low:.10g} to {high:.10g}"
    expected = f"{', '.join(map(str, words))} or {span}" if words else span
    return Kind("choice" if offered else "number", expected, parse, (*words, *offered))


def column() -> Kind:
    return Kind("column", "a column's name", _name)


def columns(*, text_too: bool = False) -> Kind:
    """A list of names. `named_columns` resolves it, and splits text such as "x1,x2"."""

    def parse(value: Any) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_name(entry) for entry in _entries(value)))

    return Kind("columns", "a list of column names", parse, text_too=text_too)


def units() -> Kind:
    """Units counted from 1, as a list or as text such as "3,10-12"."""

    def parse(value: Any) -> tuple[int, ...]:
        found: set[int] = set()
        for entry in _entries(value):
            for piece in entry.replace(",", " ").split() if isinstance(entry, str) else [entry]:
                first, last = _span(piece)
                found.update(range(first, (last or first) + 1))
        return tuple(sorted(found))

    return Kind("units", "a list of units counted from 1, such as 3,10-12", parse)


def treatments(*kinds: str) -> Kind:
    """Events as {kind, start, end} or as text such as "level_shift:170" or "patch:160-169"."""

    def parse_one(entry: Any) -> Treatment:
        if isinstance(entry, str):
            kind, span = entry.strip().split(":")
            start, end = _span(span)
        else:
            entry = entry if isinstance(entry, Mapping) else vars(entry)
            kind, start = entry["kind"], _unit(entry["start"])
            end = None if entry.get("end") is None else _unit(entry["end"])
        if kind not in kinds or (end or start) < start:
            raise ValueError
        return Treatment(kind, start, end)

    def parse(value: Any) -> tuple[Treatment, ...]:
        entries = [value] if isinstance(value, Mapping) else _entries(value)
        pieces = [p for e in entries for p in (e.split(",") if isinstance(e, str) else [e])]
        return tuple(dict.fromkeys(parse_one(piece) for piece in pieces))

    expected = f"a list such as {kinds[0]}:17, of the kinds {', '.join(kinds)}"
    return Kind("events", expected, parse, kinds)


def transform_option(default: str) -> Any:
    kind = number(-3, 3, words=("auto", "none", "log"), offered=(0.5, -0.5, -1.0))
    return option(default, kind, "Transform", "auto, none, log or a Box-Cox power")


def power_of(transform: str | float) -> float:
    """The Box-Cox power of a resolved transform."""
    return {"none": 1.0, "log": 0.0}[transform] if isinstance(transform, str) else transform


def transform_of(power: float) -> str | float:
    """A power as the option `transform` spells it."""
    spellings: dict[float, str] = {1.0: "none", 0.0: "log"}
    return spellings.get(power, power)


def level_option(default: float) -> Any:
    kind = number(1e-9, 0.5, offered=(0.001, 0.01, 0.05, 0.1))
    return option(default, kind, "False-alarm level", "the chance of any false alarm in clean data")


def exclude_option() -> Any:
    return option((), units(), "Left out", "units to leave out of the fit, such as 3,10-12")


def seed_option() -> Any:
    return option(0, number(0, 2**32 - 1, whole=True), "Seed", "seed of the random draws")


def _entries(value: Any) -> Iterable[Any]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise TypeError
    return str(value)


def _unit(value: Any) -> int:
    if isinstance(value, bool | np.bool_) or float(value) % 1 or not 1 <= int(value) <= _MOST_UNITS:
        raise ValueError
    return int(value)


def _span(value: Any) -> tuple[int, int | None]:
    if not isinstance(value, str) or "-" not in value:
        return _unit(value), None
    first, last = map(_unit, value.split("-"))
    if last < first:
        raise ValueError
    return first, last
