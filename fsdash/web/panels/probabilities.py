"""The posterior probability of an outlier at each date, from both samplers."""

from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.web.stems import stems


def draw(scene: Scene) -> Drawing:
    result, rows = scene.views["patches"], {}
    details, limit = result.details, result.options["c1"]
    for name, run in (("Standard sampler", details["standard"]), ("Adaptive sampler", details)):
        title = name if run["convergence"]["converged"] else f"{name} (did not converge)"
        rows[title] = (run["probability"], run["probability"] > limit)
    return stems(scene, rows, [limit], {"range": [-0.06, 1.1], "tickvals": [0, 0.5, 1]})


PANEL = Panel(
    "Probability of an outlier",
    "The adaptive Gibbs sampler also sees inside a patch.",
    draw,
    views=("patches",),
)
