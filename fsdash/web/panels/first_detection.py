"""When each of saturation's events would first have been detected."""

from fsdash.web.detections import detections
from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene


def draw(scene: Scene) -> Drawing:
    if not (events := scene.views["first_detection"]["events"]):
        return Drawing(text="Saturation keeps no event.")
    return Drawing(tables=[detections(scene, events)])


PANEL = Panel(
    "Saturation: first detection",
    "The first date at which the data up to then would have shown each event.",
    draw,
    views=("first_detection",),
    roomy=True,
)
