"""The file as it was understood."""

from fsdash.web.drawing import Drawing, Table
from fsdash.web.labels import relabel
from fsdash.web.panel import Panel, Scene

_MOST_COLUMNS = 30
_MOST_CELLS = 400_000


def draw(scene: Scene) -> Drawing:
    data = scene.data
    names = data.columns[:_MOST_COLUMNS]
    count = min(len(data), _MOST_CELLS // len(names))
    cells = data.frame[names].head(count).to_numpy(object).tolist()
    rows = [[label, *row] for label, row in zip(scene.result.labels, cells, strict=False)]
    sentences = [f"Read as: {data.summary}.", *(relabel(note) for note in data.notes)]
    if count < len(data) or len(names) < len(data.columns):
        sentences.append(f"The first {count:,} rows and {len(names)} columns are shown.")
    header = ["Unit" if data.dates is None else "Period", *map(data.title, names)]
    table = Table(header, rows, [[unit] for unit in range(1, count + 1)])
    return Drawing(text=" ".join(sentences), tables=[table], grid=True, height=320)


PANEL = Panel(
    "Data",
    "If this is not what the file holds, correct it under “Reading the file” on the left.",
    draw,
    wide=True,
)
