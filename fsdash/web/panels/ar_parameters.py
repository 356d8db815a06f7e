"""The autoregression as least squares and each sampler estimate it."""

from fsdash.web.drawing import Drawing, Table
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amount


def draw(scene: Scene) -> Drawing:
    details = scene.result.details
    runs = (details["initial"], details["standard"], details)
    rows = [
        [name.capitalize(), *(amount(run["estimates"][name]) for run in runs)]
        for name in details["estimates"]
    ]
    header = ["Parameter", "Least squares", "Standard sampler", "Adaptive sampler"]
    return Drawing(tables=[Table(header, rows)])


PANEL = Panel(
    "The autoregression",
    "Outliers that are missed inflate the standard deviation and bend the coefficients.",
    draw,
)
