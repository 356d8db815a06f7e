"""The options of a screening."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fsdash import methods
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.methods.options import column
from fsdash.options import choice, declared, number, option, parse_options

_USUAL_LEVEL = 0.05


@dataclass(frozen=True)
class ScreenOptions:
    method: str | None = option(
        None, choice("series", "regression"), "Method", "series, or regression: one for each key"
    )
    by: str | None = option(None, column(), "Key", "the column of keys, such as the product")
    level: float = option(
        0.05,
        number(1e-9, 0.5, offered=(0.01, 0.05, 0.1)),
        "False discoveries",
        "the expected share of false alarms among the data sets reported",
    )
    latest: bool = option(
        False, choice(True, False), "Latest period only", "test the latest period only"
    )
    rank: str = option(
        "effect",
        choice("effect", "significance"),
        "Rank by",
        "effect (in the data's units) or significance",
    )

    @property
    def method_name(self) -> str:
        return self.method or ("series" if self.by is None else "regression")


@dataclass(frozen=True)
class Plan:
    """What is analysed. Screenings that differ in nothing here share their analyses."""

    method: str
    by: str | None
    options: Tree  # of the method, as `methods.canonical` gives them

    @property
    def reading(self) -> dict[str, str]:
        """A table of keys is read row by row, whatever dates it has."""
        return {"date_column": "none"} if self.method == "regression" else {}


def split_options(given: Mapping[str, Any]) -> tuple[ScreenOptions, Plan]:
    names = {entry.name for entry in declared(ScreenOptions)}
    own = parse_options(ScreenOptions, {k: v for k, v in given.items() if k in names})
    rest = {k: v for k, v in given.items() if k not in names}
    if own.method_name == "series":
        if own.by is not None:
            raise InputError("The option by is for regressions. Series are split by their keys.")
        # Every stricter rate then shares one set of analyses, the same as each series' dashboard.
        rest["level"] = max(own.level, _USUAL_LEVEL)
    elif own.latest:
        raise InputError("The option latest is for series. A regression has no latest period.")
    else:
        # Under one spread, the noise of the large values hides outliers among the small ones.
        rest["noise"] = rest.get("noise") or "varying"
    options = methods.canonical(own.method_name, rest)
    if own.by is not None and options["exclude"]:
        raise InputError("The option exclude cannot go with by. Take those rows out of the table.")
    return own, Plan(own.method_name, own.by, options)
