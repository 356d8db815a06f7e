"""Users' text stays text in everything that is written."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fsdash

HOSTILE = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "{=1+1}", "mailto:a@b.example", "</script><b>"]


@pytest.fixture(scope="module")
def analysis():
    rng = np.random.default_rng(0)
    names = [*HOSTILE, *(f"row {k}" for k in range(33))]
    frame = pd.DataFrame({"name": names, "x": rng.normal(size=40), "y": rng.normal(size=40)})
    frame.loc[0, "y"] = -30
    data = fsdash.read(frame.to_csv(index=False).encode(), name="=name</title>.csv")
    return fsdash.analyze(data, "regression", response="y", predictors=["x"])


def test_a_csv_file_has_no_formula_and_keeps_its_numbers(analysis, tmp_path):
    for table in ("units", "events"):
        analysis.export(tmp_path / f"{table}.csv", table)
    with (tmp_path / "units.csv").open(encoding="utf-8-sig") as file:
        labels = [row["label"] for row in csv.DictReader(file)]
    assert labels[:5] == ["'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "{=1+1}"]
    events = pd.read_csv(tmp_path / "events.csv")
    assert events["from"][0] == "'=1+1"
    assert events["size"][0] == pytest.approx(analysis.events[0].size) and events["size"][0] < 0


def test_a_workbook_has_no_formula_and_no_link(analysis, tmp_path):
    analysis.export(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [cell.value for cell in book["units"]["B"][1:8]] == HOSTILE


def test_a_report_holds_no_markup_from_the_data(analysis, tmp_path):
    analysis.export(tmp_path / "out.html")
    report = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "</script><b>" not in report and "=name</title>" not in report
    assert "=name&lt;/title&gt;.csv" in report
