"""Every regression panel draws for awkward results, whatever the browser sends as settings."""

import pytest

from fsdash import methods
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
