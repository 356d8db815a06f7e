"""The test of each power of one column, and buttons to adopt powers."""

from dataclasses import replace

import numpy as np

from fsdash.methods.multivariate.options import read_powers, spell_powers
from fsdash.web.curves import fan_curves
from fsdash.web.drawing import Action, Control, Drawing, shorten
from fsdash.web.panel import Panel, Scene
from fsdash.wording import listing, power_name


def draw(scene: Scene) -> Drawing:
    view, result = scene.views["fan"], scene.result
    names, powers = view["columns"], view["powers"]
    if not names:
        return Drawing(text=" ".join(view["notes"]))
    changed = view["best"] != view["current"]
    j = scene.setting("fan_column", 0, len(names) - 1, int(changed.argmax()))
    chosen = scene.setting("fan_power", 0, len(powers) - 1, powers.index(view["best"][j]))
    drawing = fan_curves(
        view["steps"], view["scores"][j], view["last_entry"][j], powers, chosen, "fan_power"
    )
    actions = []
    if powers[chosen] != view["current"][j]:
        own = read_powers(result.options["powers"]) | {names[j]: powers[chosen]}
        label = f"Use {power_name(powers[chosen])} for {shorten(names[j], 20)}"
        actions.append(Action(label, _adopting(result.options["transform"], own)))
    if changed.sum() > 1:
        actions.append(Action("Use all suggested", result.extras["suggested_options"]))
    return replace(
        drawing,
        text=" ".join([_finding(names, view["best"], bool(changed.any())), *view["notes"]]),
        controls=[Control("fan_column", "Column", j, list(enumerate(names))), *drawing.controls],
        actions=actions,
    )


def _adopting(transform: str | float, powers: dict[str, float]) -> dict[str, object]:
    return {"transform": transform, "powers": spell_powers(powers)}


def _finding(names: list[str], best: np.ndarray, is_new: bool) -> str:
    parts = [
        f"{power_name(power)} for {listing(np.array(names, object)[best == power].tolist(), 4)}"
        for power in dict.fromkeys(best.tolist())
    ]
    return f"The clean rows support {'; '.join(parts)}{'' if is_new else ', as used now'}."


PANEL = Panel(
    "Fan plot of each column",
    "A power suits the column while its curve stays inside the band.",
    draw,
    views=("fan",),
    settings=("fan_column", "fan_power"),
    wide=True,
)
