"""What was chosen for a series and why, with a way to overrule each choice."""

import re
from typing import Any

import numpy as np

from fsdash.methods.result import Result
from fsdash.models.calendar.feasts import countries
from fsdash.models.calendar.months import MONTHS
from fsdash.web.drawing import Action, Control, Drawing, Table
from fsdash.web.panel import Panel, Scene
from fsdash.wording import counted, listing

_BY_HAND = "As set in the options."
_LABELS = {
    "transform": "Scale",
    "trend": "Trend",
    "seasonal": "Season",
    "cycle": "Cycle",
    "autoregression": "Autoregression",
    "calendar": "Calendar",
    "holidays": "Holidays",
    "noise": "Noise",
}
_NOISES = {
    "steady": "steady",
    "seasonal": "spread by season",
    "change": "spread changes once",
    "drifting": "spread drifts",
    "heavy": "heavy tails",
    "counts": "small counts",
    "skewed": "zeros and skewed amounts",
    "rounded": "moves in steps",
    "shares": "shares of a whole",
    "totals": "totals for the year to date",
}


def draw(scene: Scene) -> Drawing:
    options, reasons = scene.result.options, _reasons(scene.result)
    names = [name for name in _LABELS if name != "holidays" or _has_holidays(scene)]
    rows = [
        [_LABELS[name], _in_words(name, scene.result), _unbroken(reasons.get(name, _BY_HAND))]
        for name in names
    ]
    noises = {**_NOISES, options["noise"]: _in_words("noise", scene.result)}
    menus = [_menu("noise", "auto" if "noise" in reasons else options["noise"], noises)]
    if "holidays" in names:
        menus.append(_menu("holidays", options["holidays"], {"none": "none", **countries()}))
    actions = _alternatives(scene)
    if set(names) - reasons.keys():
        actions.append(Action("Choose all from the data", dict.fromkeys([*_LABELS, "period"])))
    table = Table(["", "In use", "Why"], rows, shares=(21, 22, 57))
    return Drawing(tables=[table], controls=menus, actions=actions, height=560)


def _has_holidays(scene: Scene) -> bool:
    return scene.data.frequency not in ("Y", None) or scene.result.options["holidays"] != "auto"


def _reasons(result: Result) -> dict[str, str]:
    """For each choice that the data made."""
    assert result.evidence is not None
    reasons = dict(result.evidence.reasons)
    if reasons.get("noise") == "":
        reasons["noise"] = "The errors give no clear sign of another noise."
    if result.options["holidays"] == "auto":
        found = [f"{each.name} ({each.effect})" for each in result.patterns]
        reasons["holidays"] = (
            f"What recurs: {listing(found, 3)}."
            if found
            else "Nothing recurs beyond the season and the calendar."
        )
    return reasons


def _menu(option: str, value: str, words: dict[str, str]) -> Control:
    choices = {"auto": "from the data", **words}
    choices.setdefault(value, value)
    return Control(option, _LABELS[option], value, list(choices.items()), is_option=True)


def _unbroken(text: str) -> str:
    """Keep “p < 0.001” on one line."""
    return re.sub(r" ([<=]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", text)


def _in_words(name: str, result: Result) -> str:
    options, value = result.options, result.options[name]
    if name == "noise":
        return listing([_NOISES.get(word, word) for word in value.split(",")])
    if name == "holidays" and value == "auto":
        return counted(len(result.patterns), "pattern") if result.patterns else "none"
    if name == "holidays":
        return countries().get(value) or value
    if name == "transform":
        return {"none": "own units", "log": "logs"}.get(value) or f"power {value:g}"
    if name == "trend":
        return {"slope": "level and slope", "level": "level only"}.get(value) or value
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
    for name in ("cycle", "autoregression"):
        actions.append(_switch(name, options[name], **{name: not options[name]}))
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
