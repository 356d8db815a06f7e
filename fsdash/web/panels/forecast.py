"""The end of a series and its forecast."""

import numpy as np

from fsdash.web.drawing import DATA, FIT, Drawing, Points, band, line
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amount

_HORIZONS_SHOWN = 3  # of the past


def draw(scene: Scene) -> Drawing:
    forecast = scene.views["components"]["forecast"]
    if forecast is None:
        return Drawing(
            text="A forecast needs the predictors' future values. "
            "Add them to the file as rows with no value for the series."
        )
    median, count = forecast["median"], forecast["first"] - 1
    ahead = np.arange(count + 1, count + len(median) + 1)
    if forecast["dates"] is not None:
        ahead = np.array(forecast["dates"], "datetime64[s]")
    units = np.arange(max(count - _HORIZONS_SHOWN * len(median), 0), count) + 1
    x, observed = scene.x[units - 1], scene.curves.observed[units - 1]
    traces = [
        *band(ahead, forecast["low_95"], forecast["high_95"], "80% and 95%"),
        *band(ahead, forecast["low_80"], forecast["high_80"]),
        line(x, observed, color=DATA, width=1.1),
        line(ahead, median, "Forecast", FIT),
    ]
    low, high = forecast["low_95"][0], forecast["high_95"][0]
    text = f"Next: {amount(median[0], 4)} (95%: {amount(low, 4)} to {amount(high, 4)})."
    layers = [Points(x, observed, units, size=1.8)]
    layout = {
        "xaxis": scene.time_axis | {"range": None, "isTime": False},
        "yaxis": scene.series_axis,
    }
    return Drawing(traces, layout, layers, text, height=160)


PANEL = Panel(
    "Forecast",
    "Lasting events carry on. The intervals assume no new event.",
    draw,
    views=("components",),
)
