"""Choosing the shocks that a series holds, with the variances re-estimated.

A moving level can imitate a shift, and outliers inflate the variances that should expose them. So
shocks are nominated freely at robust variances, and each must then hold its place by a likelihood
ratio between two fits that both have their own variances.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.structural.fitted import Fit, evaluate, fit
from fsdash.models.structural.model import Model
from fsdash.models.structural.shocks import Shock, multiplicity, signature, tail_probability
from fsdash.models.structural.shocks_scan import Candidate, Scan
from fsdash.models.structural.shocks_sizes import left_out_errors

MOST_COLUMNS = 150
_NOMINATION_LEVEL = 0.5
_ROUNDS = 3
_LONG = 1000
_MOST_SUSPECTS = 80
_WILD = 1e4  # times the range of the other values
_MOST_CHANGES = 12
_CLOSE = 8.0  # in merit
# The least merit at held variances. It is lower for the kinds that a component can absorb.
_WORTH_A_FIT = {"additive": -2.0, "transitory": -3.0, "patch": -5.0}


class Trial(NamedTuple):
    """One shock tested against the model that has all the others."""

    false_alarms: float  # its p-value times its multiplicity; below 1, a family-wise p-value
    deviance: float
    shock: Shock
    fit: Fit  # the other one of the two: with a challenger, or without a member


class Selection(NamedTuple):
    shocks: list[Shock]
    fit: Fit
    false_alarms: dict[Shock, float]
    rejected: list[Trial]  # the best shocks left out, the strongest first
    crowded: bool  # whether there were more shocks than room for them


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    y: FloatArray
    regressors: FloatArray
    imposed: tuple[Shock, ...] = ()  # in the model whatever the tests say
    heartbeat: Callable[[], None] = field(default=lambda: None)  # lets a job be cancelled

    @property
    def is_long(self) -> bool:
        return len(self.y) > _LONG

    def design(self, shocks: Iterable[Shock]) -> tuple[FloatArray, BoolArray]:
        """Regressors and subset: leaving a unit out is cheaper than a column, and the same."""
        columns, in_subset = [self.regressors], np.ones(len(self.y), bool)
        for shock in shocks:
            if shock.kind == "additive":
                in_subset[shock.start] = False
            else:
                columns.append(signature(shock, self.model, len(self.y)))
        return np.hstack(columns), in_subset

    def width(self, shock: Shock) -> int:
        return signature(shock, self.model, 0).shape[1]

    def fit(self, shocks: Iterable[Shock], start: FloatArray | None, thorough: bool = True) -> Fit:
        """A long series has a well-defined maximum, so one climb from `start` is enough."""
        self.heartbeat()
        thorough &= not self.is_long
        return fit(self.model, self.y, *self.design(shocks), start=start, thorough=thorough)

    def rescaled(self, shocks: Iterable[Shock], parameters: FloatArray) -> Fit:
        return evaluate(self.model, parameters, self.y, *self.design(shocks), rescale=True)

    def scan(self, shocks: Iterable[Shock], parameters: FloatArray) -> Scan:
        self.heartbeat()
        held = evaluate(self.model, parameters, self.y, self.regressors)
        return Scan(held, dict.fromkeys([*self.imposed, *shocks]))


def select_shocks(problem: Problem, robust: Fit, level: float, rough: bool = False) -> Selection:
    """The shocks with a family-wise p-value under `level`. `robust` leaves the suspects out.

    A rough selection does not re-estimate the variances for each test.
    """
    bare = problem.rescaled(problem.imposed, robust.parameters)
    selector = _Selector(problem, int(bare.used.sum()), bare.degrees)
    suspects = _isolated(bare.used & ~robust.used)
    if len(suspects) > _MOST_SUSPECTS:
        aside, robust = selector.clear_outliers(suspects, robust, level)
    else:
        aside = _wild(problem.y, bare.used, robust.used)
    if not aside:
        return selector.select(suspects, robust, level, rough)
    # Very many outliers would be slow in a scan, and a wild one would cost it all its precision.
    y = problem.y.copy()
    y[[shock.start for shock in aside]] = np.nan
    rest = _Selector(replace(problem, y=y), selector.observations, bare.degrees - len(aside))
    suspects = [shock for shock in suspects if np.isfinite(y[shock.start])]
    found = rest.select(suspects, robust, level, rough)
    fitted = problem.rescaled([*found.shocks, *aside], found.fit.parameters)
    tests = {shock: p for shock, p in selector.test_left_out(aside, fitted).items() if p < level}
    shocks = [*found.shocks, *tests]
    fitted = problem.rescaled(shocks, fitted.parameters)
    return found._replace(shocks=shocks, fit=fitted, false_alarms=found.false_alarms | tests)


def _wild(y: FloatArray, used: BoolArray, trusted: BoolArray) -> list[Shock]:
    """Values that are off the scale of the series, such as a code for "missing"."""
    beyond = np.abs(y - np.median(y[trusted])) > _WILD * (np.ptp(y[trusted]) or np.inf)
    indices = np.flatnonzero(used & beyond)
    few = len(indices) < 0.2 * used.sum()
    return [Shock("additive", int(index)) for index in indices if few]


def _isolated(suspects: BoolArray) -> list[Shock]:
    """Suspects in runs of one or two. A longer run is more likely one event of another kind."""
    padded = np.pad(suspects, 2)
    triples = padded[:-2] & padded[1:-1] & padded[2:]
    in_run = triples[:-2] | triples[1:-1] | triples[2:]
    return [Shock("additive", int(index)) for index in np.flatnonzero(suspects & ~in_run)]


class _Selector:
    def __init__(self, problem: Problem, observations: int, degrees: int) -> None:
        self.problem, self.observations, self.degrees = problem, observations, degrees
        spare = degrees - len(problem.model.parameter_names)
        taken = sum(map(problem.width, problem.imposed))
        self.room = taken + max(min(int(0.4 * spare), MOST_COLUMNS), 1)  # for columns of shocks
        # Among many shocks no single one moves the variances, and a refit for each is slow.
        self.affordable = 6 if problem.is_long else 12

    def select(self, suspects: list[Shock], robust: Fit, level: float, rough: bool) -> Selection:
        lenient = level if rough else max(level, _NOMINATION_LEVEL)
        shocks, fitted = self.settle(suspects[: self.room], robust, lenient)
        if len(shocks) > self.affordable and not rough:
            shocks, fitted = self.settle(shocks, fitted, level)
        if len(shocks) > self.affordable or rough:
            return self.by_held_tests(shocks, fitted, level)
        return self.by_likelihood_ratios(shocks, fitted, level)

    def clear_outliers(
        self, suspects: list[Shock], robust: Fit, level: float
    ) -> tuple[list[Shock], Fit]:
        """The suspects that stay significant as the others rejoin the fit."""
        regressors, _ = self.problem.design(self.problem.imposed)
        for _ in range(_ROUNDS):
            tests = self.test_left_out(suspects, robust)
            used = robust.used.copy()
            used[[shock.start for shock in suspects if tests[shock] >= level]] = True
            suspects = [shock for shock in suspects if tests[shock] < level]
            robust = fit(robust.model, robust.y, regressors, used, start=robust.parameters)
        return suspects, robust

    def test_left_out(self, outliers: list[Shock], fitted: Fit) -> dict[Shock, float]:
        sizes, errors = left_out_errors(fitted, np.array([s.start for s in outliers], np.int64))
        p_values = 2 * stdtr(fitted.degrees, -np.abs(sizes / errors))
        tests = multiplicity("additive", 1, self.observations)
        return dict(zip(outliers, (p_values * tests).tolist(), strict=True))

    def settle(self, shocks: list[Shock], fitted: Fit, level: float) -> tuple[list[Shock], Fit]:
        """Alternate between the best shocks at held variances and the variances for them."""
        imposed = self.problem.imposed
        for round_ in range(_ROUNDS):
            least = self._least_merit(level, fitted.degrees)
            scan = self.problem.scan(shocks, fitted.parameters)
            scan.prune(least, imposed)
            scan.grow(least, self.room)
            if 1 < len(free := [s for s in scan.shocks if s not in imposed]) <= self.affordable:
                scan.reconsider(free, least)
            if round_ and scan.shocks == shocks:
                break
            scan.revise(least, imposed)
            scan.prune(least, imposed)
            shocks, fitted = scan.shocks, self.problem.fit(scan.shocks, fitted.parameters)
        return shocks, fitted

    def by_held_tests(self, shocks: list[Shock], fitted: Fit, level: float) -> Selection:
        """Keep the shocks that pass at the variances estimated with all of them in the model."""
        scan = self.problem.scan(shocks, fitted.parameters)
        crowded = scan.columns >= self.room
        while True:
            tests = {shock: self._held_test(scan, shock, fitted.degrees) for shock in scan.shocks}
            weakest = max(tests.keys() - self.problem.imposed, key=tests.__getitem__, default=None)
            if weakest is None or tests[weakest] < level:
                break
            scan.remove(weakest)
        held = evaluate(
            self.problem.model, fitted.parameters, self.problem.y, *self.problem.design(scan.shocks)
        )
        return Selection(scan.shocks, held, tests, [], crowded)

    def by_likelihood_ratios(self, shocks: list[Shock], fitted: Fit, level: float) -> Selection:
        """Drop the members that fail, make the best exchange or addition, and repeat."""
        problem = self.problem
        seen: set[tuple[Shock, ...]] = set()
        dropped: list[Shock] = []
        while True:
            members, fitted = self._eliminate(shocks, fitted, level)
            kept = [member.shock for member in members]
            dropped += [shock for shock in shocks if shock not in kept]
            scan = problem.scan(kept, fitted.parameters)
            is_last = tuple(kept) in seen or len(seen) == _MOST_CHANGES
            seen.add(tuple(kept))
            if not is_last and (exchange := self._exchange(members, scan)):
                shocks, fitted = exchange
                continue
            trials = self._challenge(kept, fitted, [*_promising(scan.candidates()), *dropped[:6]])
            passes = bool(trials) and trials[0].false_alarms < level
            crowded = passes and scan.columns >= self.room
            if is_last or crowded or not passes:
                tests = {member.shock: member.false_alarms for member in members}
                return Selection(kept, fitted, tests, trials, crowded)
            shocks, fitted = self._revised([*kept, trials[0].shock], trials[0].fit, level)

    def _revised(self, shocks: list[Shock], fitted: Fit, level: float) -> tuple[list[Shock], Fit]:
        scan = self.problem.scan(shocks, fitted.parameters)
        scan.revise(self._least_merit(level, fitted.degrees), self.problem.imposed)
        return scan.shocks, self.problem.fit(scan.shocks, fitted.parameters)

    def _eliminate(self, shocks: list[Shock], fitted: Fit, level: float) -> tuple[list[Trial], Fit]:
        while True:
            trials = []
            for shock in shocks:
                others = [other for other in shocks if other != shock]
                without = self.problem.fit(others, fitted.parameters)
                trials.append(Trial(*self._test(shock, others, without, fitted), shock, without))
            free = [trial for trial in trials if trial.shock not in self.problem.imposed]
            weakest = max(free, key=_weakness, default=None)
            if weakest is None or weakest.false_alarms < level:
                return trials, fitted
            shocks, fitted = [shock for shock in shocks if shock != weakest.shock], weakest.fit

    def _exchange(self, members: list[Trial], scan: Scan) -> tuple[list[Shock], Fit] | None:
        """Variances estimated with one shock favour it, so its close rivals get their own."""
        for member in members:
            if member.shock in self.problem.imposed:
                continue
            least = scan.merit(member.shock) - _CLOSE
            scan.remove(member.shock)
            rivals = [c.shock for c in scan.candidates() if c.merit > least]
            scan.add(member.shock)
            others = [other.shock for other in members if other is not member]
            trials = self._challenge(others, member.fit, [s for s in rivals if s != member.shock])
            if trials and trials[0].false_alarms < 0.999 * member.false_alarms:
                shocks = sorted([*others, trials[0].shock], key=lambda shock: shock.start)
                return shocks, self.problem.fit(shocks, trials[0].fit.parameters)
        return None

    def _challenge(self, shocks: list[Shock], fitted: Fit, rivals: Sequence[Shock]) -> list[Trial]:
        trials = []
        for shock in dict.fromkeys(rivals):
            width = self.problem.width(shock)
            if shock in shocks or fitted.degrees - width < 3:
                continue
            larger = self.problem.fit([*shocks, shock], fitted.parameters, thorough=False)
            if larger.degrees == fitted.degrees - width:
                trials.append(Trial(*self._test(shock, shocks, fitted, larger), shock, larger))
        return sorted(trials, key=_weakness)

    def _test(
        self, shock: Shock, others: list[Shock], without: Fit, larger: Fit
    ) -> tuple[float, float]:
        """The likelihood ratio for the shock's size as a parameter, the rest integrated out.

        It is what the larger fit's variances lose without the shock, and what the shock then gains.
        """
        between = self.problem.rescaled(others, larger.parameters)
        gain = explained(between, larger)
        deviance = gain + 2 * min(between.loglik - without.loglik, 0)
        p_value = tail_probability(
            deviance, max(between.degrees - larger.degrees, 1), larger.degrees
        )
        return p_value * multiplicity(shock.kind, shock.length, self.observations), deviance

    def _held_test(self, scan: Scan, shock: Shock, degrees: int) -> float:
        estimate = scan.estimate(shock)
        width = len(estimate.coefficients)
        deviance = (degrees + width) * math.log1p(estimate.chi_square / degrees)
        p_value = tail_probability(deviance, width, degrees)
        return p_value * multiplicity(shock.kind, shock.length, self.observations)

    def _least_merit(self, level: float, degrees: int) -> float:
        """The merit of an additive outlier that is just significant."""
        tests = multiplicity("additive", 1, self.observations)
        return float(stdtrit(max(degrees - 1, 1), level / tests / 2)) ** 2 - 2 * math.log(tests)


def _promising(candidates: list[Candidate]) -> list[Shock]:
    """The best, and any other that new variances might lift to significance."""
    return [
        each.shock
        for rank, each in enumerate(candidates)
        if not rank or each.merit > _WORTH_A_FIT.get(each.shock.kind, -7.0)
    ]


def _weakness(trial: Trial) -> tuple[float, float]:
    return trial.false_alarms, -trial.deviance


def explained(smaller: Fit, larger: Fit) -> float:
    """The deviance that further fixed effects explain. The fits have the same variance ratios."""
    squares = [f.degrees * f.parameters[: f.model.variances].sum() for f in (smaller, larger)]
    return smaller.degrees * math.log(squares[0] / squares[1])
