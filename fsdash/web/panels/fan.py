"""The score test for each power of the response, and buttons to adopt one."""

from dataclasses import replace

from fsdash.codec import Tree
from fsdash.methods.options import transform_of
from fsdash.web.curves import fan_curves
from fsdash.web.drawing import Action, Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.wording import power_name


def draw(scene: Scene) -> Drawing:
    view = scene.views["fan"]
    powers = view["powers"]
    if not powers:
        return Drawing(text=" ".join(view["notes"]))
    usual = view["current"] if view["best"] is None else view["best"]
    chosen = scene.setting("power", 0, len(powers) - 1, powers.index(usual))
    drawing = fan_curves(view["steps"], view["scores"], view["last_entry"], powers, chosen, "power")
    power = powers[chosen]
    adopt = Action(f"Use {power_name(power)}", {"transform": transform_of(power)})
    return replace(
        drawing,
        text=" ".join([_finding(view), *view["notes"]]),
        actions=[] if power == view["current"] else [adopt],
    )


def _finding(view: Tree) -> str:
    best = view["best"]
    if best is None:
        return "No power stays inside the band for most of the search."
    agrees = abs(view["scores"][view["powers"].index(best)][-1]) <= view["band"]
    used = ", as used now" if best == view["current"] else ""
    support = f"{'The' if agrees else 'Most of the'} data support {power_name(best)}{used}."
    return support if agrees else f"{support} The last units to enter disagree."


PANEL = Panel(
    "Fan plot",
    "A power suits the data while its curve stays inside the band.",
    draw,
    views=("fan",),
    settings=("power",),
)
