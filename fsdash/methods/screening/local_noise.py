"""Allow for noise that may be larger at an event's dates than the series' model says.

An analysis takes the spread as steady unless the data clearly say otherwise. That serves at 5%.
But among hundreds of series, those whose noisy month or noisy year went unseen give tiny p-values.
"""

import math

import numpy as np
from scipy import special

from fsdash.arrays import FloatArray
from fsdash.methods.result import Event

_NEIGHBOURS = 12  # on each side
_FADING = 5  # periods in which a fading change still shows in the departures
_CLIP = 5.0  # standard deviations, so that another real event does not hide this one
_SHAPES = 100  # how many times more tests a long event may have been picked from than a spike
# The prior: with this chance, the variance there is another, with a scaled inverse chi-square law.
_CHANCE, _DEGREES, _SCALE = 0.05, 8.0, 2.5


def allowing_for_noise(
    event: Event, p_value: float, tests: float, departure: FloatArray, period: int
) -> float:
    """An event's p-value, judged beside its neighbours and its season.

    `tests` is the number that the p-value was multiplied by. `period` is 0 without a season.
    """
    start, stop = event.start - 1, event.end or event.start
    if event.kind == "transitory":
        stop += _FADING
    # A p-value that allows for heavy tails already would understate how far out the event is.
    deviate = max(
        -float(special.ndtri(max(p_value, 1e-300) / tests / 2)),
        math.sqrt(max(min(abs(event.t), 1e6) ** 2 - 2 * math.log(_SHAPES), 0)),
    )
    before = departure[max(start - _NEIGHBOURS, 0) : start]
    after = departure[stop : stop + _NEIGHBOURS]
    groups = [before, after, np.concatenate([before, after])]  # the spread may change abruptly
    if period > 1 and stop - start <= 2:
        groups += [
            np.delete(departure[t % period :: period], t // period) for t in range(start, stop)
        ]
    weighed = [_beside(deviate, group[np.isfinite(group)]) for group in groups]
    return max(p_value, *(p_value + w * (min(tests * p, 1) - p_value) for w, p in weighed))


def _beside(deviate: float, others: FloatArray) -> tuple[float, float]:
    """The posterior chance that the others' variance is another, and the p-value if it is."""
    count, squares = len(others), float(np.square(np.clip(others, -_CLIP, _CLIP)).sum())
    degrees, pooled = _DEGREES + count, _DEGREES * _SCALE + squares
    log_bayes_factor = (
        math.lgamma(degrees / 2)
        - math.lgamma(_DEGREES / 2)
        + _DEGREES / 2 * math.log(_DEGREES * _SCALE / 2)
        - degrees / 2 * math.log(pooled / 2)
        + squares / 2
    )
    differs = float(special.expit(log_bayes_factor + special.logit(_CHANCE)))
    return differs, 2 * float(special.stdtr(degrees, -deviate / math.sqrt(pooled / degrees)))
