"""The options of the methods for several variables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from fsdash.methods.options import (
    columns,
    exclude_option,
    level_option,
    power_of,
    seed_option,
    transform_of,
    transform_option,
)
from fsdash.options import Kind, number, option

_POWER = number(-3, 3, words=("none", "log")).parse
_NAMED_POWER = re.compile(r"\s*(.+?):\s*(none|log|[-+.\de]+)\s*(?:,|$)", re.DOTALL)


def read_powers(given: Any) -> dict[str, float]:
    """From a mapping, or from text such as "income:log, size:0.5"."""
    if not isinstance(given, Mapping):
        if _NAMED_POWER.sub("", given).strip():
            raise ValueError
        given = dict(_NAMED_POWER.findall(given))
    return {str(name).strip(): power_of(_POWER(power)) for name, power in given.items()}


def spell_powers(powers: Mapping[str, float]) -> str:
    return ", ".join(f"{name}:{transform_of(float(power))}" for name, power in powers.items())


def _checked_powers(given: Any) -> str:
    if "" in (powers := read_powers(given)):
        raise ValueError
    return spell_powers(powers)


@dataclass(frozen=True)
class TableOptions:
    fewest_columns: ClassVar[int] = 2

    columns: tuple[str, ...] = option(
        (),
        columns(empty="all"),
        "Columns",
        "the columns to analyse together; by default all numeric ones",
    )
    transform: str | float = transform_option("none")
    powers: str = option(
        "",
        Kind("text", "columns with their powers, such as income:log, size:0.5", _checked_powers),
        "Column powers",
        "columns that take another power than the rest, such as income:log, size:0.5",
    )
    level: float = level_option(0.01)
    exclude: tuple[int, ...] = exclude_option()
    seed: int = seed_option()
