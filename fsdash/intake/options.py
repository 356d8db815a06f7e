"""The options of `read`, and the question that asks for one."""

import codecs
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from fsdash.errors import InputError

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}


class ReadOption(NamedTuple):
    """The command line's flags and the page's correction form are made from these."""

    name: str
    label: str
    help: str
    choices: tuple[str, ...] = ()  # for any file; Dataset.choices adds what one file offers
    free_text: bool = False  # whether other values are taken too


READ_OPTIONS = (
    ReadOption("column", "Series", "the series to take: its header, row label or key", (), True),
    ReadOption("sheet", "Sheet", "a workbook's sheet, or a file in a zip archive", (), True),
    ReadOption(
        "encoding",
        "Encoding",
        "the text encoding, such as utf-8 or cp1252",
        ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "cp932"),
        True,
    ),
    ReadOption(
        "separator",
        "Separator",
        "what separates the cells: a name or one character",
        (*SEPARATORS, "none"),
        True,
    ),
    ReadOption("decimal", "Decimal mark", "point (1,234.5) or comma (1.234,5)", ("point", "comma")),
    ReadOption("missing", "Missing code", "a code for no value, such as -999", ("none",), True),
    ReadOption(
        "header_row", "Header row", "the row that names the columns, from 1", ("none",), True
    ),
    ReadOption(
        "layout",
        "Layout",
        "long (periods down), wide (periods across) or grid (years by months or quarters)",
        ("long", "wide", "grid"),
    ),
    ReadOption(
        "date_column",
        "Date column",
        "the column of dates (or several: Year+Month); none reads the rows by position",
        ("none",),
        True,
    ),
    ReadOption(
        "date_order", "Date order", "the order of day, month and year", ("dmy", "mdy", "ymd")
    ),
    ReadOption(
        "duplicates",
        "Repeated dates",
        "what to make of several values in one period; keep reads all rows by position",
        ("first", "last", "mean", "sum", "keep"),
    ),
    ReadOption(
        "frequency",
        "Frequency",
        "Y, Q, M, W, D, B (Monday to Friday), h, a multiple such as 6M or 15min, or none",
        ("Y", "Q", "M", "W", "D", "B", "h", "none"),
        True,
    ),
    ReadOption("start", "Start", "the first period of undated rows, such as 2019-01", (), True),
)


class Question(InputError):
    """The file can be read in more than one way. Reading again with an answer settles it."""

    def __init__(self, cause: str, option: str, answers: Iterable[tuple[str, str]]) -> None:
        self.cause = cause  # the message without the advice, to show above buttons
        self.option = option
        self.answers = tuple(answers)  # (the option's value, a button's label)
        ways = " or ".join(f"{value} ({label})" for value, label in self.answers)
        super().__init__(f"{cause} Set the option {option} to {ways}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.option, self.answers)


@dataclass(frozen=True)
class Options:
    """Checked options. None means "work it out"."""

    column: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: str | None = None
    header_row: str | None = None
    layout: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    duplicates: str | None = None
    frequency: str | None = None
    start: str | None = None


def check_options(given: Mapping[str, Any]) -> Options:
    known = {option.name: option for option in READ_OPTIONS}
    for name in given:
        if name not in known:
            raise InputError(f"There is no read option {name!r}. Choose from {', '.join(known)}.")
    return Options(**{name: _checked(known[name], value) for name, value in given.items()})


def _checked(option: ReadOption, value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | os.PathLike):
        raise InputError(f"The option {option.name} must be text, not {repr(value)[:60]}.")
    text = str(value)
    if option.name == "separator":
        return _separator(text)
    text = text if option.name == "column" else text.strip()
    word = {".": "point", ",": "comma"}.get(text, "") if option.name == "decimal" else ""
    word = word or text.lower()
    if not text or (word == "auto" and option.name not in ("column", "sheet", "date_column")):
        return None
    if word in option.choices:
        return word
    if not option.free_text:
        raise _refusal(option.name, f"one of {', '.join(option.choices)}", text)
    if option.name == "header_row" and not (text.isascii() and text.isdigit() and len(text) < 9):
        raise _refusal(option.name, "a row number, or none", text)
    if option.name == "header_row" and int(text) == 0:
        raise _refusal(option.name, "a row number counted from 1, or none", text)
    return _encoding(text) if option.name == "encoding" else text


def _separator(text: str) -> str | None:
    names = {mark: name for name, mark in SEPARATORS.items()} | {"\\t": "tab"}
    word = names.get(text, text.lower())
    if word in ("", "auto"):
        return None
    if word in (*SEPARATORS, "none") or (len(text) == 1 and "!" <= text <= "~" and text != '"'):
        return word if len(word) > 1 else text
    raise _refusal("separator", f"{', '.join(SEPARATORS)}, none or one character", text)


def _encoding(text: str) -> str:
    try:
        "1".encode(text)  # refuses codecs that are not text encodings
        return codecs.lookup(text).name
    except (LookupError, ValueError):
        raise _refusal("encoding", "a text encoding such as utf-8 or cp1252", text) from None


def _refusal(name: str, expected: str, given: str) -> InputError:
    return InputError(f"The option {name} must be {expected}, not {given[:60]!r}.")
