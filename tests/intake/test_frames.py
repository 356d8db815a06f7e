"""Data in memory, and the Dataset itself."""

import pickle

import numpy as np
import pandas as pd
import pytest

from fsdash.errors import InputError
from fsdash.intake import Dataset, Question, as_dataset, read
from fsdash.intake.dataset import pack_dataset, unpack_dataset

VALUES = np.random.default_rng(0).normal(100, 10, 30)


@pytest.mark.parametrize("wrap", [np.asarray, list, tuple, pd.Series, np.ma.masked_invalid])
def test_plain_values_are_read_by_position(wrap):
    values = np.r_[np.nan, VALUES, -999.0, np.nan]
    data = as_dataset(wrap(values))
    assert (data.column, data.frequency, data.labels[:2]) == ("value", None, ("1", "2"))
    np.testing.assert_array_equal(data.numbers("value"), values)


def test_none_in_a_list_is_missing():
    np.testing.assert_array_equal(as_dataset([1, None, 2.5]).numbers("value"), [1, np.nan, 2.5])


def test_a_matrix_has_numbered_columns():
    data = as_dataset(VALUES.reshape(10, 3))
    assert (data.columns, data.column) == (["x1", "x2", "x3"], None)
    assert as_dataset(data) is data


@pytest.mark.parametrize(
    ("index", "frequency", "first"),
    [
        (pd.date_range("1983-02-01", periods=30, freq="MS"), "M", "Feb 1983"),
        (pd.date_range("1983-02-01", periods=30, freq="ME")[::-1], "M", "Feb 1983"),
        (pd.period_range("1983Q1", periods=30, freq="Q"), "Q", "1983 Q1"),
        (pd.period_range("1899", periods=30, freq="Y"), "Y", "1899"),
        (pd.period_range("2024-01-15", periods=30, freq="W"), "W", "2024-01-15"),
        (pd.Index(range(1899, 1929)), "Y", "1899"),
        (pd.bdate_range("2024-01-15", periods=30), "B", "2024-01-15"),
        (pd.date_range("2024-03-20", periods=30, tz="Europe/Rome"), "D", "2024-03-20"),
        (
            pd.date_range("2024-10-26 12:00", periods=30, freq="h", tz="CET"),
            "h",
            "2024-10-26 12:00",
        ),
        (pd.date_range("2024-01-15", periods=30, freq="15min"), "15min", "2024-01-15 00:00"),
        (pd.Index(pd.date_range("2024-01-15", periods=30).date), "D", "2024-01-15"),
    ],
)
@pytest.mark.parametrize("as_column", [False, True])
def test_dates_in_the_index_or_a_column(index, frequency, first, as_column):
    series = pd.Series(VALUES, index, name="sales")
    data = as_dataset(series.rename_axis("date").reset_index() if as_column else series)
    assert (data.frequency, data.labels[0], data.columns) == (frequency, first, ["sales"])
    np.testing.assert_array_equal(data.numbers("sales"), series.sort_index())


def test_a_table_keeps_its_text_names_and_gaps():
    frame = pd.DataFrame(
        {
            "y": VALUES,
            "kind": pd.Categorical(["a", "b", None] * 10),
            "treated": [True, False] * 15,
            "count": pd.array([1, None, 3] * 10, "Int64"),
        },
        index=[f"site {n}" for n in range(30)],
    )
    data = as_dataset(frame)
    assert (data.labels[1], data.columns) == ("site 1", list(frame))
    assert data.numeric_columns == ["y", "treated", "count"]
    assert data.frame["kind"].isna().sum() == np.isnan(data.numbers("count")).sum() == 10
    np.testing.assert_array_equal(data.numbers("y"), VALUES)


def test_a_panel_index_is_unstacked():
    index = pd.MultiIndex.from_product(
        [["a", "b"], pd.period_range("2020-01", periods=15, freq="M")]
    )
    data = as_dataset(pd.Series(VALUES, index, name="y"))
    np.testing.assert_array_equal(data.numbers("b"), VALUES[15:])


def test_read_gives_options_to_data_in_memory():
    assert read(VALUES, start="2019-Q3").labels[:3] == ("2019 Q3", "2019 Q4", "2020 Q1")
    twice = pd.Series(VALUES, pd.date_range("2020-01-01", periods=15).repeat(2), name="y")
    with pytest.raises(Question, match=r"fsdash\.read"):
        as_dataset(twice)
    np.testing.assert_array_equal(read(twice, duplicates="last").numbers("y"), VALUES[1::2])


@pytest.mark.parametrize("data", [None, 3, "a.csv", [], np.zeros((2, 2, 2)), ["a", "b"], object()])
def test_what_is_no_table_is_refused(data):
    with pytest.raises(InputError):
        as_dataset(data)


def test_find_is_generous_but_never_picks_among_equals():
    frame = pd.DataFrame({"Net Sales": [1.0], "ab": [2.0], "AB": [3.0]})
    data = Dataset(frame, ("1",), keys={"ab": ("BE", "EUR"), "AB": ("AT", "EUR")})
    wanted = ("AB", "net_sales", "be", "EUR, AT")
    assert [data.find(name) for name in wanted] == ["AB", "Net Sales", "ab", "AB"]
    for name in ("Ab", "EUR"):
        with pytest.raises(InputError, match="more than one"):
            data.find(name)
    with pytest.raises(InputError, match="Did you mean “Net Sales”"):
        data.find("Net Sails")


def test_packing_is_deterministic_and_round_trips():
    content = b"month;note;a;b\n2020-01;x;1,5;\n2020-02;;2;7\n2020-04;y;3;8\n"
    data = read(content)
    back = unpack_dataset(pack_dataset(data))
    assert pack_dataset(back) == pack_dataset(read(content))
    pd.testing.assert_frame_equal(back.frame, data.frame)
    pd.testing.assert_index_equal(back.dates, data.dates)
    plain = {"frame": None, "dates": None}
    assert vars(back) | plain == vars(data) | plain


def test_a_question_crosses_processes():
    question = pickle.loads(pickle.dumps(Question("Which?", "decimal", [("point", "Point")])))
    assert (question.option, question.answers) == ("decimal", (("point", "Point"),))
