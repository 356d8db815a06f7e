"""Cells as numbers or text: the decimal mark, units, and codes for missing."""

import re

import numpy as np
import pandas as pd

from fsdash.arrays import BoolArray, FloatArray
from fsdash.intake.grid import Cells, Codes, coded_cells
from fsdash.intake.limits import check_text_columns
from fsdash.intake.missing import blank_missing_codes, with_dashes_as_zero, without_code
from fsdash.intake.options import Question
from fsdash.intake.reading import Reading
from fsdash.intake.table import Table
from fsdash.intake.vocabulary import ENGLISH_MONTHS, MONTHS, fold
from fsdash.intake.words import MEASURE, MISSING, NUMBER, TEXT, matches
from fsdash.wording import counted, quoted, some

_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6, "mn": 1e6, "B": 1e9, "bn": 1e9}


def read_values(table: Table, reading: Reading) -> tuple[pd.DataFrame, dict[str, Cells]]:
    """The columns of numbers, and the columns of text."""
    codes = without_code(table, reading)
    numeric = _numeric_columns(table, codes)
    if reading.schema.dimensions:
        numeric &= [name not in reading.schema.dimensions for name in table.names]
    check_text_columns(int((~numeric).sum()))
    text = {
        table.names[column]: coded_cells(table.words, codes[:, column])
        for column in np.flatnonzero(~numeric)
    }
    names = [name for name, wanted in zip(table.names, numeric, strict=True) if wanted]
    codes = codes if numeric.all() else codes[:, numeric]
    if reading.dash_is_zero:
        table = with_dashes_as_zero(table, codes, reading)
    values = _with_decimal_mark(table, codes, names, reading)
    _apply_suffixes(table, codes, values, names, reading)
    _note_unread(table, codes, values, names, reading)
    blank_missing_codes(values, reading)
    return pd.DataFrame(values, columns=names, copy=False), text


def _numeric_columns(table: Table, codes: Codes) -> BoolArray:
    if table.all_series:
        return np.ones(codes.shape[1], np.bool_)
    kinds = table.words.kind[codes]
    numbers, measures, words = ((kinds == k).sum(axis=0) for k in (NUMBER, MEASURE, TEXT))
    numeric = words + measures <= 0.2 * (numbers + words + measures)
    for column in np.flatnonzero(numbers + measures > 0):
        plain = numeric[column] and not table.words.suffix[codes[:50, column]].any()
        if not plain or table.words.point[codes[0, column]] % 1 == 0:
            numeric[column] = _holds_numbers(table, codes[:, column], bool(numeric[column]))
    return numeric


def _holds_numbers(table: Table, codes: Codes, mostly: bool) -> bool:
    """Look closer at codes such as 007 or 2b, at units, and at words that stand for no value."""
    words = table.words
    kinds = words.kind[codes]
    numbers = codes[(kinds == NUMBER) | (kinds == MEASURE)]
    sample = words.texts(numbers[:: len(numbers) // 50 + 1])
    if all(map(str.isdigit, sample)) and any(len(t) > 1 and t[0] == "0" for t in sample):
        padded = len(set(map(len, sample))) == 1
        if padded and (table.dates is None or len(np.unique(numbers)) < len(numbers) / 3):
            return len(table.names) == 1
    suffixes = {words.suffixes[each] for each in np.unique(words.suffix[numbers])}
    lettered = np.mean([bool(re.fullmatch(r"\d+[^\W\d]+", text)) for text in sample])
    if (
        lettered > 0.8
        and len(suffixes) > 1
        and not suffixes & {"k", "K", "M"}
        and table.dates is None
    ):
        return False
    if mostly:
        return True
    if (kinds == MEASURE).sum() >= 0.8 * (kinds > MISSING).sum():
        return len(suffixes - {""}) == 1
    few_words = len(np.unique(codes[kinds == TEXT])) <= 3 and len(np.unique(numbers)) > 10
    return (kinds == NUMBER).sum() >= 0.5 * (kinds > MISSING).sum() and (
        few_words or table.dates is not None
    )


def _with_decimal_mark(
    table: Table, codes: Codes, names: list[str], reading: Reading
) -> FloatArray:
    """Each column follows its own evidence, then that of the others, then the file's habits."""
    words = table.words
    only_point = np.isfinite(words.point) & np.isnan(words.comma)
    only_comma = np.isnan(words.point) & np.isfinite(words.comma)
    either = np.isfinite(words.point) & np.isfinite(words.comma) & (words.point != words.comma)
    points, commas, open_cells = (m[codes].sum(axis=0) for m in (only_point, only_comma, either))
    mark = reading.options.decimal
    if mark is None:
        _check_one_mark(table, codes, names, only_comma, np.minimum(points, commas))
        if points.any() or commas.any():
            mark = "comma" if commas.sum() > points.sum() else "point"
        elif open_cells.any():
            mark = _settle(table, codes[:, open_cells > 0], either, reading)
    comma = np.full(len(names), mark == "comma")
    if reading.options.decimal is None and not table.all_series:
        comma = np.where(points == commas, comma, commas > points)
    if mark is not None:
        reading.used["decimal"] = mark
    values = words.point[codes]
    values[:, comma] = words.comma[codes[:, comma]]
    return values


def _check_one_mark(
    table: Table, codes: Codes, names: list[str], only_comma: BoolArray, minority: np.ndarray
) -> None:
    if len(mixed := np.flatnonzero(minority > max(2, 0.05 * len(codes)))):
        column = mixed[0]
        row = int(np.argmax(only_comma[codes[:, column]]))
        example = quoted(table.words.texts(codes[row : row + 1, column])[0])
        raise Question(
            f"{quoted(names[column])} mixes decimal points with decimal commas, such as {example} "
            f"in {table.place(row)}. Write them all alike, or keep only one kind.",
            "decimal",
            [("point", "Keep the numbers with a point"), ("comma", "Keep those with a comma")],
        )


def _settle(table: Table, codes: Codes, either: BoolArray, reading: Reading) -> str:
    """Every mark is followed by three digits, as in 1.234 or 1,234."""
    words, separator = table.words, reading.used.get("separator")
    open_codes = codes[either[codes]]
    example = words.texts(open_codes[:1])[0]
    as_point, as_comma = words.point[open_codes[0]], words.comma[open_codes[0]]
    written = "comma" if abs(as_comma) < abs(as_point) else "point"
    small = np.fmin(np.abs(words.point[open_codes]), np.abs(words.comma[open_codes]))
    bare = np.nan_to_num(np.abs(words.point[codes[~either[codes]]])).max(initial=0)
    language = _language(table)
    if written == "point" and separator in ("comma", None) and language != "continental":
        return "point"
    if separator == "comma":
        mark = "point"
    elif 100 <= bare < 1000 and small.min() < bare / 10:  # 987 beside 1.012
        mark = "comma" if written == "point" else "point"
    elif language == "english" or (written == "comma" and reading.quotes_commas):
        mark = "point"
    elif written == "comma" and (separator == "semicolon" or language == "continental"):
        mark = "comma"
    elif written == "point" and separator != "semicolon" and language != "continental":
        mark = "point"
    else:
        raise Question(
            f"The {written} in numbers such as {quoted(example)} may be a decimal mark or a "
            "thousands mark.",
            "decimal",
            [("point", f"It means {as_point:.15g}"), ("comma", f"It means {as_comma:.15g}")],
        )
    if "comma" in (mark, written):
        role = "a decimal mark" if mark == written else "a thousands mark"
        reading.note(f"The {written} in numbers such as {quoted(example)} was read as {role}.")
    return mark


def _language(table: Table) -> str | None:
    """What the spelling of the dates says about the spelling of the numbers."""
    if table.dates is None or table.all_series:
        return None
    spelt = fold(" ".join(table.dates.texts[:60]))
    months = set(re.findall(r"[^\W\d]+", spelt)) & set(MONTHS)
    if months - ENGLISH_MONTHS or re.search(r"\d\.\d\d?\.\d\d", spelt):
        return "continental"
    return "english" if months & {"may", "oct", "dec", "october", "january"} else None


def _apply_suffixes(
    table: Table, codes: Codes, values: FloatArray, names: list[str], reading: Reading
) -> None:
    """Multiply out 1.2K and 3M; a stray unit makes a cell unreadable; flags change nothing."""
    words = table.words
    if len(words.suffixes) == 1:
        return
    multiples = np.array([_MULTIPLES.get(suffix, 1.0) for suffix in words.suffixes])
    for column in np.flatnonzero((words.suffix > 0)[codes].any(axis=0)):
        suffixes, kinds = words.suffix[codes[:, column]], words.kind[codes[:, column]]
        found = {words.suffixes[each] for each in np.unique(suffixes)} - {""}
        if found <= set(_MULTIPLES) and found != {"B"}:
            if (suffixes[kinds == NUMBER] > 0).mean() > 0.2:
                with np.errstate(over="ignore"):
                    values[:, column] *= multiples[suffixes]
                reading.note(
                    f"In {quoted(names[column])}, {some(sorted(found))} were multiplied out."
                )
            else:
                values[suffixes > 0, column] = np.nan
        elif (kinds == MEASURE).sum() < (kinds == NUMBER).sum():
            values[kinds == MEASURE, column] = np.nan
        if (np.isfinite(values[:, column]) & (suffixes > 0)).any() and not found <= set(_MULTIPLES):
            reading.note("Flags and units after the values were ignored.")
    values[np.isinf(values)] = np.nan


def _note_unread(
    table: Table, codes: Codes, values: FloatArray, names: list[str], reading: Reading
) -> None:
    words = table.words
    marks = np.flatnonzero(words.kind == MISSING)
    telling = words.kind > MISSING
    telling[marks] = matches(words.text.take(marks), r"(?i)^[<>≤≥].*\d|inf|∞|^\d|^#[dvr]")
    unread = telling[codes] & np.isnan(values)
    columns = np.flatnonzero(unread.any(axis=0))
    for column in columns[:5]:
        rows = np.flatnonzero(unread[:, column])
        text = words.texts(codes[rows[:1], column])[0]
        more = f", as were {counted(len(rows) - 1, 'more cell')}" if len(rows) > 1 else ""
        reading.note(
            f"In {quoted(names[column])}, {quoted(text)} ({table.place(rows[0])}) is not a number "
            f"and was read as missing{more}."
        )
    if len(columns) > 5:
        reading.note(f"{counted(len(columns) - 5, 'more column')} had cells that are not numbers.")
