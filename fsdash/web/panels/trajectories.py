"""Every unit's residual along the search."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from fsdash.methods.result import Result
from fsdash.web.drawing import Drawing, Layer, Units
from fsdash.web.panel import Panel, Scene, has_search, measure
from fsdash.web.scales import BAND_HINT, residual_scale


@dataclass(frozen=True)
class Trajectories(Layer):
    """Lines whose heights are the residuals that the board already has."""

    kind = "lines"
    x: ArrayLike  # (K,) the steps
    flagged: Units


def draw(scene: Scene) -> Drawing:
    path = scene.path
    layout = {"xaxis": scene.step_axis, **residual_scale(scene, "Standardized residual")}
    layer = Trajectories(path.steps[path.kept_rows], scene.result.outliers)
    return Drawing(layout=layout, layers=[layer])


def _hint(result: Result) -> str:
    if measure(result) == "Distance":
        return "One line per unit. Lines that keep away from the rest do not belong."
    return f"One line per unit. Look for lines that keep apart. {BAND_HINT}"


PANEL = Panel("Trajectories", _hint, draw, applies=has_search)
