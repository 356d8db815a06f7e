"""Against FSDA 8.7.11 under Octave, from the steps at which its own answers are stable."""

import numpy as np
import pytest

from tests.regression.tables import expected, reference_case, regress, view

STABLE = [
    *("hawkins", "forbes", "stack_loss", "multiple_regression", "stars", "wool_log", "poison"),
    *("poison_reciprocal", "loyalty_pow04", "ozone_full", "ozone_t37", "ozone_t237"),
]
UNSTABLE = ["wool", "hospital", "loyalty", "fishery"]


def assert_matches(steps, values, path):
    first = max(m for key, m in path.items() if "from_m" in key and m is not None)
    m = np.array(path["m"])
    assert np.isin(m[m >= first], steps).all() and (m >= first).any()
    ours = values[np.searchsorted(steps, m[m >= first])]
    np.testing.assert_allclose(ours, np.array(path["value"])[m >= first], rtol=0, atol=1e-5)


def test_no_case_is_left_out(reference):
    cases = expected(reference, "fsr")
    assert {name: case["outliers_stable"] for name, case in cases.items()} == (
        dict.fromkeys(STABLE, True) | dict.fromkeys(UNSTABLE, False)
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", STABLE)
def test_outliers_and_signal(reference, name, seed):
    case = expected(reference, "fsr")[name]
    frame, options = reference_case(reference, case)
    result = regress(frame, **options, seed=seed)
    assert (result.search.signal, result.outliers) == (case["signal_m"], case["outliers"])
    assert "depends on" not in " ".join(result.verdict)
    coefficients, power = np.array([*result.details["coefficients"].values()]), options["transform"]
    if power not in (0, 1):  # FSDA's response is y to the power, ours its Box-Cox form
        coefficients = coefficients * power + (np.arange(case["p"]) == 0)
    np.testing.assert_allclose(coefficients, case["coef_without_outliers"], rtol=1e-7)


@pytest.mark.parametrize("name", [*STABLE, "wool", "loyalty", "fishery"])
def test_minimum_deletion_residual(reference, name):
    case = expected(reference, "fsr")[name]
    frame, options = reference_case(reference, case)
    path = regress(frame, **options, noise="auto" if name in STABLE else "steady").search
    assert_matches(path.steps, path.min_outside, case["mdr"])
    assert path.entry_order[-1] == case["last_to_enter"][-1]["units"][0]


def test_hospital_verdict_says_that_it_depends_on_the_start(reference):
    frame, options = reference_case(reference, expected(reference, "fsr")["hospital"])
    for seed in range(5):
        result = regress(frame, **options, seed=seed)
        assert "depends on where the search starts" in result.verdict[1]
        assert {len(start["outliers"]) for start in result.details["starts"]} >= {0, 46}


def test_fan_scores(reference):
    for case in expected(reference, "fan").values():
        frame, options = reference_case(reference, case)
        fan = view(frame, "fan", **options | {"transform": 1 / 3})  # the one not tried by default
        for path in case["score"]:
            assert_matches(fan["steps"], fan["scores"][fan["powers"].index(path["lambda"])], path)


@pytest.mark.parametrize(("name", "power"), [("wool", 0), ("poison", -1), ("ozone_full", 0)])
def test_the_fan_supports_the_published_power(reference, name, power):
    frame, options = reference_case(reference, expected(reference, "fan")[name])
    assert view(frame, "fan", **options)["best"] == power


def test_added_variable_t(reference):
    for case in expected(reference, "added_t").values():
        frame, options = reference_case(reference, case)
        added = view(frame, "added_t", **options)
        for name, path in case["t"].items():
            assert_matches(added["steps"], added["t"][added["terms"].index(name)], path)


def test_forward_cp_and_the_models_that_fsda_keeps(reference):
    case = expected(reference, "cp")["ozone_t37"]
    frame, options = reference_case(reference, case)
    found = view(frame, "candlestick", **options)
    assert_matches(found["steps"], found["cp"][found["current"]], case["cp"])

    ours = {tuple(m["terms"]): cp for m, cp in zip(found["models"], found["cp"], strict=True)}
    theirs = expected(reference, "model_selection")
    shared = [model for model in theirs["models"] if tuple(model["predictors"]) in ours]
    assert len(shared) > 0.75 * len(theirs["models"])  # FSDA watches the last fifth, we the tenth
    for model in shared:
        cp = ours[tuple(model["predictors"])]
        assert cp[-1] == pytest.approx(model["cp_at_n"], abs=1e-5)


def test_table_1_of_the_paper(reference):
    cases = expected(reference, "fsr")
    for name in ("ozone_full", "ozone_t237"):
        table = expected(reference, "ozone_paper")["table1"][name]
        frame, options = reference_case(reference, cases[name])
        details = regress(frame, **options).details
        t = np.divide([*details["coefficients"].values()], [*details["standard_errors"].values()])
        np.testing.assert_allclose(t, [*table["t"].values()], atol=1e-6)
        assert 100 * details["r_squared"] == pytest.approx(table["r2_percent"], abs=1e-6)
