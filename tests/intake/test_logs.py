"""Logs of transactions and readings, against pandas' own resampling."""

import numpy as np
import pandas as pd
import pytest

from fsdash.intake import Question, limits, logs, read, series

RNG = np.random.default_rng(0)
TIMES = pd.Timestamp("2023-01-02") + pd.to_timedelta(RNG.integers(0, 200 * 86_400, 1200), "s")
LOG = pd.DataFrame(
    {
        "Order no": RNG.permutation(1200) + 7000,
        "placed": TIMES,
        "shop": RNG.choice(["North", "South", "East"], 1200),
        "amount": RNG.gamma(2, 20, 1200).round(2),
        "shipped": TIMES + pd.to_timedelta(RNG.integers(86_400, 9 * 86_400, 1200), "s"),
    }
)
STEPS = {"h": "h", "D": "D", "W": "W-SUN", "M": "MS"}


def csv(frame):
    return frame.to_csv(index=False).encode()


def asked(content, **options):
    with pytest.raises(Question) as caught:
        read(content, **options)
    return caught.value


@pytest.mark.parametrize("is_timed", [True, False])
def test_one_answer_gives_totals_means_or_counts(is_timed):
    log = LOG if is_timed else LOG.assign(placed=TIMES.normalize())
    question = asked(content := csv(log))
    offered = {label: value for value, label in question.answers}
    names = {"D": "Daily", "W": "Weekly", "M": "Monthly"} | ({"h": "Hourly"} if is_timed else {})
    for alias, name in names.items():
        groups = log.set_index("placed")["amount"].resample(STEPS[alias])
        figures = {
            "totals": groups.sum(min_count=1),
            "means": groups.mean(),
            "counts": groups.size(),
        }
        for figure, expected in figures.items():
            data = read(content, **{question.option: offered[f"{name} {figure}"]})
            assert data.frequency == alias and "dated by “placed”" in data.notes[0]
            np.testing.assert_allclose(data.numbers(data.column), expected)
    assert ({"frequency": "W", "duplicates": "sum"}, "Weekly totals") in question.buttons


def test_the_other_date_can_be_chosen():
    data = read(csv(LOG), frequency="D sum", date_column="shipped")
    assert data.dates[-1] == LOG["shipped"].max().normalize()
    assert np.nansum(data.numbers("amount")) == pytest.approx(LOG["amount"].sum())


@pytest.mark.parametrize("columns", [["placed", "shop"], ["Order no", "placed"], ["placed"]])
def test_a_log_without_amounts_is_counted(columns):
    question = asked(content := csv(LOG[columns]))
    assert not [label for _, label in question.answers if "totals" in label]
    data = read(content, frequency=dict(map(reversed, question.answers))["Weekly counts"])
    assert data.columns == ["count"] and data.numbers("count").sum() == len(LOG)


def test_days_in_three_columns_are_a_log_too():
    parts = {"year": TIMES.year, "month": TIMES.month, "day": TIMES.day, "delay": LOG["amount"]}
    assert ("mean", "Daily means") in asked(csv(pd.DataFrame(parts))).answers


def test_days_are_local_whatever_the_offset():
    times = TIMES.tz_localize("UTC").tz_convert("Europe/Paris")
    data = read(csv(pd.DataFrame({"time": times, "amount": LOG["amount"]})), frequency="D count")
    np.testing.assert_array_equal(data.numbers("count"), pd.Series(1, times).resample("D").size())


def test_a_logger_that_drifts_keeps_one_value_for_each_step():
    times = pd.date_range("2024", periods=300, freq="10min")
    times += pd.to_timedelta(RNG.integers(-20, 20, 300), "s")
    content = csv(pd.DataFrame({"time": times, "level": LOG["amount"][:300]}))
    value, label = asked(content).answers[0]
    assert label == "One value every 10 minutes"
    np.testing.assert_array_equal(
        read(content, frequency=value).numbers("level"), LOG["amount"][:300]
    )


def test_a_series_over_the_limit_is_offered_longer_periods():
    hours = pd.date_range("2010", periods=limits.MAX_SERIES_POINTS + 1, freq="h")
    load = pd.Series(RNG.normal(size=len(hours)), hours)
    assert len(read(load[:-1])) == 100_000
    question = asked(load)
    assert "over the limit of 100,000" in question.cause
    assert {"Daily totals", "Daily means", "Weekly totals", "Weekly means"} < {
        label for _, label in question.answers
    }


def test_a_long_panel_stays_a_panel(monkeypatch):
    for module in (logs, series):
        monkeypatch.setattr(module, "MAX_SERIES_POINTS", 200)
    hours = pd.date_range("2024", periods=240, freq="h", name="time")
    wide = pd.DataFrame(
        RNG.normal(size=(240, 2)).round(2), hours, pd.Index(["a", "b"], name="sensor")
    )
    content = wide.stack().rename("value").to_csv().encode()
    assert "D mean" in dict(asked(content).answers)
    np.testing.assert_allclose(read(content, frequency="D mean").frame, wide.resample("D").mean())
