"""The files in more/, against their expected.json. Each is made up, after a file once misread."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fsdash
from fsdash.cli import main
from fsdash.intake import Question, read
from fsdash.methods.inputs import series_column

MORE = Path(__file__).with_name("more")
EXPECTED = json.loads((MORE / "expected.json").read_text(encoding="utf-8"))
CAUSES = {
    "nested_empty.json": "too few dated values: at most 2 for each",
    "panel_one_repeat.csv": r"2020-05\) is a duplicate for “Fir”",
    "r_data.rds": "an R data file",
}


@pytest.mark.parametrize("name", EXPECTED)
def test_every_entry_holds(name):
    entry, path = EXPECTED[name], MORE / name
    if "refuse" in entry:
        with pytest.raises(fsdash.InputError, match=CAUSES[name]) as caught:
            read(path)
        assert getattr(caught.value, "option", None) == entry.get("question")
        return
    if "must_offer" in entry:
        with pytest.raises(Question) as caught:
            read(path)
        assert entry["must_offer"] in dict(caught.value.answers)
    options = entry.get("options", {})
    data = read(path, column=entry.get("column"), **options)
    printed = data.to_dict()
    for key in {"frequency", "first", "last", "length", "missing"} & entry.keys():
        assert printed[key] == entry[key], key
    if "sum" in entry:
        assert sum(filter(None, printed["values"])) == pytest.approx(entry["sum"], rel=1e-9)
    if "default_column" in entry:
        column, [note] = series_column(read(path, **options), None)
        assert column == entry["default_column"] and note.startswith(f"“{column}” was analysed")
    again = read(path, **data.reading)
    pd.testing.assert_frame_equal(again.frame, data.frame)
    assert again.labels == data.labels


def test_a_description_is_shown_beside_its_code(capsys):
    path, title = MORE / "codes_for_names.xlsx", "A900001X (Norland ; Bicycles ;)"
    assert not main(["read", str(path)]) and title in capsys.readouterr().out
    assert title in str(fsdash.analyze(read(path), "univariate")).splitlines()[0]
    assert read(path).to_dict()["descriptions"]["A900002K"] == "Norland ; Scooters ;"


def test_named_rows_are_searched_as_one_variable():
    analysis = fsdash.analyze(MORE / "cross_section.csv")
    assert (analysis.method, analysis.outliers) == ("univariate", [21, 80])
    assert analysis.events[0].kind == "outlier" and "Kudulo, Inflation is 40" in analysis.verdict


def test_the_short_week_is_no_event():
    data = read(MORE / "weeks_from_1_january.csv")
    assert len(data) == 6 * 52 and data.numbers("value").min() > 500
    assert data.labels[52] == "2018-01-01" and "Week 53" in data.notes[0]


def test_years_from_1_can_be_analysed():
    analysis = fsdash.analyze(MORE / "years_from_1.csv")
    assert (analysis.method, analysis.labels[13]) == ("series", "Feb 0002")


def test_a_weekend_row_does_not_rule_out_weekdays():
    path = MORE / "one_saturday.csv"
    np.testing.assert_array_equal(read(path, frequency="B").frame, read(path).frame)
    assert "2023-02-04 (row 280)" in read(path).notes[0]
    assert read(path, frequency="D").summary.startswith("daily")
