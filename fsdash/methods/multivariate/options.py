"""The options of the methods for several variables."""

from dataclasses import dataclass

from fsdash.methods.options import (
    columns,
    exclude_option,
    level_option,
    seed_option,
    transform_option,
)
from fsdash.options import option


@dataclass(frozen=True)
class TableOptions:
    columns: tuple[str, ...] = option(
        (),
        columns(empty="all"),
        "Columns",
        "the columns to analyse together; by default all numeric ones",
    )
    transform: str | float = transform_option("none")
    level: float = level_option(0.01)
    exclude: tuple[int, ...] = exclude_option()
    seed: int = seed_option()
