"""The options of the regression method."""

from dataclasses import dataclass

from fsdash.methods.options import (
    column,
    columns,
    exclude_option,
    level_option,
    seed_option,
    transform_option,
)
from fsdash.options import choice, option

_ANY_COLUMNS = columns(text_too=True, empty="all")


@dataclass(frozen=True)
class RegressionOptions:
    response: str | None = option(
        None, column(), "Response", "the column to explain; by default the last numeric one"
    )
    predictors: tuple[str, ...] = option(
        (), _ANY_COLUMNS, "Predictors", "the columns that explain it; by default all the others"
    )
    transform: str | float = transform_option("none")
    noise: str = option(
        "auto",
        choice("auto", "steady", "censored", "varying"),
        "Noise",
        "steady; censored at a floor or ceiling; varying with a predictor or the fit; or auto",
    )
    candidates: tuple[str, ...] = option(
        (),
        _ANY_COLUMNS,
        "Candidate terms",
        "the columns that the candlestick plot tries besides the predictors; by default all",
    )
    force: tuple[str, ...] = option(
        (),
        columns(text_too=True),
        "Forced terms",
        "the columns in every model of the candlestick plot",
    )
    level: float = level_option(0.01)
    exclude: tuple[int, ...] = exclude_option()
    seed: int = seed_option()
