"""The eigenvalues and the trace statistics along the search."""

import numpy as np

from fsdash.web.drawing import Drawing, Steps, facets, line, nth_color, on, rule
from fsdash.web.panel import Panel, Scene

_TITLES = ("Eigenvalues", "Trace over 5% point")


def draw(scene: Scene) -> Drawing:
    path, limits = scene.path, scene.result.extras["critical_traces"]
    layout, (left, right) = facets(_TITLES, 2, scene.step_axis, (36, 0))
    traces, layers, ratios = [], [], []
    for rank, limit in enumerate(limits):
        color, name = nth_color(rank), f"eigenvalue {rank + 1}"
        eigenvalue = path.parameters[name]
        ratios.append(path.parameters[f"trace, rank {rank}"] / limit)
        traces += on(left, line(path.steps, eigenvalue, color=color))
        traces += on(right, line(path.steps, ratios[-1], f"r = {rank}" * (rank < 6), color))
        layers += [
            Steps(path.steps, eigenvalue, name=name, axes=left),
            Steps(path.steps, ratios[-1], name=f"rank {rank}: trace over 5% point", axes=right),
        ]
    highest = float(np.max(ratios[0][path.steps >= path.steps[-1] / 2]))
    layout["yaxis"] |= {"rangemode": "tozero"}
    layout["yaxis2"] |= {"range": [0, 1.1 * max(highest, 1)]}
    above_titles = {"yref": "container", "y": 1, "yanchor": "top"}
    layout |= {"shapes": [rule(1, right)], "margin": {"t": 44}, "legend": above_titles}
    return Drawing(traces, layout, layers)


PANEL = Panel(
    "Rank test",
    "Above the dotted line, rank r is rejected. Trust only the last steps.",
    draw,
)
