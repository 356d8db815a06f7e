"""A structural time series model: a sum of components."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TypeVar

from fsdash.models.structural.components import Component, Irregular, Season, Trend

C = TypeVar("C", bound=Component)
Parameters = Mapping[str, float]


@dataclass(frozen=True)
class Model:
    components: tuple[Component, ...]

    @classmethod
    def basic(cls, *periods: float, slope: bool = True) -> "Model":
        """Harvey's basic structural model, with these seasons."""
        trend = Trend(slope="random" if slope else "none")
        return cls((Irregular(), trend)).with_seasons(map(Season, periods))

    def find(self, kind: type[C]) -> list[C]:
        return [each for each in self.components if isinstance(each, kind)]

    def plus(self, *components: Component) -> "Model":
        return Model((*self.components, *components))

    def without(self, kind: type[Component]) -> "Model":
        return Model(tuple(each for each in self.components if not isinstance(each, kind)))

    def with_trend(self, trend: Trend) -> "Model":
        return Model(tuple(trend if isinstance(each, Trend) else each for each in self.components))

    def with_seasons(self, seasons: Iterable[Season]) -> "Model":
        """These in place of any that it has, after the trend."""
        placed: list[Season] = []
        for season in seasons:
            placed.append(replace(season, earlier=tuple(each.period for each in placed)))
        rest = self.without(Season).components
        after = rest.index(self.trend) + 1
        return Model((*rest[:after], *placed, *rest[after:]))

    @cached_property
    def trend(self) -> Trend:
        return self.find(Trend)[0]

    @cached_property
    def seasons(self) -> list[Season]:
        return self.find(Season)

    @property
    def has_slope(self) -> bool:
        return self.trend.slope != "none"

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(each.name for part in self.components for each in part.parameters(1))

    @property
    def diffuse(self) -> int:
        """d, the number of states whose starting value is unknown."""
        return sum(map(_unknown_starts, self.components))

    @cached_property
    def longest_period(self) -> int:
        return math.ceil(max((season.period for season in self.seasons), default=1))

    def minimum_length(self, regressors: int = 0) -> int:
        """The fewest observations for a search: every season twice, and some to spare."""
        unknowns = self.diffuse + regressors + len(self.parameter_names)
        twice = max((math.floor(season.period) * 2 for season in self.seasons), default=0)
        return max(unknowns + 5, twice)


@lru_cache(maxsize=256)
def _unknown_starts(component: Component) -> int:
    block = component.block(1)
    return len(block.disturbance) - len(block.stationary)
