"""Named parameters, and the sums of their products that fill a component's matrices."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from fsdash.models.statespace.system import COSINE, SINE, VALUE


class Parameter(NamedTuple):
    name: str
    # One for each of the rival explanations of a series, from which a fit starts in turn: an even
    # mix, noise alone, a wandering level, a bending trend, a changing season.
    starts: tuple[float, ...]
    lower: float = 0.0
    upper: float = math.inf

    @property
    def is_variance(self) -> bool:
        return self.name.endswith(" variance")

    @property
    def value(self) -> "Expression":
        return _factor(self.name, VALUE)

    @property
    def cosine(self) -> "Expression":
        """Of the frequency whose period this is."""
        return _factor(self.name, COSINE)

    @property
    def sine(self) -> "Expression":
        return _factor(self.name, SINE)


class Term(NamedTuple):
    coefficient: float
    factors: tuple[tuple[str, int], ...] = ()  # each a parameter's name and a function of it


@dataclass(frozen=True)
class Expression:
    """A polynomial in the parameters, of degree three at most. Numbers may stand on its left."""

    terms: tuple[Term, ...]

    def __mul__(self, other: "Entry") -> "Expression":
        pairs = ((a, b) for a in self.terms for b in expression(other).terms)
        return Expression(
            tuple(Term(a.coefficient * b.coefficient, a.factors + b.factors) for a, b in pairs)
        )

    __rmul__ = __mul__

    def __rsub__(self, other: float) -> "Expression":
        return Expression(expression(other).terms + (-1 * self).terms)


Entry = Expression | float


def expression(entry: Entry) -> Expression:
    if isinstance(entry, Expression):
        return entry
    return Expression((Term(entry),) if entry else ())


def _factor(name: str, function: int) -> Expression:
    return Expression((Term(1.0, ((name, function),)),))
