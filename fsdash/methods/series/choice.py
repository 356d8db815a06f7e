"""Choosing the scale and the components with the events already in the model.

A pilot finds the events in the fullest model that the options allow. Each open question is then a
likelihood ratio between two fits that both allow for those events.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from fsdash.methods.series.options import TRENDS
from fsdash.methods.series.plan import Questions, Specification
from fsdash.methods.series.regressors import places
from fsdash.methods.series.scale import Scale
from fsdash.models.calendar import months
from fsdash.models.events.detection import pilot, trimmed_fit
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE
from fsdash.models.events.problem import Problem
from fsdash.models.events.selection import Selection
from fsdash.models.events.significance import tail_probability
from fsdash.models.structural import Autoregression, Component, Cycle, Model, Parameters

# The thresholds were set by trial. benchmarks/false_alarms.py measures what they achieve.
_PILOT_LEVEL = 0.05
_COMPONENT_LEVEL = 0.05
_CALENDAR_LEVEL = 0.01
_YEARLY_LEVEL = 1e-4  # over years of days, a few large steps pass for a wave at a lower one
_SCALE_MARGIN = 3.84  # of deviance, the 5% point; a tie goes to the data's own units
_ROOTS, _WIDE = Scale(0.5), 10.0  # tried where the top tenth is so many times the bottom one

Pose = Callable[[Specification], Problem]


def choose(
    pose: Pose, fullest: Specification, questions: Questions
) -> tuple[Specification, dict[str, str]]:
    """The specification that the data support, and the evidence for each option chosen."""
    if not any(questions):
        return fullest, {}
    chooser, evidence = _Chooser(pose, fullest), {}
    if questions.scale:
        evidence["transform"] = chooser.choose_scale(questions.scale)
        if chooser.stretches_troughs() and chooser.try_scale(_ROOTS) > _SCALE_MARGIN:
            evidence["transform"] += " But they stretch the troughs, and square roots fit best."
    if questions.calendar:
        evidence["calendar"] = chooser.choose_calendar()
    if questions.periods:
        findings = [chooser.choose_season(period) for period in reversed(questions.periods)]
        evidence["seasonal"] = " ".join(reversed(findings))
    if questions.slope:
        evidence["trend"] = chooser.choose_slope()
    if questions.cycle and not chooser.current.periods:
        evidence["cycle"] = chooser.try_with(Cycle())
    if questions.autoregression:
        evidence["autoregression"] = chooser.try_with(Autoregression())
    if questions.damping and questions.slope:
        evidence["trend"] = chooser.try_damping() or evidence["trend"]
    return chooser.current, evidence


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{3 if p_value < 0.1 else 2}f}"


def likely_events(problem: Problem, level: float, start: Parameters | None = None) -> Selection:
    """In a long series, the outliers alone: on the wrong scale it has hundreds of events."""
    robust = trimmed_fit(problem, start if problem.is_long else None)
    if not problem.is_long:
        return pilot(problem, level, robust)
    suspects = np.flatnonzero(problem.design(problem.imposed).used & ~robust.used).tolist()
    return Selection([*problem.imposed, *(Shock(ADDITIVE, t) for t in suspects)], robust)


class _Chooser:
    def __init__(self, pose: Pose, fullest: Specification) -> None:
        self.pose, self.current = pose, fullest
        found = likely_events(pose(fullest), _PILOT_LEVEL)
        self.shocks, self.fit = found.shocks, found.fit

    def choose_scale(self, scale: Scale) -> str:
        deviance = self.try_scale(scale)
        if deviance > _SCALE_MARGIN:
            reason = "shrink near the ceiling" if scale.whole else "grow with the level"
            return f"The swings {reason}: {scale.name} fit better, by {deviance:,.1f} in deviance."
        if deviance > -_SCALE_MARGIN:
            return f"{scale.name.capitalize()} fit about as well, so the data keep their own units."
        return f"{scale.name.capitalize()} fit worse, by {-deviance:,.1f} in deviance."

    def stretches_troughs(self) -> bool:
        """Whether the series is in logs, spans a wide range, and keeps returning to its floor."""
        if self.current.scale.power != 0:
            return False
        problem = self.pose(self.current)
        y = problem.data.y + problem.offset
        floor, top = np.nanquantile(y, [0.1, 0.9])
        is_wide = top - floor > math.log(_WIDE)
        return bool(is_wide and np.ptp(np.flatnonzero(y <= floor)) > len(y) / 2)

    def try_scale(self, scale: Scale) -> float:
        """The deviance that it gains. Both fits have the events of the scale that is nearer logs.

        Where swings grow with the level, the largest pass for events on the other scale, and a
        collapse is too small to be seen there.
        """
        rival = replace(self.current, scale=scale)
        plain, other = self.pose(self.current), self.pose(rival)
        found = likely_events(other, _PILOT_LEVEL, self.fit.parameters)
        old, new = self.fit, found.fit
        if found.shocks != self.shocks and self.current.scale.is_linear:
            old = plain.fit(found.shocks, old.parameters, thorough=False)
        elif found.shocks != self.shocks:
            new = other.fit(self.shocks, new.parameters, thorough=False)
        before, after = (
            each.scale.log_slope((problem.data.y + problem.offset)[new.used]).mean()
            for each, problem in ((self.current, plain), (rival, other))
        )
        deviance = 2 * (new.loglik + new.degrees * (after - before) - old.loglik)
        if deviance > _SCALE_MARGIN:
            self.current, self.shocks, self.fit = rival, found.shocks, found.fit
        return float(deviance)

    def choose_calendar(self) -> str:
        first = places(self.current.blocks)[-1].start
        tests = {
            name: self._wald(slice(first + group.start, first + group.stop))
            for name, group in months.GROUPS.items()
        }
        p_values = {name: p for name, p in tests.items() if p is not None}
        if min(p_values.values(), default=1.0) * len(tests) >= _CALENDAR_LEVEL:
            self._adopt(replace(self.current, blocks=self.current.blocks[:-1]))
        return "Tests of " + ", ".join(f"{name}: {p_text(p)}" for name, p in p_values.items()) + "."

    def choose_season(self, period: float) -> str:
        smaller, seasons = self.current.without_period(period), self.current.model.seasons
        season = next((each for each in seasons if each.period == period), None)
        if season is None:
            index = [block.period for block in self.current.blocks].index(period)
            p_value = self._wald(places(self.current.blocks)[index]) or 0.0
            if p_value >= (_CALENDAR_LEVEL if period < 50 else _YEARLY_LEVEL):
                self._adopt(smaller)
        elif season is seasons[0] and any(shock.kind.part == "seasonal" for shock in self.shocks):
            return f"The pattern of period {period:g} has a break."
        else:
            p_value = self._try_without(smaller, season.variance_name)
        found = "A" if period in self.current.periods else "No clear"
        return f"{found} pattern of period {period:g} ({p_text(p_value)})."

    def choose_slope(self) -> str:
        smaller = self._with_model(self.current.model.with_trend(TRENDS["level"]))
        p_value = self._try_without(smaller, "slope variance")
        found = (
            "The level rises or falls" if p_value < _COMPONENT_LEVEL else "No clear rise or fall"
        )
        return f"{found} over long stretches ({p_text(p_value)})."

    def try_with(self, component: Component) -> str:
        """Add it if Schwarz's criterion prefers that."""
        larger = self._with_model(self.current.model.plus(component))
        is_quick = not isinstance(component, Cycle)
        start = self.fit.parameters if is_quick else None
        fitted = self.pose(larger).fit(self.shocks, start, thorough=False)
        deviance, name = 2 * (fitted.loglik - self.fit.loglik), component.description.capitalize()
        if deviance <= len(component.parameters(1)) * math.log(fitted.degrees) or self.fit.exact:
            return f"{name} would gain only {max(deviance, 0):.1f} in deviance."
        self.current, self.fit = larger, fitted
        return f"{name} gains {deviance:,.1f} in deviance."

    def try_damping(self) -> str:
        """Against a slope that is a random walk, or (if there is none) a constant."""
        model, parameters = self.current.model, self.fit.parameters
        if self.fit.exact or parameters.get("irregular variance", 0) > 0.7 * self.fit.pesd**2:
            return ""  # the trend is too faint beside the noise for its form to matter
        base = self.fit
        if not model.has_slope:
            drifting = self._with_model(model.with_trend(TRENDS["drift"]))
            base = self.pose(drifting).rescaled(self.shocks, parameters)
        damped = self._with_model(model.with_trend(TRENDS["damped slope"]))
        start = parameters | {"slope variance": 0.05 * self.fit.pesd**2}
        fitted = self.pose(damped).fit(self.shocks, start, thorough=False)
        deviance = 2 * (fitted.loglik - base.loglik)
        if deviance <= (1 if model.has_slope else 2) * math.log(fitted.degrees):
            return ""
        self.current, self.fit = damped, fitted
        return f"Rises and falls die away: a damped slope gains {deviance:,.1f} in deviance."

    def _with_model(self, model: Model) -> Specification:
        return replace(self.current, model=model)

    def _adopt(self, chosen: Specification) -> None:
        self.current, self.fit = chosen, self.pose(chosen).fit(self.shocks, self.fit.parameters)

    def _wald(self, columns: slice) -> float | None:
        own = np.arange(columns.start, columns.stop)[self.fit.identified[columns]]
        if not len(own):
            return None
        sizes = self.fit.coefficients[own]
        chi_square = sizes @ np.linalg.lstsq(self.fit.covariance[np.ix_(own, own)], sizes)[0]
        return float(fdtrc(len(own), self.fit.degrees, chi_square / len(own)))

    def _try_without(self, smaller: Specification, variance: str) -> float:
        """Drop a component unless its starting values and variance are jointly significant."""
        start = dict(self.fit.parameters)
        first = next(iter(start))
        start[first] += start.pop(variance, 0.0)  # so that some variance is left
        fitted = self.pose(smaller).fit(self.shocks, start)
        still = dict.fromkeys(self.fit.parameters, 0.0) | fitted.parameters
        between = self.pose(self.current).rescaled(self.shocks, still)
        deviance = between.explains(fitted) + 2 * max(self.fit.loglik - between.loglik, 0)
        p_value = tail_probability(deviance, fitted.degrees - between.degrees + 1, between.degrees)
        if p_value >= _COMPONENT_LEVEL:
            self.current, self.fit = smaller, fitted
        return p_value
