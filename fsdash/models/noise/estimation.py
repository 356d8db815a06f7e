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
from fsdash.models.noise.spread import FEWEST_ERRORS, SPREADS, Spread, explanations, heavy_tails
from fsdash.models.robust import NORMAL_MAD
from fsdash.models.structural import Fit, Weights, fit

# The thresholds were set by trial. benchmarks/noise.py measures what they achieve.
_CLEAR = 4.4  # the t from which a shock is taken out before the noise is looked at
_SURE = 14.0  # in deviance
_CRASH = 20.0  # robust standard deviations of the whole series' moves
_CROWD, _FAR = 0.04, 6.0  # the share of the units that lie so far out
_LASTING = 6.5  # noise seldom moves the level so far for good, and a crisis is itself noisy
_MANY = 3
_AROUND = 12  # units to either side, whose 70% quantile is about a standard deviation
_FEWEST_FOR_TAILS = 150
_LEAST_IRREGULAR = 0.3  # of a prediction error's variance
_FINDINGS = {
    "seasonal": "The spread differs by season",
    "change": "The spread changes once",
    "drifting": "The spread drifts",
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
    names = SPREADS if asked is None else tuple(name for name in SPREADS if name in asked)
    steady, *others = explanations(z, positions, names)
    supported = [each for each in others if asked or each.score < steady.score]
    spread = min(supported, key=lambda each: each.score - each.caution, default=steady)
    noise = Noise.steady(count, "No season or stretch of time is clearly noisier than the rest.")
    if spread.name == "drifting" and 0 < steady.score - spread.score < _SURE:
        spread = _halfway(steady, spread)
        spread = spread._replace(detail=f"{spread.detail}, but weak evidence counts only in part")
    if spread is not steady:
        gained = steady.score - spread.score
        gain = f" (it gains {gained:,.0f} in deviance)" if asked is None and gained >= 1 else ""
        noise = Noise(
            (spread.name,),
            _weights(fitted, spread),
            replace(Tails.normal(count), degrees=spread.degrees),
            f"{_FINDINGS[spread.name]}: {spread.detail}{gain}.",
            spread.change,
        )
    if "heavy" in (asked or ()) or (asked is None and np.isfinite(z).sum() >= _FEWEST_FOR_TAILS):
        degrees, advantage = heavy_tails(z / np.sqrt(spread.variance))
        if asked or advantage > 0:
            noise = _with_heavy_tails(noise, degrees)
    return _without_excuse(noise, problem.data.y) if spread.name == "drifting" else noise


def _without_excuse(noise: Noise, y: FloatArray) -> Noise:
    """A crash sets off a volatile spell, and must not hide in it."""
    assert noise.tails is not None
    moves = pd.Series(y).ffill().diff().abs()
    crash = (moves > _CRASH * moves[moves > 0].median() / NORMAL_MAD).to_numpy()
    weights, tails = noise.weights, noise.tails
    own = (np.where(crash, np.minimum(w, 1), w) for w in (weights.observation, weights.state))
    stretch, degrees = (
        np.where(crash, 1, tails.stretch),
        np.where(crash, NORMAL_DEGREES, tails.degrees),
    )
    return replace(
        noise, weights=Weights(next(own), next(own)), tails=Tails(stretch, degrees, tails.skewness)
    )


def _halfway(steady: Spread, drifting: Spread) -> Spread:
    """On weak evidence, a compromise: so one more observation cannot overturn the verdict."""
    share = 0.3 + 0.7 * (steady.score - drifting.score) / _SURE
    variance = drifting.variance**share * steady.variance ** (1 - share)
    return drifting._replace(variance=variance, degrees=drifting.degrees / share**2)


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

    kept = [
        size.shock
        for size in shock_sizes(problem, likely.fit, likely.shocks)
        if abs(size.t) > _CLEAR * around(size.shock)
        or (abs(size.t) > _LASTING and size.shock.kind.part == "level")
        or size.shock.kind is ADDITIVE
        or size.shock in problem.imposed
    ]
    is_same = kept == likely.shocks
    return kept, likely.fit if is_same else problem.fit(kept, likely.fit.parameters, False)


def _standardised(problem: Problem, shocks: list[Shock], fitted: Fit) -> FloatArray:
    """One-step errors. A stretch that is left out has none."""
    z = fitted.innovations().standardised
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
