"""The cells of a sheet, before anything is known about its layout."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fsdash.arrays import BoolArray, IntArray
from fsdash.intake.limits import check_cells, check_unpacked_size
from fsdash.intake.words import MEASURE, NUMBER, TYPED, Words, classify

Codes = NDArray[np.int32]
_PADDING = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"


class Cells(NamedTuple):
    """A column of text, with each distinct text held once."""

    texts: list[str]
    position: IntArray  # each row's entry in texts

    def at(self, row: int) -> str:
        return self.texts[self.position[row]]

    def take(self, rows: IntArray | BoolArray) -> "Cells":
        position, kept = pd.factorize(self.position[rows])
        return Cells([self.texts[entry] for entry in kept], position)

    def tolist(self) -> list[str]:
        return [self.texts[entry] for entry in self.position]

    def spread(self, facts: Sequence[object]) -> np.ndarray:
        """A fact about each distinct text, row by row."""
        return np.asarray(facts)[self.position]

    def respelt(self, texts: Sequence[str]) -> "Cells":
        merged = cells_of(texts)
        return Cells(merged.texts, merged.position[self.position])

    def filled_down(self) -> "Cells":
        """Blanks take the text above them, as under a merged cell."""
        return Cells(self.texts, self.position[last_true(self.spread([*map(bool, self.texts)]))])


def cells_of(texts: Sequence[str]) -> Cells:
    position, distinct = pd.factorize(np.array(texts, object))
    return Cells(list(distinct), position)


def joined(parts: Sequence[Cells], glue: str = " ") -> Cells:
    position = np.zeros(len(parts[0].position), np.int64)
    for part in parts:
        position = pd.factorize(position * len(part.texts) + part.position)[0]
    rows = np.unique(position, return_index=True)[1]
    texts = [glue.join(filter(None, (part.at(row) for part in parts))) for row in rows]
    return Cells(texts, position).respelt(texts)


def last_true(mask: BoolArray) -> IntArray:
    """For each place, the nearest one at or before it where the mask holds (0 if none does)."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), 0))


@dataclass(frozen=True)
class Grid:
    """Rows and columns that are wholly empty are left out; `rows` and `columns` remember them."""

    words: Words
    codes: Codes  # (rows, columns), into words
    rows: IntArray  # as the user counts them, from 1
    columns: IntArray
    widths: IntArray  # how many cells each row was written with
    named: bool = False  # whether the format itself says that the first row is the header

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        return self.words.kind[self.codes]

    @cached_property
    def numeric(self) -> BoolArray:
        return (self.kinds == NUMBER) | (self.kinds == MEASURE)

    def row(self, row: int) -> list[str]:
        return self.words.texts(self.codes[row])

    def column(self, column: int) -> Cells:
        return coded_cells(self.words, self.codes[:, column])

    def take(self, rows: IntArray | BoolArray | slice) -> "Grid":
        return replace(self, codes=self.codes[rows], rows=self.rows[rows], widths=self.widths[rows])

    def with_column(self, column: int, cells: Cells) -> "Grid":
        """With this column replaced or, one past the last, added. Units in its cells are lost."""
        old, new = self.words, classify(pa.array(["", *cells.texts], self.words.text.type))
        words = Words(
            pa.concat_arrays([old.text, new.text]),
            np.concatenate([old.kind, new.kind]),
            np.concatenate([old.point, new.point]),
            np.concatenate([old.comma, new.comma]),
            np.concatenate([old.suffix, np.zeros_like(new.suffix)]),
            old.suffixes,
        )
        entries = [len(old.text) + k if text else 0 for k, text in enumerate(cells.texts, 1)]
        is_new = int(column == len(self.columns))
        codes = np.pad(self.codes, [(0, 0), (0, is_new)])
        codes[:, column] = cells.spread(entries)
        columns = np.append(self.columns, [self.widths.max() + 1][:is_new]).astype(np.int64)
        return replace(self, words=words, codes=codes, columns=columns, widths=self.widths + is_new)

    def transposed(self) -> "Grid":
        widths = np.full(len(self.columns), self.rows[-1])
        return Grid(self.words, self.codes.T, self.columns, self.rows, widths)


def coded_cells(words: Words, codes: Codes) -> Cells:
    position, distinct = pd.factorize(codes)
    return Cells(words.texts(distinct), position)


def cell_text(value: object) -> str:
    """A value of a typed format, as a cell."""
    if type(value) is str and value.isprintable():
        return value
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return str(int(value)) if whole else f"{TYPED}{value!r}"
    if isinstance(value, str):
        return value.replace(TYPED, "").encode(errors="replace").decode()
    return "" if value is None else str(value)


def grid_of_rows(rows: Iterable[Sequence[str]], *, named: bool = False) -> Grid:
    """Gather rows in batches, so that a large file is never held as Python strings."""
    chunks, widths = [], []
    count, widest, letters, size = 0, 0, 0, 16
    rows = iter(rows)
    while batch := list(itertools.islice(rows, size)):
        widths.append(np.fromiter(map(len, batch), np.int64, len(batch)))
        count, widest = count + len(batch), max(widest, int(widths[-1].max()))
        check_cells(count, widest)
        cells = list(itertools.chain.from_iterable(batch))
        check_unpacked_size(letters := letters + sum(map(len, cells)))  # one text may fill many
        chunks.append(pa.array(cells, pa.string()))
        size = max(1, 20_000 // max(widest, 1))
    return grid_of_cells(chunks, np.concatenate([np.zeros(0, np.int64), *widths]), named=named)


def grid_of_cells(chunks: Sequence[pa.Array], widths: IntArray, *, named: bool = False) -> Grid:
    """From all cells in reading order, and the number in each row."""
    trimmed = [pc.utf8_trim(chunk, _PADDING) for chunk in (pa.array([""]), *chunks)]
    coded = pa.concat_arrays(trimmed).dictionary_encode()
    del trimmed
    codes = np.zeros((len(widths), widths.max(initial=0)), np.int32)
    codes[np.arange(codes.shape[1]) < widths[:, None]] = coded.indices.to_numpy()[1:]
    rows = np.flatnonzero(codes.any(axis=1) | named)
    columns = np.flatnonzero(codes.any(axis=0))
    if (len(rows), len(columns)) != codes.shape:
        codes = codes[np.ix_(rows, columns)]
    return Grid(classify(coded.dictionary), codes, rows + 1, columns + 1, widths[rows], named)
