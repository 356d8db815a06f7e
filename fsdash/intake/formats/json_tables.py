"""Find the table in a JSON document: records, columns, or either inside a service's reply."""

import itertools
import json
import re
from typing import Any

from fsdash.errors import InputError
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.formats.json_cubes import Columns, cube_columns
from fsdash.intake.formats.json_series import only_observations
from fsdash.intake.grid import Grid, cell_text, grid_of_rows
from fsdash.intake.limits import check_cells, check_unpacked_size
from fsdash.intake.reading import Reading

_POSITIONAL = "\x00"  # starts the name of a column that has only a place


def json_grid(text: str, reading: Reading) -> Grid | None:
    """None if the text only starts as JSON does, like a title in brackets."""
    try:
        document = _load(text)
        columns = cube_columns(document, reading) or _table(document, reading)
    except json.JSONDecodeError as error:
        if not re.match(r"\s*(\{|\[\s*[\[{])", text):
            return None
        raise InputError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}. Download it again."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            "The JSON is nested too deeply, or has a number too long, to be a table."
        ) from None
    if not _length(columns):
        raise InputError("The JSON holds no data rows: it needs a list of records or of values.")
    rows = ([cell_text(value) for value in row] for row in zip(*columns.values(), strict=True))
    if any(name.startswith(_POSITIONAL) for name in columns):
        return grid_of_rows(rows)
    return grid_of_rows(itertools.chain([[*map(cell_text, columns)]], rows), named=True)


def _table(document: Any, reading: Reading) -> Columns:
    columns = _columns(document, "value")
    series = only_observations(document, columns, reading) if reading.revised else None
    return columns if series is None else _columns(series, "value")


def _load(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        try:
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        except json.JSONDecodeError:
            raise error from None


def _length(columns: Columns) -> int:
    return len(next(iter(columns.values()), ()))


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _columns(node: Any, name: str) -> Columns:
    """The largest table within a node. `name` is the key that it stands under."""
    if isinstance(node, dict):
        return _from_object(node, name)
    if not isinstance(node, list) or not node:
        return {}
    if all(map(_is_scalar, node)):
        return {name: node}
    if all(isinstance(row, list) and all(map(_is_scalar, row)) for row in node):
        check_cells(len(node), max(map(len, node)))
        return {f"{_POSITIONAL}{i}": [*c] for i, c in enumerate(itertools.zip_longest(*node))}
    if all(isinstance(row, dict) or row is None for row in node):
        return _from_records([row for row in node if row is not None], name)
    return max((_columns(part, name) for part in node), key=_length)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The single values of a record and of the records within it."""
    check_unpacked_size(len(prefix) * len(record))
    found: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            found |= {} if _is_indexed(value) else _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            found[prefix + key] = value
        elif 0 < len(value) <= 2 and all(map(_is_scalar, value)):
            found |= {f"{prefix}{key} {place + 1}": each for place, each in enumerate(value)}
    return found


def _from_records(records: list[dict[str, Any]], name: str) -> Columns:
    """Records are rows, unless each holds a table of its own, as a list of series does."""
    tables = [_from_object(record, name) for record in records[:3]]
    if max(map(_length, tables), default=0) > 3:
        tables += [_from_object(record, name) for record in records[3:]]
        return _stacked([_described(t, _flat(r)) for t, r in zip(tables, records, strict=True)])
    rows = [_flat(record) for record in records]
    names = dict.fromkeys(key for row in rows for key in row)
    check_cells(len(rows), len(names))
    return {key: [row.get(key) for row in rows] for key in names}


def _described(columns: Columns, facts: dict[str, Any]) -> Columns:
    """A series' own words, such as its name, on each of its rows."""
    words = {key: value for key, value in facts.items() if isinstance(value, str)}
    if any(key.startswith(_POSITIONAL) for key in columns):
        names = ["time", "value"] if len(columns) == 2 else [key[1:] for key in columns]
        columns = dict(zip(names, columns.values(), strict=True))
    check_cells(_length(columns), len(words))
    return {k: [v] * _length(columns) for k, v in words.items() if k not in columns} | columns


def _stacked(tables: list[Columns]) -> Columns:
    names = dict.fromkeys(key for table in tables for key in table)
    check_cells(sum(map(_length, tables)), len(names))
    return {
        key: [value for table in tables for value in table.get(key, [None] * _length(table))]
        for key in names
    }


def _is_indexed(node: dict[str, Any]) -> bool:
    """Whether the keys are dates or row numbers rather than names."""
    keys = list(itertools.islice(node, 5))
    return len(keys) > 1 and all(key.lstrip("-").isdigit() or parse_date(key) for key in keys)


def _index(keys: list[str]) -> Columns:
    dated = not all(key.isdigit() and int(key[:20]) < 1000 for key in keys[:3])
    return {"time" if dated and _is_indexed(dict.fromkeys(keys[:5])) else "": keys}


def _from_object(node: dict[str, Any], name: str) -> Columns:
    if named := _with_column_names(node):
        return named
    parts = list(node.values())
    if _is_indexed(node) and all(map(_is_scalar, parts)):
        return _index(list(node)) | {name if name != "time" else "value": parts}
    if parts and all(isinstance(part, dict) and part for part in parts):
        if _is_indexed(node) and not any(map(_is_indexed, parts[:3])):
            return _index(list(node)) | _from_records(parts, name)
        plain = all(all(map(_is_scalar, part.values())) for part in parts)
        alike = len(parts) > 1 and all(part.keys() == parts[0].keys() for part in parts)
        if plain and alike and len(parts) > len(parts[0]) and not _is_indexed(parts[0]):
            return {"": list(node)} | _from_records(parts, name)
        if plain and (alike or all(map(_is_indexed, parts))):
            keys = list(dict.fromkeys(key for part in parts for key in part))
            check_cells(len(keys), len(parts))
            index = _index(keys)
            index = {"": keys} if index.keys() & node.keys() else index
            return index | {key: [part.get(k) for k in keys] for key, part in node.items()}
    return _from_members({key: _columns(part, key) for key, part in node.items()})


def _from_members(tables: dict[str, Columns]) -> Columns:
    """Tables of one kind are stacked under their keys; lists of one length stand side by side."""
    tables = {key: table for key, table in tables.items() if _length(table)}
    if not tables:
        return {}
    largest = max(tables.values(), key=_length)
    alike = {key: table for key, table in tables.items() if table.keys() == largest.keys()}
    if len(alike) > 1 and len(largest) > 1:
        return _stacked([_described(table, {"series": key}) for key, table in alike.items()])
    if any(key.startswith(_POSITIONAL) for key in largest):
        return largest
    beside: Columns = {}
    for table in tables.values():
        if _length(table) == _length(largest) and not beside.keys() & table.keys():
            beside |= {k: v for k, v in table.items() if not k.startswith(_POSITIONAL)}
    return beside


def _with_column_names(node: dict[str, Any]) -> Columns:
    """Rows under "data" with their names beside them, as pandas and many services write."""
    rows, index = node.get("data"), node.get("index")
    if not isinstance(rows, list) or not rows:
        return {}
    labels = {}
    if isinstance(index, list) and len(index) == len(rows) and all(map(_is_scalar, index)):
        labels = dict.fromkeys(_index([str(key) for key in index[:5]]), index)
    if labels and all(map(_is_scalar, rows)):
        return labels | {str(node.get("name") or "value"): rows}
    names = node.get("columns") or node.get("column_names") or node.get("fields")
    if not isinstance(names, list):
        return {}
    names = [
        n.get("text") or n.get("name") or n.get("id") if isinstance(n, dict) else n for n in names
    ]
    if all(
        isinstance(row, dict)
        and isinstance(row.get("key"), list)
        and isinstance(row.get("values"), list)
        for row in rows
    ):
        rows = [row["key"] + row["values"] for row in rows]
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return {}
    return labels | {str(name): [row[i] for row in rows] for i, name in enumerate(names)}
