"""The choice of a regression's noise, and the search that allows for it."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.inputs import unit_mask
from fsdash.methods.regression.options import RegressionOptions
from fsdash.methods.regression.outliers import Finding, find_outliers
from fsdash.methods.result import Result
from fsdash.models.regression.censoring import censored_fit, complete_response, find_piles
from fsdash.models.regression.design import Design, Fit, least_squares
from fsdash.models.regression.spread import Driver, Evidence, fit_spread, spread_test, widened
from fsdash.progress import Progress, part

CLEAR, SUGGESTIVE = 0.001, 0.01  # p-values, after allowing for the number of drivers
# The residuals of each sign must show the change too: as a z at 1%, and for it to be clear, either
# with a correlation that a twofold change gives or with a z at 0.01%.
_EACH_SIDE, _SIDE_CORRELATION, _SURE_SIDE = 2.33, 0.25, 3.72
_LEAST_RATIO = 1.5  # of the spreads at the two ends, under which a change does not matter
MANY = 0.15  # a share of outliers that puts the model itself in doubt
_ENDS = (0.05, 0.95)
_SECOND_GROUP = 0.25  # a share of the rows that is too large to be called outliers


class Pile(NamedTuple):
    side: int  # -1 at the floor, 1 at the ceiling
    rows: BoolArray
    is_censored: bool  # the fit leads there; otherwise the value is a code, or a group of its own
    is_set_aside: bool


@dataclass(frozen=True, eq=False)
class Noise:
    observed: Design
    design: Design  # as searched: completed beyond the limits, and divided by the spread
    piles: tuple[Pile, ...] = ()
    fitting: BoolArray | None = None  # the units that a robust censored fit accepts
    evidence: Evidence | None = None  # for the likeliest driver; None where there is no noise
    p_value: float = 1.0
    varies: bool = False

    @property
    def name(self) -> str:
        """As the option spells it."""
        is_piled = any(pile.is_censored or pile.is_set_aside for pile in self.piles)
        return "varying" if self.varies else "censored" if is_piled else "steady"

    @property
    def ratio(self) -> float:
        """Of the standard deviations at the wide end and the narrow one."""
        low, high = np.quantile(self.design.spread[self.design.eligible], _ENDS)
        return float(high / low)

    @property
    def may_vary(self) -> bool:
        found = self.evidence
        return found is not None and self.p_value < SUGGESTIVE and found.weaker_side > _EACH_SIDE

    @property
    def clearly_varies(self) -> bool:
        needed = np.clip(_SIDE_CORRELATION * np.sqrt(self.design.n / 2), _EACH_SIDE, _SURE_SIDE)
        found = self.evidence
        return found is not None and self.p_value < CLEAR and bool(found.weaker_side > needed)

    def fit(self, subset: BoolArray) -> Fit:
        """Of a censored response, the fitted values stop at the limits."""
        censored = [pile for pile in self.piles if pile.is_censored]
        if not censored:
            return least_squares(self.design, subset)
        side = np.sum([pile.side * pile.rows for pile in censored], axis=0)
        fit = censored_fit(self.observed, self.design, side, subset)
        limits = {pile.side: self.observed.response[pile.rows][0] for pile in censored}
        return fit._replace(fitted=np.clip(fit.fitted, limits.get(-1), limits.get(1)))


def search_in_noise(
    data: Dataset, design: Design, options: RegressionOptions, progress: Progress
) -> tuple[Noise, Finding]:
    """Search with one spread, test that on the residuals, and search again if it changes."""
    noise = Noise(design, design)
    if options.noise != "steady":
        noise = _with_piles(design, np.random.default_rng(options.seed))
    design = noise.design
    finding = _search(noise, options, part(progress, 0, 0.6))
    clean = design.eligible & ~unit_mask(data, finding.outcome.outliers)
    if finding.outcome.exact >= clean.sum() or len(np.unique(design.response[clean])) <= 2:
        return noise, finding
    fit = least_squares(design, clean)
    drivers = _drivers(data, design, fit)
    # Copies of a row are no further evidence.
    tests = [spread_test(d, fit.deletion, finding.outcome.path.last_entry > 0) for d in drivers]
    best = min(tests, key=lambda test: (test.weaker_side <= _EACH_SIDE, test.log_p))
    noise = replace(noise, evidence=best, p_value=min(len(tests) * float(np.exp(best.log_p)), 1))
    # So many outliers, on both sides of the fit, are less likely than a spread that changes.
    is_called_for = noise.clearly_varies or (
        noise.may_vary and len(finding.outcome.outliers) > MANY * design.n
    )
    if options.noise == "varying" or (options.noise == "auto" and is_called_for):
        weighted = design.weighted(fit_spread(design, best.driver, clean))
        varying = replace(noise, design=weighted, varies=True)
        if options.noise == "varying" or varying.ratio >= _LEAST_RATIO:
            noise, finding = varying, _search(varying, options, part(progress, 0.6, 0.9))
            clean = design.eligible & ~unit_mask(data, finding.outcome.outliers)
            if ((spread := widened(weighted, best.driver, clean)) > weighted.spread).any():
                noise = replace(noise, design=design.weighted(spread))
                finding = _search(noise, options, part(progress, 0.9, 1))
    return noise, finding


def as_searched(design: Design, result: Result) -> Design:
    """Another design for the same response, with the noise of a finished analysis."""
    if result.options["noise"] == "steady":
        return design
    columns, stored = design.columns.copy(), result.extras["noise"]
    columns[-1] = design.complete * (stored["completed"] - design.centre[-1]) / design.scale[-1]
    eligible = design.eligible & stored["eligible"]
    return replace(design, columns=columns, eligible=eligible).weighted(stored["spread"])


def stored(noise: Noise) -> Tree:
    """What `as_searched` needs."""
    design = noise.design
    completed: FloatArray = design.columns[-1] * design.spread * design.scale[-1]
    return {
        "completed": completed + design.centre[-1],
        "spread": design.spread,
        "eligible": design.eligible,
    }


def _search(noise: Noise, options: RegressionOptions, progress: Progress) -> Finding:
    """The search of a completed response only nominates, so that no draw makes an outlier."""
    finding = find_outliers(noise.design, options.level, options.seed, progress)
    if noise.fitting is None:
        return finding
    is_piled = np.any([pile.rows for pile in noise.piles], axis=0)
    passed = set(units_of(noise.fitting & (is_piled | (not noise.varies))))
    tally: Counter[tuple[int, ...]] = Counter()
    for nominees, count in finding.tally:
        tally[tuple(unit for unit in nominees if unit not in passed)] += count
    outcome = finding.outcome._replace(outliers=next(iter(tally)))
    return finding._replace(outcome=outcome, tally=list(tally.items()))


def _with_piles(design: Design, rng: np.random.Generator) -> Noise:
    side = find_piles(design)
    if not side.any():
        return Noise(design, design)
    completed, fitting = complete_response(design, side, rng)
    piles, columns, eligible = [], design.columns, design.eligible
    for sign in (-1, 1):
        if (rows := design.eligible & (side == sign)).any():
            is_censored = bool(fitting[rows].mean() > 0.5)
            is_set_aside = not is_censored and bool(rows.sum() > _SECOND_GROUP * design.n)
            piles.append(Pile(sign, rows, is_censored, is_set_aside))
            columns = completed.columns if is_censored else columns
            eligible = eligible & ~rows if is_set_aside else eligible
    searched = replace(design, columns=columns, eligible=eligible)
    return Noise(design, searched, tuple(piles), None if columns is design.columns else fitting)


def _drivers(data: Dataset, design: Design, fit: Fit) -> list[Driver]:
    drivers = []
    for term in design.terms:
        if term.name in data.numeric_columns:
            drivers.append(Driver(term.name, term.values[0]))
        else:
            codes = data.frame[term.name].factorize(sort=True)[0]
            drivers.append(Driver(term.name, codes.astype(np.float64), is_grouping=True))
    return drivers + [Driver(None, fit.fitted)] * (len(drivers) > 1)
