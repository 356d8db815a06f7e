"""The page in headless Chromium: brushing, and the time to a drawn board."""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import Table, main
from tests import simulate
from tests.dashboard import Dashboard
from tests.serving import Server, chromium

# The clock runs through the change itself and the whole frame that paints it, but not through the
# idle wait for that frame. Taking a bitmap makes each canvas finish what it might put off.
_BRUSH = """async ([sets, isPlain]) => {
  const frame = () => new Promise((done) => requestAnimationFrame(() => done(performance.now())));
  const task = () => new Promise((done) => setTimeout(done));
  const restyle = (units) => Plotly.restyle("plain", {
    "line.color": fsdash.units.labels.map((_, i) => (units.includes(i + 1) ? "red" : "grey")),
  });
  const times = [];
  for (const units of sets) {
    await new Promise((done) => setTimeout(done, 250));
    const [frameStart, start] = [frame(), performance.now()];
    (isPlain ? restyle : fsdash.selection.set)(units);
    const change = performance.now() - start;
    const painting = await frameStart;
    await task();
    for (const canvas of document.querySelectorAll("canvas.marks")) {
      await createImageBitmap(canvas, 0, 0, 1, 1);
    }
    times.push(change + performance.now() - painting);
  }
  return times;
}"""
_PLAIN_PLOTLY = """async () => {
  const x = [...fsdash.units.search.steps];
  const graph = document.body.appendChild(fsdash.el("div", { id: "plain" }));
  Object.assign(graph.style, { position: "fixed", top: 0, zIndex: 999 });
  const trace = (_, i) => ({ x, y: x.map((m) => Math.sin(i + m / 50)), mode: "lines" });
  const layout = { width: 570, height: 200, showlegend: false, margin: { t: 0, b: 20 } };
  await Plotly.newPlot(graph, fsdash.units.labels.map(trace), layout);
}"""
_ON_SCREEN = """() => ["series", "trajectories", "entry", "residuals", "parameters"]
  .every((name) => document.querySelector(`[data-panel=${name}][data-ready]`))
  && performance.now()"""


def measure(quick: bool = False) -> list[Table]:
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        Server(Path(folder) / "home") as server,
    ):
        context = browser.new_context(viewport={"width": 1440, "height": 900})
        dashboard = Dashboard(context, server.url)
        opening = _opening(dashboard, Path(folder), 3 if quick else 7)
        rows = [_brushing(dashboard, Path(folder), n, quick) for n in (200, 2000)]
    method = (
        "Median milliseconds of work from a new selection until every panel of the Search tab is "
        "repainted, at 1440×900 with no GPU; a frame lasts 17. Beside it, `Plotly.restyle` "
        "recolours one panel with the same number of lines."
    )
    header = ["Units", "10 selected", "10% selected", "Half selected", "Restyle", "Requests"]
    return [opening, Table("Brushing", method, header, rows)]


def _series_file(folder: Path, length: int, seed: int) -> Path:
    path = folder / f"series-{length}-{seed}.csv"
    y = simulate.structural(np.random.default_rng(seed), length)
    simulate.dated(y).round(3).to_csv(path, index_label="month")
    return path


def _brushing(dashboard: Dashboard, folder: Path, length: int, quick: bool) -> list[object]:
    page = dashboard.visit().upload(_series_file(folder, length, 0)).page
    requests: list[Any] = []
    page.on("request", lambda request: requests.append(request))
    rng = np.random.default_rng(0)

    def median(size: int, is_plain: bool, repeats: int) -> str:
        sets = [(rng.choice(length, size, replace=False) + 1).tolist() for _ in range(repeats)]
        return f"{statistics.median(page.evaluate(_BRUSH, [sets, is_plain])):.0f}"

    ours = [median(size, False, 7 if quick else 15) for size in (10, length // 10, length // 2)]
    page.evaluate(_PLAIN_PLOTLY)
    return [f"{length:,}", *ours, median(10, True, 1 if quick else 3), len(requests)]


def _opening(dashboard: Dashboard, folder: Path, repeats: int) -> Table:
    page = dashboard.open_sample("uk_driver_deaths").page

    def load() -> float:
        page.goto(f"{dashboard.url}?sample=uk_driver_deaths")
        return page.wait_for_function(_ON_SCREEN).json_value() / 1000

    def timed(act: Any) -> float:
        dashboard.settle()
        page.evaluate("sessionStorage.clear()")
        dashboard.visit()
        page.wait_for_timeout(500)
        start = time.perf_counter()
        act()
        page.wait_for_function(_ON_SCREEN)
        return time.perf_counter() - start

    files = [_series_file(folder, 192, seed) for seed in range(1, repeats + 1)]
    pick = page.get_by_role("button", name="UK driver deaths").click
    times = {
        "Pick a cached sample": [timed(pick) for _ in files],
        "Load the page on a cached sample": [load() for _ in files],
        "Upload a new series of 192 months": [
            timed(lambda path=path: dashboard.choose(path)) for path in files
        ],
    }
    method = "Median seconds until the five plots of the search are drawn, with a warm server."
    rows = [[name, f"{statistics.median(seconds):.2f}"] for name, seconds in times.items()]
    return Table("Time to the board", method, ["From", "Seconds"], rows)


if __name__ == "__main__":
    main(measure)
