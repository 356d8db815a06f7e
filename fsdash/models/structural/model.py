"""Which components a structural time series model has (Harvey 1989)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.errors import InputError

LONGEST_FULL_PERIOD = 24
LIMITED_HARMONICS = 8
MOST_SEASONS = 2


@dataclass(frozen=True)
class Season:
    """A trigonometric seasonal. By default a short period has every harmonic, a long one eight."""

    period: float
    harmonics: int | None = None

    def __post_init__(self) -> None:
        if not 2 <= self.period < math.inf:
            raise InputError(
                f"A seasonal period of {self.period:g} is not possible. Use 2 or more."
            )
        if self.harmonics is not None and self.harmonics < 1:
            raise InputError("A season needs at least one harmonic.")

    @cached_property
    def orders(self) -> range:
        """Harmonic j repeats j times in a period."""
        most = int(self.period // 2)
        default = most if self.period <= LONGEST_FULL_PERIOD else LIMITED_HARMONICS
        return range(1, min(self.harmonics or default, most) + 1)

    def waves(self, order: int, length: int) -> list[FloatArray]:
        """A harmonic's cosine and sine over so many units. The fastest possible has no sine."""
        angle = 2 * np.pi * (order * np.arange(length) % self.period) / self.period
        return [np.cos(angle)] if 2 * order == self.period else [np.cos(angle), np.sin(angle)]

    @cached_property
    def complete(self) -> bool:
        """Whether it can take any shape that repeats."""
        return self.period % 1 == 0 and len(self.orders) == self.period // 2


@dataclass(frozen=True)
class Model:
    """A random-walk level and an irregular, with these components added."""

    slope: bool = True
    seasons: tuple[Season, ...] = ()
    cycle: bool = False

    def __post_init__(self) -> None:
        if len(self.seasons) > MOST_SEASONS:
            raise InputError(f"A model can have at most {MOST_SEASONS} seasonal periods.")
        if not all(self.harmonics):
            raise InputError("The second seasonal period adds nothing to the first. Drop it.")

    @cached_property
    def harmonics(self) -> list[list[int]]:
        """Each season's orders, without the frequencies that an earlier season has."""
        seen: set[float] = set()
        kept = []
        for season in self.seasons:
            frequencies = {j: round(j / season.period, 12) for j in season.orders}
            kept.append([j for j, frequency in frequencies.items() if frequency not in seen])
            seen.update(frequencies.values())
        return kept

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        names = ["irregular variance", "level variance"]
        names += ["slope variance"] * self.slope
        names += ["seasonal variance", "second seasonal variance"][: len(self.seasons)]
        names += ["cycle variance", "cycle damping", "cycle period"] * self.cycle
        return tuple(names)

    @cached_property
    def variances(self) -> int:
        """How many of the parameters, from the first, are variances."""
        return 2 + self.slope + len(self.seasons) + self.cycle

    @cached_property
    def diffuse(self) -> int:
        """d, the number of states whose starting value is unknown."""
        seasonal = sum(
            1 if 2 * j == season.period else 2
            for season, orders in zip(self.seasons, self.harmonics, strict=True)
            for j in orders
        )
        return 1 + self.slope + seasonal

    @cached_property
    def longest_period(self) -> int:
        return math.ceil(max((season.period for season in self.seasons), default=1))

    def any_parameters(self, share: float) -> FloatArray:
        """For questions that the values do not affect: each variance a share of the irregular's."""
        return np.array([1.0] + [share] * (self.variances - 1) + [0.9, 10.0] * self.cycle)

    def minimum_length(self, regressors: int = 0) -> int:
        """The fewest observations for a search: every season twice, and some to spare."""
        unknowns = self.diffuse + regressors + len(self.parameter_names)
        return max(unknowns + 5, 2 * self.longest_period)
