"""Tests of extra columns along a search that leaves them out.

Atkinson, Riani and Cerioli (2010), sections 3.4 and 3.5. Because the extra columns play no part
in ordering the units, each test keeps its usual distribution at every step.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.box_cox import box_cox, box_cox_derivative, centred_logs
from fsdash.models.regression.design import Design, centre_and_scale
from fsdash.models.regression.factor import NEGLIGIBLE, Sums, follow
from fsdash.models.regression.search import search
from fsdash.models.regression.start import DRAWS, robust_start
from fsdash.search.loop import schedule
from fsdash.search.path import SearchPath

_WORK = 1_500_000_000  # searches times steps times units times (columns + 10)
_FEWEST_STEPS = 60
_MOST_STARTS = 15


class Plan(NamedTuple):
    """How the searches of one plot are run."""

    steps: IntArray  # shared by them all, from the size of the largest model on
    first: int  # the first step reported
    seed: int
    draws: int  # for each start
    starts: int = 1  # of each search, of which the most typical is kept

    @property
    def reported(self) -> IntArray:
        return self.steps[self.steps >= self.first]


class Curve(NamedTuple):
    values: FloatArray  # aligned with Plan.reported
    last_entry: IntArray  # (n,) in the search behind it


def plan_searches(design: Design, count: int, first: int, seed: int) -> Plan:
    """What `count` searches can afford: several starts each, every step, or wider early steps."""
    most = max(_WORK // (count * design.n * (design.p + 10)), _FEWEST_STEPS)
    one_start = design.n + DRAWS * design.p**2 // design.n  # in steps
    starts = min(max(most // (4 * one_start), 1), _MOST_STARTS)
    steps = schedule(design.p, design.n, most, most // 3)
    return Plan(
        steps,
        min(max(first, design.p + 3), design.n),
        seed,
        min(DRAWS, 20 * DRAWS // count),
        starts,
    )


def transformation_score(design: Design, positive: FloatArray, power: float, plan: Plan) -> Curve:
    """The score test that `power` is the Box-Cox power of the response (equations 10 to 13)."""
    eligible = design.eligible
    logs = centred_logs(positive, eligible)
    z, derivative = box_cox(logs, power), box_cox_derivative(logs, power)
    unit = centre_and_scale(z[eligible])[1]
    columns = np.vstack([design.columns[:-1], derivative / unit**2, z / unit])
    sums, subsets, last_entry = _along_search(columns, design.p, eligible, plan)
    # The constructed variable is derivative - z log(geometric mean), and the mean is the subset's.
    shift = np.einsum("sn,n->s", subsets, logs) / plan.reported / unit
    cross = sums.left[:, -2] * sums.slope[:, -2] - shift * sums.residual(design.p)
    determinant = sums.left[:, -2] * sums.left[:, -1]
    variance = determinant / (plan.reported - sums.rank(design.p + 1))
    return Curve(-cross / np.sqrt(np.where(variance > 0, variance, np.nan)), last_entry)


def added_t(design: Design, term: int, plan: Plan) -> Curve:
    """The t of one term along the search without it (equation 14).

    A term of several columns gets the positive t that is as significant as its F.
    """
    others = [index for index in range(len(design.terms)) if index != term]
    p, sums, last_entry = _submodel(design, others, plan)
    added, degrees = sums.rank(design.p) - sums.rank(p), plan.reported - sums.rank(design.p)
    gain = (sums.left * sums.slope**2)[:, p:-1].sum(1)
    defined = (added > 0) & (sums.left[:, -1] > 0)
    ratio = gain * degrees / np.where(defined, added * sums.left[:, -1], np.nan)
    if design.p - p == 1:
        return Curve(np.sign(sums.slope[:, p]) * np.sqrt(ratio), last_entry)
    tail = np.maximum(special.fdtrc(added, degrees, ratio), 1e-100)
    return Curve(np.maximum(-special.stdtrit(degrees, tail / 2), np.sqrt(ratio)), last_entry)


def forward_cp(design: Design, terms: list[int], plan: Plan) -> Curve:
    """C_p(m) of a submodel along its own search (equation 18)."""
    p, sums, last_entry = _submodel(design, terms, plan)
    m = plan.reported
    floor = m * NEGLIGIBLE**2  # two exact fits are as good as each other
    ratio = np.maximum(sums.residual(p), floor) / np.maximum(sums.left[:, -1], floor)
    return Curve((m - sums.rank(design.p)) * ratio - m + 2 * p, last_entry)


def cp_quantile(quantile: float, p: int, full: int, m: IntArray | int) -> FloatArray:
    """Of C_p(m), for an adequate model with p of the full model's coefficients (equation 17)."""
    extra = full - p
    return extra * special.fdtri(max(extra, 1), m - full, quantile) + p - extra


def _submodel(design: Design, terms: list[int], plan: Plan) -> tuple[int, Sums, IntArray]:
    """Search with these terms, and fit all columns, theirs first, on its subsets."""
    own = [0, *design.rows(terms)]
    order = own + sorted(set(range(design.p + 1)) - set(own))
    sums, _, last_entry = _along_search(design.columns[order], len(own), design.eligible, plan)
    return len(own), sums, last_entry


def _along_search(
    columns: FloatArray, p: int, eligible: BoolArray, plan: Plan
) -> tuple[Sums, BoolArray, IntArray]:
    """Search with the first p columns, and follow that search with all of them."""
    model = columns[[*range(p), -1]]
    rng = np.random.default_rng(plan.seed)
    starts = [robust_start(model, eligible, rng, plan.draws) for _ in range(plan.starts)]
    steps = np.concatenate([np.arange(p, plan.steps[0]), plan.steps])
    path = _most_typical([search(model, eligible, start, steps, tested=False) for start in starts])
    subsets = path.subsets(slice(-len(plan.reported), None))
    return follow(columns, subsets), subsets, path.last_entry


def _most_typical(paths: list[SearchPath]) -> SearchPath:
    """The search that shares the most subsets with the others over its second half."""
    if len(paths) == 1:
        return paths[0]
    late = np.array([path.members[len(path.steps) // 2 :] for path in paths])
    return paths[int(np.argmax([(late == own).all(2).sum() for own in late]))]
