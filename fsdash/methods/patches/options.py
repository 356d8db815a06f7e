"""The options of the patches method."""

from dataclasses import dataclass

from fsdash.methods.options import transform_option, variant
from fsdash.methods.series.options import ModelOptions
from fsdash.models.autoregression.sampling import USUAL
from fsdash.options import number, option

_COUNT, _CHANCE = number(0.1, 1e6), number(0.01, 0.99)
_ORDER = number(0, 24, whole=True, words=("auto",), offered=(1, 2, 3, 4, 5, 6, 8, 12))


@dataclass(frozen=True)
class PatchOptions(ModelOptions):
    """The structural model serves only to take out a season, a trend and predictors."""

    transform: str | float = transform_option("none")
    order: str | int = option("auto", _ORDER, "Order", "how many earlier values predict the next")
    variant: str = variant()
    gamma1: float = option(
        USUAL.gamma1, _COUNT, "Prior outliers, γ1", "the share of outliers is Beta(γ1, γ2) a priori"
    )
    gamma2: float = option(
        USUAL.gamma2, _COUNT, "Prior clean values, γ2", "see gamma1; 5 and 95 expect 5% of outliers"
    )
    tau: str | float = option(
        "auto",
        number(1e-300, 1e300, words=("auto",)),
        "Prior size, τ",
        "the prior standard deviation of an outlier's size; auto is 3 times that of the residuals",
    )
    c1: float = option(
        USUAL.c1, _CHANCE, "Outlier above, c1", "the probability above which a value is an outlier"
    )
    c2: float = option(
        USUAL.c2, _CHANCE, "Doubtful above, c2", "the probability above which it can end a patch"
    )
    h: float = option(
        USUAL.h, number(0, 100), "Window, h", "a patch's ends are sought within h times the order"
    )
