"""Daily and hourly data: the calendar of residuals, and the patterns."""

import numpy as np

import fsdash
from fsdash.resources import SAMPLE_DATA
from tests import made_up


def test_hours_lie_in_columns_of_days(dashboard):
    data, result = made_up.analysis(24 * 30)
    page = dashboard
    page.show(data, result)
    episode = result.events[0].units  # 16 January, from midnight to 11:00

    def is_blue(day, hour):
        place = page.pixel("calendar", f"2001-01-{day} 12:00", hour)
        return page.highlighted("calendar", place, "var(--lower)", "base") > 20

    assert is_blue(16, 6) and not is_blue(16, 18) and not is_blue(15, 6)
    corners = (("2001-01-16 06:00", 0.4), ("2001-01-16 18:00", 11.6))
    page.drag(*(page.at("calendar", *corner) for corner in corners))
    assert page.selection == episode
    assert page.highlighted("calendar") and page.highlighted("series")
    assert len(page.selected_rows("events")) == 1

    page.click(page.at("calendar", "2001-01-03 12:00", 20.5))
    assert page.selection == [2 * 24 + 20 + 1]
    page.panel("events").get_by_text("episode").click()
    assert page.frame().range("calendar") == page.range("series")
    assert page.range("calendar")[0].startswith("2001-01-14")


def test_a_pattern_lights_its_days_in_the_calendar(dashboard):
    data = fsdash.read(SAMPLE_DATA / "us_births.csv")
    result = fsdash.analyze(data)._result
    page = dashboard
    page.show(data, result)
    row = [pattern.name for pattern in result.patterns].index("Labor Day")
    days = data.dates
    labor = np.flatnonzero((days.month == 9) & (days.day <= 7) & (days.day_of_week == 0))

    page.click(page.at("patterns", -5, row))
    assert page.selection == (labor + 1).tolist()
    assert page.highlighted("calendar", page.pixel("calendar", "2012-09-06", 0))  # a Monday
    assert not page.highlighted("calendar", page.pixel("calendar", "2012-09-06", 4.5))

    # Each dot lies where the Mondays before and after put it.
    births = data.numbers("births")
    falls = 100 * (2 * births[labor] / (births[labor - 7] + births[labor + 7]) - 1)
    page.keys("Escape").drag(
        page.at("patterns", falls.min() - 3, row - 0.3),
        page.at("patterns", falls.max() + 3, row + 0.3),
    )
    assert page.selection == (labor + 1).tolist()
    assert page.violations() == []
