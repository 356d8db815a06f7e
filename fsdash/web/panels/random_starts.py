"""The minimum distance along searches from random starts."""

from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.web.starts import HINT, draw_starts

_ALIKE = 0.7  # the share of their units that a group and its peak have in common


def draw(scene: Scene) -> Drawing:
    tree, groups = scene.result.extras["starts"], scene.result.details["groups"]
    searched, named = set(tree["searches"]["units"].tolist()), {}
    for index, group in enumerate(groups if len(groups) > 1 else ()):
        members = searched.intersection(group)
        for peak in tree["peaks"]:
            if len(members & set(peak["units"])) >= _ALIKE * len(members | set(peak["units"])):
                named[index] = f"Group {index + 1}", peak
                break
    return draw_starts(tree, "Smallest distance outside", named)


PANEL = Panel("Random starts", HINT, draw)
