"""C_p(m) of one model along its own search, with its band and its rivals of the same size."""

import numpy as np

from fsdash.web.drawing import CROWD, FIT, Control, Drawing, Steps, band, line
from fsdash.web.models import CP, band_of, chosen_model, model_name
from fsdash.web.panel import STEP_AXIS, Panel, Scene

_RIVALS = 4


def draw(scene: Scene) -> Drawing:
    view, chosen = scene.views["candlestick"], chosen_model(scene)
    models, steps, cp = view["models"], view["steps"], view["cp"]
    notes = view["notes"][view["screened"] :]  # the candlestick tells of any screening
    if len(models[chosen]["terms"]) == len(view["terms"]) and len(view["sizes"]) > 1:
        chosen = [model["p"] for model in models].index(view["sizes"][-2])
        notes = ["The full model’s Cp is always p, so this is the best smaller one.", *notes]
    p = models[chosen]["p"]
    low, high = band_of(view, p)
    rivals = [i for i, model in enumerate(models) if model["p"] == p and i != chosen][:_RIVALS]
    traces = [
        *band(steps, low, high, "2.5% to 97.5%"),
        *(
            line(steps, cp[i], "" if k else f"Others with p = {p}", CROWD, width=1)
            | {"opacity": 0.45}
            for k, i in enumerate(rivals)
        ),
        line(steps, cp[chosen], "This model", FIT, width=2),
    ]
    settled = np.array([low, high, cp[chosen]])[:, steps >= (steps[0] + 3 * steps[-1]) / 4]
    # A gross outlier at the end would flatten the band.
    settled = np.minimum(settled, 6 * max(high[-1], models[chosen]["median"]))
    room = 0.2 * np.ptp(settled) + 0.5
    layout = {
        "xaxis": STEP_AXIS | {"range": [steps[0], steps[-1] + 0.015 * np.ptp(steps) + 0.5]},
        "yaxis": {"title": {"text": CP}, "range": [settled.min() - room, settled.max() + 2 * room]},
    }
    choices = [(i, f"p = {model['p']}: {model_name(model)}") for i, model in enumerate(models)]
    return Drawing(
        traces,
        layout,
        [Steps(steps, cp[chosen], view["last_entry"][chosen], "Cp")],
        text=" ".join(notes),
        controls=[Control("model", "Model", chosen, choices)],
        height=240,
    )


PANEL = Panel(
    "Forward Cp",
    "The chosen model along its search. Above the band, it lacks a term.",
    draw,
    views=("candlestick",),
    settings=("model",),
    roomy=True,
)
