"""Shocks entering and leaving a model whose variances are held.

With the variances held all is generalised least squares, and each change is a rank-one update of
the statistics of every other shock. A shock's *merit* is its chi-square less twice the log of its
multiplicity, so that kinds compete on equal terms.
"""

import math
from collections.abc import Iterable
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.structural.fitted import Fit
from fsdash.models.structural.shocks import (
    LONGEST_SCANNED_PATCH,
    Shock,
    multiplicity,
    on_one_degree,
    signature,
    temporary,
)
from fsdash.models.structural.shocks_information import (
    information,
    project,
    shapes,
    strongest,
    strongest_break,
)

_SPANNED = 1e-7  # a shock with less than this share of its information left adds nothing new
_BETTER = 1e-3  # the least gain in merit that is worth a change


class Candidate(NamedTuple):
    merit: float
    chi_square: float
    shock: Shock


class Estimate(NamedTuple):
    coefficients: FloatArray  # (q,) of the shock's signature
    covariance: FloatArray  # (q, q)

    @property
    def chi_square(self) -> float:
        if len(self.coefficients) == 1:
            return float(self.coefficients[0] ** 2 / self.covariance[0, 0])
        return float(self.coefficients @ np.linalg.solve(self.covariance, self.coefficients))


class Scan:
    """The shocks in the model, their joint estimates, and the statistics of all the others."""

    def __init__(self, fitted: Fit, shocks: Iterable[Shock] = ()) -> None:
        """`fitted` has none of the shocks. One that the earlier ones span is left out."""
        self._fit, self._count = fitted, len(fitted.y)
        self._observations = int(fitted.used.sum())
        self._shapes = shapes(max(min(LONGEST_SCANNED_PATCH, self._observations // 3), 2))
        self._known = information(fitted, self._shapes[-1][1])
        self._noise = _SPANNED * max(
            self._known.table[self._shapes.index(("additive", 1))].max(), 0
        )
        self._least, self._least_break = self._admissible()
        self._penalties = np.array([self._penalty(*shape) for shape in self._shapes])
        self._errors = fitted.smoothing_errors()
        # Column j of the shocks' signatures X has slot j; a free slot is all zeros.
        self._slots: dict[Shock, list[int]] = {}
        self._products = np.zeros((0, self._count))  # (MX)'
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
        chi_square = on_one_degree(self.estimate(shock).chi_square, len(self._slots[shock]))
        return chi_square - self._penalty(shock.kind, shock.length)

    def add(self, shock: Shock) -> bool:
        """False if the shock cannot be told from what is in the model already."""
        columns = signature(shock, self._fit.model, self._count)
        products = self._fit.precision(columns)
        own, cross = columns.T @ products, self._products @ columns
        explained = self._inverse @ cross
        left = own - cross.T @ explained
        if not left.size or np.linalg.eigvalsh(left)[0] <= self._noise + _SPANNED * own.max():
            return False
        slots = self._free_slots(columns.shape[1])
        weights = np.zeros((len(self._scores), len(slots)))
        weights[: len(explained)] = -explained
        weights[slots] = np.eye(len(slots))
        self._slots[shock] = slots
        self._products[slots], self._scores[slots] = products.T, columns.T @ self._errors
        self._update(weights, left, 1.0)
        return True

    def remove(self, shock: Shock) -> None:
        slots = self._slots.pop(shock)
        weights = self._inverse[:, slots]
        self._update(weights, weights[slots], -1.0)
        self._inverse[slots] = self._inverse[:, slots] = 0
        self._products[slots] = self._scores[slots] = 0

    def candidates(self) -> list[Candidate]:
        """The best shock of each kind outside the model, the best of all first."""
        errors = self._current_errors()
        chi_squares, starts = strongest(self._known, self._least, errors)
        merits = chi_squares - self._penalties
        best: dict[str, Candidate] = {}
        for row in np.argsort(-merits, kind="stable"):
            kind, length = self._shapes[row]
            if kind not in best and chi_squares[row] > 0:
                shock = Shock(kind, int(starts[row]), length)
                best[kind] = Candidate(merits[row], chi_squares[row], shock)
        _, breaks, waves, _ = self._known
        chi_square, start = strongest_break(breaks, waves, self._least_break, errors)
        if chi_square > 0:
            chi_square = on_one_degree(chi_square, waves.shape[1])
            merit = chi_square - self._penalty("seasonal_break", 1)
            best["seasonal_break"] = Candidate(merit, chi_square, Shock("seasonal_break", start))
        return sorted(best.values(), reverse=True)

    def grow(self, least_merit: float, most_columns: int) -> None:
        """Add the best shock for as long as there is a good one."""
        while self.columns < most_columns:
            good = (each.shock for each in self.candidates() if each.merit > least_merit)
            if not any(self.add(shock) for shock in good):
                return

    def prune(self, least_merit: float, kept: Iterable[Shock]) -> None:
        """Remove the weakest shock for as long as it is weak."""
        while free := self._slots.keys() - set(kept):
            merit, shock = min((self.merit(shock), shock) for shock in free)
            if merit > least_merit:
                return
            self.remove(shock)

    def revise(self, least_merit: float, kept: Iterable[Shock]) -> None:
        """Give each shock, then each pair of neighbours, the kinds and dates that fit best."""
        for shock in [shock for shock in self.shocks if shock not in kept]:
            merit = self.merit(shock)
            self.remove(shock)
            better = (each.shock for each in self.candidates() if each.merit > merit + _BETTER)
            if not any(self.add(rival) for rival in better):
                self.add(shock)
        tried: set[tuple[Shock, Shock]] = set()
        while pairs := [pair for pair in self._neighbours(kept) if pair not in tried]:
            tried.add(pairs[0])
            self._redescribe(pairs[0], least_merit)

    def reconsider(self, group: list[Shock], least_merit: float) -> None:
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

    def _total(self, least_merit: float) -> float:
        """The chi-square of all the shocks together, less what each must earn."""
        costs = [
            self._penalty(shock.kind, shock.length) + least_merit + 3 * (len(slots) - 1)
            for shock, slots in self._slots.items()
        ]
        return float(self._scores @ self._inverse @ self._scores) - sum(costs)

    def _neighbours(self, kept: Iterable[Shock]) -> list[tuple[Shock, Shock]]:
        """Pairs that touch, and level shifts that may be the two ends of a patch."""
        shocks = [s for s in self.shocks if s not in kept and s.kind != "seasonal_break"]
        close = [
            (first, second)
            for first, second in combinations(shocks, 2)
            if second.start - first.edges[-1] <= 2
            and min(abs(a - b) for a in first.edges for b in second.edges) <= 2
        ]
        return close + list(pairwise(shock for shock in shocks if shock.kind == "level_shift"))

    def _redescribe(self, pair: tuple[Shock, Shock], least_merit: float) -> None:
        """Replace two shocks by the best one or two that begin and end where they do."""
        pool = list(
            dict.fromkeys([*pair, *self._between(sorted({*pair[0].edges, *pair[1].edges}))])
        )
        columns = np.hstack([signature(shock, self._fit.model, self._count) for shock in pool])
        own, cross = columns.T @ self._fit.precision(columns), self._products @ columns
        slots = [self._slots[shock][0] for shock in pair]
        weights = self._inverse[:, slots]
        explained = (self._inverse - weights @ np.linalg.solve(weights[slots], weights.T)) @ cross
        gram, scores = (
            own - cross.T @ explained,
            columns.T @ self._errors - self._scores @ explained,
        )
        new = gram.diagonal() > self._noise + _SPANNED * own.diagonal()
        costs = np.array([self._penalty(shock.kind, shock.length) for shock in pool]) + least_merit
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

    def _between(self, edges: list[int]) -> list[Shock]:
        """The shocks that can begin or end at these indices, moved out of any gap."""
        used = np.flatnonzero(self._fit.used)
        places = sorted({int(place) for place in np.searchsorted(used, edges)})
        starts = [int(used[place]) for place in places if place < len(used)]
        ends = [int(used[place - 1]) for place in places if place > 0]
        return [
            *(Shock(kind, start) for start in starts for kind in ("level_shift", "transitory")),
            *(Shock("additive", index) for index in starts + ends),
            *(temporary(a, b - a + 1) for a in starts for b in ends if used[0] < a < b < used[-1]),
        ]

    def _current_errors(self) -> FloatArray:
        return self._errors - (self._inverse @ self._scores) @ self._products

    def _update(self, weights: FloatArray, square: FloatArray, sign: float) -> None:
        """Change the inverse by sign * weights @ inv(square) @ weights', and the tables with it."""
        roots = np.linalg.solve(np.linalg.cholesky(square), weights.T)
        self._inverse += sign * roots.T @ roots
        for direction in roots @ self._products:
            project(self._known, direction, -sign)

    def _free_slots(self, wanted: int) -> list[int]:
        if (extra := self.columns + wanted - len(self._scores)) > 0:
            extra += 3 + len(self._scores) // 4
            self._products = np.vstack([self._products, np.zeros((extra, self._count))])
            self._scores = np.concatenate([self._scores, np.zeros(extra)])
            self._inverse, old = np.zeros((len(self._scores),) * 2), self._inverse
            self._inverse[: len(old), : len(old)] = old
        taken = {slot for slots in self._slots.values() for slot in slots}
        return [slot for slot in range(len(self._scores)) if slot not in taken][:wanted]

    def _penalty(self, kind: str, length: int) -> float:
        return 2 * math.log(multiplicity(kind, length, self._observations))

    def _admissible(self) -> tuple[FloatArray, FloatArray]:
        """The information that each shock must exceed: infinite where it cannot start or end."""
        used, model = self._fit.used, self._fit.model
        before: IntArray = np.cumsum(used) - used
        after = self._observations - before  # the start included
        period = model.seasons[0].period if model.seasons else math.inf
        inner_end = np.concatenate([used & (after > 1), np.zeros(LONGEST_SCANNED_PATCH, bool)])
        allowed = {
            "additive": used,
            "level_shift": used & (before > 1) & (after > 1),
            "transitory": used & (after > 2),
            "slope_change": used & (before > 3) & (after > 3),
            "one_season": used & (before >= 2 * period) & (after > 2 * period),
        }
        inner_start = used & (before > 0)
        rows = [
            inner_start & inner_end[length - 1 :][: self._count]
            if kind == "patch"
            else allowed[kind]
            for kind, length in self._shapes
        ]
        least = np.where(rows, self._noise + _SPANNED * np.abs(self._known.table), np.inf)
        breaks = used & (before >= period) & (after >= 1.5 * period)
        return least, np.where(breaks, self._noise, np.inf)


def _pair_merits(gram: FloatArray, scores: FloatArray, costs: FloatArray) -> FloatArray:
    """The merit of each pair of columns together and, on the diagonal, of each alone."""
    deviations = np.sqrt(np.where(np.isfinite(costs), gram.diagonal(), np.inf))
    t, correlation = scores / deviations, gram / np.outer(deviations, deviations)
    left = 1 - correlation**2
    alone = t**2 - costs
    second = (t - correlation * t[:, None]) ** 2 / np.maximum(left, _SPANNED) - costs
    merits = np.where(left > _SPANNED, alone[:, None] + second, -np.inf)
    np.fill_diagonal(merits, alone)
    return merits
