"""Random series in random dialects come back exactly; damaged files raise only InputError."""

import contextlib
import csv
import io
import os
import random
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fsdash.errors import InputError
from fsdash.intake import READ_OPTIONS, read
from fsdash.intake.dataset import pack_dataset
from tests.intake import test_formats, test_offices

EFFORT = int(os.environ.get("FSDASH_FUZZ_EFFORT", "1"))
SPELLINGS = {
    "Y": ("YS", ["%Y", "%Y-12-31", "31.12.%Y"]),
    "Q": ("QS", ["%Y-Q{q}", "Q{q} %Y", "%Y-T{q}", "%Y-%m-%d", "%m/%d/%Y"]),
    "M": ("MS", ["%Y-%m", "%YM%m", "%b %Y", "%B %Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m", "%b-%y"]),
    "W": ("W-MON", ["%G-W%V", "%Y-%m-%d", "%d %b %Y"]),
    "B": ("B", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y"]),
    "D": ("D", ["%Y/%m/%d", "%d/%m/%Y", "%b %d, %Y", "%Y%m%d"]),
    "h": ("h", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ"]),
}


def pick(*options):
    return st.sampled_from(options)


@st.composite
def files(draw):
    frequency = draw(pick(*SPELLINGS))
    step, spellings = SPELLINGS[frequency]
    start = pd.Timestamp("1950-01-01") + pd.Timedelta(days=draw(st.integers(0, 25_000)))
    dates = pd.date_range(start, periods=draw(st.integers(26, 60)), freq=step)
    spelling = draw(pick(*spellings))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    decimals, scale = draw(pick(1, 2, 4)), 10.0 ** draw(st.integers(0, 9))
    names = draw(pick(["Café"], ["North", "South, rural"], ["a", "b", "c"]))
    values = np.round(rng.normal(draw(pick(0, 5)), 1, (len(dates), len(names))) * scale, decimals)
    values[draw(st.lists(st.integers(1, len(dates) - 2), max_size=3))] = np.nan

    marks = dict(
        zip(
            b".,", draw(pick((".", ""), (".", ","), (",", ""), (",", "."), (",", " "))), strict=True
        )
    )
    dress, absent = draw(pick("{}", "{} €", "{}%", "{} p")), draw(pick("", "NA", ":", "..", None))

    def cell(value):
        number = dress.format(f"{value:,.{decimals}f}".translate(marks))
        return absent or "" if np.isnan(value) else number

    body = [
        [date.strftime(spelling.format(q=date.quarter)), *map(cell, row)]
        for date, row in zip(dates, values, strict=True)
        if absent is not None or not np.isnan(row).all()
    ][:: draw(pick(1, -1))]
    rows = [["Date", *names], *body]
    layout = draw(pick("long", "wide", "stacked"))
    if layout == "wide":
        rows = [list(row) for row in zip(*rows, strict=True)]
    if layout == "stacked" and len(names) > 1:
        rows = [["Key", "Date", "Value"]]
        rows += [[name, row[0], row[i]] for i, name in enumerate(names, 1) for row in body]
    rows = [
        *draw(pick([], [["Figures for 2024"], []])),
        *rows,
        *draw(pick([], [[], ["Source: us"]])),
    ]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(pick(*",;\t|")),
        lineterminator=draw(pick("\n", "\r\n", "\r")),
        quoting=draw(pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)),
    ).writerows(rows)
    content = text.getvalue().encode(draw(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    return content, frequency, pd.DataFrame(values, dates, names)


@settings(max_examples=100 * EFFORT)
@given(files())
def test_random_dialects_come_back_exactly(file):
    content, frequency, frame = file
    data = read(content)
    assert (data.frequency, data.columns) == (frequency, list(frame))
    assert list(data.dates) == list(frame.index)
    np.testing.assert_array_equal(data.frame, frame)


PIECES = [
    b"",
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b" ",
    b"\x00",
    b"\xff",
    b"-",
    b"0",
    b"9" * 30,
    b"1e308",
]
PIECES += [b"2020", b"Jan", b"Q4", b"9999-12-31", b"null", b"[]", b"{}", b"Total", "²".encode()]
ANSWERS = [
    (o.name, v) for o in READ_OPTIONS for v in (*o.kind.choices, "1", "2", "2020-01", "Year+Period")
]


def originals():
    paths = sorted(Path(__file__).with_name("files").glob("*_*"))
    return [*map(Path.read_bytes, paths), *test_formats.FORMATS.values(), *test_offices.originals()]


def damaged(content, rng):
    for _ in range(rng.choice([1, 2, 8])):
        start = rng.randrange(min(len(content), rng.choice([200, 10**6])) + 1)
        end = start + rng.choice([0, 1, 4, 40, 10**6])
        piece = rng.choice([*PIECES, content[start:end] * 2, rng.randbytes(2)])
        if rng.random() < 0.5 and (cells := re.findall(rb"[\w.-]+", content)):
            content = content.replace(rng.choice(cells), piece[:40], rng.choice([1, 99]))
        else:
            content = content[:start] + piece + content[end:]
    return content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_raise_only_input_errors(seed):
    rng = random.Random(seed)
    files = originals()
    for _ in range(50 * EFFORT):
        content = damaged(rng.choice(files), rng)
        options = dict(rng.sample(ANSWERS, rng.choice([0, 0, 1, 2])))
        with contextlib.suppress(InputError):
            data = read(content, **options)
            assert len(data.labels) == len(data) > 0
            assert not np.isinf(data.frame[data.numeric_columns].to_numpy()).any()
            assert data.summary and data.to_dict() and pack_dataset(data)
