"""What follows time and the slider: the shared zoom, and the residuals at a step."""

import numpy as np
import pandas as pd
import pytest

import fsdash
from fsdash.resources import SAMPLE_DATA

PATCH = list(range(207, 217))  # March to December 2012
TIME_AXES = {"series": "xaxis", "step_residuals": "xaxis", "entry": "yaxis"}


@pytest.fixture(scope="module")
def path():
    return fsdash.analyze(fsdash.read(SAMPLE_DATA / "elec_equip_altered.csv"))._result.search


@pytest.fixture
def page(dashboard):
    return dashboard.open_sample("elec_equip_altered")


def years(page, axes=TIME_AXES):
    """The first and last year in view, on which the panels must agree."""
    (shown,) = {tuple(page.frame().range(name, axis)) for name, axis in axes.items()}
    return tuple(pd.Timestamp(end).year for end in shown)


def test_a_zoom_in_time_is_shared_and_an_event_zooms_to_itself(page):
    whole = years(page)
    page.press("Zoom")
    page.drag(*(page.at("step_residuals", day, 0) for day in ("2000-06-01", "2004-06-01")))
    assert years(page) == (2000, 2004)
    page.tab("Components")
    assert years(page, {"components": "xaxis2", "auxiliary": "xaxis"}) == (2000, 2004)
    assert years(page.press("Show all").tab("Search").press("Box")) == whole

    page.panel("events").get_by_text("temporary shift").first.click()
    assert (years(page), page.selection) == ((2010, 2014), PATCH)
    assert page.range("series", "yaxis")[0] > 75  # the 1990s, which are lower, no longer count
    assert (years(page.keys("Control+z")), page.selection) == (whole, [])

    page.click(page.at("series", "2012-07-15", 72))
    assert (years(page), page.selection) == ((2010, 2014), PATCH)
    assert years(page.keys("Escape")) == whole


def test_the_residuals_follow_the_slider_with_no_request(page, path):
    requests = []
    page.page.on("request", lambda request: requests.append(request.url))
    months = pd.date_range("1995-01", periods=len(path.last_entry), freq="MS")
    taken = []
    for row in (len(path.kept_rows) - 1, len(path.kept_rows) - 30):
        page.page.get_by_label("Step of the search").fill(str(row))
        page.frame().drag(
            page.at("step_residuals", "2011-01-15", 3),
            page.share_of("step_residuals", 0.99, 0),
        )
        high = (path.residuals[row] > 3) & (months > "2011-01-15")
        assert page.selection == (np.flatnonzero(high) + 1).tolist()
        taken.append(set(page.selection))
    assert len(taken[0]) < 5 and taken[1] >= set(PATCH)  # a fit to all the data masks the patch
    assert not [url for url in requests if "/api/" in url or "_dash-update" in url]


def test_a_brush_on_a_peak_takes_the_unit_that_makes_it(page, path):
    page.press("Enlarge: Min and max residual").frame().frame()
    size, inside = np.abs(path.residuals), path.subsets(path.kept_rows)
    late = 4 * path.steps > 3 * path.steps[-1]

    def brush(curve):
        row = np.nanargmax(np.where(late, curve, 0))
        x, y = page.at("residuals", int(path.steps[row]), curve[row])
        page.drag((x - 2, y - 5), (x + 2, y + 5))
        assert page.highlighted("residuals")
        return row

    row = brush(path.min_outside)
    assert page.selection == [np.where(inside[row], np.inf, size[row]).argmin() + 1]
    alone = np.abs(path.max_inside - path.min_outside) > 0.2
    row = brush(np.where(alone, path.max_inside, 0))
    assert page.selection == [np.where(inside[row], size[row], 0).argmax() + 1]
