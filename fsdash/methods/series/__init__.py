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
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import LEVEL_SHIFT
from fsdash.models.events.problem import Problem
from fsdash.models.events.scan import Scan
from fsdash.models.structural import Model, Observations, any_parameters
from fsdash.models.structural.search import printed_search
from fsdash.progress import silent


def warm_scan() -> None:
    """The kernels that the search does not need, which a second core can compile meanwhile."""
    problem = _toy_problem()
    Scan(problem, any_parameters(problem.model, 0.1), [Shock(LEVEL_SHIFT, 20)]).candidates()


def _toy_problem() -> Problem:
    return Problem(Model.basic(4), Observations.of(toy_series().numbers("y")))


def _warm() -> None:
    data, problem = toy_series(), _toy_problem()
    printed_search(problem.model, problem.data)  # first, to leave `warm_scan` its time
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
