"""Retake the manual's pictures in docs/pictures: `python -m scripts.take_pictures`."""

import tempfile
from pathlib import Path

from tests.dashboard import Dashboard
from tests.serving import Server, chromium

FOLDER = Path(__file__).parents[1] / "docs" / "pictures"


def _save(dashboard: Dashboard, *panels: str) -> None:
    for name in panels:
        dashboard.panel(name).scroll_into_view_if_needed()
        dashboard.page.mouse.move(0, 0)
        dashboard.frame().panel(name).screenshot(path=FOLDER / f"{name}.png")


def take(dashboard: Dashboard) -> None:
    dashboard.open_sample("elec_equip_altered")
    dashboard.page.screenshot(path=FOLDER / "verdict.png")
    _save(dashboard, "series", "trajectories", "entry", "residuals", "parameters", "events")
    dashboard.panel("series").scroll_into_view_if_needed()
    dashboard.brush("trajectories", (0.6, 0.01), (0.75, 0.4))
    dashboard.frame().page.screenshot(path=FOLDER / "brush.png")
    _save(dashboard.keys("Escape").tab("Model choice"), "model_choice")
    _save(dashboard.tab("Components"), "components")
    _save(dashboard.open_sample("us_births").tab("Search"), "calendar", "patterns")
    _save(dashboard.open_sample("air_passengers").tab("Model choice"), "fan")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        Server(Path(folder) / "home") as server,
    ):
        take(Dashboard(browser.new_context(viewport={"width": 1440, "height": 900}), server.url))
