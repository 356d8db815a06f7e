"""JSON-stat and SDMX-JSON, the standards in which statistics offices publish data cubes."""

import math
from typing import Any

import numpy as np

from fsdash.errors import InputError
from fsdash.intake.limits import check_cells

Columns = dict[str, list[Any]]


def cube_columns(document: Any) -> Columns:
    """A row for each observation, or nothing if the document follows neither standard."""
    if not isinstance(document, dict):
        return {}
    inner = [document, *(part for part in document.values() if isinstance(part, dict))]
    try:
        for part in inner:
            if isinstance(part.get("dimension"), dict) and "value" in part:
                return _json_stat(part)
            if "dataSets" in part:
                return _sdmx(part)
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError("The JSON-stat or SDMX file is incomplete. Download it as CSV.") from None
    return {}


def _json_stat(cube: dict[str, Any]) -> Columns:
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
    return columns | {"value": values}


def _sdmx(message: dict[str, Any]) -> Columns:
    dimensions = (message.get("structure") or message["structures"][0])["dimensions"]
    data = message["dataSets"][0]
    axes = [*dimensions.get("series", []), *dimensions["observation"]]
    series = data.get("series") or {"": data}
    observations = [
        (f"{key}:{place}".strip(":").split(":"), value[0])
        for key, each in series.items()
        for place, value in each.get("observations", {}).items()
    ]
    check_cells(len(observations), 2 * len(axes))
    columns: Columns = {}
    for place, axis in enumerate(axes):
        entries = [axis["values"][int(key[place])] for key, _ in observations]
        columns[str(axis["id"])] = [entry.get("id") or entry["value"] for entry in entries]
        if "TIME" not in axis["id"]:
            columns[f"{axis['id']} label"] = [entry.get("name") for entry in entries]
    return columns | {"OBS_VALUE": [value for _, value in observations]}
