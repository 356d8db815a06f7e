"""The findings of a Mahalanobis search in plain words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.methods.multivariate.table import Variables
from fsdash.methods.result import Event
from fsdash.methods.sentences import coarse_steps, misfits
from fsdash.models.multivariate.normal import fit_normal
from fsdash.search.path import SearchPath
from fsdash.wording import counted, listing, name_rows, power_name, signed

_MANY = 0.2  # a share of outliers that puts the single group in doubt
_FEW = 0.05
_SKEWED, _VERY_SKEWED = 0.5, 1.0
_EXPLAINED = 0.6  # of a squared distance, by the variables that are named
_USUAL = 3.0  # standard deviations
_SINGULAR = 1e5  # a jump in distance that only a subset without spread gives


class Skew(NamedTuple):
    """Another scale, on which the clean rows are nearer to normal."""

    columns: list[str]  # those that are skewed now
    powers: FloatArray  # (v,)
    outliers: list[int]  # on that scale
    leads: bool  # it accounts for the outliers, or for many of them

    @property
    def remedy(self) -> str:
        taken = set(self.powers.tolist()) - {1.0} or {1.0}
        return power_name(taken.pop()) if len(taken) == 1 else "the suggested powers"


def weigh_skew(
    variables: Variables, powers: FloatArray, clean: BoolArray, kept: BoolArray
) -> Skew | None:
    """`clean` and `kept` are the last clean subsets on the present scale and under the powers."""
    now, then = (variables.eligible & ~rows[variables.original] for rows in (clean, kept))
    gaps = variables.standard[kept] - variables.standard[kept].mean(axis=0)
    skewness = np.abs((gaps**3).mean(axis=0)) / np.maximum(gaps.std(axis=0) ** 3, 1e-300)
    skewness[powers == variables.powers] = -1
    leads = then.sum() < (0.85 if skewness.max() > _VERY_SKEWED else 0.5) * now.sum()
    reveals = (then & ~now).any() and then.sum() <= _FEW * variables.eligible.sum()
    named = np.flatnonzero(skewness >= min(skewness.max(), _SKEWED))
    skew = Skew([variables.names[j] for j in named], powers, units_of(then), bool(leads))
    return skew if leads or reveals else None


def verdict(
    labels: Sequence[str],
    variables: Variables,
    standard: FloatArray,
    parts: FloatArray,
    clean: BoolArray,
    skew: Skew | None,
) -> list[str]:
    count = int((variables.eligible & ~clean[variables.original]).sum())
    if skew is None:
        return _findings(labels, variables, standard, parts, clean)
    noun, verb = ("column", "is") if len(skew.columns) == 1 else ("columns", "are")
    cause = f"The {noun} {listing(skew.columns, 4)} {verb} skewed"
    left = len(skew.outliers)
    found = f"{left:,} {'does' if left == 1 else 'do'} not fit: {name_rows(labels, skew.outliers)}"
    outcome = f"With {scales(variables.names, skew.powers)}, {found if left else 'every row fits'}."
    if skew.leads:
        flagged = f"{count:,} of {int(variables.eligible.sum()):,} rows"
        return [f"{cause}, and on this scale {flagged} stand{'s' * (count == 1)} out.", outcome]
    first, *rest = _findings(labels, variables, standard, parts, clean)
    return [first, *rest[:1], f"{cause}. {outcome}", *rest[1:]]


def scales(names: Sequence[str], powers: FloatArray) -> str:
    """ "logs", or "logs of a and b and the square root of c"."""
    if not np.ptp(powers):
        return power_name(powers[0])
    groups = {power: np.array(names, object)[powers == power] for power in powers if power != 1}
    if len(groups) > 2:
        return "a power suited to each column"
    return ", and ".join(
        f"{power_name(power)} of {listing(group.tolist(), 3)}" for power, group in groups.items()
    )


def _findings(
    labels: Sequence[str],
    variables: Variables,
    standard: FloatArray,
    parts: FloatArray,
    clean: BoolArray,
) -> list[str]:
    outlying = variables.eligible & ~clean[variables.original]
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
        sentences.append("So many suggest several groups or long tails: try clusters.")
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
