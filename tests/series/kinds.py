"""Made-up series of the kinds that people bring, each with what its verdict must say.

The files in tests/cases are one draw of each kind from another generator.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from dateutil.easter import easter

from fsdash.models.calendar import feasts


class Draw(NamedTuple):
    series: pd.Series
    must_find: list  # (kinds, first unit, last unit) between which an event starts
    most_others: int = 0


def is_right(result, must_find, most_others):
    wanted = [
        [e for e in result.events if e.kind in kinds and first <= e.start <= last]
        for kinds, first, last in must_find
    ]
    return all(wanted) and len(result.events) - len(wanted) <= most_others


def dates(start, count, frequency):
    return pd.date_range(start, periods=count, freq=frequency)


def spiked(values, index, unit, times=1.0, plus=0.0, most_others=0, digits=3):
    values = np.array(values, float)
    values[unit - 1] = values[unit - 1] * times + plus
    return Draw(pd.Series(values.round(digits), index), [(["additive"], unit, unit)], most_others)


def wobble(rng, count, spread):
    return np.exp(rng.normal(0, spread, count) + rng.normal(0, spread / 10, count).cumsum())


def wave(count, period, phase=0.0):
    return np.sin(2 * np.pi * np.arange(count) / period + phase)


def shop(rng, index):
    week = np.array([0.9, 0.92, 0.95, 1.0, 1.15, 1.3, 0.8])[index.day_of_week]
    return 1000 * week * wobble(rng, len(index), 0.05)


def closed_holidays(rng):
    index = dates("2021-01-04", 1095, "D")
    closed = index.strftime("%m-%d").isin(["01-01", "05-01", "12-25", "12-26"])
    return spiked(shop(rng, index) * ~closed, index, 501, 1.6, most_others=1, digits=0)


def month_end_peak(rng):
    index = dates("2022-01-03", 730, "D")
    return spiked(shop(rng, index) * (1 + 0.6 * index.is_month_end), index, 401, 0.65, 0, 1)


def two_years_daily_december(rng):
    index = dates("2023-01-01", 731, "D")
    advent = (index.month == 12) & (index.day <= 24)
    return spiked(shop(rng, index) * (1 + 0.5 * advent), index, 151, 1.6)


def closed_weekends(rng):
    index = dates("2023-01-02", 364, "D")
    return spiked(shop(rng, index) * (index.day_of_week < 5), index, 151, 1.6, digits=0)


def closed_sundays(rng):
    index = dates("2023-01-02", 364, "D")
    return spiked(shop(rng, index) * (index.day_of_week < 6), index, 151, 1.6, digits=0)


def weekly_sales(rng, count):
    return 2000 * (1 + 0.1 * wave(count, 52.18)) * wobble(rng, count, 0.03)


def christmas_weekly(rng):
    index = dates("2015-01-01", 261, "7D")
    days_left = np.array([(pd.Timestamp(day.year, 12, 24) - day).days for day in index])
    peak = 1 + 0.8 * ((days_left >= 0) & (days_left < 7)) + 0.35 * (days_left // 7 == 1)
    return spiked(weekly_sales(rng, 261) * peak, index, 131, 0.75, most_others=1)


def easter_weekly(rng):
    index = dates("2014-01-04", 313, "7D")
    has_easter = np.array([0 <= (easter(day.year) - day.date()).days < 7 for day in index])
    return spiked(weekly_sales(rng, 313) * (1 + 0.35 * has_easter), index, 191, 0.75, 0, 1)


def lunar_new_year(rng):
    index = dates("2008-01-01", 144, "MS")
    first_days = feasts.feast_days(feasts.LUNAR_NEW_YEAR, 2008, 2019)
    days = pd.DatetimeIndex((first_days[:, None] + np.arange(10)).ravel())
    share = days.to_period("M").value_counts().reindex(index.to_period("M"), fill_value=0) / 10
    values = 500 * 1.005 ** np.arange(144) * (1 - 0.3 * share.to_numpy()) * wobble(rng, 144, 0.02)
    return spiked(values, index, 79, 0.85, most_others=1)


def traffic(rng, index):
    hour = index.hour.to_numpy()
    rush = 20 + 100 * np.exp(-((hour - 8) ** 2) / 4) + 90 * np.exp(-((hour - 17) ** 2) / 6)
    lazy = 20 + 60 * np.exp(-((hour - 14) ** 2) / 20)
    return np.where(index.day_of_week < 5, rush, lazy) * wobble(rng, len(index), 0.06)


def hourly_weekend_shape(rng):
    index = dates("2024-04-01", 840, "h")
    return spiked(traffic(rng, index), index, 393, 0.5, most_others=1)


def hourly_closed_night(rng):
    index = dates("2024-04-01", 672, "h")
    is_open = (index.hour >= 8) & (index.hour < 20)
    values = (60 + 25 * wave(672, 24, -2)) * wobble(rng, 672, 0.1) * is_open
    return spiked(values, index, 397, 2, most_others=1, digits=0)


def _counts(rng, mean, spike):
    values = rng.poisson(mean, 200)
    return spiked(values, dates("2023-01-02", 200, "D"), 121, 0, spike)


def sparse_counts(rng):
    return _counts(rng, 0.4, 12)


def counts_mean1(rng):
    return _counts(rng, 1, 12)


def counts_mean3(rng):
    return _counts(rng, 3, 18)


def _off_season(rng, months, most_others):
    year = np.zeros(12)
    year[6 - months // 2 :][:months] = 300 + 700 * np.sin(np.linspace(0, np.pi, months))
    values = np.tile(year, 10) * wobble(rng, 120, 0.07)
    return spiked(values, dates("2012-01-01", 120, "MS"), 67, 0.4, 0, most_others, 0)


def off_season_zero(rng):
    return _off_season(rng, 5, 0)


def off_season_short(rng):
    return _off_season(rng, 8, 1)


def one_zero_in_growth(rng):
    values = 80 * 1.02 ** np.arange(144) * (1 + 0.15 * wave(144, 12)) * wobble(rng, 144, 0.04)
    values[60] = 0
    draw = spiked(values, dates("2010-01-01", 144, "MS"), 26, 1.35)
    return draw._replace(must_find=[*draw.must_find, (["additive"], 61, 61)])


def leading_zeros(rng):
    values = 200 * wobble(rng, 156, 0.07) * (np.arange(156) >= 60)
    draw = spiked(values, dates("2021-01-04", 156, "7D"), 121, 1.7)
    return draw._replace(must_find=[*draw.must_find, (["level_shift"], 61, 61)])


def variance_change(rng):
    values = 50 + rng.normal(size=200) * np.where(np.arange(200) < 140, 1, 3)
    draw = spiked(values, dates("2005-01-01", 200, "MS"), 51, plus=7)
    return draw._replace(must_find=[*draw.must_find, (["spread_change"], 130, 152)])


def garch(rng, count, degrees=None):
    shocks = rng.normal(size=count)
    if degrees:
        shocks = rng.standard_t(degrees, count) * np.sqrt(1 - 2 / degrees)
    variance, values = 1.0, []
    for shock in shocks:
        values.append(shock * np.sqrt(variance))
        variance = 0.02 + 0.1 * values[-1] ** 2 + 0.88 * variance
    return pd.Series(values, dates("2002-01-01", count, "B"))


def garch_returns(rng):
    return Draw(garch(rng, 500), [])


def rounded_rate(rng):
    values = 5 + rng.normal(0, 0.06, 180).cumsum()
    return spiked(values, dates("2008-01-01", 180, "MS"), 101, plus=1, digits=1)


def rounded_sensor(rng):
    values = 21 + 0.4 * wave(240, 24) + rng.normal(0, 0.25, 240)
    return spiked(values, dates("2024-03-04", 240, "h"), 101, 0, 27, digits=0)


def percent_near_100(rng):
    values = 100 / (1 + np.exp(-rng.normal(4.2, 0.45, 156)))
    return spiked(values, dates("2021-01-04", 156, "7D"), 91, 0, 80, most_others=1, digits=2)


def policy_rate(rng):
    steps = 0.25 * rng.choice([-2, -1, 0, 1, 2], 150, p=[0.02, 0.08, 0.8, 0.08, 0.02])
    return Draw(pd.Series(6 + steps.cumsum(), dates("2008-01-01", 150, "MS")), [])


def rain_first(rng):
    values = (rng.random(365) < 0.35) * rng.gamma(0.8, 7, 365)
    return Draw(pd.Series(values.round(1), dates("2022-01-01", 365, "D")), [])


def stuck_sensor(rng):
    values = (21 + wave(300, 24) + rng.normal(0, 0.5, 300)).round(2)
    values[149:190] = values[149]
    return Draw(pd.Series(values, dates("2024-03-04", 300, "h")), [(["flat"], 149, 152)])


def year_to_date(rng):
    flows = 100 * (1 + 0.1 * wave(120, 12)) * wobble(rng, 120, 0.05)
    flows[64] *= 1.5
    totals = pd.Series(flows.reshape(10, 12).cumsum(axis=1).ravel(), dates("2012-01-01", 120, "MS"))
    return Draw(totals, [(["additive"], 65, 65)], 1)


def short_monthly_december(rng):
    values = (100 + 60 * (np.arange(24) % 12 == 11)) * wobble(rng, 24, 0.025)
    return spiked(values, dates("2022-01-01", 24, "MS"), 17, 1.5)


def short_daily(rng):
    index = dates("2024-01-03", 18, "D")
    return spiked(rng.poisson(np.where(index.day_of_week < 5, 50, 3)), index, 14, 0, 140)


def trend_turn(rng):
    values = 200 + np.where(np.arange(150) < 90, -0.8, 1.2).cumsum() + rng.normal(0, 3, 150)
    return Draw(pd.Series(values, dates("2024-01-01", 150, "D")), [(["slope_change"], 86, 96)])


def long_patch(rng):
    steps = rng.normal(0.5, 1, 400)
    steps[[50, 350]] += [-9, 9]
    shifts = [(["level_shift"], unit, unit) for unit in (51, 351)]
    return Draw(pd.Series(300 + steps.cumsum(), dates("1990-01-01", 400, "MS")), shifts)


def opposite_events(rng):
    values = 100 + rng.normal(0, 0.3, 160).cumsum() + rng.normal(0, 0.5, 160)
    values[100:] -= 6
    values[101:] -= 9
    return Draw(pd.Series(values, dates("2008-01-01", 160, "MS")), [(["ramp"], 101, 101)])


def clean_days(rng):
    index = dates("2021-01-01", 1096, "D")
    return pd.Series(shop(rng, index) * (1 + 0.1 * wave(1096, 365.25)), index)


def clean_hours(rng):
    index = dates("2024-04-01", 24 * 7 * 8, "h")
    return pd.Series(traffic(rng, index), index)


TELLING = (long_patch, opposite_events, trend_turn, short_daily, short_monthly_december)
NOISE = (
    *(sparse_counts, counts_mean1, counts_mean3, rain_first, percent_near_100, rounded_rate),
    *(rounded_sensor, policy_rate, off_season_zero, off_season_short, leading_zeros),
    *(one_zero_in_growth, variance_change, garch_returns, stuck_sensor, year_to_date),
)
CALENDAR = (
    *(closed_holidays, month_end_peak, two_years_daily_december, closed_weekends, closed_sundays),
    *(christmas_weekly, easter_weekly, lunar_new_year, hourly_weekend_shape, hourly_closed_night),
)
