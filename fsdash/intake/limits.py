"""The stated limits, and the refusals that name them."""

from fsdash.errors import InputError

MAX_BYTES = 50 * 2**20
MAX_UNPACKED_BYTES = 400 * 2**20  # a workbook, an archive or a Parquet file, once unpacked
MAX_CELLS = 30_000_000  # a sheet's rows times its columns, and likewise the table that is built
MAX_COLUMNS = 30_000  # of a file; a series may lie across them
MAX_TEXT_COLUMNS = 1_000
MAX_SERIES_POINTS = 100_000
MAX_LOG_TIMES = 1_000_000  # distinct dates or times in a file that is added up
MAX_TABLE_ROWS = 50_000
MAX_TABLE_COLUMNS = 100


def check_file_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is over the limit of {MAX_BYTES >> 20} MB. "
            "Keep only the rows and columns that you need."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"Unpacked, the file is over the limit of {MAX_UNPACKED_BYTES >> 20} MB. "
            "Keep only the sheets, rows and columns that you need."
        )


def check_cells(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The data have {columns:,} columns or series, over the limit of {MAX_COLUMNS:,}. "
            "Keep only those that you need."
        )
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"The data span {rows:,} rows by {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells. Keep only the rows and columns that you need."
        )


def check_text_columns(columns: int) -> None:
    if columns > MAX_TEXT_COLUMNS:
        raise InputError(
            f"The data have {columns:,} columns of text, over the limit of {MAX_TEXT_COLUMNS:,}. "
            "Keep only those that you need."
        )


def check_series_size(points: int) -> None:
    """For a method to call on the series that it is about to analyse."""
    if points > MAX_SERIES_POINTS:
        raise InputError(
            f"The series has {points:,} points, over the limit of {MAX_SERIES_POINTS:,}. "
            "Keep a shorter span, or aggregate to longer periods."
        )


def check_rows(rows: int, most: int = MAX_SERIES_POINTS) -> None:
    """No method takes more rows than a series may have."""
    if rows > most:
        raise InputError(
            f"The data have {rows:,} rows, over the limit of {MAX_SERIES_POINTS:,} for a series "
            f"and {MAX_TABLE_ROWS:,} for a table. Keep fewer rows."
        )


def check_date_count(distinct: int) -> None:
    """Refuse before the dates are parsed."""
    if distinct > MAX_LOG_TIMES:
        raise InputError(
            f"The data have {distinct:,} different times, over the limit of {MAX_LOG_TIMES:,} for "
            f"a log and {MAX_SERIES_POINTS:,} for a series. Keep a shorter span."
        )


def check_table_size(rows: int, columns: int = 1) -> None:
    """For a method to call on the rows and columns that it is about to analyse."""
    check_rows(rows, MAX_TABLE_ROWS)
    check_column_count(columns)


def check_column_count(columns: int) -> None:
    if columns > MAX_TABLE_COLUMNS:
        raise InputError(
            f"The analysis would use {columns:,} columns, over the limit of "
            f"{MAX_TABLE_COLUMNS}. Choose fewer columns."
        )
