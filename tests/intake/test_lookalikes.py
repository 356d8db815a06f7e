"""Columns that look like dates and are none, and dates that do not look it."""

import numpy as np
import pandas as pd
import pytest

from fsdash import InputError, methods
from fsdash.intake import Question, read

RNG = np.random.default_rng(0)
MONTHS = pd.date_range("2015", periods=60, freq="MS")
SALES = RNG.normal(100, 10, 60).round(1)
TIMES = pd.Timestamp("2023-01-02") + pd.to_timedelta(np.sort(RNG.choice(90 * 86_400, 400)), "s")
AMOUNTS = pd.Series(RNG.gamma(2, 20, 400).round(2), TIMES)


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(**{"index": False} | options).encode()


def serials(dates):
    return (dates - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


def answer(content, label):
    with pytest.raises(Question) as caught:
        read(content)
    return next(options for options, text in caught.value.buttons if text == label)


def test_month_dummies_are_no_grid():
    dummies = {f"{m:%b}".lower(): (MONTHS.month == m.month) * 1 for m in MONTHS[:12]}
    data = read(csv({"year": MONTHS.year, "month": MONTHS.month, "sales": SALES} | dummies))
    assert data.frequency == "M" and data.numbers("sales").tolist() == SALES.tolist()


def test_a_grid_names_the_columns_that_it_leaves_out():
    months = {f"{m:%b}": SALES[m.month - 1 :: 12] for m in MONTHS[:12]}
    data = read(csv({"Year": range(2015, 2020), **months, "Total": 1200.5, "rain": SALES[:5]}))
    assert "left out: “rain”." in data.notes[0]


def test_the_keys_of_a_grid_may_follow_its_years():
    years = {str(2015 + k): np.tile(SALES[12 * k : 12 * k + 12], 2) for k in range(5)}
    keys = {"Month": [*MONTHS[:12].strftime("%B")] * 2, "Area": np.repeat(["North", "South"], 12)}
    assert read(csv(years | keys)).numbers("South").tolist() == SALES.tolist()


def test_roman_numerals_past_twelve_are_no_months():
    corps = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XIV"]
    years = np.repeat(range(1875, 1885), 12)
    data = read(csv({"year": years, "corps": corps * 10, "deaths": AMOUNTS.to_numpy()[:120]}))
    assert (data.frequency, data.columns) == ("Y", corps)


def test_row_numbers_beside_one_year_are_no_weeks():
    content = pd.DataFrame({"year": 2016, "turnout": SALES[:51]}, range(1, 52)).to_csv()
    assert read(content.encode()).dates is None


def test_a_clock_time_is_no_date():
    times = [f"02:{10 + k % 17}:{10 + k % 47}" for k in range(60)]
    data = read(csv({"year": range(1960, 2020), "time": times, "speed": SALES}))
    assert data.summary.startswith("yearly, 1960 to 2019")


def test_a_survey_in_a_few_waves_stays_a_table_despite_a_repeat():
    waves = {"id": np.repeat(np.arange(100), 4), "year": [1983, 1984, 1985, 1986] * 100}
    frame = pd.DataFrame(waves | {"score": AMOUNTS.to_numpy()})
    assert len(read(csv(pd.concat([frame, frame[:1].assign(score=1.5)])))) == 401


DAYS = pd.date_range("1999-12-01", periods=60)
QUARTERS = pd.date_range("2005", periods=60, freq="QS")


@pytest.mark.parametrize(
    ("header", "written", "meant"),
    [
        ("date", DAYS.strftime("%y%m%d"), DAYS),
        ("date", DAYS.strftime("%y%m%d").astype(int), DAYS),
        ("date", MONTHS.strftime("%Y%m"), MONTHS),
        ("created_at", serials(DAYS), DAYS),
        ("Series ID", serials(MONTHS), MONTHS),
        ("Quarter", [f"Q{date.quarter}{date.year}" for date in QUARTERS], QUARTERS),
    ],
)
def test_rarer_spellings(header, written, meant):
    assert read(csv({header: written, "sales": SALES})).dates.equals(meant)


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("time", TIMES.as_unit("ms").asi8),
        ("ts", TIMES.as_unit("s").asi8),
        ("Date", serials(TIMES)),
        ("Date", TIMES.strftime("%Y%m%d")),
    ],
)
def test_a_log_may_be_dated_by_numbers(header, written):
    log = pd.DataFrame({header: written, "amount": AMOUNTS.to_numpy()})
    content = csv(log.sample(frac=1, random_state=0))
    data = read(content, **answer(content, "Weekly totals"))
    np.testing.assert_allclose(data.numbers("amount"), AMOUNTS.resample("W").sum())


def test_row_numbers_are_no_amounts():
    content = csv({"time": TIMES, "kind": "call"}, index=True)
    assert read(content, **answer(content, "Weekly counts")).numbers("count").sum() == len(TIMES)


def test_a_series_without_values_is_no_log():
    with pytest.raises(InputError, match="dates but no numbers"):
        read(csv({"date": MONTHS, "sales": ""}))


def test_rows_without_a_date_can_be_left_out():
    written = [*TIMES.astype(str)]
    written[7], written[90] = "", "unknown"
    content = csv({"placed": written, "amount": AMOUNTS.to_numpy()})
    data = read(content, frequency="W sum", **answer(content, "Leave out 2 rows without a date"))
    assert data.numbers("amount").sum() == pytest.approx(AMOUNTS.drop(TIMES[[7, 90]]).sum())
    assert "no date: 2 rows, from row 9 on" in data.notes[0]
    assert read(content, **data.reading).labels == data.labels


def test_a_damaged_first_row_is_not_lost_in_silence():
    data = read(b"shop,sales\nAsh,about 4\nBox,5.1\nElm,3.9\nFir,4.4\nOak,6.0")
    assert "Row 2 (“Ash”)" in data.notes[0]


@pytest.mark.parametrize(
    ("keys", "method"),
    [
        ({"Store ID": range(1, 61)}, "univariate"),
        ({"from": np.repeat([*"ABCDEF"], 10), "to": [*"GHIJKLMNOP"] * 6}, "univariate"),
        ({"Store": range(1, 61)}, "univariate"),
        ({"Order no": range(1, 61)}, "series"),
        ({"id": range(1, 61)}, "series"),
        ({"shift": [*"ABC"] * 20, "line": [*"XY"] * 30}, "series"),
        ({"month": MONTHS.strftime("%b"), "crew": np.repeat([*"ABCDE"], 12)}, "series"),
    ],
)
def test_codes_and_several_columns_may_name_the_rows(keys, method):
    assert methods.default_method(read(csv(keys | {"sales": SALES})), {}) == method


@pytest.mark.parametrize("column", [None, "sales"])
@pytest.mark.parametrize("layout", ["long", "newest first", "stacked", "wide", "in memory"])
def test_predictors_run_on_past_the_series(layout, column):
    frame = pd.DataFrame({"sales": SALES, "price": SALES[::-1]}, MONTHS.rename("date"))
    frame.iloc[54:, 0] = np.nan
    source = {
        "long": frame.to_csv().encode(),
        "newest first": frame[::-1].to_csv().encode(),
        "stacked": frame.stack().dropna().rename_axis(["date", "item"]).to_csv().encode(),
        "wide": frame.T.to_csv().encode(),
        "in memory": frame,
    }[layout]
    later = read(source, column=column).values_after(54, ["price"])
    assert later[:, 0].tolist() == frame["price"][54:].tolist()
