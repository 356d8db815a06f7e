"""A model and its data as the kernels take them, and its matrices for given parameters.

With n units, m states, k regressors and p parameters. Rows are padded as `vectors` needs.
"""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inlined, inner_kernel
from fsdash.models.statespace.vectors import add, add_product, assign, fill, zeros

OBSERVATION, TRANSITION, DISTURBANCE = range(3)  # H, T and the diagonal of Q
VALUE, COSINE, SINE = range(3)  # of a parameter; the last two of 2 pi over it
_DOUBLINGS = 14  # enough for a root of 0.998


class System(NamedTuple):
    loading: FloatArray  # (n, m) Z
    columns: FloatArray  # (n, m + k + 1) m zeros, then x, then y; 0 in gaps
    observation_weight: FloatArray  # (n,) w
    state_weight: FloatArray  # (n,) q
    # An entry of H, T or Q is a sum of terms, each a coefficient times up to three factors.
    terms: IntArray  # matrix, row, column, then factors as 3 * parameter + function, or -1
    coefficients: FloatArray
    stationary: BoolArray  # (m,) the others start from unknown values
    diffuse: BoolArray  # (m,) those whose starting values the filter resolves; x has the rest
    places: IntArray  # the rows and columns at which T may differ from the identity
    identity: FloatArray  # as large as the corner of T that holds them: the moving states
    regressors: int
    variances: int  # the first parameters, which scale H and Q together
    floor: float  # the least variance of a prediction error


class Transition(NamedTuple):
    """T or its transpose, as the identity plus a sparse change in the moving corner."""

    change: FloatArray  # (moving, moving)
    places: IntArray  # the row and column of each entry that may differ from zero


class Matrices(NamedTuple):
    forward: Transition  # T
    backward: Transition  # T'
    disturbance: FloatArray  # (m, m + k + 1) Q, beside zeros
    moments: FloatArray  # (m, m + k + 1) P, beside the predicted states of each column, negated
    scratch: FloatArray  # (m + 1, m + k + 1)
    powers: FloatArray  # (2 moving, moving) scratch


def new_matrices(system: System) -> Matrices:
    m, width, r = len(system.diffuse), system.columns.shape[1], len(system.identity)
    square, corner = zeros(3 * m + 1, width), zeros(4 * r, r)
    forward = Transition(corner[:r], system.places)
    backward = Transition(corner[r : 2 * r], system.places[:, ::-1].copy())
    return Matrices(
        forward, backward, square[:m], square[m : 2 * m], square[2 * m :], corner[2 * r :]
    )


@inner_kernel
def set_parameters(system: System, matrices: Matrices, parameters: FloatArray) -> float:
    """Fill T, Q and the first P. Gives H."""
    change, transposed = matrices.forward.change, matrices.backward.change
    disturbance, moments, irregular = matrices.disturbance, matrices.moments, 0.0
    assign(change, -1.0, system.identity)
    fill(disturbance, 0.0)
    for j in range(len(system.terms)):
        term, value = system.terms[j], system.coefficients[j]
        for factor in term[3:]:
            if factor >= 0:
                value *= _function(parameters[factor // 3], factor % 3)
        if term[0] == OBSERVATION:
            irregular += value
        elif term[0] == TRANSITION:
            change[term[1], term[2]] += value
        else:
            disturbance[term[1], term[1]] += value
    for i in range(len(change)):
        for j in range(len(change)):
            transposed[i, j] = change[j, i]
    fill(moments, 0.0)
    _add_stationary_variance(system, matrices)
    # Variance in a diffuse direction changes no result, and keeps the first F from being zero.
    total = 0.0
    for i in range(system.variances):
        total += parameters[i]
    for i in range(len(moments)):
        if not system.stationary[i]:
            moments[i, i] = total
    return irregular


@inlined
def _function(value: float, function: int) -> float:
    if function == VALUE:
        return value
    angle = 2 * np.pi / value
    return math.cos(angle) if function == COSINE else math.sin(angle)


@inlined
def _add_stationary_variance(system: System, matrices: Matrices) -> None:
    """Solve P = T P T' + Q for the stationary states, by doubling: P += A P A', then A = A A."""
    moving, stationary, moments = len(system.identity), system.stationary, matrices.moments
    power, product, needed = matrices.powers[:moving], matrices.powers[moving:], False
    fill(power, 0.0)
    for i in range(moving):
        needed |= stationary[i]
        moments[i, i] = matrices.disturbance[i, i] * stationary[i]
        for j in range(moving):
            if stationary[i] and stationary[j]:
                power[i, j] = matrices.forward.change[i, j] + (i == j)
    for _ in range(_DOUBLINGS if needed else 0):
        left = matrices.scratch[:moving]
        fill(left, 0.0)
        fill(product, 0.0)
        for i in range(moving):
            add_product(left[i], power[i], moments[:moving])
            add_product(product[i], power[i], power)
        for i in range(moving):
            for j in range(moving):
                for k in range(moving):
                    moments[i, j] += left[i, k] * power[j, k]
        assign(power, 1.0, product)


@inlined
def premultiply(transition: Transition, matrix: FloatArray, scratch: FloatArray) -> None:
    """matrix = T matrix. The scratch is as wide as the matrix."""
    change, places = transition
    assign(scratch[: len(change)], 1.0, matrix)
    for entry in range(len(places)):
        i, j = places[entry, 0], places[entry, 1]
        add(matrix[i], change[i, j], scratch[j])


@inlined
def sandwich(transition: Transition, matrix: FloatArray, scratch: FloatArray) -> None:
    """[P A] = T [P T' A], for a symmetric P, whose rows then serve as its columns."""
    change, places = transition
    for i in range(len(change)):  # else any asymmetry from rounding would grow at each step
        for j in range(i):
            matrix[i, j] = matrix[j, i]
    assign(scratch[: len(change)], 1.0, matrix)
    for entry in range(len(places)):
        i, j = places[entry, 0], places[entry, 1]
        factor = change[i, j]
        for row in range(len(matrix)):
            matrix[row, i] += factor * scratch[j, row]
    premultiply(transition, matrix, scratch)
