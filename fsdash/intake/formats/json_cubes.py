"""JSON-stat and SDMX-JSON, the standards in which statistics offices publish data cubes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fsdash.errors import InputError
from fsdash.intake.limits import check_cells
from fsdash.intake.reading import Reading, Schema

Columns = dict[str, list[Any]]
Key = tuple[tuple[str, Any], ...]  # what an observation has in each dimension's columns


def cube_columns(document: Any, reading: Reading) -> Columns:
    """A row for each observation, or nothing if the document follows neither standard."""
    if not isinstance(document, dict):
        return {}
    inner = [document, *(part for part in document.values() if isinstance(part, dict))]
    try:
        for part in inner:
            if isinstance(part.get("dimension"), dict) and "value" in part:
                columns, schema = _json_stat(part)
            elif "dataSets" in part:
                columns, schema = _sdmx(part if reading.revised else _first_only(part), reading)
            else:
                continue
            reading.schema = schema if reading.revised else Schema()
            return columns
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError("The JSON-stat or SDMX file is incomplete. Download it as CSV.") from None
    return {}


def _schema(dimensions: list[str], times: list[str]) -> Schema:
    """Each dimension has a column of codes, and may have one of labels."""
    both = (
        frozenset(f"{n}{end}" for n in names for end in ("", " label"))
        for names in (dimensions, times)
    )
    return Schema(next(both), next(both))


def _json_stat(cube: dict[str, Any]) -> tuple[Columns, Schema]:
    dimensions = cube["dimension"]
    names, sizes = cube.get("id") or dimensions["id"], cube.get("size") or dimensions["size"]
    values = cube["value"]
    if isinstance(values, dict):
        places, values = [int(place) for place in values], list(values.values())
    elif len(places := list(range(len(values)))) != math.prod(map(int, sizes)):
        raise ValueError
    check_cells(len(values), 2 * len(names))
    columns: Columns = {}
    for name, positions in zip(names, np.unravel_index(np.array(places, int), sizes), strict=True):
        category = dimensions[name]["category"]
        codes = category.get("index") or list(category["label"])
        codes = sorted(codes, key=codes.__getitem__) if isinstance(codes, dict) else codes
        columns[str(name)] = [codes[position] for position in positions]
        labels = category.get("label", {})
        if any(labels.get(code, code) != code for code in codes):
            columns[f"{name} label"] = [labels.get(code) for code in columns[str(name)]]
    roles = cube.get("role") or dimensions.get("role")
    times = roles.get("time") if isinstance(roles, dict) else None
    return columns | {"value": values}, _schema(names, times or [])


def _first_only(message: dict[str, Any]) -> dict[str, Any]:
    """What release 0.1 saw of a message: one data set, one structure and one measure."""
    dimensions = (message.get("structure") or message["structures"][0])["dimensions"]
    data = {k: v for k, v in message["dataSets"][0].items() if k in ("series", "observations")}
    kept = {level: axes for level, axes in dimensions.items() if level in ("series", "observation")}
    return {"structure": {"dimensions": kept}, "dataSets": [data]}


def _sdmx(message: dict[str, Any], reading: Reading) -> tuple[Columns, Schema]:
    """Later data sets may add to the earlier ones, replace their values or delete them."""
    structures = message.get("structures") or [message["structure"]]
    found: dict[Key, list[dict[str, Any]]] = {}
    axes: dict[str, bool] = {}  # whether each dimension is the time
    for data in message["dataSets"]:
        structure = structures[data.get("structure") or 0]
        levels = structure["dimensions"].values()
        axes |= {str(axis["id"]): _is_time(axis) for level in levels for axis in level or ()}
        action = str(data.get("action")).lower()
        for key, measured in _observations(data, structure, reading):
            if action in ("delete", "replace", "merge"):
                found.pop(key, None)
            if action != "delete":
                found.setdefault(key, []).append(measured)
        check_cells(len(found), 2 * len(axes))
    rows = [dict(key) | measured for key, entries in found.items() for measured in entries]
    names = dict.fromkeys(name for row in rows for name in row)
    check_cells(len(rows), len(names))
    columns = {name: [row.get(name) for row in rows] for name in names}
    return columns, _schema(list(axes), [name for name, is_time in axes.items() if is_time])


def _is_time(axis: dict[str, Any]) -> bool:
    roles = str(axis.get("roles") or axis.get("role") or "").upper()
    return axis["id"] in ("TIME_PERIOD", "TIME") or "TIME" in roles


def _observations(
    data: dict[str, Any], structure: dict[str, Any], reading: Reading
) -> Iterator[tuple[Key, dict[str, Any]]]:
    dimensions = structure["dimensions"]
    shared = dimensions.get("dataSet") or dimensions.get("dataset") or []
    axes = [*(dimensions.get("series") or []), *dimensions["observation"]]
    measures = (structure.get("measures") or {}).get("observation") or [{"id": "OBS_VALUE"}]
    common = tuple(cell for axis in shared for cell in _cells(axis, 0, reading))
    for key, series in (data.get("series") or {"": data}).items():
        observations = series.get("observations") or {}
        check_cells(len(observations), 2 * (len(axes) + len(shared)) + len(measures))
        for place, values in observations.items():
            entries = f"{key}:{place}".strip(":").split(":")
            own = (c for k, axis in enumerate(axes) for c in _cells(axis, int(entries[k]), reading))
            pairs = zip(measures, values or [None], strict=False)  # attributes follow the measures
            yield (*common, *own), {str(each["id"]): _value(each, value) for each, value in pairs}


def _cells(axis: dict[str, Any], place: int, reading: Reading) -> Key:
    entry, name = axis["values"][place], str(axis["id"])
    code = entry.get("id") or entry.get("value") or entry["name"]
    is_labelled = "TIME" not in name or (reading.revised and entry.get("name", code) != code)
    return ((name, code), (f"{name} label", entry.get("name")))[: 1 + is_labelled]


def _value(measure: dict[str, Any], value: Any) -> Any:
    """Where a measure lists its values, an observation gives a place in that list."""
    if not measure.get("values") or type(value) is not int:
        return value
    entry = measure["values"][value] or {}
    return entry.get("value", entry.get("id"))
