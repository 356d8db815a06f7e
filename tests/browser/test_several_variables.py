"""Brushing in the panels of the multivariate, clusters and cointegration methods."""

import numpy as np
import pandas as pd

import fsdash
from fsdash.resources import SAMPLE_DATA
from tests.tables_of_kinds import CASES


def test_the_scatterplots_and_the_contributions(dashboard):
    page = dashboard.open_sample("hbk")
    assert "14 of 75" in page.verdict
    page.drag(page.at("scatter_matrix", 8, 36), page.at("scatter_matrix", 12.2, 17))
    assert page.selection == list(range(1, 15))
    for panel in ("scatter_matrix", "contributions", "trajectories", "residuals"):
        assert page.highlighted(panel) > 0

    page.press("Clear").drag(page.at("contributions", 2.9, 8), page.at("contributions", 3.2, 30))
    assert page.selection == list(range(1, 11))  # the ten with a large response


def test_a_peak_becomes_a_group(dashboard):
    page = dashboard.open_sample("old_faithful")
    eruptions = pd.read_csv(SAMPLE_DATA / "old_faithful.csv").eruptions.to_numpy()
    page.drag(page.at("random_starts", 88, 4.7), page.at("random_starts", 108, 3.4))
    short = np.array(page.selection)
    assert 94 <= len(short) <= 100
    assert eruptions[short - 1].max() < 3.2
    assert page.highlighted("scatter_matrix") > 0
    assert page.highlighted("random_starts") > 0

    page.press("Keep")
    assert page.page.evaluate("fsdash.groups.all.map(group => group.units)") == [short.tolist()]

    page.drag(page.at("random_starts", 165, 4.5), page.at("random_starts", 190, 3.4))
    assert 172 <= len(page.selection) <= 180
    assert eruptions[np.array(page.selection) - 1].min() > 2.5


def test_proposed_groups_are_coloured_and_selectable(dashboard):
    page = dashboard.open_sample("old_faithful")
    for color in ("var(--c1)", "var(--c2)"):
        assert page.highlighted("scatter_matrix", color=color, canvas="base") > 100
    row = page.panel("groups").locator("[row-index]").nth(1)
    row.click()
    assert len(page.frame().selection) == int(row.locator("td").nth(1).inner_text())


def test_the_panels_of_a_cointegrated_system(dashboard):
    page = dashboard.open_sample("danish_money")
    page.click(
        page.at("system", "1984-10-01", pd.read_csv(SAMPLE_DATA / "danish_money.csv").lrm[43])
    )
    assert page.selection == [44]
    for panel in ("system", "weights", "contributions", "rank", "trajectories", "entry"):
        assert page.highlighted(panel) > 0

    page.press("Clear").brush("weights", (0.6, 0.8), (0.99, 0.99))
    assert page.selection == [44]
    for left, right, axes in ((50.5, 53.5, ("x", "y")), (52.5, 53.5, ("x2", "y2"))):
        page.press("Clear").drag(
            page.at("rank", left, 0.1, axes), page.at("rank", right, 0.4, axes)
        )
        assert 44 in page.selection
        assert len(page.selection) == right - left
    page.press("Clear").brush("system", (0.02, 0.02), (0.5, 0.98), "x2y2")
    assert 20 < len(page.selection) < 30


def test_treating_outliers_as_dummies_shows_before_and_after(dashboard):
    page = dashboard.open_sample("danish_money").tab("Tests")
    tests = page.panel("model_tests")
    tests.locator("[row-index]").click()
    assert page.frame().selection == [44]
    assert "→" not in tests.inner_text()
    with page.reanalysing():
        page.press("Treat as dummies")
    text = " ".join(tests.inner_text().split())
    treated = page.page.evaluate("fsdash.board.analysis.options")
    refit = fsdash.analyze(
        fsdash.read(SAMPLE_DATA / "danish_money.csv"), "cointegration", **treated
    )
    assert [event["start"] for event in treated["treat"]] == [44]
    assert f"48.8 [0.039] → {refit.to_dict()['details']['trace'][0]:.1f}" in text
    for title in ("Autocorrelation", "Normality", "ARCH", "stationary", "exogenous", "unit vector"):
        assert title in text
    assert "No outliers" in page.verdict


def test_random_starts_in_regression(dashboard, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 10, 150)
    y = 2 * x + 8 * (np.arange(150) >= 90) + 0.3 * rng.normal(size=150)
    pd.DataFrame({"x": x, "y": y}).to_csv(tmp_path / "lines.csv", index=False)
    page = dashboard.visit().upload(tmp_path / "lines.csv").tab("Groups")
    page.drag(page.at("regression_starts", 84, 14), page.at("regression_starts", 96, 6))
    assert page.selection == list(range(1, 91))
    assert len(page.selected_rows("regression_lines")) == 1

    page.press("Clear").drag(
        page.at("regression_lines", 5, 28), page.at("regression_lines", 10, 22)
    )
    assert page.selection
    assert min(page.selection) > 90


def test_skewed_columns_take_logs_in_one_click(dashboard):
    page = dashboard.visit().upload(CASES / "mv_skewed.csv")
    with page.reanalysing():
        page.set_field("method", "Several variables")
    assert page.verdict.startswith("The columns a, b and c are skewed")
    page.tab("Model choice")
    page.brush("column_fans", (0.9, 0.02), (0.995, 0.98))
    assert page.selection and page.highlighted("scatter_matrix") > 0
    with page.reanalysing():
        page.page.locator(".verdict").get_by_role("button", name="Use logs").click()
    assert page.verdict.startswith("No outliers among the 400")
