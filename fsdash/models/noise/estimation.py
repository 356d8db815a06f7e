"""From a pilot fit to the noise of a series."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE
from fsdash.models.events.problem import Problem
from fsdash.models.events.selection import Selection
from fsdash.models.events.significance import NORMAL_DEGREES, Tails
from fsdash.models.events.sizes import shock_sizes
from fsdash.models.events.twins import with_likelier_twins
from fsdash.models.noise import Noise
from fsdash.models.noise.families import family_noise
from fsdash.models.noise.spread import FEWEST_ERRORS, Spread, heavy_tails, varying_spread
from fsdash.models.robust import NORMAL_MAD
from fsdash.models.structural import Fit, Weights, fit

# The thresholds were set by trial. benchmarks/noise.py measures what they achieve.
_CLEAR = 4.0  # the t from which a shock is taken out before the noise is looked at
_SURE = 0.95  # the chance from which a finding is stated without a "may"
_CRASH = 20.0  # robust standard deviations of the whole series' moves
_CROWD, _FAR = 0.04, 6.0  # the share of the units that lie so far out
_LASTING = 6.5  # noise seldom moves the level so far for good, and a crisis is itself noisy
_MANY = 3
_PREVAILS = 0.8  # a fit's hindsight where the level makes a third or so of a one-step error
_REPEATING = 8.0  # a weaker seasonal break may be a noisy month
_AROUND = 12  # units to either side, whose 70% quantile is about a standard deviation
_FEWEST_FOR_TAILS = 150
# In deviance. The second is for errors that events or a spread in doubt make heavy by themselves.
_HEAVY_MARGINS = 14.0, 28.0
_LEAST_IRREGULAR = 0.3  # of a prediction error's variance
_FINDINGS = {
    "seasonal": ("differs by season", "may differ by season"),
    "change": ("changes once", "may change once"),
    "drifting": ("drifts", "may drift"),
}


def refined_family(name: str, problem: Problem, likely: Selection) -> Noise:
    """With the means that the pilot fit predicts."""
    y = problem.data.y + problem.offset
    fitted = with_likelier_twins(problem, likely)[0].fit
    # In a short series much of an error is the prediction's own, and is no part of the noise.
    errors, share = fitted.deletion_errors.error, np.sqrt(fitted.degrees / fitted.used.sum())
    errors = np.where(fitted.used, share * np.nan_to_num(errors), errors)
    return family_noise(name, y, y - errors, fitted.used)


def estimated_noise(
    problem: Problem,
    likely: Selection,
    positions: Mapping[str, IntArray],
    asked: tuple[str, ...] | None,
) -> Noise:
    """The noise of the kinds asked for or, with None, of those that the errors call for."""
    count, (shocks, fitted) = len(problem.data), _without_weak_shocks(problem, likely)
    z = _standardised(problem, shocks, fitted)
    if np.isfinite(z).sum() < FEWEST_ERRORS or fitted.exact:
        return Noise.steady(count, "There are too few errors to tell their spread.")
    if asked is None and not problem.is_long and _has_crowd(problem, likely):
        return Noise.steady(
            count, "The large errors lie on one side: they are outliers, not noise."
        )
    level_prevails = fitted.hindsight < _PREVAILS
    spread = varying_spread(z, positions, asked, level_prevails)
    noise = Noise.steady(count, "No season or stretch of time is clearly noisier than the rest.")
    if spread:
        finding = _FINDINGS[spread.name][spread.chance < _SURE]
        tails = replace(Tails.normal(count), degrees=spread.degrees)
        evidence = f"The spread {finding}: {spread.detail}."
        noise = Noise((spread.name,), _weights(fitted, spread), tails, evidence, spread.change)
    if "heavy" in (asked or ()) or (asked is None and np.isfinite(z).sum() >= _FEWEST_FOR_TAILS):
        degrees, advantage = heavy_tails(z / np.sqrt(spread.variance) if spread else z)
        if asked or advantage > _HEAVY_MARGINS[level_prevails or bool(spread)]:
            noise = _with_heavy_tails(noise, degrees)
    return _without_excuse(noise, problem.data.y) if "drifting" in noise.names else noise


def _without_excuse(noise: Noise, y: FloatArray) -> Noise:
    """A crash sets off a volatile spell, and must not hide in it."""
    assert noise.tails is not None
    moves = pd.Series(y).ffill().diff().abs()
    crash = (moves > _CRASH * moves[moves > 0].median() / NORMAL_MAD).to_numpy()
    weights, tails = noise.weights, noise.tails
    near = crash | np.append(crash[1:], False)  # a shock to the slope shows one period later
    own = (np.where(near, np.minimum(w, 1), w) for w in (weights.observation, weights.state))
    stretch, degrees = (
        np.where(crash, 1, tails.stretch),
        np.where(crash, NORMAL_DEGREES, tails.degrees),
    )
    return replace(
        noise, weights=Weights(next(own), next(own)), tails=Tails(stretch, degrees, tails.skewness)
    )


def _without_weak_shocks(problem: Problem, likely: Selection) -> tuple[list[Shock], Fit]:
    """The pilot takes the largest errors of a noisy stretch for shocks, which hides the stretch.

    So a shock must be clear beside the errors around it, or be a lone one, which keeps its error.
    """
    if all(shock.kind is ADDITIVE or shock in problem.imposed for shock in likely.shocks):
        return likely.shocks, likely.fit
    errors = likely.fit.innovations().standardised
    lone = [s for s in likely.shocks if s.kind is ADDITIVE or s in problem.imposed]
    if len(likely.shocks) - len(lone) >= _MANY:  # together they may absorb all that is noisy
        errors = problem.fit(lone, None, thorough=False).innovations().error / likely.fit.pesd

    def around(shock: Shock) -> float:
        own = np.r_[
            errors[max(shock.start - _AROUND, 0) : shock.start], errors[shock.stop :][:_AROUND]
        ]
        known = np.abs(own[np.isfinite(own)])
        return max(float(np.quantile(known, 0.7)), 1.0) if len(known) else 1.0

    def is_clear(shock: Shock, t: float) -> bool:
        if shock.kind.part == "seasonal":
            return t > _REPEATING
        return t > _CLEAR * around(shock) or (t > _LASTING and shock.kind.part == "level")

    sizes = shock_sizes(problem, likely.fit, likely.shocks)
    kept = [s.shock for s in sizes if s.shock in lone or is_clear(s.shock, abs(s.t))]
    is_same = kept == likely.shocks
    return kept, likely.fit if is_same else problem.fit(kept, likely.fit.parameters, False)


def _standardised(problem: Problem, shocks: list[Shock], fitted: Fit) -> FloatArray:
    """An error for each unit, but none in a stretch that is left out.

    Where the irregular prevails, a unit's own noise shows best beside all the other units.
    Elsewhere that error would echo its neighbours', and the one-step error serves.
    """
    z, ahead = fitted.deletion_errors.standardised, fitted.innovations().standardised
    if fitted.hindsight < _PREVAILS:
        z = np.where(np.isnan(ahead), z, ahead)
    stretches = [shock for shock in shocks if shock.length > 1 or shock in problem.imposed]
    return np.where(problem.design(stretches).used, z, np.nan)


def _has_crowd(problem: Problem, likely: Selection) -> bool:
    """Whether many lone units lie far out on one side. Noise would have them on both."""
    sizes = shock_sizes(problem, likely.fit, likely.shocks)
    far = np.array([s.t for s in sizes if s.shock.kind is ADDITIVE and abs(s.t) > _FAR])
    return len(far) > max(_CROWD * problem.observations, 4) and abs(np.sign(far).mean()) > 0.75


def _weights(fitted: Fit, spread: Spread) -> Weights:
    """All the disturbances follow the spread, or the irregular alone: whichever fits better."""
    relative = spread.variance / np.exp(np.log(spread.variance).mean())
    typical = float(np.nanmedian(fitted.innovations().variance))
    share = max(fitted.parameters.get("irregular variance", 0) / typical, _LEAST_IRREGULAR)
    alone = np.maximum(1 + (relative / np.quantile(relative, 0.1) - 1) / share, 0.5)
    rivals = [Weights(relative, relative)]
    if "irregular variance" in fitted.parameters:
        rivals.append(Weights(alone, np.ones(len(alone))))
    fits = [fit(fitted.model, replace(fitted.data, weights=w), fitted.parameters) for w in rivals]
    return max(fits, key=lambda each: each.loglik).data.weights


def _with_heavy_tails(noise: Noise, degrees: float) -> Noise:
    count = len(noise.weights.state)
    stretch = np.full(count, np.sqrt(degrees / (degrees - 2)))
    evidence = f"The tails are heavy, like those of Student's t on {degrees:g} degrees of freedom."
    return replace(
        noise,
        names=(*noise.names, "heavy"),
        tails=Tails(stretch, np.full(count, degrees), np.zeros(count)),
        evidence=f"{noise.evidence} {evidence}" if noise.names else evidence,
    )
