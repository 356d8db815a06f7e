"""The options of `read`, and the question that asks for one."""

import codecs
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fsdash.errors import InputError
from fsdash.options import Kind, declared, option, parse_options

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}


class Question(InputError):
    """The file can be read in more than one way. Reading again with an answer settles it."""

    def __init__(self, cause: str, option: str, answers: Iterable[tuple[str, str]]) -> None:
        self.cause = cause  # the message without the advice, to show above buttons
        self.option = option
        self.answers = tuple(answers)  # (the option's value, a button's label)
        ways = " or ".join(f"{value} ({label})" for value, label in self.answers)
        super().__init__(f"{cause} Set the option {option} to {ways}.")

    @property
    def buttons(self) -> list[tuple[dict[str, str], str]]:
        """For each answer, the options that it sets and its label."""
        return [(_separated({self.option: value}), label) for value, label in self.answers]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.option, self.answers)


def read_options(given: Mapping[str, Any]) -> "Options":
    return parse_options(Options, _separated(given))


def _separated(given: Mapping[str, Any]) -> dict[str, Any]:
    """An answer such as "W sum" or "Date skip" sets two options."""
    options = dict(given)
    if both := re.fullmatch("(.+) (skip)", str(given.get("date_column"))):
        options["date_column"], options["bad_dates"] = both.groups()
    for name in ("frequency", "duplicates"):
        if both := re.fullmatch(r"(\w+) (sum|mean|count|first|last)", str(given.get(name))):
            options["frequency"], options["duplicates"] = both.groups()
    return options


def _words(
    *choices: str,
    other: Callable[[str], str] | None = None,
    expected: str = "",
    aliases: Mapping[str, str] | None = None,
    automatic: tuple[str, ...] = ("", "auto"),
) -> Kind:
    """One of the choices, or what `other` makes of any further text. None is "work it out"."""

    def parse(value: Any) -> str | None:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real | os.PathLike):
            raise TypeError
        word = (aliases or {}).get(str(value), str(value).strip().lower())
        if word in automatic:
            return None
        if word in choices:
            return word
        if other is None:
            raise ValueError
        return other(str(value))

    expected = expected or ("text" if other else f"one of {', '.join(choices)}")
    return Kind("text" if other else "choice", expected, parse, choices)


def _mark(text: str) -> str:
    if len(text) > 1 or not "!" <= text <= "~" or text == '"':
        raise ValueError
    return text


def _encoding(text: str) -> str:
    try:
        "1".encode(text.strip())  # refuses codecs that are not text encodings
    except LookupError:
        raise ValueError from None
    name = codecs.lookup(text.strip()).name
    if name in ("punycode", "idna"):  # for host names, and quadratic in the length of the text
        raise ValueError
    return name


def _row(text: str) -> str:
    if not re.fullmatch("[0-9]{1,8}", text.strip()) or not int(text):
        raise ValueError
    return text.strip()


def _condition(text: str) -> str:
    if "=" not in text:
        raise ValueError
    return text


_ENCODING = _words(
    *("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "cp932"),
    other=_encoding,
    expected="a text encoding such as utf-8 or cp1252",
)
_SEPARATOR = _words(
    *SEPARATORS,
    "none",
    other=_mark,
    expected=f"{', '.join(SEPARATORS)}, none or one character",
    aliases={mark: name for name, mark in SEPARATORS.items()} | {"\\t": "tab"},
)


@dataclass(frozen=True)
class Options:
    """A kind's choices hold for any file; Dataset.choices adds what one file offers."""

    column: str | None = option(
        None,
        _words(other=str, automatic=("",)),
        "Series",
        "the series to take: its header, row label or key",
    )
    sheet: str | None = option(
        None,
        _words(other=str.strip, automatic=("",)),
        "Sheet",
        "a workbook's sheet, or a file in a zip archive",
    )
    encoding: str | None = option(
        None, _ENCODING, "Encoding", "the text encoding, such as utf-8 or cp1252"
    )
    separator: str | None = option(
        None, _SEPARATOR, "Separator", "what separates the cells: a name or one character"
    )
    decimal: str | None = option(
        None,
        _words("point", "comma", aliases={".": "point", ",": "comma"}),
        "Decimal mark",
        "point (1,234.5) or comma (1.234,5)",
    )
    bad_dates: str | None = option(
        None,
        _words("skip"),
        "Rows without a date",
        "skip leaves out the rows whose date is blank or is some other text",
    )
    missing: str | None = option(
        None, _words("none", other=str.strip), "Missing code", "a code for no value, such as -999"
    )
    header_row: str | None = option(
        None,
        _words("none", other=_row, expected="a row number counted from 1, or none"),
        "Header row",
        "the row that names the columns, from 1",
    )
    layout: str | None = option(
        None,
        _words("long", "wide", "grid"),
        "Layout",
        "long (periods down), wide (periods across) or grid (years by months or quarters)",
    )
    date_column: str | None = option(
        None,
        _words("none", other=str.strip, automatic=("",)),
        "Date column",
        "the column of dates (or several: Year+Month); none reads the rows by position",
    )
    date_order: str | None = option(
        None, _words("dmy", "mdy", "ymd"), "Date order", "the order of day, month and year"
    )
    duplicates: str | None = option(
        None,
        _words("first", "last", "mean", "sum", "count", "keep"),
        "Repeated dates",
        "what to make of several values in one period; keep reads all rows by position",
    )
    frequency: str | None = option(
        None,
        _words("Y", "Q", "M", "W", "D", "B", "h", "none", other=str.strip),
        "Frequency",
        "Y, Q, M, W, D, B (Monday to Friday), h, a multiple such as 6M or 15min, or none",
    )
    start: str | None = option(
        None, _words(other=str.strip), "Start", "the first period of undated rows, such as 2019-01"
    )
    where: str | None = option(
        None,
        _words(other=_condition, expected="a column and a value, such as product=tuna"),
        "Only rows where",
        "read only the rows of a table with one key, such as product=tuna",
    )
    rules: str | None = option(
        None, _words("0.1"), "Rules", "0.1 reads the file as that release did, faults included"
    )

    @property
    def aggregates(self) -> bool:
        return self.duplicates in ("sum", "mean", "count")


READ_OPTIONS = declared(Options)
