"""The components of a structural time series model (Harvey 1989), each a block of the state."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.errors import InputError
from fsdash.models.structural.parameters import Entry, Parameter

LONGEST_FULL_PERIOD = 24
LIMITED_HARMONICS = 8
_ORDINALS = ("", "second ", "third ", "fourth ")


class Block(NamedTuple):
    """A component's share of Z, T, Q and H, for its s states."""

    loading: FloatArray  # (s,), or (n, s) if it changes with time
    disturbance: Sequence[Entry]  # (s,) the variance of each state's shocks
    transition: Sequence[Sequence[Entry]] = ()  # (s, s); empty for the identity
    stationary: Sequence[int] = ()  # the states that start from their own distribution
    observation: Entry = 0.0
    # Whether the first s units determine the starting values well. They say almost nothing about a
    # few harmonics of a long period, where the exact diffuse filter would lose its digits.
    soon_known: bool = True


@dataclass(frozen=True)
class Component:
    """A subclass declares its parameters, its block and its name in a sentence."""

    part: ClassVar[Literal["level", "seasonal", "cycle"]] = "cycle"  # where a plot shows it

    def parameters(self, length: int) -> list[Parameter]:
        raise NotImplementedError

    def block(self, length: int) -> Block:
        raise NotImplementedError

    @property
    def description(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class Irregular(Component):
    def parameters(self, length: int) -> list[Parameter]:
        return [Parameter("irregular variance", (1.0, 1.0, 0.0, 1.0, 0.0))]

    def block(self, length: int) -> Block:
        return Block(np.empty(0), (), observation=self.parameters(length)[0].value)

    @property
    def description(self) -> str:
        return ""


@dataclass(frozen=True)
class Trend(Component):
    """level[t + 1] = level[t] + slope[t] + shock.

    A damped slope is a constant drift plus a first-order autoregression.
    """

    part = "level"
    level: Literal["random", "fixed"] = "random"
    slope: Literal["none", "random", "fixed", "damped"] = "random"

    def parameters(self, length: int) -> list[Parameter]:
        found = []
        if self.level == "random":
            found.append(Parameter("level variance", (0.2, 0.0, 1.0, 0.0, 0.01)))
        if self.slope == "random":
            found.append(Parameter("slope variance", (1e-3, 1e-6, 0.0, 0.1, 0.0)))
        if self.slope == "damped":
            found.append(Parameter("slope variance", (0.05, 1e-3, 0.1, 0.5, 1e-3)))
            found.append(Parameter("slope damping", (0.8, 0.9, 0.8, 0.5, 0.8), 0.2, 0.98))
        return found

    def block(self, length: int) -> Block:
        named = {each.name: each.value for each in self.parameters(length)}
        level, slope = named.get("level variance", 0.0), named.get("slope variance", 0.0)
        if self.slope == "none":
            return Block(np.ones(1), [level])
        if self.slope != "damped":
            return Block(np.array([1.0, 0]), [level, slope], [[1, 1], [0, 1]])
        transition: list[list[Entry]] = [[1, 1, 1], [0, 1, 0], [0, 0, named["slope damping"]]]
        return Block(np.array([1.0, 0, 0]), [level, 0, slope], transition, stationary=[2])

    def wander(self, parameters: Mapping[str, float], periods: int) -> float:
        """About how far the level strays from its mean course in so long: a standard deviation."""
        memory = min(1 / (1 - parameters.get("slope damping", 0)), periods)
        turning = min(periods**3 / 12, periods * memory**2 if self.slope == "damped" else math.inf)
        level, slope = parameters.get("level variance", 0), parameters.get("slope variance", 0)
        return math.sqrt(periods * level + turning * slope)

    @property
    def description(self) -> str:
        level = "a moving level" if self.level == "random" else "a fixed level"
        slopes = {"random": "a slope", "fixed": "a fixed slope", "damped": "a damped slope"}
        return f"{level} with {slopes[self.slope]}" if self.slope in slopes else level


@dataclass(frozen=True)
class Season(Component):
    """A trigonometric seasonal. By default a short period has every harmonic, a long one eight.

    Each harmonic's amplitudes are random walks and its rotation is in Z, which is the textbook
    model with nothing left for T to do.
    """

    part = "seasonal"
    period: float
    harmonics: int | None = None
    fixed: bool = False
    earlier: tuple[float, ...] = ()  # the periods of the model's earlier seasons

    def __post_init__(self) -> None:
        if not 2 <= self.period < math.inf:
            raise InputError(
                f"A seasonal period of {self.period:g} is not possible. Use 2 or more."
            )
        if self.harmonics is not None and self.harmonics < 1:
            raise InputError("A season needs at least one harmonic.")
        if not self.orders:
            raise InputError("The second seasonal period adds nothing to the first. Drop it.")

    @property
    def orders(self) -> list[int]:
        """Harmonic j repeats j times in a period. Those of an earlier season are left to it."""
        most = int(self.period // 2)
        default = most if self.period <= LONGEST_FULL_PERIOD else LIMITED_HARMONICS
        taken = {round(j / other, 12) for other in self.earlier for j in Season(other).orders}
        every = range(1, min(self.harmonics or default, most) + 1)
        return [j for j in every if round(j / self.period, 12) not in taken]

    @property
    def complete(self) -> bool:
        """Whether it can take any shape that repeats."""
        return self.period % 1 == 0 and len(self.orders) == self.period // 2

    @property
    def variance_name(self) -> str:
        return f"{_ORDINALS[len(self.earlier)]}seasonal variance"

    def waves(self, order: int, length: int) -> list[FloatArray]:
        """A harmonic's cosine and sine over so many units. The fastest possible has no sine."""
        angle = 2 * np.pi * (order * np.arange(length) % self.period) / self.period
        return [np.cos(angle)] if 2 * order == self.period else [np.cos(angle), np.sin(angle)]

    def parameters(self, length: int) -> list[Parameter]:
        return [] if self.fixed else [Parameter(self.variance_name, (0.01, 0, 1e-4, 1e-3, 0.1))]

    def block(self, length: int) -> Block:
        """A lone last harmonic has half the variance, as in Marczak and Proietti (2015)."""
        variance = 0.0 if self.fixed else self.parameters(length)[0].value
        pairs = [self.waves(order, length) for order in self.orders]
        return Block(
            np.column_stack([wave for pair in pairs for wave in pair]),
            [len(pair) / 2 * variance for pair in pairs for _ in pair],
            soon_known=self.complete and not self.earlier,
        )

    @property
    def description(self) -> str:
        return f"a {'fixed ' if self.fixed else ''}season of period {self.period:g}"


@dataclass(frozen=True)
class Cycle(Component):
    """Stationary and damped. Its variance is that of the cycle, not of its shocks."""

    shortest: float = 3.0

    def parameters(self, length: int) -> list[Parameter]:
        longest = max(length / 2, 2 * self.shortest)
        periods = np.geomspace(self.shortest, longest, 14)[1:-1]
        return [
            Parameter("cycle variance", (1.0,)),
            Parameter("cycle damping", (0.85, 0.95), 0.5, 0.995),
            Parameter("cycle period", tuple(periods), self.shortest, longest),
        ]

    def block(self, length: int) -> Block:
        variance, damping, period = self.parameters(length)
        cosine, sine = damping.value * period.cosine, damping.value * period.sine
        shocks = variance.value * (1 - damping.value * damping.value)
        transition = [[cosine, sine], [-1 * sine, cosine]]
        return Block(np.array([1.0, 0]), [shocks, shocks], transition, stationary=[0, 1])

    @property
    def description(self) -> str:
        return "a cycle"


@dataclass(frozen=True)
class Autoregression(Component):
    """Stationary, of the first order. Its variance is that of its shocks."""

    def parameters(self, length: int) -> list[Parameter]:
        return [
            Parameter("autoregressive variance", (1.0, 1.0, 1.0, 0.5, 0.5)),
            Parameter("autoregressive coefficient", (0.6, 0.85, -0.4, 0.5, 0.5), -0.9, 0.98),
        ]

    def block(self, length: int) -> Block:
        variance, coefficient = self.parameters(length)
        return Block(np.ones(1), [variance.value], [[coefficient.value]], stationary=[0])

    @property
    def description(self) -> str:
        return "an autoregression"
