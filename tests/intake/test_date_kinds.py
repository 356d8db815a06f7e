"""Fresh files of each kind of awkward date."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsdash.intake import Question, read


def noise(count):
    return np.random.default_rng(count).normal(50, 5, count).round(2)


def table(**columns):
    """A CSV file of these columns and y, and y."""
    frame = pd.DataFrame(columns)
    frame["y"] = noise(len(frame))
    return frame.to_csv(index=False).encode(), frame["y"].to_numpy()


def check(file, dates, frequency, /, **options):
    content, values = file
    data = read(content, **options)
    assert (data.frequency, data.column, list(data.dates)) == (frequency, "y", list(dates))
    np.testing.assert_array_equal(data.numbers("y"), values[: len(dates)])
    return data


@pytest.mark.parametrize(
    ("extra", "frequency"),
    [(["2021-03-07"], "B"), (["2021-02-06", "2021-09-05"], "B"), ("every Saturday", "D")],
)
def test_only_stray_weekend_rows_are_left_out(extra, frequency):
    days = pd.bdate_range("2021-01-04", periods=260)
    extra = pd.DatetimeIndex(extra) if frequency == "B" else days[4::5] + pd.Timedelta("1D")
    file = table(date=days.append(extra))
    assert read(file[0]).frequency == frequency
    check(file, days, "B", frequency="B")


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z"])
@pytest.mark.parametrize(("zone", "start"), [("America/New_York", "03-01"), ("CET", "10-16")])
@pytest.mark.parametrize("step", ["h", "5min"])
def test_sessions_keep_their_local_hours(zone, start, step, spelling):
    times = pd.date_range(f"2023-{start} 09:30", f"2023-{start} 16:00", freq=step)
    local = pd.DatetimeIndex([t + pd.offsets.BDay(day) for day in range(20) for t in times])
    content, values = table(time=local.tz_localize(zone).strftime(spelling))
    data = read(content)
    assert data.frequency == step
    np.testing.assert_array_equal(data.frame.set_index(data.dates)["y"][local], values)


def test_a_closed_weekend_is_no_clock_change():
    hours = pd.date_range("2023-03-06", "2023-04-07 23:00", freq="h")
    assert read(table(time=hours[hours.day_of_week < 5])[0]).labels[-1] == "2023-04-07 23:00"


def epidemiological(sundays):
    """A week belongs to the year of its Wednesday."""
    wednesdays = sundays + pd.Timedelta("3D")
    return wednesdays.year, (wednesdays.day_of_year - 1) // 7 + 1


@pytest.mark.parametrize("start", ["2013-06-02", "2024-06-02", "2015-06-07"])
def test_epidemiological_weeks(start):
    sundays = pd.date_range(start, periods=130, freq="7D")
    years, weeks = epidemiological(sundays)
    check(table(Year=years, Week=weeks), sundays, "W")
    check(table(**{"MMWR Year": years, "MMWR Week": weeks}), sundays, "W")
    check(table(epiweek=100 * years + weeks), sundays, "W")
    codes = [f"{year}-W{week:02}" for year, week in zip(years, weeks, strict=True)]
    check(table(period=codes), sundays, "W")
    across = pd.DataFrame([noise(130)], ["y"], codes).to_csv().encode()
    check((across, noise(130)), sundays, "W")


@given(st.dates(pd.Timestamp("1990").date(), pd.Timestamp("2030").date()), st.integers(20, 400))
def test_iso_weeks_stay_iso(start, count):
    mondays = pd.date_range(start, periods=count, freq="W-MON")
    iso = mondays.isocalendar()
    check(table(year=iso["year"].values, week=iso["week"].values), mondays, "W")


def test_weeks_from_1_january_lose_only_their_stub():
    days = pd.date_range("2019", "2022-12-31")
    starts = days[(days.day_of_year - 1) % 7 == 0]
    whole = starts.day_of_year < 365
    grid = pd.DataFrame(noise(212).reshape(4, 53), pd.Index(range(2019, 2023), name="Year"))
    for content in (
        table(year=starts.year, week=starts.day_of_year // 7 + 1)[0],
        table(date=starts)[0],
        grid.rename(columns=lambda week: f"W{week + 1}").to_csv().encode(),
    ):
        data = read(content)
        assert (data.frequency, list(data.dates)) == ("W", list(starts[whole]))
        np.testing.assert_array_equal(data.numbers(data.column), noise(212)[whole])
    sundays = pd.date_range("2017-01-01", "2017-12-31", freq="7D")
    check(table(date=sundays), sundays, "W")


def test_a_fiscal_week_53_is_a_whole_week():
    weeks = [*range(1, 53), *range(1, 54), *range(1, 53)]
    file = table(year=np.repeat([2022, 2023, 2024], [52, 53, 52]), week=weeks)
    assert (
        "approximate"
        in check(file, pd.date_range("2022-01-03", periods=157, freq="7D"), "W").notes[0]
    )


def test_lettered_parts():
    hours = pd.date_range("2020-12-30", periods=120, freq="h")
    check(table(Y=hours.year, M=hours.month, D=hours.day, H=hours.hour), hours, "h")
    months = pd.date_range("2001", periods=40, freq="MS")
    check(table(YEAR=months.year, m=months.month), months, "M")
    wins = np.random.default_rng(0).integers(1, 13, (2, 40))
    assert read(table(Year=range(1981, 2021), W=wins[0], D=wins[1])[0]).columns == ["W", "D", "y"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("years", [range(622, 900), range(1, 1980), range(850, 1850, 10)])
def test_years_below_1000(years, order):
    content, values = table(year=years[::order])
    data = read(content)
    assert data.labels == tuple(map(str, years)) and data.dates[0].year == years[0]
    np.testing.assert_array_equal(data.numbers("y")[::order], values)


def test_small_years_with_periods():
    months = np.arange(np.datetime64("0995-01"), np.datetime64("1003-01"))
    dates = pd.DatetimeIndex(months.astype("datetime64[us]"))
    check(table(year=dates.year, month=dates.month), dates, "M")
    check(table(date=[f"{month}-01" for month in months]), dates, "M")
    quarters = read(table(Year=np.repeat([1, 2, 3], 4), Quarter=[1, 2, 3, 4] * 3)[0])
    assert quarters.summary.startswith("quarterly, 0001 Q1 to 0003 Q4")
    days = pd.date_range("1999-11-01", periods=90)
    check(table(yy=days.strftime("%y"), mm=days.month, dd=days.day), days, "D")


def test_years_before_the_calendar_keep_their_rows():
    assert (
        len(read(table(year=range(-50, 1500))[0])) == len(read(table(year=range(1550))[0])) == 1550
    )


def test_one_date_in_two_spellings_is_one_table():
    days = pd.date_range("2020-01-20", periods=50)
    file = table(Date=days.strftime("%d/%m/%Y"), x=noise(50) + 1, DATE=days)
    assert read(file[0]).columns == ["x", "y"] and not read(file[0]).notes


@pytest.mark.parametrize("spelling", ["{0}년 {1}월", "{0}年{1}月份", "{0}년{1:02}월 1일"])
def test_korean_and_chinese_dates(spelling):
    months = pd.date_range("2020", periods=20, freq="MS")
    check(table(t=[spelling.format(t.year, t.month) for t in months]), months, "M")


@pytest.mark.parametrize("is_merged", [False, True])
@pytest.mark.parametrize(
    ("title", "periods", "frequency"),
    [
        ("", "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez", "M"),
        ("Month", "1 2 3 4 5 6 7 8 9 10 11 12", "M"),
        ("Quarter", "Q1 Q2 Q3 Q4", "Q"),
    ],
)
def test_periods_down_and_years_across_under_keys(title, periods, frequency, is_merged):
    keys, periods = [f"Area {letter}" for letter in "ABCDEFGH"], periods.split()
    values = noise(8 * len(periods) * 4).reshape(8, len(periods), 4)
    rows = [
        ",".join(["" if is_merged and place else key, period, *map(str, values[k, place])])
        for k, key in enumerate(keys)
        for place, period in enumerate(periods)
    ]
    data = read("\n".join([f"Area,{title},2018,2019,2020,2021", *rows]).encode())
    assert (data.frequency, data.columns, data.dates[0].year) == (frequency, keys, 2018)
    np.testing.assert_array_equal(data.frame, values.transpose(2, 1, 0).reshape(-1, 8))


def test_one_repeat_in_a_yearly_panel_keeps_the_dates():
    years, firms = [*range(2001, 2021)] * 4 + [2007], [*np.repeat(list("abcd"), 20), "c"]
    content, values = table(firm=firms, year=years)
    with pytest.raises(Question, match="2007 is a duplicate for “c”"):
        read(content)
    data = read(content, duplicates="last")
    assert (data.frequency, data.numbers("c")[6]) == ("Y", values[-1])


def test_years_and_months_in_single_precision():
    months = pd.date_range("1947-01-01", periods=40, freq="MS")
    stamps = np.float32(months.year + months.month / 100).astype(float)
    check(table(date=stamps), months, "M")
