import numpy as np
import pandas as pd
import pytest

import fsdash
from fsdash.models.multivariate.envelopes import residual_envelope
from fsdash.models.vecm.outliers import find_outliers
from fsdash.models.vecm.system import make_system
from tests.cointegration.systems import paper_system, with_innovations


def analyze(values, **options):
    return fsdash.analyze(pd.DataFrame(values), "cointegration", **{"rank": 1, "lags": 2} | options)


@pytest.fixture
def table():
    return pd.DataFrame(paper_system(100, np.random.default_rng(0)), columns=["a", "b"])


@pytest.mark.parametrize("length", [75, 200])
def test_clean_systems_seldom_get_an_outlier(length):
    rng = np.random.default_rng(1)
    systems = (make_system(paper_system(length, rng), 2) for _ in range(100))
    found = (
        find_outliers(one, 1, one.complete, residual_envelope(2, one.coefficients(1)), 0.01, False)
        for one in systems
    )
    assert sum(outlying.any() for _, outlying in found) <= 3


def test_an_additive_outlier_shows_twice_and_is_one_event(table):
    table.iloc[31, 0] += 0.2
    result = analyze(table)
    assert result.outliers[:2] == [32, 33]
    assert [(event.kind, event.start) for event in result.events] == [("additive", 32)]
    assert result.events[0].size == pytest.approx(0.2, abs=0.04)
    assert "again just after" in result.verdict


def test_a_large_shock_shows_once():
    shocks = np.zeros((100, 2))
    shocks[49, 0] = 0.5
    result = analyze(paper_system(100, np.random.default_rng(2), shocks))
    assert [(event.kind, event.start) for event in result.events] == [("innovation", 50)]


def test_a_level_shift_is_one_event(table):
    table.iloc[89:, 1] += 0.4
    first = analyze(table).events[0]
    assert (first.kind, first.start, first.end) == ("level_shift", 90, None)


def test_dummies_take_the_outlier_away_and_mend_normality(table):
    table.iloc[31, 0] += 0.3
    result = analyze(table, treat="additive:32")
    before, after = (fit["details"]["tests"] for fit in (result.view("before"), result.to_dict()))
    assert result.outliers == []
    assert before["normality"]["p_value"] < 0.001 < 0.05 < after["normality"]["p_value"]


def test_a_users_dummy_explains_its_periods(table):
    table.iloc[60:, 0] += 0.5
    dummies = {f"d{t}": 1.0 * (table.index == t) for t in (60, 61, 62)}
    dummies["after"] = 1.0 * (table.index >= 60)
    assert 61 in analyze(table).outliers
    result = analyze(table.assign(**dummies), dummies=list(dummies))
    assert (result.outliers, result.options["columns"]) == ([], ["a", "b"])


def test_the_search_finds_more_of_a_cluster_than_the_weights():
    rng, lead = np.random.default_rng(3), 0
    for _ in range(60):
        values, truth = with_innovations(paper_system(100, rng), 10, True, rng)
        found = analyze(values).to_dict()
        weights, limit = found["details"]["weights"], found["details"]["critical_weight"]
        lead += len(truth & set(found["outliers"])) - sum(weights[t - 1] <= limit for t in truth)
    assert lead > 0


def test_the_rank_is_proposed(table):
    assert analyze(table, rank="auto", lags="auto").options["rank"] == 1
    walks = np.random.default_rng(4).normal(0.2, size=(200, 3)).cumsum(axis=0)
    assert analyze(walks, rank="auto").options["rank"] == 0


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"rank": 3}, "With 2 series the rank is at most 2"),
        ({}, {"seasonal": True}, "Seasonal dummies need"),
        ({}, {"treat": "innovation:101"}, "There is no unit 101"),
        ({}, {"exclude": "20-100"}, "too few rows: 2 series with 2 lags need at least 24"),
        ({}, {"columns": "a,b", "dummies": "b"}, "“b” cannot be both"),
        ({"d": 1.0}, {"dummies": "d"}, "The dummy “d” is constant"),
        ({"year": 0.25 * np.arange(100)}, {}, "“year” changes by the same amount"),
        ({"c": lambda table: table.a.shift()}, {}, "“c” follows exactly from its own past"),
    ],
)
def test_refusals_name_the_cause(table, columns, options, message):
    with pytest.raises(fsdash.InputError, match=message):
        analyze(table.assign(**columns), **options)
