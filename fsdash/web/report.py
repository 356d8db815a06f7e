"""One HTML file that shows an analysis, with brushing, and needs no network."""

import html

from plotly.offline import get_plotlyjs

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Result
from fsdash.resources import ASSETS
from fsdash.web import board

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{name} - fsdash</title><style>{style}</style></head>
<body class="report">
<header class="report-head">
<span class="brand">fsdash</span><span role="heading" aria-level="1">{name}</span></header>
<main id="board"></main>
<script>{plotly}</script>
<script>{script}</script>
<script>fsdash.board.showReport({content})</script>
</body></html>
"""


def render_report(
    data: Dataset, result: Result, source: board.ViewSource | None, state: Tree | None = None
) -> str:
    """Without a source of views, the panels that need one are left out.

    `state` has the selection, the groups and the tab that the report opens with.
    """
    drawings = {
        name: board.draw(data, result, panel, source or _no_view, {})
        for panels in board.tabs(data, result).values()
        for name, panel in panels.items()
        if source or set(panel.views) <= {result.method}
    }
    content = {"analysis": board.describe(data, result), "drawings": drawings, "state": state or {}}
    return _PAGE.format(
        policy=_POLICY,
        name=html.escape(data.name or "Analysis"),
        style=_joined("*.css", "board/*.css"),
        plotly=get_plotlyjs(),
        script=_joined("*.js", "board/*.js", "layers/*.js"),
        content=board.to_json(content),
    )


def _no_view(name: str) -> Tree:
    raise LookupError(name)


def _joined(*patterns: str) -> str:
    files = [path for pattern in patterns for path in sorted(ASSETS.glob(pattern))]
    return "\n".join(path.read_text(encoding="utf-8") for path in files)
