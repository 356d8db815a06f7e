"""Real series whose causes are known."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fsdash
from benchmarks import calendar
from fsdash.resources import SAMPLE_DATA
from tests.series.cases import found, run, sample


@pytest.mark.parametrize("country", ["ES", "FR", "SK", "BE", "AT"])
def test_the_spring_of_2020_is_one_event(real, country):
    result = run(fsdash.read(real / "manufacturing_europe.csv"), column=country)
    (event,) = [e for e in result.events if result.labels[e.start - 1][-4:] in ("2019", "2020")]
    assert result.labels[event.start - 1] in ("Mar 2020", "Apr 2020") and event.size < 0


def test_spain_leads_with_its_collapse_which_the_search_sees(real):
    result = run(fsdash.read(real / "manufacturing_europe.csv"), column="ES")
    assert result.events[0].kind == "episode" and result.verdict[0].startswith("From Mar 2020")
    assert result.labels[result.events[1].start - 1].endswith("2008")
    assert result.search.signal is not None
    assert set(result.search.entry_order[-3:]) <= set(result.events[0].units)
    after = run(fsdash.read(real / "manufacturing_europe.csv"), column="ES", after_events=True)
    assert after.search.signal is None and found(after) == found(result)


def test_births_have_holidays_and_few_events(real):
    series = calendar.births(real)
    result = run(series)
    assert len(result.events) <= 20 and "US holidays" in " ".join(result.verdict)
    assert calendar.rank(result.events, series, "1986-03-12", "1986-03-12") <= 5


def test_taxi_rides_have_their_five_causes(real):
    series = calendar.taxi(real)
    events = run(series).events
    ranks = {name: calendar.rank(events, series, *days) for name, days in calendar.CAUSES.items()}
    assert len(events) <= 30 and max(ranks.values()) <= 15 and ranks["blizzard"] <= 3


def test_the_altered_sample_raised_in_2004_enters_last():
    data = sample("elec_equip")
    values = data.numbers(data.numeric_columns[0])
    values[108:118] *= 1.2
    result = run(pd.Series(values, data.dates))
    assert np.array_equal(np.sort(result.search.entry_order[-10:]), np.arange(109, 119))


def test_the_kernels_run_uncompiled():
    command = [sys.executable, "-m", "fsdash", "analyze", str(SAMPLE_DATA / "nile.csv")]
    printed = subprocess.check_output(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, text=True
    )
    assert "The level falls by 248 from 1899." in printed and "Nothing else" in printed
