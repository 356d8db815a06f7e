"""Nested data as bytes and as strict JSON. Nothing here unpickles."""

import dataclasses
import io
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Tree = dict[str, Any]
"""Text keys over numbers, text, None, lists, numeric arrays and further trees."""


def pack(value: Any) -> bytes:
    """Write a tree, which may hold dataclasses, as an npz file. Tuples come back as lists."""
    arrays: dict[str, Any] = {}

    def encode(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            name = f"a{len(arrays)}"
            arrays[name] = item
            return {"array": name}
        if isinstance(item, np.generic):
            return item.item()
        if dataclasses.is_dataclass(item):
            fields = {f.name: encode(getattr(item, f.name)) for f in dataclasses.fields(item)}
            return {"record": type(item).__name__, "fields": fields}
        if isinstance(item, Mapping):
            return {"fields": {key: encode(entry) for key, entry in item.items()}}
        if isinstance(item, list | tuple):
            return [encode(entry) for entry in item]
        return item

    manifest = np.frombuffer(json.dumps(encode(value)).encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, manifest=manifest, **arrays)
    return buffer.getvalue()


def unpack(packed: bytes, records: Iterable[type] = ()) -> Any:
    """Read what pack wrote. Only the dataclasses listed in records can be built."""
    known = {record.__name__: record for record in records}

    def decode(item: Any) -> Any:
        if isinstance(item, list):
            return [decode(entry) for entry in item]
        if not isinstance(item, dict):
            return item
        if "array" in item:
            return arrays[item["array"]]
        fields = {key: decode(entry) for key, entry in item["fields"].items()}
        return known[item["record"]](**fields) if "record" in item else fields

    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        return decode(json.loads(arrays["manifest"].tobytes()))


def plain(value: Any) -> Any:
    """Copy a tree into the types of strict JSON, with None for what is not finite."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "f":
            return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
        return value.tolist()
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return value
