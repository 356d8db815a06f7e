"""What the plots for choosing terms share: the model on show, and words for it."""

import numpy as np

from fsdash.arrays import IntArray
from fsdash.codec import Tree
from fsdash.web.drawing import Action
from fsdash.web.panel import Scene
from fsdash.wording import amount, listing

CP = "C<sub>p</sub>(m)"


def chosen_model(scene: Scene) -> int:
    """The model that was clicked, or else the one suggested."""
    view = scene.views["candlestick"]
    return scene.setting("model", 0, len(view["models"]) - 1, view["suggested"])


def model_name(model: Tree, most: int = 8) -> str:
    return listing(model["terms"], most) or "a constant alone"


def band_of(view: Tree, p: int) -> np.ndarray:
    """(2, S) the 2.5% and 97.5% points of C_p(m)."""
    return view["bands"][view["sizes"].index(p)]


def reading(view: Tree, index: int) -> str:
    """Where a model's C_p stands against its band."""
    model, final = view["models"][index], view["cp"][index][-1]
    if len(model["terms"]) == len(view["terms"]):
        alone = index == view["suggested"]
        return "No smaller model is adequate." if alone else "The others are judged against it."
    limit = band_of(view, model["p"])[1, -1]
    median, end = amount(model["median"]), amount(final)
    if model["median"] <= limit:
        rise = f", but the last units raise it to {end}" if final > limit else ""
        return f"Adequate (median Cp {median}){rise}."
    fall = f", though the last units bring it down to {end}" if final <= limit else ""
    return f"It lacks a term (median Cp {median}, limit {amount(limit)}){fall}."


def masking(scene: Scene, last_entry: IntArray) -> list[str]:
    """A warning if these searches, each with fewer terms, take in the outliers as ordinary."""
    outliers = np.array(scene.result.outliers, np.int64)
    if scene.result.method != "regression" or not outliers.size:
        return []
    is_early = last_entry[..., outliers - 1] <= last_entry.max() - 2 * len(outliers)
    warning = "The outliers may be hiding a term: refit without them to be sure."
    return [warning] if is_early.any() else []


def adoption(view: Tree, index: int) -> list[Action]:
    options = view["models"][index]["options"]
    return (
        [] if options is None or index == view["current"] else [Action("Use this model", options)]
    )
