"""A spread that changes, and a response piled up at a floor or a ceiling."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

from fsdash import methods
from fsdash.intake import read
from fsdash.models.regression.censoring import tobit
from fsdash.models.regression.spread import Driver, spread_test
from fsdash.web.panel import Scene, load_panel
from tests import tables_of_kinds as kinds
from tests.regression.tables import dataset, linear, regress, view

pytestmark = pytest.mark.filterwarnings("error")


def draw(kind, seed=0, **sizes):
    return kind(np.random.default_rng(seed), **sizes)[0]


def test_the_file_whose_spread_grows():
    frame = kinds.case("reg_fan_spread")
    result = regress(frame)
    assert (result.outliers, result.options["noise"]) == ([41], "varying")
    assert "The spread grows with x" in " ".join(result.verdict)
    assert regress(frame, **result.options).to_dict()["events"] == result.to_dict()["events"]
    steady = regress(frame, noise="steady")
    assert len(steady.outliers) > 3
    assert steady.offers == {"Let the spread vary": {"noise": "varying"}}


def test_the_file_with_a_floor():
    frame = kinds.case("reg_floor")
    result = regress(frame)
    assert (result.outliers, result.options["noise"]) == ([], "censored")
    assert "piled up at a floor of 1 in 193 of 300 rows" in result.verdict[1]
    assert result.details["noise"]["floor"] == (np.flatnonzero(frame.y == 1) + 1).tolist()
    assert len(regress(frame, noise="steady").outliers) > 50


@pytest.mark.parametrize("kind", kinds.REGRESSIONS)
def test_fresh_draws_of_each_kind(kind):
    draws = [kind(np.random.default_rng(seed)) for seed in range(100, 105)]
    assert sum(kinds.is_right(regress(frame).outliers, true) for frame, true in draws) >= 4


def test_steady_noise_stays_steady_even_with_heavy_tails():
    for seed in range(10):
        frame = linear(200, seed=seed)
        frame["y"] += np.random.default_rng(seed).standard_t(3, 200) * (seed % 2)
        assert regress(frame).options["noise"] == "steady"


def test_the_weighted_search_is_weighted_least_squares():
    frame = draw(kinds.spread_with_the_fit)
    result = regress(frame)
    weights, x = result.details["noise"]["deviations"] ** -2, sm.add_constant(frame.iloc[:, :-1])
    assert result.outliers == [1]
    clean = sm.WLS(frame.y[1:], x[1:], weights[1:]).fit()
    np.testing.assert_allclose([*result.details["coefficients"].values()], clean.params)
    np.testing.assert_allclose([*result.details["standard_errors"].values()], clean.bse)
    assert clean.scale == pytest.approx(1)
    whole = sm.OLS(frame.y * weights**0.5, x.mul(weights**0.5, axis=0)).fit()
    deletion = whole.get_influence().resid_studentized_external[0]
    assert result.search.min_outside[-2] == pytest.approx(deletion)
    assert result.events[0].t == pytest.approx(deletion)
    np.testing.assert_allclose(view(frame, "added_t")["t"][:, -1], whole.tvalues[1:])
    assert np.isfinite(view(frame, "candlestick")["cp"]).all()


def test_the_fitted_spread_is_near_the_true_one():
    frame = draw(kinds.growing_spread, n=2000)
    found = regress(frame).details["noise"]["deviations"]
    np.testing.assert_allclose(found, 0.48 * frame.x, rtol=0.15)


def test_the_test_for_groups_is_that_of_fligner_and_killeen():
    codes = np.arange(90.0) % 3
    errors = np.random.default_rng(0).normal(size=90) * (1 + codes / 2)
    errors -= np.array([np.median(errors[codes == code]) for code in codes])
    found = spread_test(Driver("shop", codes, True), errors, np.ones(90, bool))
    assert np.exp(found.log_p) == pytest.approx(
        stats.fligner(*errors.reshape(-1, 3).T).pvalue, 1e-4
    )


def test_the_censored_fit_is_the_maximum_of_its_likelihood():
    rng = np.random.default_rng(0)
    x = np.vstack([np.ones(200), rng.normal(size=(2, 200))])
    y = np.clip([0.2, 1, -0.5] @ x + rng.normal(size=200), 0, 2)
    side = (y == 2) * 1.0 - (y == 0)

    def cost(point):
        law = stats.norm(point[:3] @ x, np.exp(point[3]))
        return -np.select([side < 0, side > 0], [law.logcdf(y), law.logsf(y)], law.logpdf(y)).sum()

    best = optimize.minimize(cost, np.zeros(4)).x
    found = tobit(np.vstack([x, y]), side, np.ones(200, bool))
    np.testing.assert_allclose([*found.coefficients, np.log(found.deviation)], best, atol=1e-4)
    covariance = np.linalg.inv(approx_hess(best, cost))[:3, :3]
    np.testing.assert_allclose(found.root @ found.root.T, covariance, atol=1e-5)


def test_a_floor_does_not_flatten_the_slope():
    found = regress(draw(kinds.floor, n=3000)).details["coefficients"]
    assert found == pytest.approx({"intercept": 0.7, "x": 0.8}, abs=0.08)


@pytest.mark.parametrize(
    ("count", "outliers", "words"), [(12, 12, "a code"), (130, 0, "set aside")]
)
def test_a_pile_far_from_the_fit_is_no_censoring(count, outliers, words):
    frame = linear(200).assign(y=lambda f: np.where(f.index < count, 0, f.y + 100))
    result = regress(frame)
    assert result.outliers == list(range(1, outliers + 1))
    assert words in " ".join(result.verdict)


def test_a_curve_where_the_spread_is_narrow_makes_no_outliers():
    rng, age = np.random.default_rng(0), np.repeat(np.arange(10.0), 40)
    weight = 40 + 8 * age + 12 * (age == 0) + (1 + 3 * age) * rng.normal(size=400)
    assert len(regress(linear(400, 1).assign(x1=age, y=weight)).outliers) <= 2


@settings(max_examples=6)
@given(st.sampled_from([kinds.growing_spread, kinds.ceiling]), st.integers(-100, 100))
def test_units_of_measurement_do_not_change_the_noise(kind, exponent):
    frame = draw(kind, n=150)
    plain, moved = regress(frame), regress((frame - 1000) * 10.0**exponent)
    assert (moved.outliers, moved.options) == (plain.outliers, plain.options)


@pytest.mark.parametrize("noise", ["auto", "steady", "censored", "varying"])
@pytest.mark.parametrize("kind", [kinds.noisy_group, kinds.ceiling])
def test_the_panel_shows_the_evidence_and_overrules_it(kind, noise):
    frame = draw(kind, n=120)
    frame.loc[5, "x"] = np.nan
    result = regress(frame, noise=noise, exclude=[9])
    drawing = load_panel("regression_noise").draw(Scene(dataset(frame), result))
    assert "(p " in drawing.text and drawing.to_tree()["layers"]
    offered = [methods.canonical("regression", a.options)["noise"] for a in drawing.actions]
    assert {"steady", "varying"} <= {*offered, result.options["noise"]}
    assert ("auto" in offered) == (noise != "auto")


def test_a_response_of_two_values_is_named_and_another_is_offered():
    frame = linear().assign(treated=np.arange(80) % 2)
    result = regress(frame)
    assert result.verdict[0].startswith("“treated” takes only two values")
    assert result.offers == {"Explain y instead": {"response": "y", "predictors": None}}
    assert not regress(frame, response="y").offers


def test_counters_and_codes_are_not_variables_unless_they_are_named():
    frame = linear().assign(customer_id=np.random.default_rng(0).permutation(80) + 500)
    frame.insert(0, "rownames", range(1, 81))
    data = read(frame.to_csv(index=False).encode())
    result = methods.run(data, "regression", {})
    assert (result.options["response"], result.options["predictors"]) == ("y", ["x1", "x2", "x3"])
    assert "“customer_id” only counts or codes the rows, and was left out." in result.notes
    assert methods.run(data, "multivariate", {}).options["columns"] == ["x1", "x2", "x3", "y"]
    named = methods.run(data, "regression", {"predictors": ["customer_id"]})
    assert named.options["predictors"] == ["customer_id"]
