"""The noise of a series: a variance for each unit, and the shape of its tails."""

from dataclasses import dataclass

from fsdash.models.events.significance import Tails
from fsdash.models.structural import Weights


@dataclass(frozen=True)
class Break:
    """A lasting change of the spread."""

    start: int
    ratio: float  # of standard deviations
    deviance: float
    log_error: float  # the standard error of the ratio's log


@dataclass(frozen=True, eq=False)
class Noise:
    names: tuple[str, ...]  # as the option `noise` spells them; none for steady normal noise
    weights: Weights
    tails: Tails | None = None
    evidence: str = ""
    change: Break | None = None

    @classmethod
    def steady(cls, count: int, evidence: str = "") -> "Noise":
        return cls((), Weights.equal(count), evidence=evidence)
