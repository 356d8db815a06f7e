"""The line that the searches hold at each peak."""

import numpy as np

from fsdash.web.drawing import Drawing, Points, Table, axis, line, nth_color, shorten
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amounts

_MOST_TERMS = 4


def draw(scene: Scene) -> Drawing:
    tree, extras = scene.views["random_starts"], scene.result.extras
    terms, peaks = tree["terms"], tree["peaks"]
    is_simple = len(terms) == 1
    x, y = tree["across"], extras["response"]
    traces = []
    for index, peak in enumerate(peaks if is_simple else ()):
        held = x[np.array(peak["units"]) - 1]
        ends = np.array([held.min(), held.max()])
        heights = np.polynomial.polynomial.polyval(ends, peak["coefficients"])
        traces.append(line(ends, heights, f"Peak {index + 1}", nth_color(index)))
    layout = {
        "xaxis": axis(terms[0] if is_simple else "Fitted value"),
        "yaxis": axis(shorten(extras["response_name"], 28)),
    }
    coefficients = np.array([peak["coefficients"][:_MOST_TERMS] for peak in peaks])
    columns = [amounts(column) for column in coefficients.T]
    rows = [
        [str(k + 1), peak["step"], peak["searches"], *(column[k] for column in columns)]
        for k, peak in enumerate(peaks)
    ]
    header = ["Peak", "Units", "Searches", *["Intercept", *terms][:_MOST_TERMS]]
    return Drawing(
        traces,
        layout,
        [Points(x, y, size=2.5 if len(y) < 300 else 2)],
        text="" if peaks else "No sign of a second line. A peak near the end only marks outliers.",
        tables=[Table(header, rows, [peak["units"] for peak in peaks])] if peaks else [],
    )


PANEL = Panel(
    "Lines at the peaks",
    "Peaks with different coefficients are different groups.",
    draw,
    views=("random_starts",),
    wide=True,
)
