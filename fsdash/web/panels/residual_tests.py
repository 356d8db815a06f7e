"""Whether the errors of a series' model look like noise."""

from fsdash.web.drawing import Drawing, Table
from fsdash.web.panel import Panel, Scene


def draw(scene: Scene) -> Drawing:
    rows = [
        [
            test["name"],
            round(float(test["statistic"]), 2),
            "< 0.001" if test["p_value"] < 0.001 else f"{test['p_value']:.3f}",
            test["reading"],
        ]
        for test in scene.views["components"]["tests"]
    ]
    if not rows:
        return Drawing(text="There are too few prediction errors to test.")
    return Drawing(tables=[Table(["Test", "Statistic", "p", "Reading"], rows)])


PANEL = Panel(
    "Checks of the model",
    "Tests of the one-step prediction errors, with the events allowed for.",
    draw,
    views=("components",),
    roomy=True,
)
