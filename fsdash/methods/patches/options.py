"""The options of the patches method."""

from dataclasses import dataclass

from fsdash.methods.options import transform_option
from fsdash.methods.series.options import ModelOptions
from fsdash.options import number, option

_ORDER = number(0, 24, whole=True, words=("auto",), offered=(1, 2, 3, 4, 5, 6, 8, 12))


@dataclass(frozen=True)
class PatchOptions(ModelOptions):
    """The structural model serves only to take out a season, a trend and predictors."""

    transform: str | float = transform_option("none")
    order: str | int = option("auto", _ORDER, "Order", "how many earlier values predict the next")
