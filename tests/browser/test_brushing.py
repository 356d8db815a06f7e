"""A gesture in any panel selects the right units, and every other panel draws them."""

import numpy as np
import pytest

import fsdash
from fsdash.resources import SAMPLE_DATA

PATCH = list(range(207, 217))  # March to December 2012
PLOTS = ["series", "step_residuals", "trajectories", "entry", "residuals", "parameters"]


@pytest.fixture(scope="module")
def truth():
    """The same analysis through the Python API, to say where each unit must be drawn."""
    data = fsdash.read(SAMPLE_DATA / "elec_equip_altered.csv")
    units = fsdash.analyze(data).table("units").set_index("unit")
    return units.assign(date=data.dates.strftime("%Y-%m-%d"))


@pytest.fixture
def page(dashboard):
    return dashboard.open_sample("elec_equip_altered")


def point(page, truth, unit):
    return page.at("series", truth.date[unit], truth.observed[unit])


def assert_drawn_everywhere(page, truth, units):
    assert page.selection == sorted(units)
    for name in PLOTS:
        assert (page.highlighted(name) > 0) == bool(units), name
    for unit in units[:3]:
        date, value, step = truth.date[unit], truth.observed[unit], int(truth.enters_at_step[unit])
        assert page.highlighted("series", page.pixel("series", date, value))
        assert page.highlighted("entry", page.pixel("entry", step, date))
    assert not page.highlighted("series", page.pixel("series", truth.date[30], truth.observed[30]))
    if units:
        page.panel("table").locator("[data-selected]").first.wait_for(state="attached")
    rows = {row.splitlines()[0] for row in page.selected_rows("table")}
    assert rows <= set(truth.label[units])


def entering_from(truth, step):
    return list(truth.index[truth.enters_at_step >= step])


def test_a_brush_in_each_plot_shows_in_all_the_others(page, truth):
    requests = []
    page.page.on("request", lambda request: requests.append(request.url))
    last = len(truth)

    page.drag(page.at("series", "2012-02-15", 141), page.at("series", "2012-12-15", 80))
    assert_drawn_everywhere(page, truth, PATCH)
    assert len(page.selected_rows("events")) == 1
    page.page.keyboard.press("Escape")
    assert_drawn_everywhere(page.frame(), truth, [])

    # The smallest residual outside the subset belongs to the unit that enters a step later.
    for name, late, lead in (("entry", 6, 0), ("residuals", 8, 1), ("parameters", 14, 0)):
        x = page.at(name, last - late - lead - 0.5, 0)[0]
        page.drag((x, page.share_of(name, 0, 0.01)[1]), page.share_of(name, 1, 0.99))
        assert_drawn_everywhere(page, truth, entering_from(truth, last - late))

    page.brush("trajectories", (0.6, 0.01), (0.8, 0.25))
    assert page.selection and set(page.selection) <= set(PATCH)
    assert_drawn_everywhere(page, truth, page.selection)
    assert [url for url in requests if "/api/" in url or "_dash-update" in url] == []


def test_rows_select_their_units(page, truth):
    page.panel("events").get_by_text("temporary shift").first.click()
    assert_drawn_everywhere(page.frame(), truth, PATCH)

    page.page.keyboard.press("Escape")
    page.panel("table").scroll_into_view_if_needed()
    page.page.evaluate("dash_ag_grid.getApi('grid').ensureIndexVisible(0)")
    rows = [page.panel("table").locator(f"[row-index='{k}'] [col-id='0']") for k in (0, 2)]
    page.drag(*[(box["x"] + 20, box["y"] + 10) for box in (row.bounding_box() for row in rows)])
    assert_drawn_everywhere(page, truth, sorted(truth.enters_at_step.nlargest(3).index))


def test_click_lasso_shift_alt_and_undo(page, truth):
    page.click(point(page, truth, 72))
    assert page.selection == [72]
    page.click(point(page, truth, 190), key="Shift")
    assert page.selection == [72, 190]

    page.press("Lasso")
    corners = [("2012-02-15", 142), ("2012-12-15", 142), ("2012-12-15", 90), ("2012-02-15", 90)]
    page.drag(*[page.at("series", *corner) for corner in corners], key="Shift")
    assert page.selection == [72, 190, *PATCH]
    page.click(point(page, truth, 72), key="Alt")
    assert page.selection == [190, *PATCH]

    for expected in ([72, 190, *PATCH], [72, 190], [72], []):
        page.page.keyboard.press("Control+z")
        assert page.selection == expected


def test_hovering_names_the_unit_and_traces_it_everywhere(page, truth):
    page.page.mouse.move(*point(page, truth, 72))
    page.frame()
    assert page.page.locator(".tooltip").inner_text().startswith("Dec 2000")
    for name in PLOTS:
        assert page.highlighted(name, color="var(--ink)", canvas="pointer"), name
    assert page.selection == []


def test_the_slider_shows_who_is_outside_the_subset(page, truth):
    page.page.get_by_label("Step of the search").focus()
    page.page.keyboard.press("ArrowLeft")
    page.frame()
    assert f"m = {len(truth) - 1}" in page.page.locator(".step output").inner_text()
    hollow = [
        unit
        for unit in truth.enters_at_step.nlargest(5).index
        if page.highlighted(
            "series", page.pixel("series", truth.date[unit], truth.observed[unit]), "var(--paper)"
        )
    ]
    assert truth.enters_at_step.idxmax() in hollow
    assert page.highlighted("trajectories", color="var(--ink)") > 50


def test_highlights_survive_zoom_resize_enlarging_and_reload(page, truth):
    def is_marked():
        where = page.pixel("series", truth.date[210], truth.observed[210])
        return page.highlighted("series", where) > 0, where

    _, before = is_marked()
    page.select(PATCH).press("Zoom").brush("series", (0.75, 0.02), (0.9, 0.9))
    marked, zoomed = is_marked()
    assert marked and not np.allclose(zoomed, before, atol=5)

    page.page.set_viewport_size({"width": 1100, "height": 800})
    page.frame().frame()
    marked, resized = is_marked()
    assert marked and resized[0] < zoomed[0]

    page.press("Enlarge: Series").frame()
    assert is_marked()[0] and page.panel("series").bounding_box()["height"] > 600

    page.page.reload()
    page.page.wait_for_selector("[data-panel]")
    assert_drawn_everywhere(page.settle(), truth, PATCH)


def test_the_keyboard_alone_selects(page, truth):
    page.panel("trajectories").locator(".plot").focus()
    last_three = sorted(truth.enters_at_step.nlargest(3).index)
    page.keys("End", "Space", "Shift+ArrowLeft", "Shift+ArrowLeft")
    assert_drawn_everywhere(page, truth, last_three)

    whole, zoomed, panned, reset = (
        page.keys(key).pixel("trajectories", 250, 0)[0] for key in ("0", "+", "Alt+ArrowRight", "0")
    )
    assert zoomed > max(whole, panned) and reset == pytest.approx(whole)

    page.tab_to("Enlarge: Events").keys("Escape", "Tab", "Space")
    assert page.selection == PATCH
    page.tab_to("Enlarge: Units").keys("Escape", "Enter", "Tab", "ArrowDown")
    assert page.keys("Shift+ArrowDown", "Shift+ArrowDown").selection == last_three
    assert page.violations() == []
    # Tab neither visits every cell, nor what the enlarged panel covers.
    page.tab_to("Step of the search", most=1).tab_to("Enlarge: Units", most=8).keys("Escape")

    model = page.panel("cp").locator("option:checked")
    before = model.inner_text()
    page.tab_to("Candlestick.").keys("ArrowDown", "Enter").settle()
    assert model.inner_text() != before
