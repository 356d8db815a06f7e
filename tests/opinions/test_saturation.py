"""The saturation method, its views and the agreement, as a user meets them."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.statespace.structural import UnobservedComponents

import fsdash
from fsdash.methods.agreement import agreement
from fsdash.methods.result import Event
from fsdash.resources import SAMPLE_DATA
from tests.simulate import dated, pesd, structural

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def nile():
    return fsdash.read(SAMPLE_DATA / "nile.csv")


@pytest.mark.parametrize("blocks", ["auto", 2])
@pytest.mark.parametrize("country", ["ES", "FR", "DE", "IT"])
def test_steps_find_the_recession_of_2008(reference, country, blocks):
    data = fsdash.read(reference / "data" / "ipi_manufacturing.csv", column=country)
    result = fsdash.analyze(data, "saturation", indicators="step", blocks=blocks)
    falls = {result.labels[event.start - 1] for event in result.events if event.size < 0}
    assert falls & {"Oct 2008", "Nov 2008", "Dec 2008", "Jan 2009"}
    assert {event.kind for event in result.events} == {"level_shift"}


def test_the_nile_falls_in_1899(nile):
    result = fsdash.analyze(nile, "saturation", indicators="step", level=0.001)
    (event,) = result.events
    assert (event.kind, event.start, event.end) == ("level_shift", 29, None)
    flow = nile.numbers(nile.column)
    assert event.size == pytest.approx(flow[28:].mean() - flow[:28].mean(), rel=1e-4)
    assert result.verdict.startswith("The level falls by 248 from 1899.")
    assert fsdash.analyze(nile, "saturation").options["level"] == 1 / 100


@pytest.mark.parametrize("selection", ["sequential", "one-cut"])
@pytest.mark.parametrize("variances", ["auto", "fixed", "re-estimated"])
def test_both_kinds_are_told_apart_and_the_options_repeat_the_analysis(selection, variances):
    y = structural(np.random.default_rng(4))
    y[40] -= 9 * pesd()
    y[100:] += 9 * pesd()
    result = fsdash.analyze(dated(y), "saturation", selection=selection, variances=variances)
    strongest = sorted((e.kind, e.start, e.end) for e in result.events[:2])
    assert strongest == [("additive", 41, 41), ("level_shift", 101, None)]
    again = fsdash.analyze(dated(y), "saturation", **result.options)
    assert again.to_dict()["events"] == result.to_dict()["events"]


def test_gaps_and_excluded_units_are_never_flagged():
    y = np.random.default_rng(0).normal(size=80)
    y[20] += 12
    y[50:] += 8
    y[[0, 50, 51, 79]] = np.nan
    data = fsdash.Dataset(pd.DataFrame({"y": y}), tuple(map(str, range(1, len(y) + 1))))
    found = fsdash.analyze(data, "saturation", exclude=[21], level=1e-4).to_dict()
    json.dumps(found, allow_nan=False)
    assert found["outliers"] == [53]


def test_weak_events_are_not_announced_as_findings():
    result = fsdash.analyze(np.random.default_rng(1).normal(size=100), "saturation", level=0.05)
    assert result.events
    assert result.verdict.startswith("Nothing stands out clearly.")


def test_a_block_too_large_is_refused_with_the_limit():
    with pytest.raises(fsdash.InputError, match=r"at most 1,000 indicators.* 3 blocks"):
        fsdash.analyze(np.random.default_rng(0).normal(size=2500), "saturation", blocks=2)


def test_the_fit_of_the_nile_matches_statsmodels(nile):
    view = fsdash.analyze(nile, "saturation").view("goodness")
    plain, flow = view["without"], nile.numbers(nile.column)
    model = UnobservedComponents(flow, "llevel", use_exact_diffuse=True)
    expected = model.fit(disp=False, method="nm", maxiter=500)
    variance, errors = expected.forecasts_error_cov[0, 0, -1], expected.standardized_forecasts_error
    assert plain["log_likelihood"] == pytest.approx(expected.llf, abs=1e-4)
    assert plain["r_squared"] == pytest.approx(1 - variance / np.diff(flow).var(ddof=1), abs=1e-3)
    assert plain["aic"] == pytest.approx(np.log(variance) + 2 * 3 / 100, abs=1e-3)
    assert plain["durbin_watson"] == pytest.approx(durbin_watson(errors[0, 1:]), abs=1e-3)
    assert view["with"]["bic"] < plain["bic"]


def test_treating_repeated_shifts_helps_forecasts():
    y = np.random.default_rng(0).normal(size=120) + 12.0 * (np.arange(120) // 20 % 2)
    view = fsdash.analyze(y, "saturation", indicators="step", period=1, cycle=False).view(
        "forecasts"
    )
    assert view["horizons"] == list(range(1, 13))
    assert view["count"] == [len(view["origins"]) - lag for lag in range(12)]
    assert view["with"][0] < view["without"][0]
    assert view["p_value"][0] < 0.05


def test_too_short_a_series_for_forecasts_says_how_long_it_must_be():
    result = fsdash.analyze(np.random.default_rng(0).normal(size=12), "saturation")
    with pytest.raises(fsdash.InputError, match=r"at least \d+ observations"):
        result.view("forecasts")


@pytest.mark.parametrize("name", ["saturation", "patches"])
def test_second_opinions_keep_the_column_model_and_exclusions(name):
    y = 200 + structural(np.random.default_rng(0))
    y[[30, 90]] *= 1.3
    frame = pd.DataFrame({"other": dated(y[::-1]), "wanted": dated(y)})
    options = {"column": "wanted", "transform": "log", "calendar": True, "exclude": [31]}
    view = fsdash.analyze(frame, "series", **options).view(name)
    assert view["method"] == name
    assert {key: view["options"][key] for key in options} == options
    assert view["events"][0]["start"] == 91
    assert 31 not in view["outliers"]


def test_agreement_joins_a_patch_with_its_two_steps():
    def event(start, end):
        return Event("patch", start, end, 1.0, 5.0)

    labels = [str(unit) for unit in range(1, 61)]
    events = {
        "a": [event(10, 14), event(30, None)],
        "b": [event(10, None), event(15, None), event(31, None)],
        "c": [event(10, 14), event(50, 50)],
    }
    assert agreement(events, labels) == (
        "All the methods find something at 10 to 14; a and b agree on 30; only c flags 50."
    )
    assert agreement({"a": [], "b": []}, labels) == "The methods agree: none finds anything."
