"""The score test for each power of the response, and buttons to adopt one."""

from dataclasses import replace

from fsdash.codec import Tree
from fsdash.methods.options import transform_of
from fsdash.web.curves import labelled_curves
from fsdash.web.drawing import Action, Control, Drawing
from fsdash.web.panel import Panel, Scene

_REACH = 12  # a larger score says no more, and would squeeze the band
_NAMES = {1.0: "the original scale", 0.0: "logs", 0.5: "the square root", -1.0: "the reciprocal"}


def draw(scene: Scene) -> Drawing:
    view = scene.views["fan"]
    powers = view["powers"]
    if not powers:
        return Drawing(text=" ".join(view["notes"]))
    usual = view["current"] if view["best"] is None else view["best"]
    chosen = scene.setting("power", 0, len(powers) - 1, powers.index(usual))
    labels = [{0.0: "0 (log)", 1.0: "1 (none)"}.get(power, f"{power:.3g}") for power in powers]
    names = [f"λ = {label}" for label in labels]
    drawing = labelled_curves(
        view["steps"],
        view["scores"],
        view["last_entry"],
        names,
        view["band"],
        "Score",
        chosen,
        _REACH,
    )
    power = powers[chosen]
    adopt = Action(f"Use {_name(power)}", {"transform": transform_of(power)})
    return replace(
        drawing,
        text=" ".join([_finding(view), *view["notes"]]),
        controls=[Control("power", "Power λ", chosen, list(enumerate(labels)))],
        actions=[] if power == view["current"] else [adopt],
    )


def _name(power: float) -> str:
    return _NAMES.get(power, f"the power {power:.3g}")


def _finding(view: Tree) -> str:
    best = view["best"]
    if best is None:
        return "No power stays inside the band for most of the search."
    agrees = abs(view["scores"][view["powers"].index(best)][-1]) <= view["band"]
    used = ", as used now" if best == view["current"] else ""
    support = f"{'The' if agrees else 'Most of the'} data support {_name(best)}{used}."
    return support if agrees else f"{support} The last units to enter disagree."


PANEL = Panel(
    "Fan plot",
    "A power suits the data while its curve stays inside the band.",
    draw,
    views=("fan",),
    settings=("power",),
)
