"""The estimates before and after the user left units out or treated them as events."""

from fsdash.codec import plain
from fsdash.methods import INTERVENTIONS
from fsdash.methods.result import EVENT_KINDS
from fsdash.web.drawing import Action, Drawing, Table
from fsdash.web.panel import Panel, Scene, is_refit
from fsdash.wording import amounts, name_units, span

_PER_TABLE = 5


def draw(scene: Scene) -> Drawing:
    before, after = scene.views["before"], scene.result
    missing = float("nan")
    rows = [
        [name, *amounts([fit.estimates.get(name, missing) for fit in (before, after)])]
        for name in after.estimates | before.estimates
    ]
    size = max(_PER_TABLE, -(-len(rows) // 3))
    tables = [
        Table(["Estimate", "Before", "After"], rows[k : k + size], widest=520)
        for k in range(0, len(rows), size)
    ]
    restore = {name: None for name in INTERVENTIONS if name in after.options}
    text = f"{_changes(scene)} Before: {' '.join(before.verdict[:2])}"
    return Drawing(text=text, tables=tables, actions=[Action("Back to the original fit", restore)])


def _changes(scene: Scene) -> str:
    options, labels = plain(scene.result.options), scene.result.labels
    sentences = [
        f"{span(labels, e['start'], e['end'])} is treated as a {EVENT_KINDS[e['kind']]}."
        for e in options.get("treat") or ()
    ]
    if options.get("exclude"):
        sentences.insert(0, f"Left out: {name_units(labels, options['exclude'])}.")
    return " ".join(sentences)


PANEL = Panel(
    "Before and after",
    "What your changes did to the estimates.",
    draw,
    views=("before",),
    wide=True,
    applies=is_refit,
)
