"""Every regression panel draws for awkward results, whatever the browser sends as settings."""

import pytest

from fsdash import methods, read
from fsdash.resources import SAMPLE_DATA
from fsdash.web.drawing import shorten
from fsdash.web.panel import Scene, load_panel
from tests.regression.tables import dataset, linear, regress, sample

TABLES = {
    "one predictor": sample("stars").frame,
    "exact fit": linear().assign(y=lambda f: 20 + f.x1),
    "many terms": linear(70, 18).assign(shop=list("abcdefghij") * 7),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("table", TABLES)
def test_panels_draw(table):
    data, result = dataset(TABLES[table]), regress(TABLES[table])
    views = {name: methods.view(data, result, name) for name in ("fan", "added_t", "candlestick")}
    for name in ("scatter", "fan", "added_t", "candlestick", "cp"):
        panel = load_panel(name)
        for value in (None, 0, 1, 10**9, "x"):
            drawing = panel.draw(Scene(data, result, views, dict.fromkeys(panel.settings, value)))
            assert drawing.to_tree()["layers"] or drawing.text
            for action in drawing.actions:
                assert methods.canonical("regression", action.options)


def test_long_names_stay_apart_when_shortened():
    short = [shorten(f"Household disposable income {year}", 16) for year in (2023, 2024)]
    assert short == ["Household … 2023", "Household … 2024"]


@pytest.mark.parametrize("name", ["candlestick", "added_t"])
def test_advice_to_drop_a_term_warns_of_outliers_that_hide_it(name):
    stars = TABLES["one predictor"]
    for exclude, is_hidden in (([], True), ([11, 20, 30, 34], False)):
        data, result = dataset(stars), regress(stars, exclude=exclude)
        views = {name: methods.view(data, result, name)}
        assert ("hiding" in load_panel(name).draw(Scene(data, result, views)).text) == is_hidden


def test_a_series_candlestick_names_the_event_that_its_lags_absorb():
    data = read(SAMPLE_DATA / "uk_driver_deaths.csv")
    result = methods.run(data, "series", {})
    views = {"candlestick": methods.view(data, result, "candlestick")}
    text = load_panel("candlestick").draw(Scene(data, result, views)).text
    assert "It omits level shift Feb 1983: lags" in text
