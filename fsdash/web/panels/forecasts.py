"""Past forecast errors by horizon, without and with saturation's indicators."""

from fsdash.web.drawing import EVENT, FIT, INK, Drawing, axis, line
from fsdash.web.panel import Panel, Scene
from fsdash.web.stems import scale_name


def draw(scene: Scene) -> Drawing:
    view = scene.views["forecasts"]
    horizons, p_values = view["horizons"], view["p_value"]
    colours = [EVENT if p < 0.05 else INK for p in p_values]
    tests = {
        "mode": "lines+markers+text",
        "marker": {"size": 6, "color": colours},
        "text": [_p_value(p) for p in p_values],
        "textposition": "bottom right",
        "textfont": {"size": 10, "color": colours},
        "cliponaxis": False,
    }
    traces = [
        line(horizons, view["without"], "No indicators", FIT, dash="dot"),
        line(horizons, view["with"], "With indicators", INK) | tests,
    ]
    layout = {
        "xaxis": axis("Periods ahead", dtick=1, range=[0.6, len(horizons) + 0.9]),
        "yaxis": axis(f"RMSE in {scale_name(scene.result.options)}"),
        "dragmode": False,
    }
    return Drawing(traces, layout, text=view["verdict"])


def _p_value(p: float) -> str:
    return "" if p != p else "<0.01" if p < 0.01 else f"{p:.2f}"


PANEL = Panel(
    "Does treating events help forecasts?",
    "Labels: adjusted Diebold-Mariano p-values.",
    draw,
    views=("forecasts",),
)
