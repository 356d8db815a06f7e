"""The Model choice and Components tabs of a series, by mouse."""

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
