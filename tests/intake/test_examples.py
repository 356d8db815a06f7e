"""The example downloads in files/, against expected.json. Their figures are made up."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fsdash.errors import InputError
from fsdash.intake import read

HERE = Path(__file__).parent
EXPECTED = json.loads((HERE / "expected.json").read_text(encoding="utf-8"))
READABLE = [name for name, entry in EXPECTED.items() if "refuse" not in entry]
DELIMITED = [name for name in READABLE if not name.endswith((".xlsx", ".dat"))]
CAUSES = {
    "refuse_duplicate_dates.csv": "2021-06.* duplicate: row 31 and row 32",
    "refuse_day_month_order.csv": "order of day and month",
    "refuse_header_only.csv": "no data rows",
}


def check(printed, name):
    entry = EXPECTED[name]
    for key in ("frequency", "first", "last", "length", "missing"):
        assert printed[key] == entry[key]
    values = printed["values"]
    assert (values[0], values[-1]) == (entry["first_value"], entry["last_value"])
    assert sum(filter(None, values)) == pytest.approx(entry["sum"], rel=1e-9)


@pytest.mark.parametrize("name", READABLE)
def test_the_command_prints_the_expected_series(name, capsys):
    from fsdash.cli import main

    column = EXPECTED[name]["column"]
    assert not main(
        ["read", str(HERE / "files" / name), "--json", *["--column", column] * bool(column)]
    )
    check(json.loads(capsys.readouterr().out), name)


@pytest.mark.parametrize("name", CAUSES)
def test_a_refusal_names_its_cause(name):
    with pytest.raises(InputError, match=CAUSES[name]):
        read(HERE / "files" / name)


@pytest.mark.parametrize("name", READABLE)
def test_a_series_can_be_picked_after_reading_and_the_reading_repeats(name):
    data = read(HERE / "files" / name)
    values = data.numbers(EXPECTED[name]["column"] or data.column)
    assert np.nansum(values) == pytest.approx(EXPECTED[name]["sum"], rel=1e-9)
    again = read(HERE / "files" / name, **data.reading)
    pd.testing.assert_frame_equal(again.frame, data.frame)
    assert again.labels == data.labels


def saved(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


@pytest.mark.parametrize("name", DELIMITED)
def test_saving_again_changes_nothing(name):
    path, column = HERE / "files" / name, EXPECTED[name]["column"]
    reading = read(path).reading
    mark = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}[reading["separator"]]
    text = path.read_bytes().decode(reading["encoding"]).lstrip("\ufeff")
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=mark))
    middle = len(rows) * 3 // 4
    for content in (
        saved(rows, "utf-16", delimiter="\t"),
        saved(rows, "cp1252", delimiter=";", lineterminator="\r"),
        saved(rows, "utf-8-sig", quoting=csv.QUOTE_ALL),
        saved([[cell.upper() for cell in row] for row in rows], delimiter="|"),
        saved([[cell.lower() for cell in row] for row in rows], delimiter=mark),
        saved([["Report, 2024"], [], *rows[:middle], [], [""] * 3, *rows[middle:]], delimiter=mark),
    ):
        check(read(content, column=column).to_dict(), name)


def check_clean(path, absent=0):
    data, plain = read(path), pd.read_csv(path)
    dated = plain.columns[0] in ("hour", "date", "month", "quarter", "year")
    notes = (f"{absent} periods with no entry in the file count as missing.",) if absent else ()
    assert (data.dates is not None, data.notes, len(data)) == (dated, notes, len(plain) + absent)
    frame = data.frame.dropna().reset_index(drop=True) if absent else data.frame
    pd.testing.assert_frame_equal(frame, plain.iloc[:, int(dated) :].astype(float), rtol=1e-15)


def test_the_samples_need_no_option():
    for path in (HERE.parents[1] / "sample_data").glob("*.csv"):
        check_clean(path, absent=16 if path.stem == "bike_rentals" else 0)


def test_the_reference_data_need_no_option(reference):
    for path in (reference / "data").glob("*.csv"):
        check_clean(path)
