"""The options of the patches method."""

from dataclasses import dataclass
from typing import Any

from fsdash.methods.options import (
    column,
    exclude_option,
    number,
    option,
    seed_option,
    transform_option,
)

HIGHEST_ORDER = 24
_ORDER = number(0, HIGHEST_ORDER, whole=True, words=("auto",), offered=(1, 2, 3, 4, 5, 6, 8, 12))


@dataclass(frozen=True)
class PatchOptions:
    column: str | None = option(None, column(), "Series", "the column to analyse")
    order: Any = option("auto", _ORDER, "Order", "how many earlier values predict the next")
    transform: Any = transform_option("none")
    exclude: tuple[int, ...] = exclude_option()
    seed: int = seed_option()
