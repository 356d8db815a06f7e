"""The residuals against time at the slider's step (Riani 2004, figure 8)."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from fsdash.web.drawing import Drawing, Layer, Units
from fsdash.web.panel import Panel, Scene, has_search
from fsdash.web.scales import BAND_HINT, residual_scale


@dataclass(frozen=True)
class StepResiduals(Layer):
    """The board already has the residuals, so this only says where each unit's stem stands."""

    kind = "residuals"
    x: ArrayLike  # (n,)
    flagged: Units

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, [0]


def draw(scene: Scene) -> Drawing:
    layout = {"xaxis": scene.time_axis, **residual_scale(scene, "Residual")}
    return Drawing(
        layout=layout, layers=[StepResiduals(scene.x, scene.result.outliers)], height=125
    )


PANEL = Panel(
    "Residuals",
    f"At the slider’s step: move it back to see what a fit to all the data hides. {BAND_HINT}",
    draw,
    wide=True,
    applies=has_search,
)
