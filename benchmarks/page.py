"""The page in headless Chromium: brushing, and the time to a drawn board."""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import Table, main
from tests import made_up, simulate
from tests.dashboard import Dashboard
from tests.serving import Server, chromium

_LONGEST = 100_000
# The second frame after a change begins only once the first, which shows the change, is done.
_TO_THE_FRAME = """async ([kind, size]) => {
  const count = fsdash.units.labels.length;
  const units = fsdash.units.where(() => Math.random() < size / count);
  const change = {
    idle: () => {},
    brush: () => fsdash.selection.set(units),
    restyle: () => Plotly.restyle("plain", {
      "line.color": fsdash.units.labels.map((_, i) => (units.includes(i + 1) ? "red" : "grey")),
    }),
  }[kind];
  await new Promise((done) => setTimeout(done, 400));
  const start = performance.now();
  change();
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  return performance.now() - start;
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
        files = {length: _series_file(Path(folder), length, 0) for length in (192, 2000)}
        files[_LONGEST] = Path(folder) / "hours.csv"
        hours = made_up.analysis(_LONGEST)[0]
        hours.frame.set_index(hours.dates).to_csv(files[_LONGEST], index_label="hour")
        rows = [_brushing(dashboard.settle().upload(path), n, quick) for n, path in files.items()]
    method = (
        "Median milliseconds from a new selection to the second frame after it, by when the first "
        "is shown, at 1440×900 with no GPU. A frame lasts 17. The idle page, which changes "
        "nothing, takes turns with the selections. `Plotly.restyle` recolours one panel with the "
        "same number of lines. The longest series is hourly, and the others monthly."
    )
    header = ["Units", "Idle", "10 selected", "10%", "Half", "Restyle", "Requests"]
    return [opening, Table("Brushing", method, header, rows)]


def _series_file(folder: Path, length: int, seed: int) -> Path:
    path = folder / f"series-{length}-{seed}.csv"
    y = simulate.structural(np.random.default_rng(seed), length)
    simulate.dated(y).round(3).to_csv(path, index_label="month")
    return path


def _brushing(dashboard: Dashboard, length: int, quick: bool) -> list[object]:
    page = dashboard.page
    requests: list[Any] = []
    page.on("request", lambda request: requests.append(request))

    def medians(changes: list[tuple[str, int]], repeats: int) -> list[str]:
        turns = [[page.evaluate(_TO_THE_FRAME, one) for one in changes] for _ in range(repeats)]
        return [f"{median:.0f}" for median in np.median(turns, axis=0)]

    brushes = [("brush", size) for size in (10, length // 10, length // 2)]
    ours, plain = medians([("idle", 0), *brushes], 7 if quick else 21), ["–"]
    if length < _LONGEST:
        page.evaluate(_PLAIN_PLOTLY)
        plain = medians([("restyle", 10)], 1 if quick else 3)
        page.evaluate("Plotly.purge('plain'), document.getElementById('plain').remove()")
    return [f"{length:,}", *ours, *plain, len(requests)]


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
