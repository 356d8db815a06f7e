"""Each method for time series as a view of the others: same column, model and exclusions."""

from collections.abc import Callable

from fsdash import methods
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.method import View
from fsdash.methods.result import Result
from fsdash.progress import Progress, part


def _rerun_with(method: str) -> Callable[[Dataset, Result, Progress], Result]:
    def view(data: Dataset, result: Result, progress: Progress) -> Result:
        from fsdash.methods.series.options import ModelOptions  # that package imports this module

        shared = {name: result.options[name] for name in ModelOptions.__dataclass_fields__}
        return methods.run(data, method, shared, progress)

    return view


series, saturation, patches = map(_rerun_with, ("series", "saturation", "patches"))


def _of_saturation(name: str) -> View:
    def view(data: Dataset, result: Result, progress: Progress) -> Tree | Result:
        saturated = saturation(data, result, part(progress, 0, 0.1))
        return methods.view(data, saturated, name, part(progress, 0.1, 1))

    return view


VIEWS: dict[str, View] = {
    "saturation": saturation,
    "patches": patches,
    "goodness": _of_saturation("goodness"),
    "forecasts": _of_saturation("forecasts"),
}
"""Those of the series method."""

PANELS = ("agreement", "indicators", "effects", "probabilities", "sizes", "goodness", "forecasts")
