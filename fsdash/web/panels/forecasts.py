"""Past forecast errors by horizon, without and with saturation's indicators."""

import math

from fsdash.web.drawing import EVENT, FIT, INK, Drawing, axis, line
from fsdash.web.panel import Panel, Scene
from fsdash.web.stems import scale_name

_LEVEL = 0.05


def draw(scene: Scene) -> Drawing:
    view = scene.views["forecasts"]
    horizons, p_values = view["horizons"], view["p_value"]
    tests = {
        "mode": "lines+markers",
        "marker": {
            "size": (9 * ((p_values < _LEVEL) & (view["with"] < view["without"]))).tolist(),
            "color": EVENT,
            "opacity": 1,
        },
        "text": [_p_value(p) for p in p_values],
    }
    traces = [
        line(horizons, view["without"], "No indicators", FIT, dash="dot"),
        line(horizons, view["with"], "With indicators", INK) | tests,
    ]
    layout = {
        "xaxis": axis("Periods ahead", dtick=1, range=[0.6, len(horizons) + 0.4]),
        "yaxis": axis(f"RMS error, in {scale_name(scene.result.options)}", hoverformat=".3~r"),
        "dragmode": False,
    }
    return Drawing(traces, layout, text=view["verdict"])


def _p_value(p: float) -> str:
    return "" if math.isnan(p) else "p &lt; 0.01" if p < 0.01 else f"p = {p:.2f}"


PANEL = Panel(
    "Does treating events help forecasts?",
    "Lower is better. Dots: a test favours indicators.",
    draw,
    views=("forecasts",),
)
