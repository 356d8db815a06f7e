"""The regression panels, by mouse."""

import pandas as pd

from tests.regression.tables import linear
from tests.tables_of_kinds import CASES, case

_COLUMNS = """(graph) => {
  const rows = graph.layout.yaxis2.ticktext;
  const columns = new Map();
  for (const trace of graph.data.filter((t) => t.yaxis === "y2" && t.marker.size > 5))
    trace.x.forEach((x, i) => columns.set(x, [...(columns.get(x) ?? []), rows[trace.y[i]]]));
  return [...columns];
}"""


def click_model(dashboard, *terms):
    """Find the model in the grid of terms, as a reader would, and click the candle above it."""
    columns = dashboard.panel("candlestick").locator(".graph").evaluate(_COLUMNS)
    (x,) = (x for x, has in columns if set(has) == set(terms))
    across = dashboard.at("candlestick", x, 0)[0]
    dashboard.click((across, dashboard.share_of("candlestick", 0, 0.5)[1])).settle()


def press_in(dashboard, panel, label):
    with dashboard.reanalysing():
        dashboard.panel(panel).get_by_role("button", name=label).click()


def test_the_ozone_analysis_of_the_paper(dashboard):
    dashboard.open_sample("ozone").tab("Model choice")
    assert "support logs" in dashboard.panel("fan").inner_text()
    press_in(dashboard, "fan", "Use logs")
    assert "No outliers" in dashboard.verdict and "log ozone" in dashboard.verdict

    click_model(dashboard, "trend", "x2", "x3", "x7")
    assert dashboard.selection == [150, 205, 286, 305, 327, 330]
    assert dashboard.panel("cp").locator("option:checked").inner_text().endswith("x2, x3 and x7")
    assert all(dashboard.highlighted(name) for name in ("candlestick", "cp", "fan", "added_t"))
    click_model(dashboard, "trend", "x3", "x7")
    press_in(dashboard, "candlestick", "Use this model")

    assert "2 of 330 observations do not fit: rows 286 and 327" in dashboard.verdict
    dashboard.tab("Search")
    assert "signal at m = 322" in dashboard.panel("residuals").inner_text()
    dashboard.drag(*(dashboard.at("residuals", m, y) for m, y in ((333, 4), (327.5, 2))))
    assert dashboard.selection == [286, 327]

    dashboard.select([1])  # it enters early in every model, so it lights no star
    assert dashboard.highlighted("candlestick") == 0


def test_brushing_the_giants_turns_the_line(dashboard):
    dashboard.open_sample("stars")
    dashboard.drag(dashboard.at("scatter", 3.6, 5.5), dashboard.at("scatter", 3.46, 6.35))
    assert dashboard.selection == [11, 20, 30, 34]

    def is_on_dashes(intercept, slope):
        spots = (dashboard.pixel("scatter", x, intercept + slope * x) for x in (4.1, 4.107, 4.114))
        return any(dashboard.highlighted("scatter", spot) for spot in spots)

    assert is_on_dashes(-4.0565, 2.0467) and not is_on_dashes(6.7935, -0.4133)


def test_text_columns_gaps_and_markup_reach_every_panel(dashboard, tmp_path):
    frame = linear(60).rename(columns={"x1": "<b>x1</b>"})
    frame.insert(0, "shop", pd.Series(["<i>a</i>", "b", "c"] * 20))
    frame.loc[4, "x2"], frame.loc[30, "y"] = None, 40
    frame.to_csv(tmp_path / "shops.csv", index=False)
    dashboard.visit().upload(tmp_path / "shops.csv")
    assert "1 of 59 observations does not fit: row 31" in dashboard.verdict
    for name in ("scatter", "candlestick"):
        assert "<b>x1</b>" in dashboard.panel(name).locator(".graph").text_content()
    dashboard.tab("Model choice")
    assert "0 or less" in dashboard.panel("fan").inner_text()


def test_a_series_has_the_candlestick_on_its_first_tab(dashboard):
    dashboard.open_sample("nile")
    click_model(dashboard, "level shift 1899")
    assert 43 in dashboard.selection and dashboard.highlighted("series")  # 1913
    press_in(dashboard, "candlestick", "Use this model")
    assert "1899" in dashboard.verdict


def test_the_noise_is_shown_brushed_and_overruled(dashboard):
    page = dashboard.visit().upload(CASES / "reg_fan_spread.csv")
    assert "The spread grows with x" in page.verdict
    page.tab("Model choice")
    x = case("reg_fan_spread").x[40]
    page.drag(page.at("regression_noise", x - 4, 150), page.at("regression_noise", x + 4, 110))
    assert page.selection == [41]
    with page.reanalysing():
        page.press("Use one spread")
    assert "The spread may change with x" in page.verdict
