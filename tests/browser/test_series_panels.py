"""The panels of a series, and overruling its model, by mouse."""

import pytest

import fsdash
from fsdash.resources import SAMPLE_DATA

FIT = "var(--fit)"
SEAT_BELTS = 170  # February 1983


def test_components_and_model_choice(dashboard):
    estimates = dashboard.open_sample("uk_driver_deaths").panel("parameters")
    assert "2e−6" in estimates.locator(".y3tick").all_text_contents()  # not 2µ

    dashboard.tab("Components")
    assert "Ljung-Box" in dashboard.panel("residual_tests").inner_text()
    assert "Next: 1," in dashboard.panel("forecast").inner_text()

    # The lowest stems of the test for a level shift are the seat belt law.
    corners = (("1981-01-01", -3.9), ("1984-06-01", -5))
    dashboard.drag(*(dashboard.at("auxiliary", x, y, ("x2", "y2")) for x, y in corners))
    assert dashboard.selection == [SEAT_BELTS - 1, SEAT_BELTS]
    assert dashboard.highlighted("components") and dashboard.highlighted("forecast")

    corners = (("1983-12-15", 1800), ("1984-03-15", 1100))
    dashboard.drag(*(dashboard.at("components", x, y) for x, y in corners))
    assert dashboard.selection == [181, 182, 183]
    assert dashboard.highlighted("auxiliary")

    dashboard.brush("forecast", (0.02, 0.02), (0.2, 0.98))
    assert dashboard.selection and max(dashboard.selection) < SEAT_BELTS

    dashboard.brush("checks", (0.96, 0.1), (0.995, 0.9))
    last = dashboard.page.evaluate("fsdash.units.search.entryOrder.at(-1)")
    assert last in dashboard.selection and len(dashboard.selection) < 10
    assert dashboard.highlighted("checks") and dashboard.highlighted("components")

    dashboard.tab("Model choice")
    assert "logs fit better" in dashboard.panel("model_choice").inner_text()
    assert dashboard.highlighted("fan")
    with dashboard.reanalysing():
        dashboard.press("Use own units")
    assert "As set in the options" in dashboard.panel("model_choice").inner_text()
    assert "%" not in dashboard.verdict
    with dashboard.reanalysing():
        dashboard.press("Choose all from the data")
    assert "falls by 21% from Feb 1983" in dashboard.verdict


def options(dashboard):
    return dashboard.page.evaluate("fsdash.board.analysis.options")


def caption(dashboard):
    """What the series panel writes under a selection."""
    return dashboard.page.evaluate(
        """() => { const written = [], write = fsdash.Layer.prototype.write;
        fsdash.Layer.prototype.write = (_, text) => written.push(text);
        fsdash.emit("selection");
        return new Promise((done) => requestAnimationFrame(() => {
          fsdash.Layer.prototype.write = write;
          done(written.find((text) => text.includes("expected")));
        })) }"""
    )


def test_a_shift_beside_the_old_level_and_the_search_without_it(dashboard):
    verdict = dashboard.open_sample("nile").verdict
    dashboard.panel("events").get_by_text("level shift").first.click()
    dashboard.page.mouse.move(0, 0)
    dashboard.page.evaluate("scrollTo(0, 0)")
    said, expected = caption(dashboard.frame()).removesuffix(" ○").split(", expected ")
    assert said == "1899: 774"
    assert int(expected) == pytest.approx(1098, abs=40)  # the mean of the years before
    assert dashboard.highlighted("series", dashboard.pixel("series", "1899", expected), FIT)

    first_order = dashboard.page.evaluate("[...fsdash.units.search.entryOrder]")
    switch = dashboard.page.get_by_role("switch", name="Search with the events in the model")
    with dashboard.reanalysing():
        switch.click()
    assert switch.is_checked() and options(dashboard)["after_events"]
    assert dashboard.verdict == verdict
    again = fsdash.analyze(fsdash.read(SAMPLE_DATA / "nile.csv"), after_events=True).to_dict()
    order = dashboard.page.evaluate("[...fsdash.units.search.entryOrder]")
    assert order == again["search"]["entry_order"] != first_order
    dashboard.tab("Model choice")
    assert not switch.is_visible()

    with dashboard.reanalysing():
        dashboard.panel("model_choice").get_by_label("Noise").select_option("heavy tails")
    row = dashboard.panel("model_choice").locator("tr", has_text="Noise").inner_text()
    assert row.split("\t") == ["Noise", "heavy tails", "As set in the options."]
    with dashboard.reanalysing():
        dashboard.press("Add autoregression")
    assert (options(dashboard)["noise"], options(dashboard)["autoregression"]) == ("heavy", True)


def test_a_stretch_can_be_treated_as_a_ramp_or_an_episode(dashboard):
    dashboard.open_sample("nile")
    for units, noun in ((range(27, 31), "gradual shift"), (range(70, 74), "episode")):
        dashboard.select(units).press("Treat as…")
        with dashboard.reanalysing():
            dashboard.press(noun)
    rows = dashboard.panel("events").inner_text()
    assert "1897 to 1900\tgradual shift" in rows and "1940 to 1943\tepisode" in rows
