"""The one way to declare an option.

The options of a method, of `read` or of `screen` are a frozen dataclass whose fields come from
`option`. The Python API, the command line and the page's form all follow from that declaration.
"""

import dataclasses
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from fsdash.errors import InputError

T = TypeVar("T")
_YES_NO = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Kind(NamedTuple):
    """What values an option takes."""

    control: Literal["choice", "text", "number", "column", "columns", "units", "events"]
    expected: str  # completes "The option must be ..."
    parse: Callable[[Any], Any]  # from Python, JSON or command-line text; ValueError if it cannot
    choices: tuple[Any, ...] = ()  # what the page offers
    text_too: bool = False  # whether text columns are offered
    empty: str = "none"  # what an empty list stands for


class Option(NamedTuple):
    name: str
    default: Any
    kind: Kind
    label: str
    help: str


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
            raise InputError(f"There is no option {name!r} here. Choose from {', '.join(known)}.")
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
