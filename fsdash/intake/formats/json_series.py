"""Replies that list series, each with its metadata around a list of dated values."""

from collections.abc import Iterator
from typing import Any

from fsdash.errors import InputError
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.formats.json_cubes import Columns
from fsdash.intake.reading import Reading
from fsdash.intake.vocabulary import mentions_time, name_words, word_set
from fsdash.wording import counted

_OBSERVATIONS = word_set(
    "value values data datapoints points observations obs readings measurements series history"
)
_FEWEST = 4


def only_observations(document: Any, found: Columns, reading: Reading) -> Any:
    """If the table found only describes series, the document without the empty ones; else None."""
    if any(_are_dates(name, cells) for name, cells in found.items()):
        return None
    lists = list(_value_lists(document, ""))
    lengths = [len(values) for values in lists]
    has_figures = any(
        len({cell for cell in cells if type(cell) in (int, float)}) > 1 for cells in found.values()
    )
    if not lists or (has_figures and not any(lengths)):
        return None
    if max(lengths) < _FEWEST:
        raise InputError(
            f"The JSON describes series but holds too few dated values: at most {max(lengths)} "
            "for each. Ask the service for a longer period."
        )
    if short := sum(length < _FEWEST for length in lengths):
        reading.note(
            f"Left out for having few values or none: {counted(short, 'series', 'series')}."
        )
    return _pruned(document, {id(values) for values in lists if len(values) >= _FEWEST})


def _are_dates(name: str, cells: list[Any]) -> bool:
    """Whether a column dates its rows, as one date that all rows share does not."""
    sample = {str(cell) for cell in cells[:: len(cells) // 20 + 1] if cell is not None}
    is_dated = mentions_time(name) or any(map(parse_date, sample))
    return (
        len(sample) > 1
        and is_dated
        and all(text[:1].isdigit() or parse_date(text) for text in sample)
    )


def _value_lists(node: Any, name: str) -> Iterator[list[Any]]:
    """The lists, under a key such as "values", that hold dated entries or nothing."""
    if isinstance(node, dict):
        for key, part in node.items():
            yield from _value_lists(part, key)
    elif isinstance(node, list):
        if _OBSERVATIONS.intersection(name_words(name)[-1:]) and (not node or _is_dated(node[0])):
            yield node
        else:
            for part in node:
                yield from _value_lists(part, name) if isinstance(part, dict) else ()


def _is_dated(entry: Any) -> bool:
    cells = entry.values() if isinstance(entry, dict) else entry if isinstance(entry, list) else ()
    is_leaf = not any(isinstance(cell, list) and any(map(_is_dated, cell[:1])) for cell in cells)
    has_date = any(
        parse_date(cell) if isinstance(cell, str) else type(cell) is int and cell > 10**8
        for cell in cells
    )
    return is_leaf and has_date


def _pruned(node: Any, kept: set[int]) -> Any:
    """The branches that lead to a list that is kept, with the words along them; else None."""
    if id(node) in kept:
        return node
    if isinstance(node, list):
        return [part for part in (_pruned(each, kept) for each in node) if part] or None
    if not isinstance(node, dict):
        return None
    branches = {key: part for key, each in node.items() if (part := _pruned(each, kept))}
    return _words(node) | branches if branches else None


def _words(node: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _words(part) if isinstance(part, dict) else part
        for key, part in node.items()
        if isinstance(part, dict | str)
    }
