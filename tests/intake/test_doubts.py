"""What must be asked, noted or refused, and what must be left as an ordinary table."""

import numpy as np
import pandas as pd
import pytest

from fsdash.errors import InputError
from fsdash.intake import READ_OPTIONS, Question, read

NAN = np.nan


def lines(*rows):
    return "\n".join(rows).encode()


def monthly(*cells, mark=";"):
    months = pd.period_range("2020-01", periods=len(cells), freq="M")
    return lines(f"month{mark}y", *(f"{m}{mark}{c}" for m, c in zip(months, cells, strict=True)))


def dated(dates):
    return lines("date,y", *(f"{date},{row}.5" for row, date in enumerate(dates)))


def asked(content, option, **options):
    """The Dataset that each answer leads to."""
    with pytest.raises(Question, match=option) as caught:
        read(content, **options)
    assert caught.value.option == option
    return {value: read(content, **options, **{option: value}) for value, _ in caught.value.answers}


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1 234,5", "1\xa0234,5", "-,5", "1.234.567"], [1234.5, 1234.5, -0.5, 1234567]),
        (["1'234.5", "1,23,456.5", "1e3", "+2.5E-1"], [1234.5, 123456.5, 1000, 0.25]),
        (["$1,200.50", "($3.50)", "-$4", "$-5", "6.5-"], [1200.5, -3.5, -4, -5, -6.5]),
        (["12,5 %", "−3,1%", "EUR 4", "5 kr"], [12.5, -3.1, 4, 5]),
        (["1.5 p", "2.5e", "3.5*", "4.5 [r]", "5.5²", "６.５"], [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]),
        (["1.5K", "2M", "3B", "900"], [1500, 2e6, 3e9, 900]),
        (["12 kg", "13.5 kg", "14 kg"], [12, 13.5, 14]),
        (["987", "1.012", "1.100"], [987, 1012, 1100]),
        (["987", "1,012", "1,100"], [987, 1012, 1100]),
        (["0,987", "1,012"], [0.987, 1.012]),
        (["1", "..", "x", "n/a", "#N/A", ": c", "[x]", "–", "2"], [1, *[NAN] * 7, 2]),
        (["1", "-999", "2"], [1, NAN, 2]),
        (["-700", "-999", "2"], [-700, -999, 2]),
    ],
)
def test_spellings_of_numbers(cells, values):
    np.testing.assert_array_equal(read(monthly(*cells)).numbers("y"), values)


@pytest.mark.parametrize("odd", ["1O5", "about 6", "12,5", "<1", "inf", "1e999", "5k", "3 tons"])
def test_a_cell_that_is_no_number_is_named(odd):
    data = read(monthly(*["1.5"] * 5, odd, *["2.5"] * 5))
    assert np.flatnonzero(np.isnan(data.numbers("y"))).tolist() == [5]
    assert f"“{odd}” (row 7)" in data.notes[0]


def test_codes_for_missing_can_be_given_or_refused():
    content = monthly("1", "-999", "0", "2")
    assert "-999" in read(content).notes[0]
    np.testing.assert_array_equal(read(content, missing="none").numbers("y"), [1, -999, 0, 2])
    np.testing.assert_array_equal(read(content, missing=0).numbers("y"), [1, -999, NAN, 2])


def test_a_mark_before_three_digits_is_a_question():
    for content in (monthly("1.234", "2.345"), monthly("1,234", "2,345", mark="\t")):
        firsts = {data.numbers("y")[0] for data in asked(content, "decimal").values()}
        assert firsts == {1.234, 1234}


def test_day_and_month_are_asked_only_when_both_give_even_steps():
    answers = asked(dated(f"01/{month:02}/2020" for month in range(1, 13)), "date_order")
    assert (answers["dmy"].frequency, answers["mdy"].frequency) == ("M", "D")
    two_years = dated(f"01/{month:02}/{year}" for year in (2020, 2021) for month in range(1, 13))
    assert read(two_years).summary == "monthly, Jan 2020 to Dec 2021, 24 values, day first"


@pytest.mark.parametrize(("first", "count"), [(1949, 12), (1969, 16), (1995, 10), (1901, 120)])
def test_two_digit_years_stay_in_one_piece(first, count):
    quarters = pd.date_range(str(first), periods=4 * count, freq="QS")
    assert list(read(dated(quarters.strftime("%b-%y"))).dates) == list(quarters)


def test_days_without_a_year_are_not_months_of_many_years():
    data = read(dated(pd.date_range("2021-01-01", periods=59).strftime("%b %d")))
    assert (data.frequency, data.labels[1]) == (None, "Jan 02")


@pytest.mark.parametrize(
    ("odd", "cause"),
    [("2020-02-30", "not a real date"), ("soon", "not a date"), ("", "date is missing")],
)
def test_a_faulty_date_is_named(odd, cause):
    content = dated(["2020-02-26", "2020-02-27", odd, "2020-02-29", "2020-03-01"])
    with pytest.raises(InputError, match=cause) as caught:
        read(content)
    assert "row 4" in str(caught.value)
    assert len(asked(content, "date_column")["none"]) == 5


def test_mixed_orders_are_refused():
    with pytest.raises(InputError, match="another order"):
        read(dated(["13/01/2020", "14/01/2020", "01/15/2020"]))


def test_repeated_dates():
    content = lines("year,y", "2018,1", "2019,2", "2019,4", "2020,5", "2021,6", "2022,7")
    seconds = {
        rule: data.numbers("y")[1:3].tolist() for rule, data in asked(content, "duplicates").items()
    }
    assert seconds == {
        "first": [2, 5],
        "last": [4, 5],
        "mean": [3, 5],
        "sum": [6, 5],
        "keep": [2, 4],
    }
    assert len(read(content.replace(b",4", b",2"))) == 5


def test_a_status_does_not_explain_a_repeated_date():
    rows = [f"2020-{month:02},{month},final" for month in range(1, 13)]
    asked(lines("month,y,status", *rows, "2020-12,13,revised"), "duplicates")


def test_nothing_is_resampled_unasked():
    content = dated(pd.date_range("2020-01-01", "2020-03-31").date)
    assert asked(content, "duplicates", frequency="M")["mean"].numbers("y")[0] == 15.5


def test_uneven_dates():
    days = np.datetime64("2020-01-13") + np.array([0, 1, 9, 13, 30, 33, 47, 70])
    with pytest.raises(Question, match="not evenly spaced") as caught:
        read(dated(days))
    assert [value for value, _ in caught.value.answers] == ["none", "W", "M"]
    data = read(dated(days), frequency="none")
    assert (len(data), data.frequency, data.labels[2]) == (8, None, "2020-01-22")


@pytest.mark.parametrize(
    ("dates", "frequency"),
    [
        (pd.date_range("2020-01-01", periods=30, freq="BME"), "M"),
        (pd.date_range("2020-01-01", periods=30, freq="WOM-1FRI"), "M"),
        (pd.date_range("2020-01-01", periods=30, freq="28D"), "4W"),
        (pd.date_range("2020-01-01", periods=30, freq="6MS"), "6M"),
        (pd.date_range("2020-01-01", periods=30, freq="QE-NOV"), "Q"),
        (pd.date_range("1900-01-01", periods=12, freq="10YS"), "10Y"),
        (
            pd.date_range("2020-01-03", periods=30, freq="7D")
            - pd.to_timedelta([0, 0, 0, 0, 1] * 6, "D"),
            "W",
        ),
    ],
)
def test_steps_are_counted_in_calendar_periods(dates, frequency):
    data = read(dated(dates.date))
    assert (data.frequency, len(data)) == (frequency, len(dates))


@pytest.mark.parametrize("zone", ["Europe/Madrid", "America/Chicago"])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S%z"])
@pytest.mark.parametrize(
    ("start", "order"), [("2023-03-11", 1), ("2023-10-28", 1), ("2023-10-28", -1)]
)
def test_hours_across_a_clock_change(zone, spelling, start, order):
    hours = pd.date_range(start, periods=400, freq="h", tz=zone)
    data = read(dated(hours[::order].strftime(spelling)))
    assert (data.frequency, data.labels[0]) == ("h", f"{start} 00:00")
    np.testing.assert_array_equal(data.numbers("y")[::order], np.arange(400) + 0.5)
    assert "clocks change" in data.notes[0]


def test_local_midnights_written_in_utc_keep_their_month():
    months = pd.date_range("2020-01-01", periods=14, freq="MS", tz="Europe/Madrid")
    assert read(dated(months.tz_convert("UTC"))).labels[0] == "Jan 2020"


def test_a_coarser_frequency_can_be_chosen_from_a_mixed_column():
    content = dated(["2019", "2020", "2021", *pd.period_range("2020Q1", periods=6, freq="Q")])
    assert read(content).choices["frequency"] == ("Q", "Y")
    assert read(content, frequency="Y").numbers("y").tolist() == [0.5, 1.5, 2.5]


def test_a_quarterly_column_among_monthly_ones_is_quarterly():
    months = pd.period_range("2015-01", periods=48, freq="M")
    frame = pd.DataFrame({"a": np.arange(48.0), "b": np.arange(48.0)}, months)
    frame.loc[months.month % 3 > 0, "b"] = NAN
    assert "“b” has only quarterly values" in read(frame.to_csv().encode()).notes[0]
    data = read(frame.to_csv().encode(), column="b")
    assert (data.frequency, data.numbers("b")[:2].tolist()) == ("Q", [2, 5])


def test_tables_side_by_side_keep_their_own_dates():
    rows = [f"2020-{month:02},{month},,2021-{month:02},{-month}" for month in range(1, 9)]
    answers = asked(lines("Date,A,,Date,B", *rows), "date_column").values()
    assert [(d.columns, d.labels[0]) for d in answers] == [(["A"], "Jan 2020"), (["B"], "Jan 2021")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b" \n,,\n", "empty"),
        (b"month,y\n2020-01,\n2020-02,\n", "no data"),
        (monthly("987", "1,012", "990", mark=","), "Row 3 has 3 cells"),
        (monthly("9,5", "1,2", "9,1", mark=","), "Row 2 has 3 cells"),
        (monthly("1", '"2', "3"), "Row 3 opens a quote"),
        (b"a b c d\n1 2 3 4\n10 20 30\n100 2 3 4\n1 2 3 4\n", "Row 3 has 3 cells"),
        (b'[{"a":' * 40 + b"[]" + b"}]" * 40, "no data rows"),
        (b"%PDF-1.7", "PDF"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'{"a": [1, 2', "JSON is broken at line 1"),
        (bytes(range(256)), "not text"),
    ],
)
def test_refusals_name_their_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("option", READ_OPTIONS, ids=lambda option: option.name)
def test_options_are_checked(option):
    if option.name not in ("missing", "sheet"):
        with pytest.raises(InputError, match="nonsense"):
            read(b"y\n1\n2\n3\n", **{option.name: "nonsense"})
    with pytest.raises(InputError, match=option.name):
        read(b"y\n1\n2\n3\n", **{option.name: ["a"]})


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({"start": "2019-11"}, ("Nov 2019", "Dec 2019", "Jan 2020")),
        ({"start": 2019, "frequency": "quarterly"}, ("2019 Q1", "2019 Q2", "2019 Q3")),
        ({"start": "2024-01-04", "frequency": "B"}, ("2024-01-04", "2024-01-05", "2024-01-08")),
        ({"start": "2024-01-04", "frequency": "W"}, ("2024-01-04", "2024-01-11", "2024-01-18")),
    ],
)
def test_undated_values_can_be_given_a_start(options, labels):
    assert read(b"y\n1\n5\n3\n", **options).labels == labels


def table(**columns):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        columns | {"x": rng.normal(size=60).round(2), "y": rng.normal(size=60).round(4)}
    )


RNG = np.random.default_rng(2)
ORDINARY = {
    "age": table(age=RNG.integers(18, 80, 60)),
    "year of birth": table(**{"year of birth": np.arange(1940, 2000)}),
    "year of a car": table(year=RNG.integers(1995, 2020, 60), make=RNG.choice(list("abcd"), 60)),
    "two waves": table(year=[2010, 2020] * 30, who=np.repeat([f"p{n}" for n in range(30)], 2)),
    "ids": table(id=np.arange(1, 61)),
    "ids like years": table(id=np.arange(1951, 2011)),
    "factors": table(block=np.repeat([1, 2, 3, 4], 15), dose=["low", "mid", "high"] * 20),
    "months and days": table(month=np.repeat([5, 6], 30), day=[*range(1, 31)] * 2),
    "month names": table(month=["Jan", "Feb", "Mar"] * 20),
    "durations": table(time=RNG.integers(900, 2300, 60)),
    "sorted incomes": table(income=np.sort(RNG.integers(30_000, 50_000, 60))),
    "even doses": table(dose=np.arange(1000, 2200, 20)),
    "weights like years": table(**{name: RNG.integers(1900, 2030, 60) for name in "abcdefg"}),
    "birthdays": table(born=pd.date_range("1980-01-01", periods=60, freq="97D").astype(str)),
    "scores": table(score=["1-2", "3-1", "2-2"] * 20, size=["1/2", "3/4"] * 30),
    "tenors": pd.DataFrame({"3M": RNG.random(60).round(2), "6M": 1.5, "1Y": 2.5}),
    "questions": table(
        born=np.arange(1940, 2000), **{f"Q{n}": RNG.integers(1, 6, 60) for n in "1234"}
    ),
    "postcodes": table(code=["01001", "20095", "04109"] * 20),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_columns_are_not_dates_or_keys(name):
    frame = ORDINARY[name].copy()
    frame.iloc[[0, 17, 59], -2] = NAN
    data = read(frame.to_csv(index=False).encode())
    numeric = dict.fromkeys(frame.select_dtypes("number"), float)
    assert data.dates is None
    pd.testing.assert_frame_equal(data.frame, frame.astype(numeric))


def test_a_table_with_dates_that_repeat_can_be_read_by_position():
    days = np.datetime64("2024-01-13") + RNG.integers(0, 12, 60)
    frame = table(date=days, shop=RNG.choice(list("abcde"), 60), till=RNG.integers(1, 9, 60))
    data = asked(frame.to_csv(index=False).encode(), "duplicates")["keep"]
    np.testing.assert_array_equal(data.numbers("y"), frame["y"])


@pytest.mark.parametrize(
    ("above", "below"),
    [
        (["Survey of 2024", "", "name,x,y"], ["Total,9,12", "Source: a survey"]),
        (["Rows:,3", "Made by:,Ann", "", "name,x,y"], []),
        (["name,x,y", ",cm,kg"], ["Mean,3,4"]),
        (["name,x,y", "-,-,-"], []),
        ([",Size,", "name,x,y"], []),
    ],
)
def test_what_surrounds_an_undated_table_is_left_out(above, below):
    data = read(lines(*above, "Ann,1,", "Bo,NA,NA", "Cy,5,6", *below))
    assert (data.labels, data.columns) == (("Ann", "Bo", "Cy"), ["name", "x", "y"])
    np.testing.assert_array_equal(data.frame[["x", "y"]], [[1, NAN], [NAN, NAN], [5, 6]])


@pytest.mark.parametrize("first", ["NA,NA", "NA,2", "oops,2", ",2"])
def test_a_first_row_with_gaps_keeps_its_number(first):
    data = read(lines("x,y", first, *["1,2", "3,5"] * 4))
    assert (data.columns, len(data), data.labels[-1]) == (["x", "y"], 9, "9")


def test_one_column_keeps_its_gaps():
    np.testing.assert_array_equal(read(b"x\nNA\n1\n2\n\n4\n").numbers("x"), [NAN, 1, 2, NAN, 4])


def test_values_along_lines_are_one_series():
    for content in (b"1.5 2 3 4\n5 6 7 8\n9 10\n", b"1.5,2,3,4,5,6,7,8,9,10"):
        data = read(content)
        assert data.numbers(data.column).tolist() == [1.5, *range(2, 11)]


@pytest.mark.filterwarnings("error")
def test_the_largest_numbers_raise_no_warning():
    assert len(read(b"a,b\n" + b"1e308,-1e308\n-1e308,1e308\n" * 6)) == 12


def test_names_stay_as_written():
    names = ["<a href=x>y</a>", "=1+1"]
    data = read(lines("month," + ",".join(names), "2020-01,1,2", "2020-02,3,4"))
    assert data.columns == names
    assert read(b"a,a,\n1,2,7\n3,4,9\n").columns == ["a", "a (2)", "column 3"]
