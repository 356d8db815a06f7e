"""Retake docs/brush.png: `python -m scripts.take_screenshot`."""

import tempfile
from pathlib import Path

from tests.dashboard import Dashboard
from tests.serving import Server, chromium

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        Server(Path(folder) / "home") as server,
    ):
        context = browser.new_context(viewport={"width": 1440, "height": 900})
        dashboard = Dashboard(context, server.url).open_sample("elec_equip_altered")
        mouse = dashboard.page.mouse
        mouse.move(*dashboard.share_of("trajectories", 0.72, 0.02))
        mouse.down()
        mouse.move(*dashboard.at("trajectories", 225, 4), steps=4)
        dashboard.frame().page.screenshot(path=Path(__file__).parents[1] / "docs" / "brush.png")
