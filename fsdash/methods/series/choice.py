"""Choosing the scale and the components with the events already in the model.

A pilot finds the events in the fullest model that the options allow. Each open question is then a
likelihood ratio between two fits that both allow for those events.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from fsdash.arrays import FloatArray
from fsdash.methods.series.sample import Sample
from fsdash.methods.series.scale import Scale
from fsdash.models import calendar
from fsdash.models.structural import Fit, Model, Season, fit
from fsdash.models.structural.shocks import Shock, tail_probability
from fsdash.models.structural.shocks_selection import Problem, explained, select_shocks
from fsdash.models.structural.shocks_sizes import shock_sizes
from fsdash.models.structural.shocks_start import trimmed_fit
from fsdash.progress import Progress

_PILOT_LEVEL = 0.05
_COMPONENT_LEVEL = 0.05
_CALENDAR_LEVEL = 0.01
_LOG_MARGIN = 3.84  # of deviance; a tie goes to the data's own units
_DECISIVE = 0.1  # deviance per observation at which a long series needs no second pilot
_SEASONAL_KINDS = ("seasonal_break", "one_season")


@dataclass(frozen=True, eq=False)
class Specification:
    scale: Scale
    model: Model
    calendar: FloatArray  # (T, 8), or (T, 0) for none


class Questions(NamedTuple):
    """What the options leave to the data."""

    transform: bool
    calendar: bool
    seasons: tuple[Season, ...]  # those that may be dropped
    slope: bool
    cycle: bool


def choose(
    sample: Sample,
    fullest: Specification,
    questions: Questions,
    imposed: tuple[Shock, ...],
    progress: Progress,
) -> tuple[Specification, dict[str, str]]:
    """The specification that the data support, and the evidence for each option chosen."""
    if not any(questions):
        return fullest, {}
    pilot = _Pilot(
        sample, fullest, imposed, questions.transform, lambda: progress(0.1, "Choosing the model")
    )
    evidence = {}
    if questions.transform:
        evidence["transform"] = pilot.choose_scale()
    if questions.calendar:
        evidence["calendar"] = pilot.choose_calendar()
    if questions.seasons:
        findings = [pilot.choose_season(season) for season in reversed(questions.seasons)]
        evidence["seasonal"] = " ".join(reversed(findings))
    if questions.slope:
        evidence["trend"] = pilot.choose_slope()
    if questions.cycle and not pilot.current.model.seasons:
        evidence["cycle"] = pilot.choose_cycle()
    return pilot.current, evidence


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{3 if p_value < 0.1 else 2}f}"


def _cost_of_events(fitted: Fit, shocks: list[Shock]) -> float:
    """Each event's chi-square, but no more than about makes it significant, however wild it is."""
    sizes = shock_sizes(fitted, shocks)
    return sum(min(size.chi_square, 11 + 3 * len(size.coefficients)) for size in sizes)


def _gain_of_logs(plain: Fit, logged: Fit) -> float:
    """In deviance, for two fits to the same units."""
    jacobian = logged.degrees * logged.y[logged.used].mean()
    return float(2 * (logged.loglik - jacobian - plain.loglik))


def _rough_gain(plain: tuple[Problem, Fit], logged: tuple[Problem, Fit]) -> float:
    """The gain of logs on the units that the trimmed fits of both scales kept."""
    common = plain[1].used & logged[1].used
    fits = []
    for problem, robust in (plain, logged):
        regressors, _ = problem.design(problem.imposed)
        fits.append(fit(problem.model, problem.y, regressors, common, start=robust.parameters))
    return _gain_of_logs(*fits)


class _Pilot:
    def __init__(
        self,
        sample: Sample,
        fullest: Specification,
        imposed: tuple[Shock, ...],
        both_scales: bool,
        heartbeat: Callable[[], None],
    ) -> None:
        self.sample, self.current, self.heartbeat = sample, fullest, heartbeat
        # Neither scale may gain from having its own misfits taken for events.
        scales = [fullest.scale, Scale(0.0)] if both_scales else [fullest.scale]
        pilots, start = {}, None
        for scale in scales:
            problem = replace(self._problem(replace(fullest, scale=scale)), imposed=imposed)
            robust = trimmed_fit(problem, start)
            pilots[scale] = problem, robust
            start = robust.parameters if problem.is_long else None
        # On the wrong scale a long series has hundreds of events, which take minutes to find.
        self.rough_gain = _rough_gain(*pilots.values()) if both_scales and problem.is_long else 0.0
        if abs(self.rough_gain) > _DECISIVE * len(problem.y):
            del pilots[scales[self.rough_gain < 0]]
        self.found = {
            scale: select_shocks(problem, robust, _PILOT_LEVEL, rough=problem.is_long)
            for scale, (problem, robust) in pilots.items()
        }
        self.shocks, self.fit = next(iter(self.found.values()))[:2]

    def choose_scale(self) -> str:
        deviance = self._gain_with_events() if len(self.found) == 2 else self.rough_gain
        if deviance > _LOG_MARGIN:
            self.current = replace(self.current, scale=Scale(0.0))
            self.shocks, self.fit = self.found[Scale(0.0)][:2]
            return (
                f"The swings grow with the level: logs fit better, by {deviance:,.1f} in deviance."
            )
        if deviance > -_LOG_MARGIN:
            return "Logs fit about as well, so the data keep their own units."
        return f"Logs fit worse, by {-deviance:,.1f} in deviance."

    def _gain_with_events(self) -> float:
        shocks = list(dict.fromkeys(s for found in self.found.values() for s in found.shocks))
        widths = sum(map(self._problem(self.current).width, shocks[len(self.shocks) :]))
        shocks = shocks if self.fit.degrees - widths >= 5 else self.shocks
        plain, logged = (
            self._problem(replace(self.current, scale=scale)).fit(shocks, found.fit.parameters)
            for scale, found in self.found.items()
        )
        costs = _cost_of_events(plain, shocks) - _cost_of_events(logged, shocks)
        return _gain_of_logs(plain, logged) + costs

    def choose_calendar(self) -> str:
        first = self.sample.predictors.shape[1]
        p_values = {}
        for name, group in calendar.GROUPS.items():
            own = np.arange(first + group.start, first + group.stop)
            own = own[self.fit.identified[own]]
            if len(own):
                sizes = self.fit.coefficients[own]
                chi_square = (
                    sizes @ np.linalg.lstsq(self.fit.covariance[np.ix_(own, own)], sizes)[0]
                )
                p_values[name] = float(fdtrc(len(own), self.fit.degrees, chi_square / len(own)))
        if min(p_values.values(), default=1.0) * len(calendar.GROUPS) >= _CALENDAR_LEVEL:
            self.current = replace(self.current, calendar=self.current.calendar[:, :0])
            self.fit = self._problem(self.current).fit(self.shocks, self.fit.parameters)
        return "Tests of " + ", ".join(f"{name}: {p_text(p)}" for name, p in p_values.items()) + "."

    def choose_season(self, season: Season) -> str:
        seasons = self.current.model.seasons
        if season == seasons[0] and any(shock.kind in _SEASONAL_KINDS for shock in self.shocks):
            return f"The pattern of period {season.period:g} has a break."
        others = tuple(other for other in seasons if other != season)
        position = 2 + self.current.model.slope + seasons.index(season)
        p_value = self._try_without(replace(self.current.model, seasons=others), position)
        found = "A" if p_value < _COMPONENT_LEVEL else "No clear"
        return f"{found} pattern of period {season.period:g} ({p_text(p_value)})."

    def choose_slope(self) -> str:
        p_value = self._try_without(replace(self.current.model, slope=False), 2)
        found = (
            "The level rises or falls" if p_value < _COMPONENT_LEVEL else "No clear rise or fall"
        )
        return f"{found} over long stretches ({p_text(p_value)})."

    def choose_cycle(self) -> str:
        larger = replace(self.current, model=replace(self.current.model, cycle=True))
        fitted = self._problem(larger).fit(self.shocks, None)
        deviance = 2 * (fitted.loglik - self.fit.loglik)
        if deviance <= 3 * math.log(fitted.degrees):  # Schwarz's criterion
            return f"A cycle would gain only {max(deviance, 0):.1f} in deviance."
        self.current, self.fit = larger, fitted
        return f"A damped cycle gains {deviance:,.1f} in deviance."

    def _try_without(self, model: Model, position: int) -> float:
        """Drop a component unless its starting values and variance are jointly significant."""
        smaller = replace(self.current, model=model)
        start = np.delete(self.fit.parameters, position)
        start[0] += self.fit.parameters[position]  # so that some variance is left
        fitted = self._problem(smaller).fit(self.shocks, start)
        still = np.insert(fitted.parameters, position, 0.0)
        between = self._problem(self.current).rescaled(self.shocks, still)
        deviance = explained(fitted, between) + 2 * max(self.fit.loglik - between.loglik, 0)
        p_value = tail_probability(deviance, fitted.degrees - between.degrees + 1, between.degrees)
        if p_value >= _COMPONENT_LEVEL:
            self.current, self.fit = smaller, fitted
        return p_value

    def _problem(self, specification: Specification) -> Problem:
        regressors = np.hstack([self.sample.predictors, specification.calendar])
        return Problem(
            specification.model,
            self.sample.on(specification.scale),
            regressors,
            heartbeat=self.heartbeat,
        )
