"""Which units are in the subset at each step."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from fsdash.web.drawing import Drawing, Layer, axis
from fsdash.web.panel import Panel, Scene, has_search


@dataclass(frozen=True)
class Membership(Layer):
    """The board already has the subsets, so this only says where each unit's row is."""

    kind = "membership"
    x: ArrayLike  # the first and last step
    y: ArrayLike  # (n,)

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y


def draw(scene: Scene) -> Drawing:
    count = len(scene.data)
    rows = scene.time_axis if scene.data.frequency else axis("Unit", range=[0.5, count + 0.5])
    y = scene.x if scene.data.frequency else range(1, count + 1)
    layout = {"xaxis": scene.step_axis | {"showgrid": False}, "yaxis": rows | {"showgrid": False}}
    layout["margin"] = {"l": 72 if scene.data.frequency not in ("Y", "Q", "M", None) else 54}
    return Drawing(layout=layout, layers=[Membership(scene.path.steps[[0, -1]], y)])


PANEL = Panel(
    "Entry plot",
    "Shaded while a unit is in the subset. A long blank strip enters late.",
    draw,
    applies=has_search,
)
