"""The forward search in a linear model."""

from fsdash.methods.method import Method
from fsdash.methods.regression.added import added_variables
from fsdash.methods.regression.analysis import envelopes, run
from fsdash.methods.regression.candlestick import candlestick
from fsdash.methods.regression.fan import fan
from fsdash.methods.regression.options import RegressionOptions
from fsdash.methods.regression.random_starts import mixture_of_lines
from fsdash.methods.toys import toy_table
from fsdash.progress import silent


def _warm() -> None:
    data = toy_table()
    added_variables(data, run(data, RegressionOptions(), silent), silent)


METHOD = Method(
    title="Regression",
    summary="Rows that do not fit a linear model, and how they sway its scale and its terms.",
    options=RegressionOptions,
    run=run,
    suits=lambda data: bool(data.numeric_columns) and len(data.columns) > 1,
    warm=_warm,
    tabs={
        "Search": (
            "scatter",
            "residuals",
            "candlestick",
            "cp",
            "trajectories",
            "entry",
            "parameters",
            "events",
            "table",
        ),
        "Model choice": ("fan", "regression_noise", "added_t", "candlestick", "cp"),
        "Groups": ("regression_starts", "regression_lines"),
    },
    views={
        "fan": fan,
        "added_t": added_variables,
        "candlestick": candlestick,
        "random_starts": mixture_of_lines,
    },
    envelopes=envelopes,
)
