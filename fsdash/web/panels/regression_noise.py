"""A regression's residuals against what their spread may follow, with buttons to overrule it."""

import numpy as np

from fsdash.web.drawing import EVENT, Action, Drawing, Points, axis, band, rule, shorten
from fsdash.web.panel import Panel, Scene
from fsdash.web.panels.scatter import positions, ticks

_REACH = 2.58  # standard deviations
_MOST_CORNERS = 300


def draw(scene: Scene) -> Drawing:
    result = scene.result
    noise, shown = result.details["noise"], result.extras["noise"]
    text = " ".join([*shown["piles"], shown["evidence"]])
    if noise["p_value"] is None:
        return Drawing(text=text, actions=_actions(scene))
    driver, residuals = noise["driver"], shown["residuals"]
    x, levels = (shown["fitted"], []) if driver is None else positions(scene.data.frame[driver])
    order = np.flatnonzero(shown["eligible"])[np.argsort(x[shown["eligible"]])]
    order = order[np.linspace(0, len(order) - 1, _MOST_CORNERS).astype(np.int64)]
    reach, flagged = _REACH * noise["deviations"][order], np.array(result.outliers, np.int64)
    layout = {
        "xaxis": axis(shorten(driver or "Fitted value", 60), **ticks(levels, 1)),
        "yaxis": axis("Residual"),
        "shapes": [rule(0)],
    }
    layers = [
        Points(x, residuals, size=1.5 if len(x) > 600 else 2.2),
        Points(x[flagged - 1], residuals[flagged - 1], flagged, EVENT, 3),
    ]
    traces = band(x[order], -reach, reach, "99% of clean rows")
    return Drawing(traces, layout, layers, text, actions=_actions(scene), height=230)


def _actions(scene: Scene) -> list[Action]:
    result = scene.result
    has_pile = bool(result.extras["noise"]["piles"])
    labels = {
        "steady": "Use plain least squares" if has_pile else "Use one spread",
        "censored": "Use one spread" if has_pile and result.options["noise"] == "varying" else "",
        "varying": "Let the spread vary" if result.details["noise"]["p_value"] is not None else "",
        "auto": "Choose from the data" if result.extras["noise"]["is_given"] else "",
    }
    return [
        Action(label, {"noise": noise})
        for noise, label in labels.items()
        if label and noise != result.options["noise"]
    ]


PANEL = Panel("Noise", "Each row is judged by the width of the band where it lies.", draw)
