"""The rows of a table that share a key, such as those of one product."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fsdash.arrays import IntArray
from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset, find_name
from fsdash.wording import quoted


def rows_by_key(data: Dataset, column: str) -> dict[str, IntArray]:
    """The indices of each key's rows, in the order of the table. A row with no key is in none."""
    codes, keys = pd.factorize(data.frame[column])
    names = [key if isinstance(key, str) else repr(float(key)).removesuffix(".0") for key in keys]
    order = np.argsort(codes, kind="stable")
    edges = np.searchsorted(codes[order], np.arange(len(names) + 1))
    return {name: order[edges[code] : edges[code + 1]] for code, name in enumerate(names)}


def with_rows(data: Dataset, column: str, rows: IntArray) -> Dataset:
    """Without the column of keys. Each row's label still leads to it in the whole table."""
    frame = data.frame.iloc[rows].drop(columns=column).reset_index(drop=True)
    labels = [data.labels[row] for row in rows.tolist()]
    if labels == [str(row + 1) for row in rows.tolist()]:
        labels = [f"row {label}" for label in labels]
    keys = {name: others for name, others in data.keys.items() if name != column}
    chosen = None if data.column == column else data.column
    return replace(data, frame=frame, labels=tuple(labels), keys=keys, column=chosen)


def rows_where(data: Dataset, condition: str) -> Dataset:
    """The rows that "product=tuna" names. Either side may itself hold an equals sign."""
    if data.dates is not None:
        raise InputError("The option where picks rows of an undated table. Leave out start.")
    named = [name for name in data.columns if condition.startswith(f"{name}=")]
    given = max(named, key=len, default=condition.partition("=")[0])
    column, wanted = data.find(given), condition[len(given) + 1 :]
    rows = rows_by_key(data, column)
    key = find_name(wanted, list(rows), {}, f"{quoted(column)} called")
    kept = with_rows(data, column, rows[key])
    note = (
        f"Only the {len(kept):,} of {len(data):,} rows in which {quoted(column)} is {quoted(key)} "
        "were read."
    )
    return replace(kept, notes=(note,))
