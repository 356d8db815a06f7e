"""Skewed columns and copied rows in the Mahalanobis search."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import fsdash
from fsdash import methods
from fsdash.intake import as_dataset
from fsdash.models.multivariate.powers import make_family, signed_roots
from fsdash.web.panel import Scene, load_panel
from tests import tables_of_kinds as kinds

pytestmark = pytest.mark.filterwarnings("error")


def run(frame, method="multivariate", **options):
    return methods.run(as_dataset(frame), method, options)


def test_the_skewed_file_leads_with_its_skew_and_offers_logs():
    frame = kinds.case("mv_skewed")
    result = run(frame)
    assert result.verdict[0].startswith("The columns a, b and c are skewed")
    assert result.verdict[1:] == ["With logs, every row fits."]
    assert run(frame, **result.offers["Use logs"]).outliers == []
    chosen = run(frame, transform="auto")
    assert (chosen.outliers, chosen.options["transform"], chosen.offers) == ([], "log", {})


@pytest.mark.parametrize("method", ["multivariate", "clusters"])
def test_the_file_with_copies(method):
    frame = kinds.case("mv_duplicates")
    result = run(frame, method)
    assert result.outliers == [21]
    assert "50 rows are exact copies" in " ".join(result.notes)
    assert run(pd.concat([frame, frame[20:21]], ignore_index=True), method).outliers == [21, 151]


@pytest.mark.parametrize("kind", kinds.SEVERAL_VARIABLES)
def test_fresh_draws_of_each_kind(kind):
    draws = [kind(np.random.default_rng(seed)) for seed in range(100, 105)]
    assert sum(kinds.is_right(run(f, transform="auto").outliers, true) for f, true in draws) >= 4


def test_rows_that_coincide_by_rounding_are_no_copies():
    frame = pd.DataFrame(np.random.default_rng(0).normal(0, 4, (600, 2)).round())
    assert frame.duplicated().sum() > 200
    assert run(frame).search.steps[-1] == 600


@pytest.mark.parametrize("seed", range(5))
def test_a_crowd_of_outliers_does_not_pass_for_skew(seed):
    values = np.random.default_rng(seed).normal(10, 1, (200, 3))
    values[:30] += 6
    result = run(pd.DataFrame(values), transform="auto")
    assert kinds.is_right(result.outliers, range(1, 31))
    assert "do not fit" in result.verdict[0]


def test_mild_skew_that_hides_a_low_outlier_is_mostly_told():
    revealed = 0
    for seed in range(10):
        values = np.exp(np.random.default_rng(seed).normal(3, 0.3, (80, 2)))
        values[0, 0] = 1
        offers = run(pd.DataFrame(values)).offers.values()
        revealed += any(run(pd.DataFrame(values), **offer).outliers == [1] for offer in offers)
    assert revealed >= 7


def test_each_column_takes_its_own_power_and_zeros_are_lifted():
    frame = kinds.one_skewed_column(np.random.default_rng(0))[0]
    frame = frame.assign(b=(10 * frame.b).round()).rename(columns={"b": "sales: net, €"})
    assert frame.iloc[:, 1].min() == 0
    result = run(frame, transform="auto")
    assert (result.options["transform"], result.options["powers"]) == ("none", "sales: net, €:log")
    assert "1.00 was added" in " ".join(result.notes)
    for options in (result.options, {"powers": {"sales: net, €": 0}}):
        values = run(frame, **options).extras["values"]
        np.testing.assert_allclose(values[:, :2].T, [frame.a, np.log1p(frame.iloc[:, 1])])
    for powers, cause in (("a:log", "positive values"), ("z:log", "no column"), ("a", "such as")):
        with pytest.raises(fsdash.InputError, match=cause):
            run(frame, powers=powers)


def test_the_forward_test_is_the_likelihood_ratio_of_the_joint_normal():
    values = kinds.skewed(np.random.default_rng(1), 120)[0].to_numpy()
    subsets = np.arange(120) < np.array([[60], [120]])

    def cost(power, rows):
        powers = np.array([0.5, power, 0])
        z = special.boxcox(rows, powers)
        density = stats.multivariate_normal(z.mean(0), np.cov(z.T, bias=True)).logpdf(z)
        return -density.sum() - (np.log(rows) @ (powers - 1)).sum()

    for power in (-1, 0, 0.5, 1):
        powers = np.array([0.5, power, 0])
        found = signed_roots(make_family(values, np.ones(3, bool)), powers, 1, subsets)
        for root, subset in zip(found, subsets, strict=True):
            best = optimize.minimize_scalar(cost, bounds=(-1, 1), args=(values[subset],))
            ratio = 2 * (cost(power, values[subset]) - best.fun)
            assert root == pytest.approx(np.sign(best.x - power) * ratio**0.5, abs=0.05)


def test_the_fan_of_each_column_and_its_buttons():
    frame = kinds.one_skewed_column(np.random.default_rng(0), 200)[0].assign(c=lambda f: f.c + 9)
    data, result = as_dataset(frame), run(frame)
    fan = methods.view(data, result, "fan")
    assert (fan["columns"], fan["best"].tolist()) == (["b", "c"], [0, 1])
    inside = np.abs(fan["scores"][0, :, -1]) < fan["band"]
    assert np.array(fan["powers"])[inside].tolist() == [0]
    drawing = load_panel("column_fans").draw(Scene(data, result, {"fan": fan}))
    assert "logs for b" in drawing.text and "rule out a power of “a”" in drawing.text
    assert run(frame, **drawing.actions[0].options).outliers == []
