"""The second opinions draw, and brush like every other panel."""

LINKED = ["agreement", "indicators", "effects", "probabilities", "sizes"]


def test_the_second_opinions_on_the_nile_are_linked(dashboard):
    page = dashboard.open_sample("nile").tab("Second opinions")
    assert page.panels() == [*LINKED, "goodness", "forecasts"]
    assert "the forward search and saturation agree on 1899" in (
        page.panel("agreement").inner_text().lower()
    )
    assert "Durbin-Watson" in page.panel("goodness").inner_text()
    assert "Treating events" in page.panel("forecasts").inner_text()

    page.drag(page.at("agreement", "1897-07-01", -0.6), page.at("agreement", "1900-07-01", -1.4))
    assert page.selection == [28, 29, 30]
    assert all(page.highlighted(name) for name in LINKED)

    page.brush("indicators", (0.2, 0.8), (0.38, 0.99), subplot="x2y2")
    assert page.selection == [29]
    for row in (0, -1, -2):
        assert page.highlighted("agreement", page.pixel("agreement", "1899-01-01", row))
    assert not page.highlighted("agreement", page.pixel("agreement", "1930-01-01", 0))


def test_brushing_shows_what_each_sampler_flags(dashboard):
    page = dashboard.open_sample("ar3_patch")
    page.brush("probabilities", (0.03, 0.02), (0.97, 0.4))
    assert page.selection == [27, 37, 38, 41, 42]
    page.brush("probabilities", (0.03, 0.02), (0.97, 0.4), subplot="x2y2")
    assert page.selection == [27, 38, 39, 40, 41]
    assert page.highlighted("sizes", page.pixel("sizes", 39, 10, ("x2", "y2")))
    assert page.highlighted("series")
    assert len(page.selected_rows("events")) == 2


def test_the_three_schemes_of_saturation_are_linked(dashboard):
    page = dashboard.open_sample("nile")
    with page.reanalysing():
        page.set_field("method", "Indicator saturation")
    schemes = page.tab("Three schemes").panel("schemes")
    assert page.panels() == ["schemes", "first_detection"]
    assert schemes.locator("caption").count() == 3
    schemes.locator("table").last.get_by_text("from 1899").click()
    assert page.frame().selection == [29] and page.highlighted("schemes")
    assert page.selected_rows("first_detection")[0].startswith("from 1899")
