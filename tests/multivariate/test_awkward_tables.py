"""What the three methods for several variables make of awkward tables."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fsdash
from fsdash import codec, methods
from fsdash.intake import as_dataset
from fsdash.methods.result import RECORDS
from fsdash.web import board

pytestmark = [
    pytest.mark.parametrize("method", ["multivariate", "clusters", "cointegration"]),
    pytest.mark.filterwarnings("error"),
]


@pytest.fixture
def table():
    return pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=["a", "b", "c"])


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("2.5 * a", "“d” is a multiple of “a”"),
        ("32 + 1.8 * b", "“d” is a multiple of “b”, plus a constant"),
        ("a - c", "“d” follows exactly from “a” and “c”"),
        ("0 * a + 7", "“d” is constant"),
    ],
)
def test_a_redundant_column_is_named(table, method, formula, cause):
    table["d"] = table.eval(formula).round(9)
    result = fsdash.analyze(table, method)
    assert f"{cause}, so it was left out." in result.notes
    assert result.options["columns"] == ["a", "b", "c"]
    with pytest.raises(fsdash.InputError, match=f"{cause}. Take it out"):
        fsdash.analyze(table, method, columns="a,b,c,d")


def test_two_columns_that_are_one_are_refused(table, method):
    with pytest.raises(fsdash.InputError, match=r"“b” is a multiple of “a”.*has only “a”"):
        fsdash.analyze(table.assign(b=3 * table.a)[["a", "b"]], method)


def test_too_few_rows_are_refused(table, method):
    with pytest.raises(fsdash.InputError, match=r"too few rows: 3 columns need at least 10.* 6"):
        fsdash.analyze(table[:6], method)


def test_logs_of_negative_values_are_refused(table, method):
    with pytest.raises(fsdash.InputError, match="needs positive values"):
        fsdash.analyze(table, method, transform="log")


def test_one_wild_row_is_an_outlier_and_no_relation(table, method):
    table.iloc[20] = 1e9
    result = fsdash.analyze(table, method)
    assert 21 in result.outliers
    assert result.options["columns"] == ["a", "b", "c"]


def test_gaps_and_exclusions_keep_the_numbering(table, method):
    table.iloc[4, 1], table.iloc[20, 0], table.iloc[40, 2] = np.nan, 30, 30
    result = fsdash.analyze(table, method, exclude=[21])
    assert 41 in result.outliers
    assert not {5, 21} & set(result.outliers)
    assert "Missing values keep 1 row out of the fit: 5." in result.notes
    assert fsdash.analyze(table, method, **result.options).outliers == result.outliers


_CELLS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "walk": lambda rng, n: rng.normal(size=n).cumsum(),
    "cauchy": lambda rng, n: rng.standard_cauchy(n) ** 5,
    "ratings": lambda rng, n: rng.integers(3, size=n),
    "mostly zero": lambda rng, n: rng.normal(size=n) * (rng.random(n) < 0.15),
    "sticky": lambda rng, n: (rng.normal(size=n) * (rng.random(n) < 0.15)).cumsum(),
    "gappy": lambda rng, n: np.where(rng.random(n) < 0.1, np.nan, rng.normal(size=n)),
    "huge": lambda rng, n: 1e150 * rng.normal(size=n),
    "trend": lambda rng, n: 0.1 * np.arange(n),
    "cycle": lambda rng, n: np.arange(n) % 4,
}


@given(
    st.lists(st.sampled_from(list(_CELLS)), min_size=2, max_size=4),
    st.integers(5, 50),
    st.integers(0, 1000),
)
def test_any_table_is_analysed_and_drawn_or_refused(method, kinds, n, seed):
    rng = np.random.default_rng(seed)
    data = as_dataset(pd.DataFrame({f"x{j}": _CELLS[k](rng, n) for j, k in enumerate(kinds)}))
    try:
        result = methods.run(data, method, {})
    except fsdash.InputError:
        return
    result = codec.unpack(codec.pack(result), RECORDS)
    json.dumps(result.to_dict(), allow_nan=False)
    assert "nan" not in " ".join(result.verdict).split()
    views = {"before": result} | (
        {"fan": methods.view(data, result, "fan")} if method == "multivariate" else {}
    )
    for panels in board.tabs(data, result).values():
        for panel in panels.values():
            board.to_json(board.draw(data, result, panel, views.get, {}))
