"""Tables in a web page or in Excel's XML, which many systems export under the name .xls."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from fsdash.errors import InputError
from fsdash.intake.grid import Grid, cell_text, grid_of_rows
from fsdash.intake.limits import MAX_COLUMNS, check_cells

_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"
_MOST_TABLES = 100


class _Cell(NamedTuple):
    text: str
    columns: int = 1
    rows: int = 1
    start: int = 0  # the column that it names for itself, from 1


def is_markup(text: str) -> bool:
    tags = r"\?xml|!doctype|!--|html|table|head|meta|body|div|style|link|title|caption|h\d|p|br"
    return bool(re.match(rf"\s*<({tags})(?<=[-\w])[\s>/\[]", text[:1000], re.I))


def markup_grids(text: str) -> dict[str, Grid]:
    """Each table or worksheet by its name. Nothing that the file refers to is fetched."""
    from lxml import etree  # seldom needed

    is_excel = _EXCEL[1:-1] in text[:4000] and "<table" not in text
    settings: dict[str, Any] = {"encoding": "utf-8", "no_network": True, "remove_comments": True}
    parser = (
        etree.XMLParser(resolve_entities=False, recover=True, **settings)
        if is_excel
        else etree.HTMLParser(**settings)
    )
    try:
        root = etree.fromstring(text.lstrip().encode(), parser)
    except etree.LxmlError:
        root = None
    if any(error.level_name == "FATAL" for error in parser.error_log):
        raise InputError("The web page or XML file is damaged. Download it again.")
    tables = () if root is None else _worksheets(root) if is_excel else _tables(root)
    grids, cells = {}, 0
    for name, rows in itertools.islice(tables, _MOST_TABLES):
        grids[name] = grid = grid_of_rows(_laid_out(rows))
        check_cells(cells := cells + int(grid.widths.sum()), 1)
    return grids


def _tables(root: Any) -> Iterator[tuple[str, Iterable[list[_Cell]]]]:
    for unseen in root.xpath("//script | //style | //sup"):
        unseen.clear(keep_tail=True)
    for gap in root.iter("br"):
        gap.tail = f" {gap.tail or ''}"
    inner = (table for table in root.iter("table") if table.find(".//table") is None)
    for number, table in enumerate(inner, 1):
        rows = ([*map(_html_cell, row.iterchildren("td", "th"))] for row in table.iter("tr"))
        yield f"Table {number}", rows


def _html_cell(cell: Any) -> _Cell:
    stored = _stored(cell.get("x:num"))  # Excel keeps the number beside its rounded text
    text = " ".join("".join(cell.itertext()).split())
    spans = (max(_count(cell.get(name)), 1) for name in ("colspan", "rowspan"))
    return _Cell(
        stored if stored and re.fullmatch(r"[-\d.,' ]+", text) else cell_text(text), *spans
    )


def _worksheets(root: Any) -> Iterator[tuple[str, Iterable[list[_Cell]]]]:
    for number, sheet in enumerate(root.iter(f"{_EXCEL}Worksheet"), 1):
        rows = ([*map(_xml_cell, row.iter(f"{_EXCEL}Cell"))] for row in sheet.iter(f"{_EXCEL}Row"))
        yield sheet.get(f"{_EXCEL}Name") or f"Sheet {number}", rows


def _xml_cell(cell: Any) -> _Cell:
    data = cell.find(f"{_EXCEL}Data")
    text = "" if data is None else "".join(data.itertext())
    is_number = data is not None and data.get(f"{_EXCEL}Type") == "Number"
    across, down, start = (
        _count(cell.get(_EXCEL + name)) for name in ("MergeAcross", "MergeDown", "Index")
    )
    return _Cell(_stored(text) if is_number else cell_text(text), across + 1, down + 1, start)


def _stored(number: str | None) -> str:
    try:
        return cell_text(float(number or ""))
    except ValueError:
        return ""


def _count(text: str | None) -> int:
    return min(int(text), MAX_COLUMNS) if text and re.fullmatch("[0-9]{1,9}", text) else 0


def _laid_out(rows: Iterable[list[_Cell]]) -> Iterator[list[str]]:
    """A cell that spans rows stands in each of them; one that spans columns, in the first."""
    hanging: dict[int, tuple[str, int]] = {}  # by column: a text, and the rows that it has left
    for cells in rows:
        placed = {column: text for column, (text, _) in hanging.items()}
        hanging = {c: (text, left - 1) for c, (text, left) in hanging.items() if left > 1}
        column = 0
        for cell in cells:
            column = max(column, cell.start - 1)
            while column in placed:
                column += 1
            check_cells(1, column + cell.columns)
            spanned = dict(enumerate([cell.text, *[""] * (cell.columns - 1)], column))
            placed |= spanned
            if cell.rows > 1:
                hanging |= {c: (text, cell.rows - 1) for c, text in spanned.items()}
        yield [placed.get(column, "") for column in range(max(placed, default=-1) + 1)]
