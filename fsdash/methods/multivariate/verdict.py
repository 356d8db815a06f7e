"""The findings of a Mahalanobis search in plain words."""

from collections.abc import Sequence

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.methods.multivariate.table import Variables
from fsdash.methods.result import Event
from fsdash.methods.sentences import coarse_steps, misfits
from fsdash.models.multivariate.normal import fit_normal
from fsdash.search.path import SearchPath
from fsdash.wording import counted, listing, signed

_MANY = 0.2  # a share of outliers that puts the single group in doubt
_EXPLAINED = 0.6  # of a squared distance, by the variables that are named
_USUAL = 3.0  # standard deviations
_SINGULAR = 1e5  # a jump in distance that only a subset without spread gives


def verdict(
    labels: Sequence[str],
    variables: Variables,
    standard: FloatArray,
    parts: FloatArray,
    clean: BoolArray,
) -> list[str]:
    outlying = variables.eligible & ~clean
    n, count, names = int(variables.eligible.sum()), int(outlying.sum()), variables.names
    if not count:
        together = listing(names) if len(names) <= 4 else counted(len(names), "column")
        return [f"No outliers among the {n:,} observations of {together}."]
    leading = listing([names[j] for j in leading_variables(parts[outlying])], 4)
    sentences = [
        misfits(labels, units_of(outlying), n, "observations"),
        f"{'It stands' if count == 1 else 'They stand'} out mainly in {leading}.",
    ]
    fit = fit_normal(standard, clean)
    hidden = int((np.abs(standard[outlying] - fit.mean) < _USUAL * fit.deviations).all(1).sum())
    if hidden:
        who = "it" if count == 1 else "them" if hidden == count else f"{hidden:,} of them"
        sentences.append(f"No single column gives {who} away: the combination is unusual.")
    if count > max(_MANY * n, 4):
        sentences.append("So many suggest several groups or skewed data: try clusters, or logs.")
    return sentences


def leading_variables(parts: FloatArray) -> list[int]:
    """The fewest variables that hold most of these units' distances, the largest first."""
    shares = (parts**2 / np.maximum((parts**2).sum(1, keepdims=True), 1e-300)).mean(axis=0)
    order = np.argsort(-shares, kind="stable")
    return order[: np.searchsorted(np.cumsum(shares[order]), _EXPLAINED) + 1].tolist()


def outlier_events(
    names: Sequence[str], parts: FloatArray, gaps: FloatArray, chosen: BoolArray
) -> list[Event]:
    """The size is the gap from the mean in the variable that counts most; t is the distance."""
    indices = np.flatnonzero(chosen)
    distances = np.linalg.norm(parts[indices], axis=1)
    events = []
    for k in np.argsort(-distances, kind="stable"):
        i = int(indices[k])
        j = int(np.abs(parts[i]).argmax())
        size = float(gaps[i, j])
        events.append(
            Event("outlier", i + 1, i + 1, size, float(distances[k]), gap_in(names[j], size))
        )
    return events


def gap_in(name: str, size: float) -> str:
    return f"{signed(size)} in {name}"


def search_notes(path: SearchPath) -> list[str]:
    notes = coarse_steps(path)
    jumps = path.min_outside > _SINGULAR
    if (jumps & (path.steps > path.steps[-1] / 2)).any():
        notes.append(
            "Some units are extremely far from the rest. Look for a code that stands for a "
            "missing value, or an exact relation between the columns that only they break."
        )
    return notes
