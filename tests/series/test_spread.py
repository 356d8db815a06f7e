"""The accounts of the noise, against sums over every path of the spread."""

from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import t as student

from fsdash.models.noise import beliefs
from fsdash.models.noise.spread import varying_spread

PLACES = np.arange(48) % 3


def errors_with(index=None):
    z = np.random.default_rng(0).normal(size=48) * np.where(PLACES == 1, 2.5, 1)
    z[24:] *= 2
    errors = beliefs.Errors(z)
    if index is not None:
        errors._sizes[index] = len(beliefs._SIZES)  # missing, on the same grid
    return errors


ACCOUNTS = {
    "steady": beliefs.steady,
    "seasonal": lambda errors: beliefs.seasonal(errors, PLACES),
    "drifting": beliefs.drifting,
    "change": lambda errors: beliefs.changing(errors)[0],
}


def test_the_drift_s_recursions_sum_over_every_path():
    errors = beliefs.Errors(np.array([0.3, -0.5, 2.0, np.nan, -4.0, 3.0]))
    groups, (settled, moves) = np.arange(6) // 2, beliefs._chains(2)
    a, b, c = np.array(list(product(range(len(beliefs.LEVELS)), repeat=3))).T
    priors = (settled[:, a] * moves[:, a, b] * moves[:, b, c]).mean(axis=0)
    own = errors.logliks(groups)
    paths = np.log(priors) + own[:, 0, a] + own[:, 1, b] + own[:, 2, c]

    belief = beliefs.drifting(errors)
    np.testing.assert_allclose(belief.evidence, logsumexp(paths, axis=1) + beliefs.SHARE_PRIOR)
    for block, level in enumerate((a, b, c)):
        expected = np.bincount(level, softmax(paths[0]))
        np.testing.assert_allclose(belief.chances[0, block], expected, atol=1e-8)


@pytest.mark.parametrize("name", ACCOUNTS)
@pytest.mark.parametrize("index", [0, 22, 46])
def test_a_unit_s_spread_is_foreseen_as_if_its_error_were_missing(name, index):
    errors, without = errors_with(), errors_with(index)
    foreseen = errors.foreseen([(beliefs.steady(errors), 0.0), (ACCOUNTS[name](errors), -2.0)])
    pair = beliefs.steady(without), ACCOUNTS[name](without)
    weights = softmax([pair[0].evidence, pair[1].evidence - 2])
    expected = sum(w @ b.chances[:, b.groups[index]] for w, b in zip(weights, pair, strict=True))
    np.testing.assert_allclose(foreseen[index], expected, atol=1e-4)


def test_a_drifting_spread_leaves_few_errors_beyond_their_range():
    rng, beyond = np.random.default_rng(0), []
    spread = np.exp(0.8 * np.sin(np.arange(400) / 25))
    for _ in range(20):
        z = spread * rng.normal(size=400)
        found = varying_spread(z, {}, None)
        assert found.name == "drifting"
        assert np.corrcoef(np.log(found.variance), np.log(spread))[0, 1] > 0.85
        beyond.append(2 * student.sf(np.abs(z) / np.sqrt(found.variance), found.degrees) < 0.01)
    assert 0.004 < np.mean(beyond) < 0.018
