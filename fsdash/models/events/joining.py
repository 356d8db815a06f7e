"""One disturbance is told once: shocks that touch become an episode or a ramp."""

from dataclasses import replace

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import EPISODE, LEVEL_SHIFT, PATCH, PLATEAU, UNEVEN_RAMP, temporary
from fsdash.models.events.problem import Problem
from fsdash.models.events.selection import Selection
from fsdash.models.events.sizes import Size, shock_sizes

# The thresholds were set by trial. benchmarks/real_series.py measures what they achieve.
_VISIBLE = 1.5  # in prediction errors: a fading change lasts for as long as it is above this
_OVERSHOOT = 0.3  # of a lasting change: a path that strays less beyond it is a ramp
_LASTS = 3.0  # the t at which what is left after an episode is a level shift
_ONSET, _CLEAR = 0.3, 3.5  # a share of the largest departure, and a t
_LEVEL = 0.8  # the range of a plateau, as a share of its height
_FLAW, _FLAW_SHARE = 6.0, 0.7  # a t, and a share of the strongest shock's
_OWN_STORY = 6  # the length past which a patch has room for other events on its own side


def join(problem: Problem, selection: Selection) -> Selection:
    """The same selection with each group of touching shocks as one, refitted."""
    joined = _joined(problem, selection)
    free = [unit for shock in joined.shocks for unit in shock.free_units(problem.frame)]
    if len(set(free)) < len(free):  # an episode has grown into the next
        joined = _joined(problem, joined)
    return _dated(problem, joined)


def _dated(problem: Problem, selection: Selection) -> Selection:
    """An episode starts at its first clear departure, and is a plateau if it stays near that."""
    errors, later = selection.fit.deletion_errors, {}
    for shock in selection.shocks:
        if shock.kind is EPISODE and shock not in problem.imposed:
            units = shock.free_units(problem.frame)
            sizes = np.nan_to_num(errors.error[units])
            clear = np.abs(sizes) > _ONSET * np.abs(sizes).max()
            skipped = int((clear | (np.abs(errors.standardised[units]) > _CLEAR)).argmax())
            first, heights = units[skipped], sizes[skipped:]
            is_level = len(heights) > 3 and np.ptp(heights) < _LEVEL * abs(heights.mean())
            kind = PLATEAU if is_level and problem.frame.after[units[-1]] > 1 else EPISODE
            if (told := temporary(first, shock.stop - first, kind)) != shock:
                later[shock] = told
    if not later:
        return selection
    shocks = [later.get(shock, shock) for shock in selection.shocks]
    tests = {later.get(shock, shock): p for shock, p in selection.false_alarms.items()}
    fitted = problem.fit(shocks, selection.fit.parameters, thorough=False)
    return replace(selection, shocks=shocks, fit=fitted, false_alarms=tests)


def _joined(problem: Problem, selection: Selection) -> Selection:
    free = [shock for shock in selection.shocks if shock not in problem.imposed]
    if len(free) < 2:
        return selection
    sizes = shock_sizes(problem, selection.fit, selection.shocks)
    sizes = [s for s in sizes if s.shock in free and _can_join(s.shock)]
    tests = dict(selection.false_alarms)
    shocks, remainders, visible = list(selection.shocks), [], _VISIBLE * selection.fit.pesd
    for group in _groups(problem, sizes, visible):
        told = _dominant(group) or _as_one(problem, group, visible)
        members = [size.shock for size in group]
        shocks = [shock for shock in shocks if shock not in members] + told
        tests |= dict.fromkeys(told, min(tests[shock] for shock in members))
        remainders += told[1:]
    if shocks == selection.shocks:
        return selection
    shocks = sorted(set(shocks), key=lambda shock: (shock.start, shock))
    fitted = problem.fit(shocks, selection.fit.parameters, thorough=False)
    sizes = shock_sizes(problem, fitted, shocks)
    weak = [size.shock for size in sizes if size.shock in remainders and abs(size.t) < _LASTS]
    # The units that the episodes leave may be too few to size another shock at all.
    weak += [size.shock for size in sizes if not size.t and size.shock not in problem.imposed]
    if weak:
        shocks = [shock for shock in shocks if shock not in weak]
        fitted = problem.fit(shocks, fitted.parameters, thorough=False)
    rivals = {shock: trial for shock, trial in selection.rivals.items() if shock in shocks}
    return replace(selection, shocks=shocks, fit=fitted, false_alarms=tests, rivals=rivals)


def _can_join(shock: Shock) -> bool:
    return shock.kind.part != "seasonal" and not shock.kind.per_period


def _stop(problem: Problem, size: Size, visible: float) -> int:
    """The index after the last at which it is still on the move."""
    shock = size.shock
    if shock.kind.has_end or shock.kind.part == "level":
        return shock.stop
    return max(
        int(np.flatnonzero(np.abs(size.effect(problem)) > visible).max(initial=0)) + 1, shock.stop
    )


def _groups(problem: Problem, sizes: list[Size], visible: float) -> list[list[Size]]:
    groups: list[list[Size]] = []
    for size in sorted(sizes, key=lambda size: (size.shock.start, -size.shock.length)):
        group = next(
            (g for g in groups[-2:] if any(_belong(problem, each, size, visible) for each in g)),
            None,
        )
        if group is None:
            groups.append([size])
        else:
            group.append(size)
    return [group for group in groups if len(group) > 1]


def _belong(problem: Problem, first: Size, second: Size, visible: float) -> bool:
    """Whether they contradict each other at some date, or are one movement."""
    a, b = first.shock, second.shock
    same_side, stop = first.size * second.size > 0, _stop(problem, first, visible)
    if b.start < a.stop and not same_side:
        return True
    if a.kind is PATCH and a.length > _OWN_STORY and b.length == 1:
        return False
    if a.kind.part == b.kind.part == "level":
        return b.start <= stop + same_side
    if a.kind.part == b.kind.part:
        return same_side and b.start <= stop
    # A passing shock beside a lasting one is a step on its way, or the fall before a recovery.
    if a.kind.part == "passing":
        return a.start < b.start <= stop and same_side and abs(first.size) < abs(second.size)
    return b.start <= stop and (not same_side or b.start < stop > a.start + 1)


def _dominant(group: list[Size]) -> list[Shock]:
    """The patch or shift beside which the others are mere flaws in its shape, if there is one."""
    first, *others = sorted(group, key=lambda size: -size.chi_square)
    is_slight = all(abs(size.t) < min(_FLAW, _FLAW_SHARE * abs(first.t)) for size in others)
    passes = all(size.shock.kind.part == "passing" for size in others)
    return (
        [first.shock] if first.shock.kind in (PATCH, LEVEL_SHIFT) and is_slight and passes else []
    )


def _as_one(problem: Problem, group: list[Size], visible: float) -> list[Shock]:
    """A ramp or an episode; after the latter, any level shift that it leaves."""
    first = min(size.shock.start for size in group)
    stop = max(_stop(problem, size, visible) for size in group)
    present = np.flatnonzero(problem.frame.present)
    lasting = sum(size.size for size in group if size.shock.kind.part == "level")
    path: FloatArray = np.sum([size.effect(problem)[first:stop] for size in group], axis=0)
    moving = np.flatnonzero(
        (np.abs(path - lasting) > 0.05 * abs(lasting)) & problem.frame.present[first:stop]
    )
    last = first + int(moving.max(initial=0))
    following = present[present > last][:1].tolist()
    if lasting and following and (np.abs(path / lasting - 0.5) < 0.5 + _OVERSHOOT).all():
        return [Shock(UNEVEN_RAMP, first, following[0] - first + 1)]
    episode = temporary(first, last - first + 1, EPISODE)
    return [episode, *(Shock(LEVEL_SHIFT, t) for t in following if lasting)]
