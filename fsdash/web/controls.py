"""Buttons that run a function of assets/page/actions.js."""

from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component


def action(name: str, value: str = "") -> dict[str, Any]:
    """The attributes that tie an element's click to an action."""
    return {"data-action": name, "data-value": value}


def button(label: str, name: str, value: str = "", *, primary: bool = False) -> Component:
    variant = "filled" if primary else "default"
    return dmc.Button(label, variant=variant, size="xs", **action(name, value))
