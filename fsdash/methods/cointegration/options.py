"""The options of the cointegration method."""

from dataclasses import dataclass

from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.options import Treatment, columns, treatments, variant
from fsdash.options import choice, number, option

MOST_SERIES = 12
MOST_LAGS = 12


@dataclass(frozen=True)
class CointegrationOptions(TableOptions):
    rank: int | str = option(
        "auto",
        number(0, MOST_SERIES, whole=True, words=("auto",), offered=(0, 1, 2, 3, 4)),
        "Rank",
        "the number of long-run relations; auto follows the trace test",
    )
    lags: int | str = option(
        "auto",
        number(0, MOST_LAGS, whole=True, words=("auto",), offered=(0, 1, 2, 3, 4)),
        "Lags",
        "the number of lagged differences; auto follows the Hannan-Quinn criterion",
    )
    constant: str = option(
        "free",
        choice("free", "restricted"),
        "Constant",
        "free lets the series drift; restricted puts the constant inside the long-run relations",
    )
    seasonal: bool = option(
        False, choice(True, False), "Seasonal dummies", "whether to add centred seasonal dummies"
    )
    dummies: tuple[str, ...] = option(
        (), columns(), "Dummy columns", "columns that enter every equation as dummies"
    )
    treat: tuple[Treatment, ...] = option(
        (),
        treatments("innovation", "additive", "level_shift", "patch"),
        "Treated as dummies",
        "events to model with dummies, such as innovation:17,additive:32",
    )
    variant: str = variant()
    envelopes: str = option(
        "formula",
        choice("formula", "simulated"),
        "Envelopes",
        "by formula, or simulated from the fitted model",
    )
    nu: float = option(
        5.0,
        number(1, 100, offered=(3.0, 4.0, 5.0, 6.0, 7.0)),
        "Student-t ν",
        "the degrees of freedom behind the weights; fewer resist outliers more",
    )
