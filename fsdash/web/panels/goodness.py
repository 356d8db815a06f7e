"""The fit and the diagnostics, without and with saturation's indicators."""

import math

from fsdash.codec import Tree
from fsdash.web.drawing import Drawing, Table
from fsdash.web.panel import Panel, Scene

_MEASURES = {
    "log_likelihood": ("Log-likelihood", 1),
    "r_squared": ("R² over a random walk with seasonal drift", 3),
    "aic": ("AIC", 3),
    "bic": ("BIC", 3),
    "durbin_watson": ("Durbin-Watson", 2),
}


def draw(scene: Scene) -> Drawing:
    plain, saturated = (scene.views["goodness"][name] for name in ("without", "with"))
    rows = [
        [name, *(_number(fit[key], places) for fit in (plain, saturated))]
        for key, (name, places) in _MEASURES.items()
    ]
    tests = [{test["name"]: _tested(test) for test in fit["tests"]} for fit in (plain, saturated)]
    rows += [[name, *(each.get(name, "–") for each in tests)] for name in tests[0] | tests[1]]
    return Drawing(tables=[Table(["", "No indicators", "With indicators"], rows)])


def _number(value: float, places: int) -> str:
    return f"{value:,.{places}f}" if math.isfinite(value) else "–"


def _tested(test: Tree) -> str:
    return "* " * (test["p_value"] < 0.05) + _number(test["statistic"], 2)


PANEL = Panel(
    "Saturation: fit and diagnostics",
    "Lower AIC and BIC are better. * marks a test failed at 5%.",
    draw,
    views=("goodness",),
)
