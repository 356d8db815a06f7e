"""From a grid of cells to a Dataset, whatever its layout."""

import itertools
from dataclasses import replace

import numpy as np

from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset
from fsdash.intake.dates.search import Timing
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.dates.stamps import read_stamps
from fsdash.intake.grid import Grid
from fsdash.intake.header import unique_names
from fsdash.intake.logs import RepeatedEntry
from fsdash.intake.long import dated_table, undated_table
from fsdash.intake.missing import is_from_destatis
from fsdash.intake.options import READ_OPTIONS, Question
from fsdash.intake.reading import Reading
from fsdash.intake.recast import with_durations, with_plain_dates, with_tally
from fsdash.intake.records import Records, by_position
from fsdash.intake.roles import auxiliary_columns, descriptions
from fsdash.intake.series import as_series
from fsdash.intake.subsets import rows_where
from fsdash.intake.table import Table
from fsdash.intake.timing import find_timing
from fsdash.intake.values import read_values
from fsdash.intake.wide import wide_table
from fsdash.intake.words import TEXT
from fsdash.intake.year_grid import grid_table
from fsdash.wording import quoted

_LAYOUT_NEEDS = {
    "wide": "a row of periods with numbers under it",
    "grid": "years along one side and months or quarters along the other",
}


@np.errstate(over="ignore", invalid="ignore")  # the guesses take differences of any numbers
def read_grid(grid: Grid, reading: Reading) -> Dataset:
    if not grid.codes.size:
        raise InputError("The file is empty: it has no data rows.")
    if len(grid.rows) == 1 and (grid.named or not grid.numeric.any()):
        raise InputError("The file has a header but no data rows.")
    options = reading.options
    undated = "none" in (options.date_column, options.frequency) or options.duplicates == "keep"
    undated = undated or options.where is not None
    if reading.revised:
        grid = with_durations(with_plain_dates(grid), reading)
        reading.dash_is_zero = is_from_destatis(grid)
        if not undated and (tallied := with_tally(grid)):
            grid, reading.only_counts = tallied, True
            if options.frequency or options.duplicates:
                reading.options = replace(options, duplicates="count")
    if not grid.numeric.any():
        start = quoted(" ".join(grid.row(min(1, len(grid.rows) - 1))))
        raise InputError(
            f"The file has no data rows with numbers; it goes on {start}. "
            "If there are numbers, set the option separator or encoding."
        )
    grid = _unwrapped(grid, reading)
    if options.layout in _LAYOUT_NEEDS or not (
        options.layout or options.date_column or reading.typed
    ):
        crossed = reading.branch()
        if table := _crosstab(grid, crossed):
            return _dataset(replace(table, dates=None) if undated else table, crossed)
    return _long(grid, reading, undated)


def _unwrapped(grid: Grid, reading: Reading) -> Grid:
    """Bare values along one line, or running on from line to line, are one series."""
    if grid.named or reading.options.layout or len(grid.columns) < 4 or (grid.kinds == TEXT).any():
        return grid
    filled = (grid.codes > 0).sum(axis=1)
    runs_on = reading.used.get("separator") == "space" and filled[-1] < filled[:-1].min(initial=99)
    dated = len(filled) > 1 and parse_date(grid.row(0)[0]) and parse_date(grid.row(1)[0])
    if not (len(filled) == 1 or (runs_on and not dated)) or not grid.codes[-1, : filled[-1]].all():
        return grid
    codes = np.trim_zeros(grid.codes.ravel(), "b")[:, None]
    places = np.arange(1, len(codes) + 1)
    reading.note("The values were read as one series, from left to right.")
    return Grid(grid.words, codes, places, np.array([1]), np.ones_like(places))


def _crosstab(grid: Grid, reading: Reading) -> Table | None:
    layout = reading.options.layout
    table = grid_table(grid, reading) if layout != "wide" else None
    if table is None and layout != "grid":
        table = wide_table(grid, reading)
        if table is not None and layout is None and _dates_run_down(grid, table, reading):
            return None
    if table is None and layout is not None:
        raise InputError(f"The layout {layout} needs {_LAYOUT_NEEDS[layout]}, and none was found.")
    return table


def _dates_run_down(grid: Grid, wide: Table, reading: Reading) -> bool:
    """With dates both ways, as in a table of vintages, the rows are the observations."""
    timing = find_timing(grid, reading.branch())
    if timing is None or grid.columns[timing.columns[0]] in wide.places:
        return False
    return timing.columns[0] == 0 and len(timing.cells.texts) >= len(wide.names) > 3


def _long(grid: Grid, reading: Reading, undated: bool) -> Dataset:
    timing = find_timing(grid, reading, wanted=not undated)
    if timing is not None:
        if (data := _dated(grid, timing, reading.branch())) is not None:
            return data
        reading.note(
            f"{quoted(reading.used['date_column'])} does not date the rows one by one, so they "
            "were read by position. Set the option date_column to use it as the date."
        )
    reading.used["date_column"] = "none"
    return _dataset(undated_table(grid, reading), reading)


def _dated(grid: Grid, timing: Timing, reading: Reading) -> Dataset | None:
    """None if bare years turn out to be an ordinary variable, such as the year of a car."""
    try:
        data = _dataset(dated_table(grid, timing, reading), reading)
    except InputError as error:
        waves = len(timing.cells.take(np.flatnonzero(grid.numeric.any(axis=1))).texts)
        if (
            not timing.certain
            and reading.revised
            and _are_few(waves, grid)
            and len(timing.columns) == 1
        ):
            return None
        if not isinstance(error, Question):
            raise
        slip = error.option != "frequency" and _mostly_single(grid, timing)
        names_days = reading.revised and len(timing.columns) > 2
        is_sure = timing.certain or names_days or isinstance(error, RepeatedEntry)
        if is_sure or slip or error.option == "decimal":
            raise
        return None
    return None if _are_few(len(data), grid) and not timing.certain else data


def _are_few(waves: int, grid: Grid) -> bool:
    """Many rows in each of a few periods are a survey, and too short for series."""
    return waves < 8 and len(grid.rows) > 10 * waves


def _mostly_single(grid: Grid, timing: Timing) -> bool:
    """Whether the dates are in order but for a slip, which the user should hear of."""
    cells = timing.cells.take(np.flatnonzero(grid.numeric.any(axis=1)))
    dates = [date[1:4] for text in cells.tolist() if (date := parse_date(text))]
    rising = sum(earlier < later for earlier, later in itertools.pairwise(dates))
    falling = sum(earlier > later for earlier, later in itertools.pairwise(dates))
    return max(rising, falling) >= 0.75 * (len(dates) - 1)


def _dataset(table: Table, reading: Reading) -> Dataset:
    stamps = None if table.dates is None else read_stamps(table.dates, table.place, reading)
    numbers, text = read_values(table, reading)
    implied = unique_names(
        [*table.names, *table.groups], range(len(table.names) + len(table.groups))
    )[len(table.names) :]
    text |= dict(zip(implied, table.groups.values(), strict=True))
    stated = reading.schema.descriptions
    keys = {
        name: tuple(key for key in (*others, stated.get(name)) if key and key != name)
        for name, others in zip(table.names, table.keys, strict=True)
    }
    records = Records(
        numbers, text, table.names, table.places, table.along, keys, implied, table.all_series
    )
    if reading.revised and not table.all_series:
        records = replace(records, auxiliary=auxiliary_columns(numbers, dated=stamps is not None))
    if stamps is None:
        return finished(by_position(records, reading, table.row_names), reading)
    return finished(as_series(records, stamps, reading), reading)


def finished(data: Dataset, reading: Reading) -> Dataset:
    """Attach the account of how the data were read."""
    if (condition := reading.options.where) is not None:
        data = rows_where(data, condition)
        reading.used["where"] = condition
        reading.note(data.notes[0])
    used = reading.used | {"column": data.column, "frequency": data.frequency}
    if not reading.revised:
        used["rules"] = reading.options.rules
        reading.note(
            "The file was read by the rules of release 0.1, so that what was saved then points at "
            "the same observations. Open the data file itself for today's reading."
        )
    stated = set(reading.schema.descriptions.values())
    choices = reading.choices | {"column": tuple(data.numeric_columns)}
    return replace(
        data,
        notes=tuple(reading.notes),
        descriptions=descriptions(data.numeric_columns, data.keys, stated),
        reading={o.name: value for o in READ_OPTIONS if (value := used.get(o.name)) is not None},
        choices={o.name: choices[o.name] for o in READ_OPTIONS if choices.get(o.name)},
    )
