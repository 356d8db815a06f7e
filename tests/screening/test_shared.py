"""Shared events, from findings that are made up rather than analysed."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fsdash
from fsdash.methods.result import Event
from fsdash.methods.screening.findings import Answer, Course, Finding, Found, Member, Source
from fsdash.methods.screening.shared import count_tail, shared_events
from fsdash.methods.screening.timeline import timelines

LENGTH = 120


def source(start="2010-01-01", frequency="MS"):
    dates = pd.date_range(start, periods=LENGTH, freq=frequency)
    return Source("", fsdash.read(pd.Series(np.arange(LENGTH, dtype=float), dates)))


def finding(*spans, adjusted=None):
    events = [Found(Event("patch", start, end, -1.0, -6.0), 0.001, "") for start, end in spans]
    adjusted = np.zeros(LENGTH) if adjusted is None else adjusted
    return Finding(Answer(0.001, events), Answer(), LENGTH, course=Course(adjusted, adjusted))


def shared(findings, sources=None):
    sources = sources or [source()]
    members = {Member(k % len(sources), str(k)): each for k, each in enumerate(findings)}
    return shared_events(timelines(sources, members), members, 0.05)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8), st.integers(1, 8))
def test_the_tail_of_a_count_is_the_sum_over_outcomes(chances, count):
    chances = np.array(chances)
    outcomes = [each for each in product([0, 1], repeat=len(chances)) if sum(each) >= count]
    expected = sum(np.where(each, chances, 1 - chances).prod() for each in outcomes)
    assert count_tail(chances, count) == pytest.approx(expected, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize(("count", "events_each"), [(200, 0.06), (200, 2), (5, 1)])
def test_independent_events_are_seldom_shared(count, events_each):
    rng, sources = np.random.default_rng(0), [source()]

    def series():
        starts = rng.integers(1, LENGTH + 1, rng.poisson(events_each))
        return finding(*((start, min(start + rng.geometric(0.5) - 1, LENGTH)) for start in starts))

    assert sum(bool(shared([series() for _ in range(count)], sources)) for _ in range(60)) <= 3


def test_the_widest_comes_first_at_the_dates_that_most_have():
    findings = [finding((30, 30), (80 + k % 2, 83)) for k in range(6)]
    findings += [finding((70, 100)), finding((81, 81)), finding((55, 55))]
    found = [(each.when, len(each.events)) for each in shared(findings)]
    assert found == [("Aug 2016 to Nov 2016", 8), ("Jun 2012", 6)]


def test_a_series_that_fell_without_an_event_was_not_passed_by():
    noise = np.random.default_rng(0).normal(size=LENGTH)
    noise[56:61] = 0
    fallen = noise - 3 * (np.arange(LENGTH) >= 59)
    ended = np.where(np.arange(LENGTH) < 50, 0, np.nan)
    others = [finding(adjusted=each) for each in (noise, fallen, ended)]
    [found] = shared([*(finding((60, 61)) for _ in range(4)), *others])
    assert (found.observed, [member.name for member in found.passed_by]) == (6, ["4"])


def test_files_are_matched_by_date_within_a_frequency():
    sundays, mondays = source("2020-01-05", "W-SUN"), source("2020-03-16", "W-MON")
    findings = [finding((unit, unit)) for unit in (40, 30, 40)] * 3
    [found] = shared(findings, [sundays, mondays, source()])[:1]
    assert (found.timeline.labels[found.first], len(found.events)) == ("2020-10-04", 6)
    assert len(found.timeline.labels) == LENGTH + 10
