"""Drives the page as a user does, and reads back what it draws."""

import re
import time
from itertools import pairwise
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe

from fsdash.web import board
from fsdash.web.panel import load_panel

PATIENCE = 120_000  # milliseconds: a cold server first compiles its kernels

_TO_PIXELS = """(graph, [x, y, axes]) => {
  const [xAxis, yAxis] = axes.map((id) => graph._fullLayout[`${id[0]}axis${id.slice(1)}`]);
  return [xAxis._offset + xAxis.d2p(x), yAxis._offset + yAxis.d2p(y)];
}"""
_TWO_FRAMES = """async () => {
  for (const wait of [requestAnimationFrame, requestAnimationFrame, setTimeout])
    await new Promise((done) => wait(done));
}"""
_COUNT_PIXELS = """(canvas, [color, around]) => {
  const wanted = parseInt(fsdash.color(color).slice(1), 16);
  const area = around ? [around[0] - 2, around[1] - 2, 5, 5] : [0, 0, canvas.width, canvas.height];
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(...area);
  let count = 0;
  for (let i = 0; i < data.length; i += 4)
    count += data[i + 3] > 90 &&
      [16, 8, 0].every((shift, k) => Math.abs(data[i + k] - ((wanted >> shift) & 255)) < 24);
  return count;
}"""


class Dashboard:
    """One visitor. `problems` gathers console errors and requests to other hosts."""

    def __init__(self, context, url):
        self.url, self.problems = url, []
        self.page = page = context.new_page()
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: self.problems.append(error.stack or str(error)))
        page.on("console", lambda line: line.type == "error" and self.problems.append(line.text))
        page.on("request", self._watch)

    def _watch(self, request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            self.problems.append(f"request to {request.url}")

    def visit(self, query=""):
        self.page.goto(self.url + query)
        self.page.wait_for_selector("#board", state="attached")
        return self

    def open_sample(self, name):
        return self.visit(f"?sample={name}").settle()

    def show(self, data, result):
        """Put a result on the board that no job made, less the panels that need a job."""
        analysis = board.describe(data, result)
        panels = analysis["tabs"][0]["panels"]
        panels[:] = [panel for panel in panels if not load_panel(panel["name"]).views]
        answers = {"analysis": board.to_json(analysis)}
        for name in (panel["name"] for panel in panels):
            answers[name] = board.to_json(board.draw(data, result, load_panel(name), None, {}))

        def answer(route):
            body = answers[route.request.post_data_json.get("panel", "analysis")]
            route.fulfill(body=body, content_type="application/json")

        with self.page.route(re.compile("/api/(analysis|panel)$"), answer):
            self.open_sample("nile")

    def upload(self, path):
        """Choose a file and wait for its result. For a refusal, use `choose` and `notice`."""
        with self.reanalysing():
            self.choose(path)
        return self

    def choose(self, path):
        self.page.set_input_files("#file", path)

    def notice(self):
        return self.page.locator("#notice [role=alert]").inner_text()

    def reanalysing(self):
        """A `with` block whose action puts a new analysis on the board."""
        return _Reanalysis(self)

    def settle(self):
        """Wait until every panel of the open tab is drawn."""
        self.page.wait_for_function(
            """() => { const all = [...document.querySelectorAll('[data-panel]')];
            return document.querySelector('[role=alert]') ||
              all.length && all.every(p => 'ready' in p.dataset) }""",
            timeout=PATIENCE,
        )
        alerts = self.page.locator("[role=alert]").all_inner_texts()
        assert not alerts, alerts
        return self.frame()

    def frame(self):
        """Wait for the repaint, which reaches the panels out of sight a frame after the others."""
        self.page.evaluate(_TWO_FRAMES)
        return self

    def tab(self, title):
        self.page.get_by_role("tab", name=title, exact=True).click()
        return self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()
        return self.frame()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.frame()
        return self

    @property
    def focus(self):
        """The name of what has the keyboard's focus."""
        return self.page.evaluate(
            "document.activeElement.getAttribute('aria-label') ?? document.activeElement.innerText"
        )

    def tab_to(self, name, most=30):
        for _ in range(most):
            self.page.keyboard.press("Tab")
            if self.focus.startswith(name):
                return self
        raise AssertionError(f"{most} presses of Tab do not reach {name}")

    def violations(self):
        """What axe-core finds serious or critical in the page as it stands."""
        # The grid scrolls to a selection after a pause, and then fills its new rows over frames.
        self.page.wait_for_timeout(200)
        self.page.wait_for_function(
            "[...document.querySelectorAll('.ag-row')].every(row => row.querySelector('.ag-cell'))"
        )
        found = Axe().run(self.page).response["violations"]
        grave = [entry for entry in found if entry["impact"] in ("serious", "critical")]
        return [(entry["id"], node["html"][:200]) for entry in grave for node in entry["nodes"]]

    def set_field(self, name, value):
        """Pick from one of the sidebar's menus, or type into one of its boxes."""
        box = self.page.locator(f"input[data-field={name}]")
        self.page.wait_for_selector(".sidebar[aria-busy=false]")
        box.wait_for(state="attached")
        if not box.is_visible():
            self.page.locator("details", has=box).locator("summary").click()
        if box.get_attribute("readonly") is None and "Select" not in box.get_attribute("class"):
            box.fill(value)
            box.press("Enter")
        else:
            box.click(force=True)
            self.page.get_by_role("option", name=value, exact=True).click()

    @property
    def verdict(self):
        return self.page.locator("#verdict").inner_text()

    @property
    def selection(self):
        return self.page.evaluate("fsdash.selection.get()")

    def select(self, units):
        self.page.evaluate("units => fsdash.selection.set(units)", list(units))
        return self.frame()

    def panel(self, name):
        return self.page.locator(f"[data-panel={name}]")

    def panels(self):
        return self.page.locator("[data-panel]").evaluate_all(
            "all => all.map(p => p.dataset.panel)"
        )

    def pixel(self, name, x, y, axes=("x", "y")):
        """Where a data point is within a panel's figure, by Plotly's own axes."""
        return self.panel(name).locator(".graph").evaluate(_TO_PIXELS, [x, y, axes])

    def range(self, name, axis="xaxis"):
        graph = self.panel(name).locator(".graph")
        return graph.evaluate("(graph, axis) => graph._fullLayout[axis].range", axis)

    def at(self, name, x, y, axes=("x", "y")):
        """Where a data point is on the screen, once its panel is scrolled into view."""
        box = self._in_view(self.panel(name).locator(".graph"))
        left, top = self.pixel(name, x, y, axes)
        return box["x"] + left, box["y"] + top

    def share_of(self, name, across, down, subplot="xy"):
        """A place on the screen, as shares of a subplot's width and height."""
        self._in_view(self.panel(name).locator(".graph"))
        box = self.panel(name).locator(f".nsewdrag[data-subplot={subplot}]").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def _in_view(self, locator):
        locator.evaluate("element => element.scrollIntoView({block: 'nearest'})")
        return locator.bounding_box()

    def drag(self, *places, key=None):
        """Press the mouse at the first place, move through the others, and let go."""
        mouse = self.page.mouse
        if key:
            self.page.keyboard.down(key)
        mouse.move(*places[0])
        mouse.down()
        for place in places[1:]:
            mouse.move(*place, steps=3)
        mouse.up()
        if key:
            self.page.keyboard.up(key)
        return self.frame()

    def brush(self, name, corner, opposite, subplot="xy", key=None):
        """Drag a box between two corners, each (across, down) as shares of the subplot."""
        places = [self.share_of(name, *place, subplot) for place in (corner, opposite)]
        return self.drag(*places, key=key)

    def touch(self, *places, hold=0):
        """Put a finger down, wait, move it through the other places, and lift it at rest."""
        session, now = self.page.context.new_cdp_session(self.page), time.time()

        def send(kind, *points, after=0.01):
            nonlocal now
            now += after
            touches = [{"x": x, "y": y} for x, y in points]
            event = {"type": kind, "touchPoints": touches, "timestamp": now}
            session.send("Input.dispatchTouchEvent", event)

        send("touchStart", places[0])
        now += hold
        for (x, y), (to_x, to_y) in pairwise(places):
            for k in range(1, 7):
                send("touchMove", (x + (to_x - x) * k / 6, y + (to_y - y) * k / 6))
        send("touchEnd", after=0.2 if places[1:] else 0.05)
        session.detach()
        return self.frame()

    def click(self, place, key=None):
        return self.drag(place, key=key)

    def highlighted(self, name, around=None, color="var(--select)", canvas="marks"):
        """How many of a panel's pixels have the selection's colour, in all or around a `pixel`."""
        return self.panel(name).locator(f"canvas.{canvas}").evaluate(_COUNT_PIXELS, [color, around])

    def selected_rows(self, name):
        return self.panel(name).locator("[data-selected]").all_inner_texts()

    def download(self, label):
        with self.page.expect_download() as download:
            self.press("Export")
            self.page.locator("#export-menu").get_by_role("button", name=label).click()
        return download.value


class _Reanalysis:
    def __init__(self, dashboard):
        self.dashboard = dashboard

    def __enter__(self):
        self.dashboard.page.evaluate(
            """() => { window.analysisBefore = fsdash.board.analysis;
            window.alertBefore = document.querySelector('#notice [role=alert]') }"""
        )

    def __exit__(self, kind, *_):
        if kind is None:
            self.dashboard.page.wait_for_function(
                """() => fsdash.board.analysis !== window.analysisBefore ||
                ![null, alertBefore].includes(document.querySelector('#notice [role=alert]'))""",
                timeout=PATIENCE,
            )
            self.dashboard.settle()
