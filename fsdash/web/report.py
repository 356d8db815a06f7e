"""One HTML file that shows an analysis or a screening, with brushing, and needs no network."""

import html

from plotly.offline import get_plotlyjs

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Result
from fsdash.methods.screening.ranking import Ranking
from fsdash.resources import ASSETS
from fsdash.web import board, screened
from fsdash.wording import listing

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
<main id="{root}"></main>
{scripts}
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
    scripts = [get_plotlyjs(), _joined("*.js", "board/*.js", "layers/*.js")]
    call = f"fsdash.board.showReport({board.to_json(content)})"
    return _page(data.name or "Analysis", "board", [*scripts, call])


def render_screening(ranking: Ranking, brush: Tree | None = None) -> str:
    name = listing([source.name for source in ranking.survey.sources if source.name], 3)
    content = board.to_json({"screening": screened.describe(ranking), "brush": brush})
    call = f"fsdash.screened.showReport({content})"
    return _page(name or "Screening", "screening", [_joined("*.js", "screening/*.js"), call])


def _page(name: str, root: str, scripts: list[str]) -> str:
    return _PAGE.format(
        policy=_POLICY,
        name=html.escape(name),
        style=_joined("*.css", "board/*.css", "screening/*.css"),
        root=root,
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )


def _no_view(name: str) -> Tree:
    raise LookupError(name)


def _joined(*patterns: str) -> str:
    files = [path for pattern in patterns for path in sorted(ASSETS.glob(pattern))]
    return "\n".join(path.read_text(encoding="utf-8") for path in files)
