"""The t of each predictor along the search that leaves it out."""

from dataclasses import replace

import numpy as np

from fsdash.codec import Tree
from fsdash.web.curves import labelled_curves
from fsdash.web.drawing import Drawing
from fsdash.web.models import masking
from fsdash.web.panel import Panel, Scene
from fsdash.wording import listing

_PER_PAGE = 12


def draw(scene: Scene) -> Drawing:
    view = scene.views["added_t"]
    terms = view["terms"]
    shown, controls = scene.page("term_page", terms, _PER_PAGE)
    drawing = labelled_curves(
        view["steps"],
        view["t"][shown],
        view["last_entry"][shown],
        terms[shown],
        view["band"],
        "t value",
    )
    return replace(drawing, text=_finding(scene, view), controls=controls)


def _finding(scene: Scene, view: Tree) -> str:
    steps, terms = view["steps"], np.array(view["terms"], object)
    if np.isnan(view["t"][:, -1]).all():
        return "The fit is exact, so there is no error to test against."
    outside = (np.abs(view["t"]) > view["band"])[:, steps >= 0.9 * steps[-1]]
    groups = {
        "Needed": outside.all(1),
        "Depends on the last units": outside.any(1) & ~outside.all(1),
        "Not needed, given the others": ~outside.any(1),
    }
    sentences = [
        f"{label}: {listing(terms[mask].tolist())}." for label, mask in groups.items() if mask.any()
    ]
    idle = view["last_entry"][~outside.any(1)]
    return " ".join(sentences + (masking(scene, idle) if idle.size else []))


PANEL = Panel(
    "Added-variable t",
    "A predictor matters where its curve is outside the 99% band.",
    draw,
    views=("added_t",),
    settings=("term_page",),
)
