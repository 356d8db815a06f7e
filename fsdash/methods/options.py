"""The kinds of option that only methods have, and the options that they share."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsdash.intake import MAX_SERIES_POINTS
from fsdash.options import Kind, choice, number, option


@dataclass(frozen=True)
class Treatment:
    """An event that the user puts into the model."""

    kind: str
    start: int
    end: int | None = None


def column() -> Kind:
    return Kind("column", "a column's name", _name)


def columns(*, text_too: bool = False, empty: str = "none") -> Kind:
    """A list of names. `named_columns` resolves it, and splits text such as "x1,x2"."""

    def parse(value: Any) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_name(entry) for entry in _entries(value)))

    return Kind("columns", "a list of column names", parse, text_too=text_too, empty=empty)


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


def variant() -> Any:
    kind = choice("default", "paper")
    return option("default", kind, "Variant", "default, or paper for the method as printed")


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
    if (
        isinstance(value, bool | np.bool_)
        or float(value) % 1
        or not 1 <= int(value) <= MAX_SERIES_POINTS
    ):
        raise ValueError
    return int(value)


def _span(value: Any) -> tuple[int, int | None]:
    if not isinstance(value, str) or "-" not in value:
        return _unit(value), None
    first, last = map(_unit, value.split("-"))
    if last < first:
        raise ValueError
    return first, last
