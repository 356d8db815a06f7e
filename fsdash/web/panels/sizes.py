"""The posterior mean size of an outlier at each date, from both samplers."""

from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.web.stems import scale_name, stems


def draw(scene: Scene) -> Drawing:
    result = scene.views["patches"]
    runs = {"Standard sampler": result.details["standard"], "Adaptive sampler": result.details}
    rows = {
        f"{name}, in {scale_name(result.options)}": (
            run["size"],
            run["probability"] > result.options["c1"],
        )
        for name, run in runs.items()
    }
    return stems(scene, rows)


PANEL = Panel(
    "Size of the outlier",
    "The mean estimate. Purple where that sampler sees an outlier.",
    draw,
    views=("patches",),
)
