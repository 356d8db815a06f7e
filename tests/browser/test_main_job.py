"""An analyst's own file, from the upload to one date lit in every panel."""

import pandas as pd

PLOTS = ("series", "step_residuals", "trajectories", "entry", "residuals", "parameters")


def test_a_brush_on_the_trajectories_lights_the_lockdown_everywhere(dashboard, real):
    path = real / "manufacturing_europe.csv"
    spain = pd.read_csv(path, index_col="date")["ES"]
    april = spain.index.get_loc("2020-04-01") + 1

    page = dashboard.visit().upload(path)
    with page.reanalysing():
        page.set_field("column", "ES")
    assert "Apr 2020" in page.verdict
    # The lowest line late in the search. Earlier, the deep Augusts of the 1990s are as low.
    page.brush("trajectories", (0.8, 0.85), (0.95, 0.995))

    assert page.selection == [april]
    assert [name for name in PLOTS if not page.highlighted(name)] == []
    assert page.highlighted("series", page.pixel("series", "2020-04-01", spain["2020-04-01"]))
    page.panel("table").locator("[data-selected]", has_text="Apr 2020").wait_for(state="attached")
    assert "2020" in page.panel("events").locator("[data-partly]").inner_text()
