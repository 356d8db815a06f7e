"""What a panel draws: Plotly axes, brushable layers above them, and tables.

Colours are CSS variables, such as `INK`, which the browser resolves for its theme. Text inside a
figure goes through `escape`; everywhere else the browser shows text as text.
"""

import dataclasses
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from fsdash.codec import Tree
from fsdash.web.wire import typed, typed_heights

INK, MUTED, PAPER = "var(--ink)", "var(--muted)", "var(--paper)"
DATA, CROWD, FIT, BAND = "var(--data)", "var(--crowd)", "var(--fit)", "var(--band)"
EVENT, EVENT_BAND = "var(--event)", "var(--event-band)"
COLORS = 8  # for curves and groups

Units = Sequence[int]
Window = tuple[float, float]  # a stretch of the time axis, from `Scene.window`


def nth_color(index: int) -> str:
    """The colour of a curve or a group, which is never the selection's."""
    return f"var(--c{index % COLORS + 1})"


def shorten(text: str, most: int) -> str:
    """Cut out the middle, since long names often differ only at their ends."""
    tail = max(most // 3, 1)
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[-tail:]}"


def escape(text: object) -> str:
    """Plotly reads tags, entities and TeX in its labels, and users' text must stay text."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


@dataclass(frozen=True, kw_only=True)
class Layer:
    """Marks on the canvas above a figure. assets/layers/ has the class named by `kind`."""

    kind: ClassVar[str]
    axes: tuple[str, str] = ("x", "y")  # of a subplot: ("x2", "y2")

    def extent(self) -> tuple[ArrayLike, ArrayLike] | None:
        """The x and y values that the axes should make room for."""
        return None


@dataclass(frozen=True)
class Points(Layer):
    """One mark per unit. Marks with a NaN are left out."""

    kind = "points"
    x: ArrayLike
    y: ArrayLike
    units: ArrayLike | None = None  # by default 1, 2, ...; 0 for a mark that is no unit
    color: str = DATA
    size: float = 2.5  # radius in pixels
    symbol: Literal["circle", "ring", "square", "star", "stem"] = "circle"  # a stem rises from 0
    quiet: bool = False  # drawn only when selected or hovered
    most_shown: int | None = None  # quiet while more are in view

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, np.append(self.y, 0) if self.symbol == "stem" else self.y


@dataclass(frozen=True)
class Lines(Layer):
    """One curve per unit along the search, however many. A brush takes those that cross it."""

    kind = "lines"
    x: ArrayLike  # (K,) ascending
    y: ArrayLike  # (K, n)
    flagged: Units = ()  # drawn in the colour of events

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y


@dataclass(frozen=True)
class Steps(Layer):
    """Makes a curve over the steps m brushable: a brush takes the units that enter there.

    The figure draws the curve; this marks selected units on it, at the steps where they enter.
    """

    kind = "steps"
    x: ArrayLike  # (S,) steps
    y: ArrayLike  # (S,)
    last_entry: ArrayLike | None = None  # (n,) if the curve has a search of its own
    name: str = ""  # of the curve, for the tooltip


@dataclass(frozen=True)
class Boxes(Layer):
    """Invisible targets that each stand for a set of units, such as an event or a candle.

    One is outlined while all its units are selected.
    """

    kind = "boxes"
    x0: ArrayLike
    x1: ArrayLike
    y0: ArrayLike  # -inf and inf reach the edges of the plot
    y1: ArrayLike
    members: Sequence[Units]
    tips: Sequence[str]
    settings: Sequence[Mapping[str, Any]] = ()  # set by a click; see Panel.settings
    brushable: bool = True  # False: it answers only to a click
    windows: Sequence[Window] = ()  # a click zooms to its window


@dataclass(frozen=True)
class Table:
    """Rows of text or numbers. A row with members selects them, and lights up with them.

    The numbers of a column all get as many decimals as any of them has, so round them first.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    members: Sequence[Units] = ()
    caption: str = ""
    shares: Sequence[int] = ()  # of the width, in percent; tables that have them line up in a stack
    widest: int | None = None  # pixels
    windows: Sequence[Window] = ()  # a click on a row zooms to its window


@dataclass(frozen=True)
class Control:
    """A menu, or a slider over whole numbers, that changes one of the panel's settings."""

    setting: str
    label: str
    value: Any
    choices: Sequence[tuple[Any, str]] = ()  # (value, label)
    span: tuple[int, int] | None = None
    is_option: bool = False  # a menu of an option instead, which analyses again


@dataclass(frozen=True)
class Action:
    """A button that analyses again with these options changed. It can be undone."""

    label: str
    options: Tree


@dataclass(frozen=True)
class Drawing:
    traces: Sequence[Tree] = ()  # Plotly traces as plain dicts; they may hold NumPy arrays
    layout: Tree | None = None  # a Plotly layout as a plain dict; None where there is no figure
    layers: Sequence[Layer] = ()
    text: str = ""  # a finding, shown above the figure
    tables: Sequence[Table] = ()
    controls: Sequence[Control] = ()
    actions: Sequence[Action] = ()
    height: int = 200  # of the figure, in pixels
    grid: bool = field(default=False, repr=False)  # show the one table in the page's AG Grid

    def to_tree(self) -> Tree:
        """What the browser receives."""
        room = [trace for layer in self.layers if (trace := _room_for(layer))]
        return {
            **vars(self),
            "traces": [*(_encode_trace(trace, self.layout or {}) for trace in self.traces), *room],
            "layers": [_encode_layer(layer) for layer in self.layers],
            "tables": [vars(table) for table in self.tables],
            "controls": [vars(control) for control in self.controls],
            "actions": [vars(action) for action in self.actions],
        }


def line(x: ArrayLike, y: ArrayLike, name: str = "", color: str = INK, **style: Any) -> Tree:
    """A line trace; style is Plotly's `line` (width, dash, shape). A name puts it in the legend."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": escape(name),
        "showlegend": bool(name),
        "line": {"color": color, "width": 1.5, **style},
    }


def key(name: str, color: str, symbol: str = "circle") -> Tree:
    """An entry in the legend, for marks that no single trace draws."""
    marker = {"symbol": symbol, "color": color, "size": 8}
    return line([np.nan], [np.nan], name) | {"mode": "markers", "marker": marker}


def band(
    x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str = "", color: str = BAND
) -> list[Tree]:
    """Two traces that shade the space between two curves. At a gap Plotly's fill would tear."""
    filled = line(x, high, name, color, width=0) | {"fill": "tonexty", "fillcolor": color}
    edges = {"low": line(x, low, "", color, width=0), "high": filled}
    return [trace | {"edge": edge, "connectgaps": True} for edge, trace in edges.items()]


def rule(y: float, axes: tuple[str, str] = ("x", "y")) -> Tree:
    """A dotted horizontal line, for `layout["shapes"]`."""
    place = {"xref": f"{axes[0]} domain", "x0": 0, "x1": 1, "yref": axes[1], "y0": y, "y1": y}
    return {"type": "line", **place, "line": {"color": MUTED, "width": 1, "dash": "dot"}}


def axis(title: str = "", **settings: Any) -> Tree:
    return {"title": {"text": escape(title)}, **settings}


def on(axes: tuple[str, str], *traces: Tree) -> list[Tree]:
    """The traces, moved to a subplot."""
    return [trace | {"xaxis": axes[0], "yaxis": axes[1]} for trace in traces]


def facets(
    titles: Sequence[str],
    columns: int,
    x: Tree | None = None,
    gap: tuple[int, int] = (52, 26),
    letters: int = 110,
) -> tuple[Tree, list[tuple[str, str]]]:
    """A layout of titled subplots in rows, and each one's axes. Given `x`, they share that axis.

    The gaps hold text, so they are in pixels, and the browser works out the domains. The titles
    of a row share `letters`.
    """
    grid = {"count": len(titles), "columns": columns, "gap": gap}
    layout: Tree = {"facets": grid, "annotations": [], "margin": {"t": 18, "l": 48}}
    pairs = [subplot(k) for k in range(len(titles))]
    for k, (title, axes) in enumerate(zip(titles, pairs, strict=True)):
        across, up = axis_keys(axes)
        layout[across], layout[up] = {"anchor": axes[1]}, {"anchor": axes[0]}
        if x is not None:
            inner = {} if k + columns >= len(titles) else {"showticklabels": False, "title": {}}
            layout[across] |= x | inner | ({"matches": "x"} if k else {})
        frame = {"xref": f"{axes[0]} domain", "yref": f"{axes[1]} domain"}
        corner = {"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        if short := shorten(title, letters // columns):
            layout["annotations"].append({"text": escape(short), **frame, **corner})
    return layout, pairs


def subplot(index: int) -> tuple[str, str]:
    """Plotly's names for the axes of a subplot: x and y, then x2 and y2, and so on."""
    suffix = str(index + 1) if index else ""
    return f"x{suffix}", f"y{suffix}"


def axis_keys(axes: tuple[str, str]) -> tuple[str, str]:
    """Where a layout holds a subplot's axes."""
    return f"xaxis{axes[0][1:]}", f"yaxis{axes[1][1:]}"


def _encode_trace(trace: Tree, layout: Tree) -> Tree:
    """A curve over time goes as arrays, which the browser thins to what is in view."""
    across, _ = axis_keys((trace.get("xaxis", "x"), "y"))
    if (
        layout.get(across, {}).get("isTime")
        and trace.get("mode") == "lines"
        and len(trace["x"]) > 2
    ):
        return trace | {"x": typed(trace["x"]), "y": typed_heights(trace["y"])}
    return trace


def _encode_layer(layer: Layer) -> Tree:
    fields = {entry.name: getattr(layer, entry.name) for entry in dataclasses.fields(layer)}
    for name, value in fields.items():
        if isinstance(value, np.ndarray) or name in ("x", "y", "x0", "x1", "y0", "y1"):
            fields[name] = typed(value)
    return {"kind": layer.kind, **fields}


def _room_for(layer: Layer) -> Tree | None:
    """Two invisible corners, since Plotly sets its ranges from its own traces alone."""
    extent = layer.extent()
    if extent is None:
        return None
    x, y = (values[np.isfinite(values)] for values in map(np.asarray, extent))
    if not (x.size and y.size):
        return None
    corners = {"x": np.array([x.min(), x.max()]), "y": np.array([y.min(), y.max()])}
    unseen = {"mode": "markers", "marker": {"opacity": 0, "size": 2}, "showlegend": False}
    return on(layer.axes, {"type": "scatter", "hoverinfo": "skip", **corners, **unseen})[0]
