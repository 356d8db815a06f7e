"""Choose the dates of a long table: those that the user names, or the likeliest."""

import numpy as np

from fsdash.errors import InputError
from fsdash.intake.dataset import find_name
from fsdash.intake.dates.columns import combined, timings
from fsdash.intake.dates.rivals import agree, is_in_order, other_dates
from fsdash.intake.dates.search import Search, Timing
from fsdash.intake.dates.split import with_lettered_parts
from fsdash.intake.grid import Grid
from fsdash.intake.header import (
    MOST_HEADER_ROWS,
    NO_NAME,
    Header,
    data_rows,
    first_data_row,
    read_header,
    unique_names,
    value_columns,
)
from fsdash.intake.options import Question
from fsdash.intake.reading import Reading
from fsdash.intake.vocabulary import more_time_words, time_words
from fsdash.intake.words import NUMBER
from fsdash.wording import quoted, some


def find_timing(grid: Grid, reading: Reading, *, wanted: bool = True) -> Timing | None:
    """The dates that the user names, or the likeliest; the others are offered."""
    options = reading.options
    first = first_data_row(grid, options.header_row)
    values = value_columns(grid)
    header = read_header(grid, first, values, options.header_row)
    data = grid.numeric.any(axis=1) & (np.arange(len(grid.rows)) >= first)
    if not data.any():
        return None
    names = ["" if NO_NAME.fullmatch(name) else name for name in header.names]
    words = [time_words(name) for name in names]
    top = grid.take(slice(0, MOST_HEADER_ROWS))
    for row in np.flatnonzero(~data_rows(top, values) & (not grid.named)).tolist():
        words[:8] = [
            old or time_words(new) for old, new in zip(words[:8], top.row(row), strict=False)
        ]
    search = Search(grid, data, names, words, reading.revised)
    if reading.revised:
        stated = [frozenset(["date"] * (name in reading.schema.times)) for name in names]
        words = [w or more_time_words(n) or s for w, n, s in zip(words, names, stated, strict=True)]
        search = with_lettered_parts(search._replace(words=words))
    shown = unique_names(header.names, grid.columns.tolist())
    found = timings(search)
    labels = ["+".join(shown[column] for column in timing.columns) for timing in found]
    reading.choices["date_column"] = tuple(labels)
    if not wanted:
        return None
    if options.date_column is not None:
        timing = _named_timing(search, shown, header, options.date_column)
    elif (
        found and found[0].likely and (len(found[0].cells.take(data).texts) > 1 or data.sum() == 1)
    ):
        timing = _likeliest(search, found, shown, reading)
    else:
        return None
    reading.used["date_column"] = "+".join(shown[column] for column in timing.columns)
    timing = _within_block(search, timing, found, shown, reading)
    if not reading.schema.times.isdisjoint(shown[column] for column in timing.columns):
        twins = (column for column, name in enumerate(shown) if name in reading.schema.times)
        return timing._replace(spare=(*timing.spare, *twins), certain=True)
    return timing


def _likeliest(search: Search, found: list[Timing], names: list[str], reading: Reading) -> Timing:
    """The dates that the format names; or else, of a row's several dates, the first."""
    if not reading.revised:
        return found[0]
    if stated := [t for t in found if {names[c] for c in t.columns} <= reading.schema.times]:
        # Bare numbers under labels are only codes, even if they could be years.
        labelled = [t for t in stated if all(names[c].endswith(" label") for c in t.columns)]
        is_spelt_out = stated[0].certain and not stated[0].note
        return stated[0] if is_spelt_out or not labelled else labelled[0]
    best, rivals = found[0], other_dates(search, found[0], found)
    if not rivals:
        return best
    is_named = bool(search.words[best.columns[0]])
    peers = [each for each in rivals if search.words[each.columns[0]] or not is_named]
    chosen = min([best, *peers], key=lambda each: each.columns[0])
    others = sorted({each.columns[0] for each in (best, *rivals)} - {chosen.columns[0]})
    reading.note(
        f"The rows were dated by {quoted(names[chosen.columns[0]])}. Set the option date_column "
        f"to use {some([names[column] for column in others])}."
    )
    return chosen


def _named_timing(search: Search, names: list[str], header: Header, wanted: str) -> Timing:
    keys = {
        name: (*others, str(number), f"column {number}")
        for name, others, number in zip(names, header.keys, search.grid.columns, strict=True)
    }
    pieces = [wanted] if wanted in names else wanted.split("+")
    timing = combined(search, [names.index(find_name(p.strip(), names, keys)) for p in pieces])
    if timing is None:
        raise InputError(
            f"No dates can be read from {quoted(wanted)}. Name another date column, or none."
        )
    return timing._replace(certain=True)


def _within_block(
    search: Search, timing: Timing, found: list[Timing], names: list[str], reading: Reading
) -> Timing:
    """Tables side by side have their own dates; any other column of dates is only a label."""
    grid, own = search.grid, timing.columns[0]
    dates = sorted({each.columns[0] for each in found if len(each.columns) == 1 and each.likely})
    spare = [column for column in dates if not _is_measured(search, column)]
    starts = [c for c in dates if search.words[c] == search.words[own] and c in spare]
    numeric = value_columns(grid)
    numeric[spare] = False
    blocks = dict(zip(starts, [*starts[1:], len(names)], strict=False))
    several = (
        len(blocks) > 1 and own in blocks and all(numeric[a:b].any() for a, b in blocks.items())
    )
    if several and reading.revised:
        singles = {each.columns[0]: each for each in found if len(each.columns) == 1}
        tables = [singles[start] for start in starts]
        is_one_date = all(agree(search, tables[0], other) for other in tables[1:])
        are_apart = len({names[s].split(" (")[0] for s in starts}) == 1 or all(
            is_in_order(search, each) for each in tables
        )
        several = are_apart and not is_one_date
    if not several or not np.ptp(grid.codes[search.data][:, starts], axis=1).any():
        return timing._replace(spare=tuple(spare))
    if reading.options.date_column is None:
        raise Question(
            "Several tables stand side by side, each with its own dates.",
            "date_column",
            [(names[start], f"The table with {quoted(names[start + 1])}") for start in starts[:8]],
        )
    reading.note("Only the table beside the chosen dates was read.")
    return timing._replace(spare=tuple(c for c in range(len(names)) if not own <= c < blocks[own]))


def _is_measured(search: Search, column: int) -> bool:
    return not search.words[column] and (search.grid.kinds[search.data, column] == NUMBER).all()
