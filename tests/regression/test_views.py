"""The fan plot, added-variable t and the candlestick, against statsmodels and the paper."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols

import fsdash
from fsdash import methods
from fsdash.methods.regression.design import result_design
from fsdash.methods.series.terms import candlestick
from fsdash.models.regression.screening import screen_models
from fsdash.progress import silent
from fsdash.resources import SAMPLE_DATA
from tests.regression.refits import cp_values
from tests.regression.tables import dataset, linear, regress, sample, view

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def ozone():
    return view(sample("ozone").frame, "candlestick", transform="log")


def terms(found, index):
    return found["models"][index]["terms"]


def test_the_final_score_is_the_t_of_the_constructed_variable():
    frame = sample("wool").frame
    fan, y = view(frame, "fan"), frame.cycles
    mean = stats.gmean(y)
    for power, scores in zip(fan["powers"], fan["scores"], strict=True):
        w = y**power * (np.log(y / mean) - 1 / power) / power if power else None
        w = np.log(y) * (np.log(y) / 2 - np.log(mean)) if w is None else w
        table = frame.assign(z=stats.boxcox(y, power), w=w)
        t = ols("z ~ length + amplitude + load + w", table).fit().tvalues["w"]
        assert scores[-1] == pytest.approx(-t, rel=1e-8)
    assert fan["best"] == 0


def test_there_is_no_fan_for_a_negative_response():
    fan = view(linear(), "fan")
    assert fan["powers"] == [] and "0 or less" in fan["notes"][0]


def test_added_t_ends_at_the_ordinary_test_of_each_term():
    frame = linear().assign(shop=list("abcd") * 20)
    frame.loc[frame.shop == "b", "y"] += 1
    added, fit = view(frame, "added_t"), ols("y ~ x1 + x2 + x3 + shop", frame).fit()
    np.testing.assert_allclose(added["t"][:3, -1], fit.tvalues[["x1", "x2", "x3"]], 1e-9)
    chance = fit.compare_f_test(ols("y ~ x1 + x2 + x3", frame).fit())[1]
    assert 2 * stats.t.sf(added["t"][3, -1], fit.df_resid) == pytest.approx(chance, rel=1e-6)


def test_the_candlestick_chooses_as_the_paper_does(ozone):
    assert (ozone["searched"], ozone["screened"], ozone["central"]) == (512, False, [297, 324])
    assert terms(ozone, ozone["suggested"]) == ["trend", "x3", "x7"]
    best_of_five = next(model for model in ozone["models"] if model["p"] == 5)
    assert best_of_five["terms"] == ["trend", "x2", "x3", "x7"]
    assert best_of_five["last_units"][-4:] == [150, 205, 286, 327]
    upper = ozone["bands"][ozone["sizes"].index(4), 1]
    assert (ozone["cp"][ozone["suggested"]] > upper)[-5:].all()  # figure 6
    assert upper[-1] == pytest.approx(6 * stats.f.ppf(0.975, 6, 320) + 8 - 10)


def test_a_candle_summarises_the_model_s_own_search(ozone):
    frame = sample("ozone").frame.assign(one=1.0)
    y, full = np.log(frame.pop("ozone")).to_numpy(), frame / frame.max()
    for index in (ozone["suggested"], ozone["suggested"] + 3):
        model, start = ozone["models"][index], ozone["last_entry"][index] <= 200
        x = full[["one", *model["terms"]]].to_numpy()
        cp = cp_values(x, full.to_numpy(), y, start, 297)
        np.testing.assert_allclose(ozone["cp"][index, -34:], cp, atol=1e-7)
        central = cp[:-6]
        summary = [central.min(), central.max(), central.mean(), np.median(central)]
        np.testing.assert_allclose([model[k] for k in ("low", "high", "mean", "median")], summary)


def test_adopting_a_model_keeps_the_other_candidates():
    frame = linear(predictors=4)
    found = view(frame, "candlestick", predictors="x2", force="x1")
    assert found["terms"] == ["x1", "x2", "x3", "x4"]
    assert terms(found, found["current"]) == ["x2"]
    assert all("x1" in m["terms"] for m in found["models"] if m["terms"] != ["x2"])
    assert view(frame, "candlestick", predictors="x2", candidates="x4")["terms"] == ["x2", "x4"]


def test_many_terms_are_screened_and_the_true_model_survives_outliers():
    frame = linear(200, 16).assign(shop=list("abcd") * 50)
    noise = np.random.default_rng(1).normal(size=200)
    frame["y"] = frame.x2 - frame.x9 + 2 * (frame.shop == "c") + noise + 25 * (frame.index < 4)
    found = view(frame, "candlestick", force="x16")
    assert found["screened"] and "screening" in found["notes"][0]
    assert terms(found, found["suggested"]) == ["x2", "x9", "x16", "shop"]


def test_screening_finds_the_best_subset_of_each_size():
    frame = sample("ozone").frame
    design = result_design(dataset(frame), regress(frame, transform="log"))
    kept = screen_models(design, frozenset(), [design.eligible], 60)

    def squares(model):
        return np.linalg.lstsq(design.columns[[0, *design.rows(model)]].T, design.columns[-1])[1][0]

    for size in range(1, 9):
        assert frozenset(min(combinations(range(9), size), key=squares)) in kept


def series_candlestick(source):
    data = fsdash.read(source)
    return data, candlestick(data, methods.run(data, "series", {}), silent)


def test_the_nile_needs_its_shift_and_nothing_else():
    data, found = series_candlestick(SAMPLE_DATA / "nile.csv")
    model = found["models"][found["suggested"]]
    assert model["terms"] == ["level shift 1899"]
    assert data.labels[model["last_units"][-1] - 1] == "1913"


def test_a_series_gets_related_columns_as_one_term_and_its_models_can_be_adopted():
    rng, t = np.random.default_rng(0), np.arange(180)
    price = rng.normal(size=180)
    sales = 4 * np.sin(2 * np.pi * t / 12) - 2 * price + rng.normal(size=180)
    dates = pd.date_range("2001-01", periods=180, freq="MS")
    table = pd.DataFrame({"sales": sales, "price": price, "trend": rng.normal(size=180)}, dates)
    data, found = series_candlestick(table)
    assert {"trend (built in)", "trend", "lag 1", "lags 12–13", "Easter"} < set(found["terms"])
    model = found["models"][found["suggested"]]
    assert (model["terms"], model["p"]) == (["harmonic 1", "price"], 4)
    adopted = methods.run(data, "series", model["options"]).options
    assert (adopted["predictors"], adopted["seasonal"], adopted["trend"]) == (
        ["price"],
        True,
        "level",
    )
