"""The options of the saturation method."""

from dataclasses import dataclass

from fsdash.methods.series.options import ModelOptions
from fsdash.options import choice, number, option

_INDICATORS = choice("both", "impulse", "step", aliases={"iis": "impulse", "sis": "step"})
_SELECTION = choice(
    "sequential", "one-cut", aliases=dict.fromkeys(("one_cut", "non-sequential"), "one-cut")
)
_BLOCKS = number(2, 20_000, whole=True, words=("auto",), offered=(2, 3, 4, 6, 10))
_VARIANCES = choice("auto", "fixed", "re-estimated", aliases={"reestimated": "re-estimated"})
_LEVEL = number(1e-9, 0.5, words=("auto",), offered=(0.0001, 0.001, 0.01, 0.05))


@dataclass(frozen=True)
class SaturationOptions(ModelOptions):
    indicators: str = option(
        "both", _INDICATORS, "Indicators", "impulses find one-off outliers; steps, level shifts"
    )
    selection: str = option(
        "sequential", _SELECTION, "Selection", "drop weak indicators one by one, or all at once"
    )
    blocks: str | int = option(
        "auto", _BLOCKS, "Blocks", "how many blocks to test in; auto joins the finds of 2 to 10"
    )
    variances: str = option(
        "auto",
        _VARIANCES,
        "Variances",
        "held at their estimates without indicators, or estimated again with those found",
    )
    level: str | float = option(
        "auto",
        _LEVEL,
        "Level of each test",
        "the chance of keeping a needless indicator; auto is 1/T",
    )
