"""A series' p-value, where the spread that its analysis took as steady is not."""

import numpy as np
import pytest
from scipy.special import ndtr

from fsdash.methods.result import Event
from fsdash.methods.screening.local_noise import allowing_for_noise

TIME = np.arange(144)


def p_values(errors):
    """Of the largest error by Bonferroni's bound: as if the spread were steady, and allowing."""
    z = errors / (1.4826 * np.median(np.abs(errors)))
    at = int(np.abs(z).argmax())
    steady = min(2 * len(z) * ndtr(-abs(z[at])), 1)
    event = Event("additive", at + 1, at + 1, errors[at], z[at])
    return steady, allowing_for_noise(event, steady, len(z), z, 12)


@pytest.mark.parametrize("is_noisy", [TIME % 12 == 7, abs(TIME - 60) < 12], ids=["month", "years"])
def test_noisy_dates_give_no_tiny_p_values(is_noisy):
    draws = np.random.default_rng(0).normal(0, np.where(is_noisy, 2.5, 1), (1000, len(TIME)))
    steady, allowing = np.array([p_values(errors) for errors in draws]).T
    assert (steady < 0.001).sum() > 100 and (allowing < 0.001).sum() <= 5


def test_a_spike_in_steady_noise_keeps_a_small_one():
    draws = np.random.default_rng(0).normal(size=(200, len(TIME))) + 10 * (TIME == 70)
    assert np.mean([p_values(errors)[1] < 0.001 for errors in draws]) > 0.95
