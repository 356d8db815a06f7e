"""From components and observations to the system that the kernels take."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.statespace.smoother import accumulate_states
from fsdash.models.statespace.system import DISTURBANCE, OBSERVATION, TRANSITION, System
from fsdash.models.statespace.vectors import widened, zeros
from fsdash.models.structural.components import Block
from fsdash.models.structural.model import Model, Parameters
from fsdash.models.structural.observations import Observations
from fsdash.models.structural.parameters import Entry, Parameter, expression

_EXACT = 1e-8  # errors this small beside the series' spread are rounding
_MOST_FACTORS = 3


class Structure(NamedTuple):
    """All that follows from a model and a length. See System for the fields that it shares."""

    names: tuple[str, ...]  # the variances first
    variances: int
    lower: FloatArray
    upper: FloatArray
    starts: FloatArray  # (count, p)
    loading: FloatArray
    terms: IntArray
    coefficients: FloatArray
    stationary: BoolArray
    places: IntArray
    identity: FloatArray
    state_parts: np.ndarray  # (m,) the `part` of each state's component
    # For each of the d unknown starting values:
    responses: FloatArray  # (n, d) what it adds to the series
    response_parts: np.ndarray
    response_states: IntArray  # its state, or -1 for a constant amplitude, which needs none
    soon_known: BoolArray

    def vector(self, parameters: Parameters, spread: float | None = None) -> FloatArray:
        """For the kernels. With no spread it is a start, in which any parameter may be missing."""
        if spread is not None:
            vector = np.array([parameters[name] for name in self.names])
            vector[: self.variances] /= spread**2
            return vector
        vector = np.array([parameters.get(name, math.nan) for name in self.names])
        variances = vector[: self.variances]
        variances /= max(np.nan_to_num(variances).max(), 0) or math.nan
        return np.clip(np.where(np.isnan(vector), self.starts[0], vector), self.lower, self.upper)


class Scaling(NamedTuple):
    """The data are centre + spread * what the kernels see."""

    centre: float
    spread: float
    regressors: FloatArray  # (k,) the spreads of the caller's columns

    @property
    def rounding(self) -> float:
        """The variance, for the kernels, of errors that are mere arithmetic."""
        return max(_EXACT, 1e-14 * abs(self.centre) / self.spread) ** 2


def build_system(
    model: Model, data: Observations, augmented: bool = False
) -> tuple[System, Scaling]:
    """In the `augmented` form every unknown starting value is a regressor (de Jong 1991)."""
    form, present = structure(model, len(data)), data.present
    resolved = form.soon_known & (not augmented)
    m, starts = len(form.stationary), int((~resolved).sum())
    k = starts + data.regressors.shape[1]
    centre, spread = _centre_and_spread(data.y[present])
    columns = zeros(len(data), m + k + 1)
    columns[:, m : m + starts] = form.responses[:, ~resolved]
    columns[:, m + starts : m + k], spreads = _standardised(data.regressors)
    columns[:, m + k] = np.where(present, (data.y - centre) / spread, 0)
    diffuse = np.zeros(m, bool)
    diffuse[form.response_states[resolved]] = True
    scaling = Scaling(centre, spread, spreads)
    system = System(
        *(form.loading, columns, data.weights.observation, data.weights.state),
        *(form.terms, form.coefficients, form.stationary, diffuse),
        *(form.places, form.identity),
        k,
        form.variances,
        max(scaling.rounding, data.weights.floor / spread**2),
    )
    return system, scaling


@lru_cache(maxsize=24)
def structure(model: Model, length: int) -> Structure:
    declared = [each for part in model.components for each in part.parameters(length)]
    declared.sort(key=lambda each: not each.is_variance)
    names = tuple(each.name for each in declared)
    blocks = [(part.part, part.block(length)) for part in model.components]
    blocks.sort(key=lambda pair: not pair[1].transition)
    entries: list[tuple[int, int, int, Entry]] = []
    state_parts: list[str] = []
    loadings, stationary, moving = [], [], 0
    responses: list[tuple[FloatArray, str, int, bool]] = []
    for part, block in blocks:
        first, size = len(state_parts), len(block.disturbance)
        loading = np.broadcast_to(block.loading, (length, size))
        is_constant = not (block.soon_known or block.transition or any(block.disturbance))
        responses += [
            (_response(block, loading, i), part, -1 if is_constant else first + i, block.soon_known)
            for i in range(size)
            if i not in block.stationary
        ]
        entries.append((OBSERVATION, 0, 0, block.observation))
        if is_constant:
            continue
        for i, row in enumerate(block.transition, first):
            entries += [(TRANSITION, i, j, entry) for j, entry in enumerate(row, first)]
        entries += [(DISTURBANCE, i, i, entry) for i, entry in enumerate(block.disturbance, first)]
        loadings.append(loading)
        state_parts += [part] * size
        stationary += [i in block.stationary for i in range(size)]
        moving += len(block.transition)
    places = [
        (i, j) for matrix, i, j, entry in entries if matrix == TRANSITION and entry != (i == j)
    ]
    columns, parts, states, soon_known = zip(*responses, strict=True)
    return Structure(
        names,
        sum(each.is_variance for each in declared),
        np.array([each.lower for each in declared]),
        np.array([each.upper for each in declared]),
        _starts(declared, model),
        widened(np.hstack(loadings)),
        *_term_table(entries, names),
        np.array(stationary),
        np.array(places, np.int64).reshape(-1, 2),
        widened(np.eye(moving)),
        np.array(state_parts),
        np.column_stack(columns),
        np.array(parts),
        np.array(states),
        np.array(soon_known),
    )


def _response(block: Block, loading: FloatArray, state: int) -> FloatArray:
    """Z T^t for one state. What a nonstationary state moves has no parameter in T."""
    if not block.transition:
        return loading[:, state]
    size = len(block.transition)
    numbers = [[e if isinstance(e, int | float) else 0.0 for e in row] for row in block.transition]
    path = zeros(len(loading), size)
    path[0, state] = 1
    accumulate_states(widened(np.transpose(numbers) - np.eye(size)), path)
    return (path[:, :size] * loading).sum(axis=1)


def _term_table(
    entries: list[tuple[int, int, int, Entry]], names: tuple[str, ...]
) -> tuple[IntArray, FloatArray]:
    rows, coefficients = [], []
    for *place, entry in entries:
        for coefficient, factors in expression(entry).terms:
            codes = [3 * names.index(name) + function for name, function in factors]
            rows.append([*place, *codes, *[-1] * (_MOST_FACTORS - len(codes))])
            coefficients.append(float(coefficient))
    return np.array(rows, np.int64), np.array(coefficients)


def _starts(declared: list[Parameter], model: Model) -> FloatArray:
    """One for each rival explanation that the model has."""
    count = max(len(each.starts) for each in declared)
    starts = np.column_stack([np.resize(each.starts, count) for each in declared]).astype(float)
    if count == 5:
        has_season = any(not season.fixed for season in model.seasons)
        starts = starts[[True, True, True, model.trend.slope in ("random", "damped"), has_season]]
    starts = starts[starts[:, [each.is_variance for each in declared]].max(axis=1) > 0]
    return np.ascontiguousarray(starts)


def _centre_and_spread(values: FloatArray) -> tuple[float, float]:
    """Medians, so that a wild value costs the others no precision."""
    if not len(values):
        return 0.0, 1.0
    centre = float(np.partition(values, len(values) // 2)[len(values) // 2])
    distances = np.abs(values - centre)
    distances = distances[distances > 1e-14 * abs(centre)]
    if not len(distances):
        return centre, abs(centre) or 1.0
    middle = (len(distances) - 1) // 2
    return centre, float(np.partition(distances, middle)[middle])


def _standardised(regressors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The level absorbs any constant, so centring changes no result."""
    if not regressors.size:
        return regressors, np.ones(0)
    known = np.isfinite(regressors)
    if not known.all():
        firsts = regressors[known.argmax(axis=0), np.arange(regressors.shape[1])]
        regressors = np.where(known, regressors, np.where(known.any(axis=0), firsts, 0.0))
    centred = regressors - regressors[0]
    spreads = np.abs(centred).max(axis=0)
    spreads[spreads <= 1e-14 * np.abs(regressors[0])] = np.inf
    return centred / spreads, spreads
