"""Choosing the shocks that a series holds, with the variances re-estimated.

A moving level can imitate a shift, and outliers inflate the variances that should expose them. So
shocks are nominated freely at robust variances, and each must then hold its place by a likelihood
ratio between two fits that both have their own variances.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE, LEVEL_SHIFT, SLOPE_CHANGE
from fsdash.models.events.problem import Problem
from fsdash.models.events.scan import Candidate, Scan
from fsdash.models.events.significance import tail_probability, wald_statistic
from fsdash.models.events.sizes import shock_sizes
from fsdash.models.structural import Fit

# The thresholds were set by trial. benchmarks/real_series.py measures what they achieve.
MOST_COLUMNS = 150
AFFORDABLE = 12  # among more shocks no single one moves the variances, and a refit for each is slow
ROUNDS = 3
_MOST_CHANGES = 12
_CLOSE = 8.0  # in merit: how near a rival must be at held variances to get a fit of its own
_AS_LIKELY = 3.0  # a rival whose p-value is within this factor fits about equally
# A lasting shock can take the place of a variance, and by chance does so more often than the
# chi-square law says. It pays this share of what the variances lose, up to so much deviance.
_SURCHARGE, _MOST_SURCHARGE = 0.5, 2.0
_AS_FAR = 2 / 3
_REPEATED = 0.01  # the level at which a seasonal break must hold without its strongest period


class Trial(NamedTuple):
    """One shock tested against the model that has all the others."""

    false_alarms: float  # its p-value times its multiplicity; below 1, a family-wise p-value
    if_normal: float  # the same for normal errors, by which readings of one event compete
    deviance: float
    shock: Shock
    fit: Fit  # the other one of the two: with a challenger, or without a member


@dataclass(frozen=True, eq=False)
class Selection:
    shocks: list[Shock]
    fit: Fit
    false_alarms: dict[Shock, float] = field(default_factory=dict)
    rejected: list[Trial] = field(default_factory=list)  # the best left out, the strongest first
    rivals: dict[Shock, Trial] = field(default_factory=dict)  # other readings that fit as well
    crowded: bool = False  # whether there were more shocks than room for them


def least_merit(problem: Problem, level: float, degrees: int) -> float:
    """The merit of an additive outlier that is just significant."""
    tests = problem.multiplicity(Shock(ADDITIVE, 0))
    return float(stdtrit(max(degrees - 1, 1), level / tests / 2)) ** 2 - 2 * math.log(tests)


def room_in(problem: Problem) -> int:
    """For columns of shocks."""
    model, data = problem.model, problem.data
    spare = data.used.sum() - model.diffuse - data.regressors.shape[1] - len(model.parameter_names)
    taken = sum(map(problem.width, problem.imposed))
    return taken + max(min(int(0.4 * (spare - taken)), MOST_COLUMNS), 1)


def improve(scan: Scan, least: float, unless: Sequence[Shock] | None = None) -> None:
    """Make the shocks the best at the scan's variances. Done early if they stay `unless`."""
    scan.prune(least)
    scan.grow(least, room_in(scan.problem))
    free = [shock for shock in scan.shocks if shock not in scan.problem.imposed]
    if len(free) <= AFFORDABLE and sum(map(scan.problem.width, free)) > 1:
        scan.reconsider(free, least)
    # Whether two shifts are the ends of a patch depends on the variances, which may have moved.
    if scan.shocks != unless or sum(shock.kind is LEVEL_SHIFT for shock in free) > 1:
        scan.revise(least)
        scan.prune(least)


def settle(problem: Problem, shocks: list[Shock], fitted: Fit, level: float) -> Selection:
    """Alternate between the best shocks at held variances and the variances for them."""
    shocks = [*problem.imposed, *shocks]
    widths = np.cumsum([problem.width(shock) for shock in shocks])
    shocks = shocks[: np.searchsorted(widths, room_in(problem), side="right")]
    for round_ in range(ROUNDS):
        scan = Scan(problem, fitted.parameters, shocks)
        improve(scan, least_merit(problem, level, fitted.degrees), shocks if round_ else None)
        if round_ and scan.shocks == shocks:
            break
        shocks, fitted = scan.shocks, problem.fit(scan.shocks, fitted.parameters, not round_)
        if not shocks:
            break
    return Selection(shocks, fitted)


def held_tests(scan: Scan, level: float, degrees: int) -> dict[Shock, float]:
    """Remove the shocks that fail at the scan's variances. Gives the others' false alarms."""
    while True:
        tests = {shock: scan.false_alarms(shock, degrees) for shock in scan.shocks}
        free = (shock for shock in tests if shock not in scan.problem.imposed)
        weakest = max(free, key=tests.__getitem__, default=None)
        if weakest is None or tests[weakest] < level:
            return tests
        scan.remove(weakest)


def confirm(problem: Problem, nominated: Selection, level: float) -> Selection:
    """The shocks with a family-wise p-value under `level`."""
    if len(nominated.shocks) > AFFORDABLE:
        nominated = settle(problem, nominated.shocks, nominated.fit, level)
    if len(nominated.shocks) <= AFFORDABLE:
        return _Tests(problem, level).select(nominated.shocks, nominated.fit)
    parameters = nominated.fit.parameters
    scan = Scan(problem, parameters, nominated.shocks)
    crowded = scan.columns >= room_in(problem)
    tests = held_tests(scan, level, nominated.fit.degrees)
    return Selection(scan.shocks, problem.held(scan.shocks, parameters), tests, crowded=crowded)


@dataclass(frozen=True)
class _Tests:
    problem: Problem
    level: float
    rivals: dict[Shock, Trial] = field(default_factory=dict)

    def select(self, shocks: list[Shock], fitted: Fit) -> Selection:
        """Drop the members that fail, make the best exchange or addition, and repeat."""
        problem = self.problem
        seen: set[tuple[Shock, ...]] = set()
        dropped: list[Shock] = []
        while True:
            members, fitted = self._eliminate(shocks, fitted)
            kept = [member.shock for member in members]
            dropped += [shock for shock in shocks if shock not in kept]
            scan = Scan(problem, fitted.parameters, kept)
            is_last = tuple(kept) in seen or len(seen) == _MOST_CHANGES
            seen.add(tuple(kept))
            if not is_last and (exchange := self._exchange(members, scan)):
                shocks, fitted = exchange
                continue
            trials = self._challenge(kept, fitted, [*_promising(scan.candidates()), *dropped[:6]])
            trials = sorted([*trials, *self._turn(kept, fitted)], key=_weakness)
            passes = bool(trials) and trials[0].false_alarms < self.level
            crowded = passes and scan.columns >= room_in(problem)
            if is_last or crowded or not passes:
                tests = {member.shock: member.false_alarms for member in members}
                rivals = {shock: self.rivals[shock] for shock in kept if shock in self.rivals}
                return Selection(kept, fitted, tests, trials, rivals, crowded)
            scan = Scan(problem, trials[0].fit.parameters, [*kept, trials[0].shock])
            scan.revise(least_merit(problem, self.level, fitted.degrees))
            shocks, fitted = scan.shocks, problem.fit(scan.shocks, trials[0].fit.parameters)

    def _eliminate(self, shocks: list[Shock], fitted: Fit) -> tuple[list[Trial], Fit]:
        while True:
            trials = []
            for shock in shocks:
                others = [other for other in shocks if other != shock]
                without = self.problem.fit(others, fitted.parameters, not shock.is_bounded)
                trials.append(Trial(*self._test(shock, others, without, fitted), shock, without))
            free = [trial for trial in trials if trial.shock not in self.problem.imposed]
            weakest = max(free, key=_weakness, default=None)
            if weakest is None or weakest.false_alarms < self.level:
                return trials, fitted
            shocks = [shock for shock in shocks if shock != weakest.shock]
            fitted = self.problem.fit(shocks, weakest.fit.parameters)

    def _exchange(self, members: list[Trial], scan: Scan) -> tuple[list[Shock], Fit] | None:
        """Variances estimated with one shock favour it, so its close rivals get their own."""
        self.rivals.clear()
        for member in members:
            if member.shock in self.problem.imposed:
                continue
            least = scan.merit(member.shock) - _CLOSE
            size = scan.estimate(member.shock).coefficients[0]
            scan.remove(member.shock)
            rivals = [c.shock for c in scan.candidates() if c.merit > least]
            scan.add(member.shock)
            others = [other.shock for other in members if other is not member]
            trials = self._challenge(others, member.fit, [s for s in rivals if s != member.shock])
            trials = [
                _burdened(t, member.shock, size) for t in trials if t.false_alarms < 10 * self.level
            ]
            trials.sort(key=lambda trial: trial.if_normal)
            is_better = trials and trials[0].if_normal < 0.999 * member.if_normal
            if is_better and trials[0].false_alarms < self.level:
                shocks = sorted([*others, trials[0].shock], key=lambda shock: shock.start)
                return shocks, self.problem.fit(shocks, trials[0].fit.parameters)
            for trial in trials[::-1]:
                is_near = abs(trial.shock.start - member.shock.start) <= member.shock.length
                is_turn = trial.shock.kind is member.shock.kind is SLOPE_CHANGE
                if is_turn or (trial.shock.is_bounded and member.shock.is_bounded):  # one story
                    continue
                if is_near and trial.if_normal < _AS_LIKELY * member.if_normal:
                    self.rivals[member.shock] = trial
        return None

    def _turn(self, shocks: list[Shock], fitted: Fit) -> list[Trial]:
        """A slope that is free to move follows any turn, which so shows only to a stiff one."""
        if not fitted.parameters.get("slope variance"):
            return []
        stiff = fitted.parameters | {"slope variance": 0.0}
        stiff["level variance"] = stiff.get("level variance", 0) + 1e-9 * fitted.total_variance
        candidates = Scan(self.problem, stiff, shocks).candidates()
        turns = [
            each.shock for each in candidates if each.shock.kind is SLOPE_CHANGE and each.merit > 0
        ]
        return self._challenge(shocks, fitted, turns, stiff)

    def _challenge(
        self,
        shocks: list[Shock],
        fitted: Fit,
        rivals: Sequence[Shock],
        start: dict[str, float] | None = None,
    ) -> list[Trial]:
        trials = []
        for shock in dict.fromkeys(rivals):
            width = self.problem.width(shock)
            if shock in shocks or fitted.degrees - width < 3:
                continue
            larger = self.problem.fit([*shocks, shock], start or fitted.parameters, thorough=False)
            if larger.degrees == fitted.degrees - width:
                trials.append(Trial(*self._test(shock, shocks, fitted, larger), shock, larger))
        return sorted(trials, key=_weakness)

    def _test(
        self, shock: Shock, others: list[Shock], without: Fit, larger: Fit
    ) -> tuple[float, float, float]:
        """The likelihood ratio for the shock's size as a parameter, the rest integrated out.

        It is what the larger fit's variances lose without the shock, and what the shock then gains.
        """
        problem = self.problem
        between = problem.rescaled(others, larger.parameters)
        lost = 2 * max(without.loglik - between.loglik, 0)
        deviance = larger.explains(between) - lost
        if not shock.is_bounded:
            deviance -= min(_SURCHARGE * lost, _MOST_SURCHARGE)
        columns, spread = max(between.degrees - larger.degrees, 1), 1.0
        if shock.kind.part == "seasonal" and not self._repeats(shock, others, larger):
            return math.inf, math.inf, 0.0
        if problem.tails is not None:
            (size,) = shock_sizes(
                problem, problem.held([*others, shock], larger.parameters), [shock]
            )
            deviation = np.sqrt(np.nan_to_num(larger.innovations().variance[shock.start]))
            spread = math.copysign(size.standard_error / (deviation or larger.pesd), size.size)
        chi_square = wald_statistic(deviance, columns, larger.degrees)
        p_value = problem.p_value(shock, chi_square, columns, larger.degrees, spread)
        tests, if_normal = (
            problem.multiplicity(shock),
            tail_probability(deviance, columns, larger.degrees),
        )
        return p_value * tests, if_normal * tests, deviance

    def _repeats(self, shock: Shock, others: list[Shock], larger: Fit) -> bool:
        """Whether a seasonal break still shows without its first period, and without its last."""
        problem, period = self.problem, math.ceil(self.problem.frame.period)
        present = np.flatnonzero(problem.frame.present)
        for units in (present[present >= shock.start][:period], present[-period:]):
            rest = problem.without_units(units.tolist())
            fitted = rest.held([*others, shock], larger.parameters)
            (size,) = shock_sizes(rest, fitted, [shock])
            columns = len(size.coefficients)
            if rest.p_value(shock, size.chi_square, columns, fitted.degrees, 0.1) > _REPEATED:
                return False
        return True


def _burdened(rival: Trial, member: Shock, size: float) -> Trial:
    """Of two readings that move the level about as far, the plainer is favoured."""
    if not rival.shock.kind.part == member.kind.part == "level":
        return rival
    if not _AS_FAR < rival.fit.coefficients[-1] / size < 1 / _AS_FAR:
        return rival
    return rival._replace(if_normal=rival.if_normal * rival.shock.kind.burden / member.kind.burden)


def _promising(candidates: list[Candidate]) -> list[Shock]:
    """The best, and any other that new variances might lift to significance."""
    return [
        each.shock
        for rank, each in enumerate(candidates)
        if not rank or each.evidence > -each.shock.kind.allowance
    ]


def _weakness(trial: Trial) -> tuple[float, float]:
    return trial.false_alarms, -trial.deviance
