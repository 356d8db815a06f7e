"""The generalized candlestick plot, over a grid that shows each model's terms."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.web.drawing import (
    BAND,
    DATA,
    FIT,
    INK,
    MUTED,
    PAPER,
    Boxes,
    Control,
    Drawing,
    Layer,
    Points,
    escape,
    line,
    on,
    shorten,
)
from fsdash.web.models import CP, adoption, band_of, chosen_model, masking, model_name, reading
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amount, listing, name_units

_PANES = 5
_PER_PANE = 5
_MOST_ROWS = 16
_LONGEST_LABEL = 24
_PLOT, _ROW = 215, 12  # pixels
# Models are 1 apart. The stars trail off to the right of the candle, so as not to hide it.
_WICK, _HALF, _FIRST_STAR, _CIRCLE = -0.17, 0.22, 0.06, 0.27
_LINEAR = 8.0  # the scale is linear for values under about this, and logarithmic beyond
_CEILING = 1e5
_TICKS = (-100, -20, -5, 0, 5, 10, 20, 50, 100, 300, 1000, 10_000, 100_000)
_GRID_AXES = ("x", "y2")


@dataclass(frozen=True)
class Stars(Points):
    kind = "stars"


@dataclass(frozen=True)
class Candles(Boxes):
    kind = "candles"


class Pane(NamedTuple):
    p: int
    left: float
    right: float


def draw(scene: Scene) -> Drawing:
    view, chosen = scene.views["candlestick"], chosen_model(scene)
    sizes, controls = _sizes(scene, view, chosen)
    every = scene.setting("every_model", 0, 1, 0)
    places, panes = _arrange(view, sizes, None if every else _PER_PANE, {chosen, view["current"]})
    if len(_arrange(view, sizes, None, set())[0]) > len(places) or every:
        choices = [(0, "best five"), (1, "all contenders")]
        controls.append(Control("every_model", "Show", every, choices))
    rows = _rows(view, list(places))
    height = _PLOT + _ROW * len(rows) + 30
    traces = [*_candles(view, places, chosen), *on(_GRID_AXES, *_grid(view, places, rows, chosen))]
    layout = _layout(view, places, panes, rows, chosen)
    layers = [*_targets(scene, view, places), *_last_steps(view, places)]
    role = "In use" if chosen == view["current"] else "Suggested" * (chosen == view["suggested"])
    finding = f"{role or 'Chosen'}: {model_name(view['models'][chosen])}. {reading(view, chosen)}"
    notes = view["notes"][:1] if view["screened"] else []
    if chosen == view["suggested"] != view["current"]:
        notes = masking(scene, view["last_entry"][chosen]) + notes
    if chosen == view["suggested"] and (omitted := view.get("omitted_events")):
        notes.insert(0, f"It omits {listing(omitted, 3)}: lags can stand in for an event.")
    text = " ".join([finding, *notes])
    return Drawing(
        traces,
        layout,
        layers,
        text,
        controls=controls,
        actions=adoption(view, chosen),
        height=height,
    )


def _height(cp: ArrayLike) -> FloatArray:
    """C_p runs from below 0 into the thousands, and the small values matter most."""
    return np.arcsinh(np.minimum(cp, _CEILING) / _LINEAR)


def _sizes(scene: Scene, view: Tree, chosen: int) -> tuple[list[int], list[Control]]:
    """The values of p on show, which at first begin just below the suggested model's."""
    sizes = view["sizes"]
    last = max(len(sizes) - _PANES, 0)
    suggested, wanted = (sizes.index(view["models"][i]["p"]) for i in (view["suggested"], chosen))
    usual = suggested - 1 if suggested - 1 <= wanted < suggested - 1 + _PANES else wanted - 1
    first = scene.setting("first_size", 0, last, min(max(usual, 0), last))
    choices = [(k, f"{sizes[k]} to {sizes[k : k + _PANES][-1]}") for k in range(last + 1)]
    controls = [Control("first_size", "p =", first, choices)] if last else []
    return sizes[first : first + _PANES], controls


def _arrange(
    view: Tree, sizes: list[int], most: int | None, wanted: set[int | None]
) -> tuple[dict[int, float], list[Pane]]:
    """Where each model's candle stands, and the panes around them."""
    places: dict[int, float] = {}
    panes, left = [], 0.0
    for p in sizes:
        rivals = [i for i, model in enumerate(view["models"]) if model["p"] == p]
        shown = [i for i in rivals if i in rivals[:most] or i in wanted]
        width = max(len(shown), 2) + 0.3
        places |= {i: left + (width - len(shown) + 1) / 2 + k for k, i in enumerate(shown)}
        panes.append(Pane(p, left, left + width))
        left += width + 0.45
    return places, panes


def _rows(view: Tree, shown: list[int]) -> list[str]:
    """The terms in the grid: all of them, or of many those that tell the models apart."""
    uses = {t: sum(t in view["models"][i]["terms"] for i in shown) for t in view["terms"]}
    telling = sorted(uses, key=lambda t: (abs(2 * uses[t] - len(shown)), -uses[t]))[:_MOST_ROWS]
    return [term for term in view["terms"] if term in telling]


def _candles(view: Tree, places: dict[int, float], chosen: int) -> list[Tree]:
    """Whiskers from minimum to maximum; a box from mean to median, filled if the mean is lower."""
    traces = []
    for index, place in places.items():
        model, color = view["models"][index], FIT if index == chosen else DATA
        x = place + _WICK
        low, high, mean, median = _height([model[k] for k in ("low", "high", "mean", "median")])
        across = [x - _HALF, x + _HALF, x + _HALF, x - _HALF, x - _HALF]
        box = line(across, [mean, mean, median, median, mean], color=color, width=1.5)
        fill = {"fill": "toself", "fillcolor": color if mean < median else PAPER}
        traces += [line([x, x], [low, high], color=color, width=1.3), box | fill]
    return traces


def _grid(view: Tree, places: dict[int, float], rows: list[str], chosen: int) -> list[Tree]:
    cells: dict[tuple[str, float], list[tuple[float, int]]] = {}
    for index, x in places.items():
        for row, term in enumerate(rows):
            has = term in view["models"][index]["terms"]
            look = (FIT if index == chosen else DATA, 7.0) if has else (BAND, 4.0)
            cells.setdefault(look, []).append((x, row))
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "x": [x for x, _ in spots],
            "y": [row for _, row in spots],
            "marker": {"color": color, "size": size},
            "showlegend": False,
        }
        for (color, size), spots in cells.items()
    ]


def _last_steps(view: Tree, places: dict[int, float]) -> list[Layer]:
    """Stars for the last steps, unlit where they fall in the box, and a circle for the final."""
    steps, marks = view["steps"], dict[str, list[Any]](outside=[], inside=[], final=[])
    for index, x in places.items():
        model = view["models"][index]
        bottom, top = sorted((model["mean"], model["median"]))
        rows = np.flatnonzero(steps > view["central"][1])
        for row, offset in zip(rows, np.linspace(_FIRST_STAR, _CIRCLE, len(rows)), strict=True):
            cp = view["cp"][index, row]
            look = (
                "final" if row == len(steps) - 1 else "inside" if bottom <= cp <= top else "outside"
            )
            entering = [
                u for u in model["last_units"] if view["last_entry"][index, u - 1] == steps[row]
            ]
            marks[look] += [(x + offset, _height(cp), unit) for unit in entering or [0]]
    looks: dict[str, Tree] = {
        "outside": {"symbol": "star", "size": 2.3, "color": MUTED},
        "inside": {"symbol": "star", "size": 2.3, "quiet": True},
        "final": {"symbol": "ring", "size": 3.0, "color": INK},
    }
    return [
        Stars(spots[:, 0], spots[:, 1], spots[:, 2].astype(np.int64), **looks[look])
        for look in looks
        if len(spots := np.array(marks[look]))
    ]


def _targets(scene: Scene, view: Tree, places: dict[int, float]) -> list[Layer]:
    """A model's whole column answers to a click, in the plot and in the grid."""
    x, models = np.array(list(places.values())), [view["models"][i] for i in places]
    tips = [
        f"{model_name(model, 20)}\nCp: median {amount(model['median'])}, "
        f"{amount(model['low'])} to {amount(model['high'])}; at the end {amount(view['cp'][i, -1])}"
        f"\nLast to enter: {name_units(scene.result.labels, model['last_units'], 8)}"
        for i, model in zip(places, models, strict=True)
    ]
    members, settings = [m["last_units"] for m in models], [{"model": i} for i in places]
    edge = np.full(len(x), np.inf)
    return [
        Candles(x - 0.42, x + 0.42, -edge, edge, members, tips, settings, False, axes=axes)
        for axes in (("x", "y"), _GRID_AXES)
    ]


def _layout(
    view: Tree, places: dict[int, float], panes: list[Pane], rows: list[str], chosen: int
) -> Tree:
    bands = {pane.p: _height(band_of(view, pane.p)[:, -1]) for pane in panes}
    late = _height(view["cp"][list(places)][:, view["steps"] >= view["central"][0]])
    every = np.concatenate([late.ravel(), *bands.values()])
    room = 0.05 * np.ptp(every) + 0.05
    shapes = [_rectangle(pane.left, pane.right, "paper", (0, 1), "var(--pane)") for pane in panes]
    if chosen in places:
        x = places[chosen]
        shapes.append(_rectangle(x - 0.5, x + 0.5, "paper", (0, 1), "var(--accent-soft)"))
    shapes += [_rectangle(pane.left, pane.right, "y", bands[pane.p], BAND) for pane in panes]
    labels = [shorten(term, _LONGEST_LABEL) for term in rows]
    split = _ROW * len(rows) / (_PLOT + _ROW * len(rows))
    ticks = _spaced_ticks(np.ptp(every))
    heading = {"yref": "paper", "y": 1, "yanchor": "bottom"}
    return {
        "margin": {"l": max(48, 14 + 5.6 * max(map(len, labels))), "t": 18, "b": 6},
        "xaxis": {"range": [-0.1, panes[-1].right + 0.1], "visible": False, "anchor": "y2"},
        "yaxis": {
            "domain": [split + 0.02, 1],
            "range": [every.min() - room, every.max() + room],
            "tickvals": _height(ticks),
            "ticktext": [f"{tick:,}".replace("-", "−") for tick in ticks],
            "gridcolor": PAPER,
            "showline": False,
        },
        "yaxis2": {
            "domain": [0, split],
            "range": [len(rows) - 0.4, -0.6],
            "tickvals": list(range(len(rows))),
            "ticktext": [escape(label) for label in labels],
            "tickfont": {"size": 10, "color": INK},
            "showgrid": False,
            "showline": False,
            "fixedrange": True,
        },
        "shapes": shapes,
        "annotations": [
            {"text": CP, "xref": "paper", "x": 0, "xanchor": "right", **heading},
            *({"text": f"p = {p}", "x": (left + right) / 2, **heading} for p, left, right in panes),
        ],
    }


def _spaced_ticks(extent: float) -> list[int]:
    kept: list[int] = []
    for tick in _TICKS:
        if not kept or _height(tick) - _height(kept[-1]) > 0.08 * extent:
            kept.append(tick)
    return kept


def _rectangle(x0: float, x1: float, yref: str, y: Any, color: str) -> Tree:
    place = {"x0": x0, "x1": x1, "yref": yref, "y0": y[0], "y1": y[1]}
    return {"type": "rect", **place, "fillcolor": color, "line": {"width": 0}, "layer": "below"}


PANEL = Panel(
    "Candlestick",
    "Click a model. A good one stays in its band; ★ the last steps, ○ all the data.",
    draw,
    views=("candlestick",),
    settings=("model", "first_size", "every_model"),
    roomy=True,
)
