"""What was chosen for a series and why, with a button to overrule each choice."""

import re
from typing import Any

import numpy as np

from fsdash.models.calendar.months import MONTHS
from fsdash.web.drawing import Action, Drawing, Table
from fsdash.web.panel import Panel, Scene
from fsdash.wording import listing

_BY_HAND = "As set in the options."
_LABELS = {
    "transform": "Scale",
    "trend": "Trend",
    "seasonal": "Season",
    "cycle": "Cycle",
    "calendar": "Calendar",
}


def draw(scene: Scene) -> Drawing:
    assert scene.result.evidence is not None
    options, evidence = scene.result.options, scene.result.evidence.reasons
    rows = [
        [
            label,
            _in_words(name, options).replace(" ", "\N{NO-BREAK SPACE}"),
            _unbroken(evidence.get(name, _BY_HAND)),
        ]
        for name, label in _LABELS.items()
    ]
    actions = _alternatives(scene)
    if _LABELS.keys() - evidence.keys():
        actions.append(Action("Choose all from the data", dict.fromkeys([*_LABELS, "period"])))
    return Drawing(tables=[Table(["", "In use", "Why"], rows)], actions=actions)


def _unbroken(text: str) -> str:
    """Keep “p < 0.001” on one line."""
    return re.sub(r" ([<=]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", text)


def _in_words(name: str, options: dict[str, Any]) -> str:
    value = options[name]
    if name == "transform":
        return {"none": "own units", "log": "logs"}.get(value) or f"power {value:g}"
    if name == "trend":
        return {"slope": "level and slope", "level": "level only"}.get(value, value)
    if name == "seasonal" and value:
        return "period " + listing([f"{period:.4g}" for period in np.atleast_1d(options["period"])])
    return "yes" if value else "none"


def _alternatives(scene: Scene) -> list[Action]:
    options, actions = scene.result.options, []
    if options["transform"] != "none":
        actions.append(Action("Use own units", {"transform": "none"}))
    elif np.nanmin(scene.curves.observed) > 0:
        actions.append(Action("Use logs", {"transform": "log"}))
    has_slope = options["trend"] not in ("level", "constant", "random walk")
    actions.append(_switch("slope", has_slope, trend="level" if has_slope else "slope"))
    if options["period"] != 1:
        actions.append(_switch("season", options["seasonal"], seasonal=not options["seasonal"]))
    actions.append(_switch("cycle", options["cycle"], cycle=not options["cycle"]))
    if scene.data.frequency in MONTHS:
        actions.append(_switch("calendar", options["calendar"], calendar=not options["calendar"]))
    return actions


def _switch(name: str, is_on: bool, **changed: Any) -> Action:
    return Action(f"{'Drop' if is_on else 'Add'} {name}", changed)


PANEL = Panel(
    "Model",
    "Each choice was tested with the events allowed for.",
    draw,
)
