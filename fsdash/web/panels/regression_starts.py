"""The minimum deletion residual along regression searches from random starts."""

from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.web.starts import HINT, draw_starts


def draw(scene: Scene) -> Drawing:
    tree = scene.views["random_starts"]
    named = {index: (f"Peak {index + 1}", peak) for index, peak in enumerate(tree["peaks"])}
    return draw_starts(tree, "Smallest residual outside", named)


PANEL = Panel("Random starts", HINT, draw, views=("random_starts",), wide=True)
