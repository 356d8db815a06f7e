"""The forward search in a structural time series model, with a verdict on its events."""

from fsdash.methods import opinions
from fsdash.methods.method import Method
from fsdash.methods.series.components import components
from fsdash.methods.series.detect import run
from fsdash.methods.series.fan import fan
from fsdash.methods.series.monitoring import checks
from fsdash.methods.series.options import SeriesOptions
from fsdash.methods.series.terms import candlestick
from fsdash.methods.toys import toy_series
from fsdash.progress import silent


def _warm() -> None:
    data = toy_series()
    result = run(data, SeriesOptions(period=4, cycle=True), silent)
    candlestick(data, result, silent)


METHOD = Method(
    title="Time series",
    summary="Outliers, shifts and breaks in a series with a trend and a season.",
    options=SeriesOptions,
    run=run,
    suits=lambda data: bool(data.numeric_columns),
    warm=_warm,
    tabs={
        "Search": (
            *("series", "step_residuals", "calendar", "trajectories", "events", "patterns"),
            *("entry", "residuals", "parameters", "table", "candlestick", "cp"),
        ),
        "Model choice": ("series", "model_choice", "fan"),
        "Components": ("components", "auxiliary", "forecast", "residual_tests", "checks"),
        "Second opinions": opinions.PANELS,
    },
    views={
        "fan": fan,
        "components": components,
        "candlestick": candlestick,
        "checks": checks,
        **opinions.VIEWS,
    },
)
