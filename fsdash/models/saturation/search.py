"""The search over blocks of indicators, and the model that it ends in."""

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray, IntArray
from fsdash.errors import InputError
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE, LEVEL_SHIFT
from fsdash.models.events.problem import Problem
from fsdash.models.events.scanners import auxiliary_residuals
from fsdash.models.events.selection import MOST_COLUMNS
from fsdash.models.events.sizes import shock_sizes
from fsdash.models.saturation.selection import (
    Table,
    critical_value,
    select,
    tabulate,
    take_strongest,
    union,
)
from fsdash.models.structural import Fit
from fsdash.progress import Progress, part, silent

LARGEST_BLOCK = 1000
MOST_SURVIVORS = 2000
_BLOCK_COUNTS = range(2, 11)
_WINDOW, _OVERLAP = 400, 20  # a longer series is searched in windows
_MOST_PAIRED = 60  # blocks; beyond it the pairs are too many, and the union is tested directly
_ROUNDS = 3
_MASKED = 0.01  # the chance, over all indicators, below which one left out calls for a new round
_WILD = 1000  # the t of an impulse that would cost a later round its digits
_NONE = np.empty(0, np.int64)


class Settings(NamedTuple):
    indicators: str = "both"  # impulse, step or both
    sequential: bool = True
    blocks: int | None = None  # None joins what 2 to 10 blocks find
    variances: str = "auto"  # fixed, re-estimated or auto
    level: float | None = None  # of each test; None is 1/T

    @property
    def kinds(self) -> tuple[str, ...]:
        named = {"impulse": ("additive",), "step": ("level_shift",)}
        return named.get(self.indicators, ("additive", "level_shift"))


class Saturation(NamedTuple):
    shocks: list[Shock]
    plain: Fit  # with no indicator
    fit: Fit  # the terminal model: steps are its last regressors, and impulses are left out
    omitted: dict[str, FloatArray]  # for each kind, the t of one further indicator at each date
    level: float
    critical: float
    crowded: bool  # whether more indicators were significant than there was room for


def saturate(problem: Problem, settings: Settings, progress: Progress = silent) -> Saturation:
    """Select at the variances of the plain model and, unless they are fixed, of later ones."""
    plain = held = problem.fit([], None)
    count, observations = len(problem.data), int(plain.used.sum())
    level = settings.level or 1 / observations
    critical = critical_value(level, plain.degrees)
    clear = max(critical, critical_value(_MASKED / observations, plain.degrees))
    most = min(MOST_COLUMNS, plain.degrees // 2)
    # A moving level hides part of a shift, so a strict level waits for the new variances.
    nominating = level if settings.variances == "fixed" else max(level, 1 / observations)
    shocks: list[Shock] = []
    wild: list[Shock] = []
    for turn in range(_ROUNDS):
        stage = part(progress, 1 - 0.5**turn, 1 - 0.5 ** (turn + 1))
        kept = search(held, settings, nominating, most - len(wild), stage)
        before, crowded = shocks, len(kept) + len(wild) >= most
        shocks = wild + _shocks(kept, count)
        if settings.variances == "fixed":
            fitted = problem.held(shocks, plain.parameters)
        else:
            shocks, fitted = _refit(problem, shocks, plain, critical)
        omitted = _omitted(fitted, settings)
        masked = any((np.abs(t) > clear).any() for t in omitted.values())
        again = settings.variances == "re-estimated" or (settings.variances == "auto" and masked)
        if not again or set(shocks) == set(before):
            break
        sizes = shock_sizes(problem, fitted, shocks)
        wild = [s.shock for s in sizes if s.shock.kind is ADDITIVE and abs(s.t) > _WILD]
        held = problem.held(wild, fitted.parameters)
    return Saturation(shocks, plain, fitted, omitted, level, critical, crowded)


def search(
    held: Fit, settings: Settings, level: float, most: int, progress: Progress = silent
) -> IntArray:
    """The indicators that are significant together, numbered as in a Table."""
    found, share = [], 1 / len(settings.kinds)
    for k, kind in enumerate(settings.kinds):
        stage, every = part(progress, k * share, (k + 1) * share), candidates(held, kind)
        if settings.blocks is None:
            found.append(_search_windows(held, every, settings, level, stage))
        else:
            found.append(_search_blocks(held, every, settings, level, stage))
    kept = union(found)
    if len(kept) > most or sum(len(group) > 0 for group in found) > 1:
        # An impulse is two steps, so the two kinds cannot all enter at once and be cut back.
        table = _tabulate_survivors(held, kept)
        kept = select(table, take_strongest(table, kept, level, most), level, True)
    return kept


def candidates(held: Fit, kind: str) -> IntArray:
    """A step at the first observation is the level itself."""
    units = np.flatnonzero(held.used).astype(np.int64)
    return units if kind == "additive" else len(held.data) + units[1:]


def split(indicators: IntArray, blocks: int) -> list[IntArray]:
    edges = [len(indicators) * k // blocks for k in range(blocks + 1)]
    return [indicators[first:stop] for first, stop in pairwise(edges) if stop > first]


def _search_windows(
    held: Fit, every: IntArray, settings: Settings, level: float, progress: Progress
) -> IntArray:
    """Join what 2 to 10 blocks find, and select from that (section 4.1)."""
    windows = -(-len(every) // _WINDOW)
    found = []
    for k in range(windows):
        progress(k / windows, "Testing blocks of indicators")
        first, stop = len(every) * k // windows, len(every) * (k + 1) // windows
        window = every[max(first - _OVERLAP, 0) : stop + _OVERLAP]
        table = tabulate(held, window)
        for blocks in _BLOCK_COUNTS:
            survivors = [
                select(table, block, level, settings.sequential) for block in split(window, blocks)
            ]
            found.append(_cross_blocks(table, survivors, level, settings.sequential))
    kept = union(found)
    table = table if windows == 1 else _tabulate_survivors(held, kept)
    # Different splits keep neighbouring steps, which one cut would drop all together.
    return select(table, kept, level, sequential=True)


def _search_blocks(
    held: Fit, every: IntArray, settings: Settings, level: float, progress: Progress
) -> IntArray:
    blocks = split(every, min(settings.blocks or 2, len(every)))
    if max(map(len, blocks)) > LARGEST_BLOCK:
        raise InputError(
            f"A block can hold at most {LARGEST_BLOCK:,} indicators, so this series needs "
            f"{-(-int(held.used.sum()) // LARGEST_BLOCK)} blocks or more. Set blocks to that, "
            "or to auto."
        )
    survivors = []
    for group in split(np.arange(len(blocks)), min(-(-len(every) // _WINDOW), len(blocks))):
        progress(group[0] / len(blocks), "Testing blocks of indicators")
        table = tabulate(held, np.concatenate([blocks[k] for k in group]))
        survivors += [select(table, blocks[k], level, settings.sequential) for k in group]
    table = _tabulate_survivors(held, union(survivors))
    return _cross_blocks(table, survivors, level, settings.sequential)


def _cross_blocks(
    table: Table, survivors: list[IntArray], level: float, sequential: bool
) -> IntArray:
    """Select again from each pair of blocks' survivors, then from all that are left."""
    groups = [group for group in survivors if len(group)]
    groups += [_NONE] * (len(groups) < len(survivors))  # one empty block stands for them all
    if len(survivors) > 2 and len(groups) <= _MOST_PAIRED:
        groups = [
            select(table, np.concatenate(pair), level, sequential)
            for pair in combinations(groups, 2)
        ]
    return select(table, union(groups), level, sequential)


def _tabulate_survivors(held: Fit, kept: IntArray) -> Table:
    if len(kept) > MOST_SURVIVORS:
        raise InputError(
            f"{len(kept):,} indicators pass their first test, over the limit of "
            f"{MOST_SURVIVORS:,}. Lower the level, or use a model that fits the series better."
        )
    return tabulate(held, kept)


def _refit(
    problem: Problem, shocks: list[Shock], plain: Fit, critical: float
) -> tuple[list[Shock], Fit]:
    """Estimate the variances with the indicators in, and drop any that then fail their test."""
    fitted = plain
    while shocks:
        fitted = problem.fit(shocks, fitted.parameters, thorough=fitted is plain)
        strengths = np.abs([size.t for size in shock_sizes(problem, fitted, shocks)])
        if strengths.min() > critical:
            return shocks, fitted
        shocks = [shock for k, shock in enumerate(shocks) if k != strengths.argmin()]
    return shocks, plain


def _omitted(fitted: Fit, settings: Settings) -> dict[str, FloatArray]:
    t = auxiliary_residuals(fitted)
    return {kind: t["irregular" if kind == "additive" else "level"] for kind in settings.kinds}


def _shocks(indicators: IntArray, count: int) -> list[Shock]:
    return [Shock(LEVEL_SHIFT if k >= count else ADDITIVE, k % count) for k in indicators.tolist()]
