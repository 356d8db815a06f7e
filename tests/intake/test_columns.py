"""Which column is the series, what it is called, and which of its values are codes."""

import numpy as np
import pandas as pd
import pytest

import fsdash
from fsdash import methods
from fsdash.intake import read
from fsdash.methods.inputs import series_column
from fsdash.web.panel import Scene

N = 72
RNG = np.random.default_rng(0)
HOURS = pd.date_range("2024", periods=N, freq="h", name="when")


def level():
    return RNG.normal(50, 5, N).round(1)


def whole(low=100, high=900):
    return RNG.integers(low, high, N)


def dated(columns):
    return read(pd.DataFrame(columns, HOURS).to_csv().encode())


MEANT_LAST = {
    "row names": {"X": np.cumsum(whole(1, 3)), "temp": level()},
    "sorted another way": {"nr": RNG.permutation(N), "temp": level()},
    "ids": {"customerId": whole(), "InvoiceNo": whole(), "ZIP code": whole(), "weight": level()},
    "a station": {"STATION": 72503, "Sensor #": whole(), "lat": level(), "wind": level()},
    "parts of the date": {
        "hr": (HOURS.hour + 1) % 24,
        "weekday": HOURS.day_of_week,
        "load": level(),
    },
    "switches": {"holiday": whole(0, 2), "scale": 2.5, "riders": whole()},
    "prices": {"Open": level(), "High": level(), "Volume": whole(), "Close": level()},
    "sales": {"Quantity": whole(), "Sales tax": level(), "Net amount (EUR)": level()},
    "nearly empty": {"old": np.where(np.arange(N) < 3, level(), np.nan), "new": level()},
}


@pytest.mark.parametrize("name", MEANT_LAST)
def test_the_series_that_a_person_means(name):
    columns = MEANT_LAST[name]
    meant = list(columns)[-1]
    for data in (dated(columns), read(pd.DataFrame(columns, HOURS))):
        column, notes = series_column(data, None)
        assert column == meant
        assert notes[0].startswith(f"“{meant}” was") if len(data.columns) > 1 else not notes


@pytest.mark.parametrize(
    "name", ["Index", "Number of births", "No. of visits", "HR", "Paid", "Orders"]
)
def test_counts_are_no_codes(name):
    data = dated({name: whole(), "other": level()})
    assert (series_column(data, None)[0], data.auxiliary) == (name, ())


def test_a_rising_predictor_is_no_counter():
    content = pd.DataFrame({"x": np.cumsum(whole(1, 3)), "y": level()}).to_csv(index=False)
    assert methods.default_method(read(content.encode()), {}) == "regression"


def test_indonesia_and_norway_are_no_codes():
    assert not dated({name: whole() for name in ("ID", "NO", "SE")}).auxiliary


def test_a_refusal_names_the_column_that_was_taken():
    data = read(pd.DataFrame({"a": level(), "sales": level()}, HOURS)[:3])
    with pytest.raises(fsdash.InputError, match=r"too short.*“sales”"):
        fsdash.analyze(data)


def test_the_time_axis_spans_the_series_and_not_the_file():
    frame = pd.DataFrame({"a": level(), "b": level()}, pd.Index(range(1950, 1950 + N), name="year"))
    frame.loc[:1989, "b"] = np.nan
    data = read(frame)
    first, _ = Scene(data, methods.run(data, "series", {"column": "b"})).time_axis["range"]
    assert (len(data), first[:4]) == (N, "1989")


def test_keys_are_described_by_the_labels_beside_them():
    rows = [
        f"{code},{name},EUR,Euro,{year},{year % 7}"
        for code, name in (("BE", "Belgium"), ("AT", "Austria"))
        for year in range(2000, 2010)
    ]
    data = read("\n".join(["geo,Country,unit,Unit name,year,value", *rows]).encode())
    assert list(map(data.title, data.columns)) == ["BE (Belgium)", "AT (Austria)"]


@pytest.mark.parametrize(
    ("labels", "method"),
    [
        ({"shop": [f"Shop {n}" for n in range(N)]}, "univariate"),
        (
            {"town": [f"{a}{b}ton" for a in "BCDFGHKL" for b in "aeiouylra"]},
            "univariate",
        ),
        ({"label": [f"Week {n}" for n in range(N)]}, "series"),
        ({"label": pd.date_range("2021", periods=N).strftime("%b %d")}, "series"),
        ({"group": ["a", "b"] * (N // 2)}, "series"),
    ],
)
def test_named_rows_are_no_time_series(labels, method):
    data = read(pd.DataFrame(labels | {"y": level()}).to_csv(index=False).encode())
    assert (
        methods.default_method(data, {}) == methods.default_method(data, {"column": "y"}) == method
    )


def test_one_variable_does_not_depend_on_the_order_of_its_rows():
    values = pd.Series(np.exp(RNG.normal(3, 1, N)), [f"Shop {n}" for n in range(N)], name="sales")
    values["Shop 7"], values["Shop 30"] = 1e6, np.nan
    for ordered in (values, values.sort_values()):
        analysis = fsdash.analyze(ordered)
        assert [analysis.labels[unit - 1] for unit in analysis.outliers] == ["Shop 7"]
        assert analysis.options["transform"] == "log"


@pytest.mark.parametrize(
    ("code", "count", "shift", "is_missing"),
    [
        (-9.99, 1, 0, True),
        (-99, 1, 0, True),
        (-9, 4, 0, True),
        (-1, 4, 0, True),
        (9999.9, 2, 0, True),
        (-9.9, 1, 0, False),  # one bad year among growth rates
        (-9.99, 4, -50, False),
        (9999, 1, 0, False),
    ],
)
def test_codes_for_missing(code, count, shift, is_missing):
    values = level() + shift
    values[5 : 5 + count] = code
    data = dated({"y": values})
    assert (np.isnan(data.numbers("y")).sum(), len(data.notes)) == (count * is_missing, is_missing)


@pytest.mark.parametrize(
    ("above", "below", "value"),
    [
        ("Tabelle: 12411-0001\n", "", 0),
        ("", "\n© Statistisches Bundesamt (Destatis), 2024", 0),
        ("", "", np.nan),
    ],
)
def test_only_destatis_means_zero_by_a_dash(above, below, value):
    content = f"{above};2018;2019;2020;2021;2022;2023\nFälle;3;-;.;4;2;1{below}".encode()
    np.testing.assert_array_equal(read(content).numbers("Fälle")[:3], [3, value, np.nan])
    assert np.isnan(read(content, missing="-").numbers("Fälle")[1])
