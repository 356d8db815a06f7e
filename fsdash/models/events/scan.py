"""Shocks entering and leaving a model whose variances are held.

With the variances held all is generalised least squares, and each change is a rank-one update of
the statistics of every other shock. A shock's *merit* is its chi-square less twice the log of its
multiplicity, so that kinds compete on equal terms. Merit decides how a disturbance is told, and its
*evidence*, the same under the noise's own tails, whether it is told at all.
"""

import math
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.models.events.kind import Kind, Shock
from fsdash.models.events.kinds import ADDITIVE, LEVEL_SHIFT, RAMP, TRANSITORY, temporary
from fsdash.models.events.problem import Problem
from fsdash.models.events.scanners import SPANNED, scanners
from fsdash.models.events.significance import on_one_degree
from fsdash.models.structural import Parameters

# The thresholds were set by trial. benchmarks/real_series.py measures what they achieve.
_BETTER = 1e-3  # the least gain in merit that is worth a change
_NEARLY_SPANNED = 1e5  # a variance inflation factor
_NEAR = 2  # edges this close may belong to one event
_PER_COLUMN = 3.0  # what a further column must earn, between Akaike's 2 and Schwarz's log n


class Candidate(NamedTuple):
    merit: float
    shock: Shock
    evidence: float  # the merit under the noise's own tails


class Estimate(NamedTuple):
    coefficients: FloatArray  # (q,) of the shock's signature
    covariance: FloatArray  # (q, q)

    @property
    def chi_square(self) -> float:
        if len(self.coefficients) == 1:
            return float(self.coefficients[0] ** 2 / self.covariance[0, 0])
        return float(self.coefficients @ np.linalg.solve(self.covariance, self.coefficients))

    @property
    def signed_error(self) -> float:
        """The standard error of the largest coefficient, with its sign."""
        largest = np.abs(self.coefficients).argmax()
        return math.copysign(
            math.sqrt(self.covariance[largest, largest]), self.coefficients[largest]
        )


class Scan:
    """The shocks in the model, their joint estimates, and the statistics of all the others."""

    def __init__(
        self, problem: Problem, parameters: Parameters, shocks: Iterable[Shock] = ()
    ) -> None:
        """The imposed shocks come first. One that the earlier ones span is left out."""
        problem.heartbeat()
        self.problem, self._fit = problem, problem.held((), parameters)
        diagonal = self._fit.couplings[0] / self._fit.deviation**2
        self._rounding = SPANNED * float(diagonal.max())
        self._errors = self._fit.smoothing_errors
        self._start(dict.fromkeys([*problem.imposed, *shocks]))

    def _start(self, shocks: Iterable[Shock]) -> None:
        self._scanners = scanners(self._fit, self.problem.frame, self._rounding)
        # Column j of the shocks' signatures X has slot j; a free slot is all zeros.
        self._slots: dict[Shock, list[int]] = {}
        self._products = np.zeros((0, len(self._errors)))  # (MX)'
        self._scores = np.zeros(0)  # X'My
        self._inverse = np.zeros((0, 0))  # of X'MX
        for shock in shocks:
            self.add(shock)

    @property
    def shocks(self) -> list[Shock]:
        return sorted(self._slots, key=lambda shock: (shock.start, shock))

    @property
    def columns(self) -> int:
        return sum(map(len, self._slots.values()))

    def estimate(self, shock: Shock) -> Estimate:
        slots = self._slots[shock]
        rows = self._inverse[slots]
        return Estimate(rows @ self._scores, rows[:, slots])

    def merit(self, shock: Shock) -> float:
        """Of a shock in the model, given the others."""
        found = self.estimate(shock)
        square = on_one_degree(found.chi_square, len(found.coefficients))
        return square - self.problem.penalty(shock)

    def false_alarms(self, shock: Shock, degrees: int) -> float:
        """Its p-value times its multiplicity."""
        found = self.estimate(shock)
        spread = self._spread(shock, found)
        p_value = self.problem.p_value(
            shock, found.chi_square, len(found.coefficients), degrees, spread
        )
        return p_value * self.problem.multiplicity(shock)

    def add(self, shock: Shock) -> bool:
        """False if the shock cannot be told from what is in the model already."""
        if (found := self._beside(shock)) is None:
            return False
        columns, products, explained, left = found
        slots = self._free_slots(columns.shape[1])
        weights = np.zeros((len(self._scores), len(slots)))
        weights[: len(explained)] = -explained
        weights[slots] = np.eye(len(slots))
        self._slots[shock] = slots
        self._products[slots], self._scores[slots] = products.T, columns.T @ self._errors
        self._update(weights, left, 1.0)
        return True

    def remove(self, shock: Shock) -> None:
        if not (slots := self._slots.pop(shock, None)):  # a new start found it spanned
            return
        weights = self._inverse[:, slots]
        # Taking out a shock that the others nearly span would leave more rounding than inverse.
        own = (self._products[slots] @ self.problem.signature(shock)).diagonal()
        if not 0 < (own * weights[slots].diagonal()).max() < _NEARLY_SPANNED:
            self._start(list(self._slots))
            return
        self._update(weights, weights[slots], -1.0)
        self._inverse[slots] = self._inverse[:, slots] = 0
        self._products[slots] = self._scores[slots] = 0

    def candidates(self) -> list[Candidate]:
        """The best shock of each kind outside the model, the best of all first."""
        errors = self._errors - (self._inverse @ self._scores) @ self._products
        best: dict[Kind, Candidate] = {}
        for scanner in self._scanners:
            for shock, chi_square, columns in scanner.strongest(errors):
                merit = on_one_degree(chi_square, columns) - self.problem.penalty(shock)
                if shock.kind not in best or merit > best[shock.kind].merit:
                    best[shock.kind] = Candidate(merit, shock, merit)
        found = sorted(best.values(), reverse=True)
        if self.problem.tails is None:
            return found
        for rank, each in enumerate(found):
            # A spike that is ordinary for the noise does not become an event by a longer name.
            better = [other.evidence for other in found[:rank] if _meet(other.shock, each.shock)]
            if better:
                found[rank] = each._replace(evidence=min(*better, each.merit))
            elif each.merit > 0:
                found[rank] = self._reassessed(each, errors)
        return found

    def grow(self, least_merit: float, most_columns: int) -> None:
        """Add the best shock for as long as there is a good one."""
        while self.columns < most_columns:
            good = (each.shock for each in self.candidates() if each.evidence > least_merit)
            if not any(self.add(shock) for shock in good):
                return

    def prune(self, least_merit: float) -> None:
        """Remove the weakest shock for as long as it is weak."""
        while free := self._free():
            merit, shock = min((self._evidence(each, self.estimate(each)), each) for each in free)
            if merit > least_merit:
                return
            self.remove(shock)

    def revise(self, least_merit: float) -> None:
        """Give each shock, then each pair of neighbours, the kinds and dates that fit best."""
        for shock in filter(self._has, self._free()):
            merit = self.merit(shock)
            self.remove(shock)
            better = (
                each.shock
                for each in self.candidates()
                if each.merit > merit + _BETTER and each.evidence > min(merit, least_merit)
            )
            if not any(self.add(rival) for rival in better):
                self.add(shock)
        tried: set[tuple[Shock, Shock]] = set()
        while pairs := [pair for pair in self._neighbours() if pair not in tried]:
            tried.add(pairs[0])
            self._redescribe(pairs[0], least_merit)

    def reconsider(self, group: Collection[Shock], least_merit: float) -> None:
        """Take a group out and start afresh, if that tells the same story more simply."""
        before, shocks, columns = self._total(least_merit), self.shocks, self.columns
        for shock in group:
            self.remove(shock)
        self.grow(least_merit, columns)
        if self._total(least_merit) <= before + _BETTER + 1e-11 * abs(before):
            for shock in [shock for shock in self.shocks if shock not in shocks]:
                self.remove(shock)
            for shock in [shock for shock in shocks if shock not in self._slots]:
                self.add(shock)

    def _has(self, shock: Shock) -> bool:
        return shock in self._slots

    def _free(self) -> list[Shock]:
        return [shock for shock in self.shocks if shock not in self.problem.imposed]

    @cached_property
    def _deviations(self) -> FloatArray:
        """Of the prediction errors."""
        return np.sqrt(np.nan_to_num(self._fit.innovations().variance, nan=self._fit.pesd**2))

    def _spread(self, shock: Shock, found: Estimate) -> float:
        if self.problem.tails is None:
            return 1.0
        return found.signed_error / self._deviations[shock.start]

    def _evidence(self, shock: Shock, found: Estimate) -> float:
        if not self._is_seen(shock, found.coefficients[0]):
            return -math.inf
        square = self.problem.normal_square(
            shock, found.chi_square, len(found.coefficients), self._spread(shock, found)
        )
        return square - self.problem.penalty(shock)

    def _reassessed(self, candidate: Candidate, errors: FloatArray) -> Candidate:
        """Under the noise's own tails."""
        if (found := self._beside(candidate.shock)) is None:
            return candidate
        covariance = np.linalg.inv(found[3]).astype(float)
        estimate = Estimate(covariance @ (errors @ found[0]), covariance)
        return candidate._replace(evidence=self._evidence(candidate.shock, estimate))

    def _beside(self, shock: Shock) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray] | None:
        """X, MX, X's regression on the shocks in the model, and the information that is left."""
        columns = self.problem.signature(shock)
        if not columns.shape[1]:
            return None
        products = self._fit.precision(columns)
        own, cross = columns.T @ products, self._products @ columns
        explained = self._inverse @ cross
        left = own - cross.T @ explained
        least = left[0, 0] if len(left) == 1 else np.linalg.eigvalsh(left)[0]
        spanned = least <= self._rounding + own.max() / _NEARLY_SPANNED
        return None if spanned else (columns, products, explained, left)

    def _total(self, least_merit: float) -> float:
        """The chi-square of all the shocks together, less what each must earn."""
        costs = [
            self.problem.penalty(shock) + least_merit + _PER_COLUMN * (len(slots) - 1)
            for shock, slots in self._slots.items()
        ]
        return float(self._scores @ self._inverse @ self._scores) - sum(costs)

    def _neighbours(self) -> list[tuple[Shock, Shock]]:
        """Pairs that touch, and level shifts that may be the two ends of a patch."""
        shocks = [shock for shock in self._free() if len(self._slots[shock]) == 1]
        close = [
            (first, second)
            for first, second in combinations(shocks, 2)
            if second.start - first.edges[-1] <= _NEAR
            and min(abs(a - b) for a in first.edges for b in second.edges) <= _NEAR
        ]
        return close + list(pairwise(shock for shock in shocks if shock.kind is LEVEL_SHIFT))

    def _redescribe(self, pair: tuple[Shock, Shock], least_merit: float) -> None:
        """Replace two shocks by the best one or two that begin and end where they do."""
        edges = sorted({*pair[0].edges, *pair[1].edges})
        pool = list(dict.fromkeys([*pair, *self._between(edges, pair)]))
        columns = np.hstack([self.problem.signature(shock) for shock in pool])
        own, cross = columns.T @ self._fit.precision(columns), self._products @ columns
        slots = [self._slots[shock][0] for shock in pair]
        weights = self._inverse[:, slots]
        explained = (self._inverse - weights @ np.linalg.solve(weights[slots], weights.T)) @ cross
        gram = own - cross.T @ explained
        scores = columns.T @ self._errors - self._scores @ explained
        new = gram.diagonal() > self._rounding + SPANNED * own.diagonal()
        costs = np.array([self.problem.penalty(shock) for shock in pool]) + least_merit
        merits = _pair_merits(gram, scores, np.where(new, costs, np.inf))
        # Rounding grows with the statistics, and must not decide between equal fits.
        rounding = 1e-11 * abs(merits[0, 1]) if np.isfinite(merits[0, 1]) else 0.0
        merits[np.diag_indices(len(pool))] += rounding
        best = np.unravel_index(np.argmax(merits), merits.shape)
        if merits[best] > merits[0, 1] + _BETTER + rounding * (best[0] != best[1]):
            for shock in pair:
                self.remove(shock)
            for index in dict.fromkeys(best):
                self.add(pool[index])

    def _between(self, edges: list[int], pair: tuple[Shock, Shock]) -> list[Shock]:
        """The shocks that can begin or end at these indices, moved out of any gap."""
        used = np.flatnonzero(self._fit.used)
        places = sorted({int(place) for place in np.searchsorted(used, edges)})
        starts = [int(used[place]) for place in places if place < len(used)]
        ends = [int(used[place - 1]) for place in places if place > 0]
        inner = [(a, b) for a in starts for b in {*ends, *starts} if used[0] < a < b < used[-1]]
        size = min(abs(self.estimate(shock).coefficients[0]) for shock in pair)
        return [
            *(Shock(kind, start) for start in starts for kind in (LEVEL_SHIFT, TRANSITORY)),
            *(Shock(ADDITIVE, index) for index in starts + ends),
            *(Shock(RAMP, a, b - a + 1) for a, b in inner if b - a + 1 in RAMP.lengths),
            *(
                temporary(a, b - a + 1)
                for a, b in inner
                if b in ends and self._is_seen(temporary(a, b - a + 1), size)
            ),
        ]

    def _is_seen(self, shock: Shock, size: float) -> bool:
        wander = self.problem.model.trend.wander(self._fit.parameters, shock.length)
        return abs(size) >= shock.kind.least_size(shock.length, wander)

    def _update(self, weights: FloatArray, square: FloatArray, sign: float) -> None:
        """Change the inverse by sign * weights @ inv(square) @ weights', and the tables with it."""
        if len(square) == 1:
            roots = weights.T / math.sqrt(square[0, 0])
        else:
            roots = np.linalg.solve(np.linalg.cholesky(square), weights.T)
        self._inverse += sign * roots.T @ roots
        for direction in roots @ self._products:
            for scanner in self._scanners:
                scanner.project(direction, -sign)

    def _free_slots(self, wanted: int) -> list[int]:
        if (extra := self.columns + wanted - len(self._scores)) > 0:
            extra += 3 + len(self._scores) // 4
            self._products = np.vstack([self._products, np.zeros((extra, len(self._errors)))])
            self._scores = np.concatenate([self._scores, np.zeros(extra)])
            self._inverse, old = np.zeros((len(self._scores),) * 2), self._inverse
            self._inverse[: len(old), : len(old)] = old
        taken = {slot for slots in self._slots.values() for slot in slots}
        return [slot for slot in range(len(self._scores)) if slot not in taken][:wanted]


def _meet(first: Shock, second: Shock) -> bool:
    return first.start <= second.stop and second.start <= first.stop


def _pair_merits(gram: FloatArray, scores: FloatArray, costs: FloatArray) -> FloatArray:
    """The merit of each pair of columns together and, on the diagonal, of each alone."""
    deviations = np.sqrt(np.where(np.isfinite(costs), gram.diagonal(), np.inf))
    t, correlation = scores / deviations, gram / np.outer(deviations, deviations)
    left = 1 - correlation**2
    alone = t**2 - costs
    second = (t - correlation * t[:, None]) ** 2 / np.maximum(left, SPANNED) - costs
    merits = np.where(left > SPANNED, alone[:, None] + second, -np.inf)
    np.fill_diagonal(merits, alone)
    return merits
