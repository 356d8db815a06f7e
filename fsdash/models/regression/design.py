"""A regression's data in the form that the kernels take, and its least squares fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.regression.factor import NEGLIGIBLE, factorise

TRIMMED = 3.3  # standard deviations, beyond which a unit takes no part in a model of the noise
_REDUNDANT = 1e-13  # the mean square that the columns before it leave of a scaled column
_LARGEST = 1e30  # so that no square overflows


class Term(NamedTuple):
    """Columns that enter or leave a model together, such as the dummies of a text column."""

    name: str
    values: FloatArray  # (k, n) NaN where missing
    labels: tuple[str, ...]  # (k,)


@dataclass(frozen=True, eq=False)
class Design:
    terms: tuple[Term, ...]
    response: FloatArray  # (n,) on the scale analysed
    columns: FloatArray  # (p + 1, n) ones, the terms, the response; centred, scaled, 0 if missing
    centre: FloatArray  # (p + 1,)
    scale: FloatArray  # (p + 1,)
    complete: BoolArray  # (n,) no value is missing
    eligible: BoolArray  # (n,) complete, and not left out by the user
    spread: FloatArray  # (n,) relative standard deviations, by which the columns were divided
    redundant: tuple[str, ...] = ()  # the labels of the columns that were dropped

    @property
    def p(self) -> int:
        """The number of coefficients, counting the intercept."""
        return len(self.columns) - 1

    @property
    def n(self) -> int:
        """The number of units that take part."""
        return int(self.eligible.sum())

    def rows(self, terms: Iterable[int]) -> list[int]:
        """Where these terms are in `columns`."""
        ends = np.cumsum([1, *(len(term.labels) for term in self.terms)]).tolist()
        return [row for term in terms for row in range(ends[term], ends[term + 1])]

    def coefficients(self, scaled: FloatArray) -> FloatArray:
        """(..., p) coefficients of `columns` as those of the data."""
        found = scaled * self.scale[-1] / self.scale[:-1]
        found[..., 0] += self.centre[-1] - found @ self.centre[:-1]
        return found

    def standard_errors(self, root: FloatArray) -> FloatArray:
        """Of those coefficients, where root root' is the covariance of the scaled ones."""
        errors = self.coefficients(root.T) - self.coefficients(np.zeros(self.p))
        return np.hypot.reduce(errors, axis=0)

    def weighted(self, spread: FloatArray) -> "Design":
        """The design on which least squares allows for these standard deviations."""
        return replace(self, columns=self.columns * (self.spread / spread), spread=spread)


class Fit(NamedTuple):
    """Least squares on a subset, in the units of the data."""

    coefficients: FloatArray  # (p,)
    standard_errors: FloatArray  # (p,)
    fitted: FloatArray  # (n,) NaN for an incomplete unit
    deletion: FloatArray  # (n,) each unit's t against the fit without it
    deviation: float  # s
    explained: float  # R²


def make_design(terms: Sequence[Term], response: FloatArray, excluded: BoolArray) -> Design:
    """Scale the columns and drop each that those before it determine."""
    raw = np.vstack([np.ones_like(response), *(term.values for term in terms), response])
    complete = np.isfinite(raw).all(0)
    eligible = complete & ~excluded
    centre, scale = np.array([(0, 1), *(centre_and_scale(row[eligible]) for row in raw[1:])]).T
    with np.errstate(over="ignore"):
        raw -= centre[:, None]
        raw /= scale[:, None]
    raw[:, ~complete] = 0
    np.clip(raw, -_LARGEST, _LARGEST, out=raw)
    design = Design(
        tuple(terms), response, raw, centre, scale, complete, eligible, np.ones(len(response))
    )
    return _without_redundant(design)


def centre_and_scale(values: FloatArray) -> tuple[float, float]:
    """Robust, so that a wild value does not push the others under the kernels' tolerance."""
    if not len(values):
        return 0.0, 1.0
    centre = float(np.median(values))
    gaps = np.abs(values - centre)
    spread = np.median(gaps[gaps > 0]) if gaps.any() else 1.0
    return centre, max(float(spread), 1e-5 * abs(centre))  # so that rounding stays negligible


def rounding_widths(design: Design) -> FloatArray:
    """The gap from each response to the nearest other value, on the scale of the columns."""
    values, which = np.unique(design.response[design.eligible], return_inverse=True)
    gaps = np.diff(values, prepend=-np.inf, append=np.inf) / design.scale[-1]
    nearest, widths = np.minimum(gaps[:-1], gaps[1:]), np.zeros(len(design.response))
    widths[design.eligible] = np.minimum(nearest, 2 * np.median(nearest[which]))[which]
    return widths / design.spread


def least_squares(design: Design, subset: BoolArray) -> Fit:
    columns, p, unit = design.columns, design.p, design.scale[-1]
    triangle = factorise(columns, subset)
    left = np.diag(triangle)[:p]
    inverse = np.linalg.inv(np.triu(triangle[:p, :p], 1) + np.eye(p))
    scaled = inverse @ triangle[:p, p]
    root = inverse / np.sqrt(np.where(left > 0, left, np.inf))  # root root' = (X'X)⁻¹
    leverage = np.square(root.T @ columns[:p]).sum(0)
    residual = columns[p] - scaled @ columns[:p]

    degrees, squares = max(subset.sum() - np.count_nonzero(left), 1), triangle[p, p]
    spread = np.maximum(np.where(subset, 1 - leverage, 1 + leverage), NEGLIGIBLE)
    without = (squares - subset * residual**2 / spread) / np.maximum(degrees - subset, 1)
    deletion = residual / np.sqrt(np.maximum(without, NEGLIGIBLE**2) * spread)
    deviation = np.sqrt(squares / degrees)
    fitted = scaled @ columns[:p] * design.spread * unit + design.centre[-1]
    total = squares + left[1:] @ triangle[1:p, p] ** 2
    return Fit(
        coefficients=design.coefficients(scaled),
        standard_errors=deviation * design.standard_errors(root),
        fitted=np.where(design.complete, fitted, np.nan),
        deletion=np.where(design.complete, deletion, np.nan),
        deviation=float(deviation * unit),
        explained=float(1 - squares / total) if total else 1.0,
    )


def _without_redundant(design: Design) -> Design:
    keep = np.diag(factorise(design.columns, design.eligible)) > _REDUNDANT * design.n
    keep[[0, -1]] = True
    if keep.all():
        return design
    terms, dropped = [], []
    for index, term in enumerate(design.terms):
        kept, labels = keep[design.rows([index])], np.array(term.labels, object)
        dropped += labels[~kept].tolist()
        if kept.any():
            terms.append(Term(term.name, term.values[kept], tuple(labels[kept])))
    return replace(
        design,
        terms=tuple(terms),
        columns=design.columns[keep],
        centre=design.centre[keep],
        scale=design.scale[keep],
        redundant=tuple(dropped),
    )
