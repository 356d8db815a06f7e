"""People read days by name; programs get ISO dates."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fsdash
from fsdash.intake.dataset import pack_dataset, unpack_dataset
from fsdash.resources import SAMPLE_DATA


@pytest.fixture(scope="module")
def analysis():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(size=60)}, pd.date_range("1987-11-01", periods=60))
    frame["y"] = frame["x"] + rng.normal(size=60) - 20 * (frame.index == "1987-11-26")
    return fsdash.analyze(frame, "regression")


def test_people_read_the_weekday_and_programs_the_iso_date(analysis):
    assert "Thu 26 Nov 1987" in analysis.verdict and "1987-11-26" not in str(analysis)
    for labels in (analysis.to_dict()["labels"], analysis.view("before")["labels"]):
        assert labels == analysis.labels == analysis.table()["label"].tolist()
    assert analysis.labels[25] == analysis.table("events")["from"][0] == "1987-11-26"


@pytest.mark.parametrize(
    ("step", "label"),
    [("30min", "Thu 26 Nov 1987 00:30"), ("B", "Fri 27 Nov 1987"), ("MS", "Jan 1988")],
)
def test_readable_labels(step, label):
    data = fsdash.read(pd.Series(1.0, pd.date_range("1987-11-26", periods=9, freq=step)))
    assert data.with_readable_labels().labels[1] == label


@pytest.mark.parametrize("column", ["sales", None])
def test_predictors_that_run_past_the_series_stay_within_reach(column):
    content = b"year,sales,price\n2020,5,1.5\n2021,7,2.5\n2022,6,2\n2023,,3.5\n2024,,4\n"
    data = unpack_dataset(pack_dataset(fsdash.read(content, column=column)))
    assert len(data) == (3 if column else 5)
    assert data.values_after(3, ["Price"]).tolist() == [[3.5], [4]]


def test_a_workbook_holds_real_dates(analysis, tmp_path):
    analysis.export(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    for cell in (book["units"]["B27"], book["events"]["E2"], book["events"]["F2"]):
        assert (cell.value, cell.number_format) == (pd.Timestamp("1987-11-26"), "ddd d mmm yyyy")


@pytest.mark.parametrize(("first", "cell"), [(1871, "1871"), (1921, pd.Timestamp("1921"))])
def test_years_that_excel_cannot_date_stay_text(first, cell, tmp_path):
    flow = pd.read_csv(SAMPLE_DATA / "nile.csv").iloc[:, 1].set_axis(range(first, first + 100))
    fsdash.analyze(flow.rename_axis("year")).export(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book["cleaned"]["A2"].value == cell and book["events"]["F2"].value is None
