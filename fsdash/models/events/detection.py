"""From a series to its events: a pilot starts the search, which nominates what tests confirm."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.events.joining import join
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE, EPISODE, temporary
from fsdash.models.events.problem import Problem
from fsdash.models.events.selection import ROUNDS, Selection, confirm, settle
from fsdash.models.events.significance import Tails
from fsdash.models.events.sizes import shock_sizes
from fsdash.models.events.windows import select_in_windows
from fsdash.models.robust import NORMAL_MAD
from fsdash.models.structural import Fit, Parameters, fit
from fsdash.models.structural.search import forward_search, printed_search
from fsdash.progress import Progress, silent
from fsdash.search.path import SearchPath
from fsdash.wording import runs

# The thresholds were set by trial. benchmarks/real_series.py measures what they achieve.
NOMINATION_LEVEL = 0.5
_SUSPECT = 3.0
_TRIMMING_ROUNDS = 4
_MOST_SUSPECTS = 80  # more would be slow in a scan
_WILD = 1e4  # times the range of the other values; it would cost a scan all its precision
_WATCHED = 0.55  # the share of the units from which on the search may signal
_SIGNAL_LEVEL = 0.02


def trimmed_fit(problem: Problem, start: Parameters | None = None) -> Fit:
    """A cheap robust fit: leave out the units with large deletion residuals, a few times over."""
    fitted = problem.fit(problem.imposed, start, thorough=False)
    fewest = max(0.6 * fitted.degrees, len(fitted.parameters) + 2)
    for _ in range(_TRIMMING_ROUNDS):
        sizes = np.nan_to_num(np.abs(fitted.deletion_errors.standardised)) * fitted.used
        typical = np.median(sizes[fitted.used]) / NORMAL_MAD
        if floor := problem.data.weights.floor:  # of ties and counts, the median may say little
            typical = max(typical, min(1.5 * math.sqrt(floor) / fitted.pesd, 1.0))
        suspects = sizes > _limits(problem, _SUSPECT) * max(typical, 1e-3)
        suspects &= sizes > sizes.max() / 3  # the rest may be the echo of the largest
        if not suspects.any() or fitted.degrees - suspects.sum() < fewest:
            break
        problem.heartbeat()
        start = fitted.parameters if problem.is_long or sizes.max() < 6 else None
        fitted = fit(problem.model, fitted.data.within(fitted.used & ~suspects), start)
    return fitted


def pilot(problem: Problem, level: float, robust: Fit | None = None) -> Selection:
    """Likely events, found without a search and without a test of their own."""
    robust = robust or trimmed_fit(problem)
    rest, aside, robust = _set_aside(problem, robust, level)
    suspects = _nominees(rest, rest.data.used & ~robust.used, robust, isolated_only=True)
    return _restored(problem, _settled(rest, suspects, robust, level), aside, level)


def search(
    problem: Problem, likely: Selection, as_printed: bool, progress: Progress = silent
) -> SearchPath:
    """The forward search with the imposed shocks in its model. It starts clear of likely events."""
    data = problem.design(problem.imposed)
    if as_printed:
        return printed_search(problem.model, data, progress)
    path = forward_search(data, likely.fit, clear_units(problem, likely), progress)
    if problem.tails is not None:
        typical = problem.tails[np.argsort(problem.tails.quantile(_SUSPECT))[len(data) // 2]]
        widened = {name: _either_side(typical, each) for name, each in path.envelopes.items()}
        path = replace(path, envelopes=widened)
    return replace(path, signal=_signal(problem, path))


def clear_units(problem: Problem, likely: Selection) -> BoolArray:
    """Those that lie in no likely event that passes."""
    clear = likely.fit.used.copy()
    for shock in likely.shocks:
        if shock.kind.part == "passing" and shock not in problem.imposed:
            clear[shock.start : shock.stop] = False
    return clear


def detect(problem: Problem, path: SearchPath, likely: Selection, level: float) -> Selection:
    """Test what the search nominates, or what the pilot does where that tells the better story."""
    row = _last_clean_row(path)
    start = {name: float(values[row]) for name, values in path.parameters.items()}
    data = problem.design(problem.imposed)
    robust = fit(problem.model, data.within(path.subsets(row)), start)
    rest, aside, robust = _set_aside(problem, robust, level)
    lenient = level if problem.is_long else max(level, NOMINATION_LEVEL)
    late = _nominees(rest, rest.data.used & data.used & ~robust.used, robust)
    if problem.is_long:
        known = [shock for shock in likely.shocks if shock not in aside]
        found = select_in_windows(rest, [*known, *late], likely.fit, level)
        return join(problem, _restored(problem, found, aside, level))
    found = settle(rest, late, robust, lenient)
    if not aside and set(likely.shocks) != set(found.shocks):
        other = settle(rest, likely.shocks, likely.fit, lenient)
        found = min(found, other, key=lambda each: _criterion(rest, each))
    return join(problem, _restored(problem, confirm(rest, found, level), aside, level))


def far_units(problem: Problem, path: SearchPath) -> BoolArray:
    """The units that the search leaves far outside just before it signals."""
    if path.signal is None:
        return np.zeros(len(problem.data), bool)
    return (path.last_entry > 0) & ~path.subsets(path.row(path.signal))


def _settled(problem: Problem, shocks: list[Shock], robust: Fit, level: float) -> Selection:
    if problem.is_long:
        return select_in_windows(problem, shocks, robust, min(level, 0.05), rounds=1)
    return settle(problem, shocks, robust, level)


def _limits(problem: Problem, deviate: float) -> FloatArray | float:
    """For each unit, the size of a standardised error that is as rare as this normal deviate."""
    return deviate if problem.tails is None else _either_side(problem.tails, deviate)


def _either_side(tails: Tails, deviate: FloatArray | float) -> FloatArray:
    return np.maximum(tails.quantile(deviate), -tails.quantile(-deviate))


def _signal(problem: Problem, path: SearchPath) -> int | None:
    """The first late step at which the nearest outsider is more than chance would leave.

    It must be above the 99.9% envelope, and so far out that a clean series seldom has one such
    unit, or far out for three steps running. benchmarks/series_search.py measures the false alarms.
    """
    alone = -float(ndtri(_SIGNAL_LEVEL / 2 / problem.observations))
    suspect, extreme = (float(np.median(_limits(problem, z))) for z in (_SUSPECT + 0.5, alone))
    above = path.min_outside > np.fmax(path.envelopes["0.999"], suspect)
    above &= path.steps >= _WATCHED * path.steps[-1]
    thrice = above & np.roll(above, -1) & np.roll(above, -2)
    signals = (above & (path.min_outside > extreme)) | thrice
    return int(path.steps[signals.argmax()]) if signals.any() else None


def _last_clean_row(path: SearchPath) -> int:
    """Just before the first suspect enters, in the second half of the search."""
    limit = np.fmax(path.envelopes.get("0.999", _SUSPECT + 1), _SUSPECT)
    suspect = (path.steps >= _WATCHED * path.steps[-1]) & (path.min_outside > limit)
    return int(np.argmax(suspect)) if suspect.any() else len(path.steps) - 1


def _nominees(
    problem: Problem, suspects: BoolArray, robust: Fit, isolated_only: bool = False
) -> list[Shock]:
    """Each run of suspects on one side of the fit: a longer one as an episode."""
    if not suspects.any():
        return []
    errors, found = np.nan_to_num(robust.deletion_errors.error), []
    for side in (errors > 0, errors < 0):
        for first, last in runs(np.flatnonzero(suspects & side).tolist()):
            if last - first < 2:
                found += [Shock(ADDITIVE, t) for t in range(first, last + 1)]
            elif not isolated_only and last - first < EPISODE.lengths[-1]:
                found.append(temporary(first, last - first + 1, EPISODE))
    return sorted(found, key=lambda shock: shock.start)


def _criterion(problem: Problem, selection: Selection) -> float:
    """About minus twice the log-likelihood, plus a cost for each shock."""
    costs = sum(problem.penalty(shock) + 3 * problem.width(shock) for shock in selection.shocks)
    return round(2 * problem.observations * math.log(selection.fit.pesd) + costs, 2)


def _set_aside(problem: Problem, robust: Fit, level: float) -> tuple[Problem, list[Shock], Fit]:
    """Take out wild values, such as a code for "missing", or all clear outliers if very many."""
    y, trusted = problem.data.y, robust.used
    suspects = problem.design(problem.imposed).used & ~trusted
    aside = _nominees(problem, suspects, robust, isolated_only=True)
    if len(aside) <= _MOST_SUSPECTS:
        wild = np.abs(y - np.median(y[trusted])) > _WILD * (np.ptp(y[trusted]) or np.inf)
        few = (wild & suspects).sum() < 0.2 * problem.observations
        aside = [Shock(ADDITIVE, t) for t in np.flatnonzero(wild & suspects).tolist() if few]
    else:
        for _ in range(ROUNDS):  # those that stay significant as the others rejoin the fit
            tests, used = _outlier_tests(problem, robust, aside), robust.used.copy()
            used[[shock.start for shock in aside if tests[shock] >= level]] = True
            aside = [shock for shock in aside if tests[shock] < level]
            robust = fit(robust.model, robust.data.within(used), robust.parameters)
    rest = problem.without_units([shock.start for shock in aside]) if aside else problem
    return rest, aside, robust


def _restored(problem: Problem, found: Selection, aside: list[Shock], level: float) -> Selection:
    """With the outliers that were set aside, if they are still significant."""
    if not aside:
        return found
    fitted = problem.rescaled([*found.shocks, *aside], found.fit.parameters)
    tests = {s: p for s, p in _outlier_tests(problem, fitted, aside).items() if p < level}
    shocks = [*found.shocks, *tests]
    fitted = problem.rescaled(shocks, fitted.parameters)
    return replace(found, shocks=shocks, fit=fitted, false_alarms=found.false_alarms | tests)


def _outlier_tests(problem: Problem, fitted: Fit, outliers: list[Shock]) -> dict[Shock, float]:
    return {
        size.shock: problem.multiplicity(size.shock)
        * problem.p_value(size.shock, size.chi_square, 1, fitted.degrees, size.t or 1.0)
        for size in shock_sizes(problem, fitted, outliers)
    }
