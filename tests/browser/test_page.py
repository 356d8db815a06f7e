"""Bringing data, changing the model, and acting on a selection."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from fsdash.resources import SAMPLE_DATA
from fsdash.web.samples import SAMPLES


def option(dashboard, name):
    return dashboard.page.evaluate("name => fsdash.board.analysis.options[name]", name)


def test_the_page_opens_on_a_drop_zone_and_every_sample(dashboard):
    page = dashboard.visit().page
    assert page.get_by_text("Drop a file here").is_visible()
    assert dashboard.panels() == []
    masks = page.locator(".thumbnail").evaluate_all("all => all.map(one => one.style.maskImage)")
    assert len(set(masks)) == len(SAMPLES) and all("path" in mask for mask in masks)
    assert set(SAMPLES) == {path.stem for path in SAMPLE_DATA.glob("*.csv")}
    with dashboard.reanalysing():
        page.get_by_role("button", name="The Nile").click()
    assert "1899" in dashboard.verdict
    assert page.request.get(dashboard.url + "healthz").status == 200


def test_upload_choose_a_column_and_change_the_model(dashboard):
    dashboard.visit().upload(SAMPLE_DATA / "us_macro.csv")
    assert option(dashboard, "column") == "log_gdp"
    assert "quarterly" in dashboard.page.locator("#data-summary").inner_text().lower()
    with dashboard.reanalysing():
        dashboard.set_field("column", "log_investment")
    assert "log_investment" in dashboard.panel("series").inner_text()
    assert dashboard.page.locator(".subject").inner_text() == "log_investment"
    with dashboard.reanalysing():
        dashboard.set_field("level", "0.01")
    assert (option(dashboard, "column"), option(dashboard, "level")) == ("log_investment", 0.01)
    with dashboard.reanalysing():
        dashboard.press("Undo")
    assert option(dashboard, "level") == 0.05
    assert dashboard.page.locator("input[data-field=level]").input_value() == "0.05"


def test_notes_errors_and_numbers_read_as_the_page_does(dashboard):
    page = dashboard.open_sample("nile").page
    notes = page.evaluate("fsdash.board.analysis.notes")
    assert notes and all(page.get_by_text(note).is_visible() for note in notes)
    residuals = dashboard.panel("table").locator("[row-index] [col-id='2']").all_inner_texts()
    assert {len(text.partition(".")[2]) for text in residuals} == {2}
    dashboard.set_field("exclude", "soon")
    assert dashboard.notice().startswith("The field “Left out” must be")


def test_each_method_remembers_its_options(dashboard):
    verdict = dashboard.open_sample("us_macro").verdict
    with dashboard.reanalysing():
        dashboard.set_field("level", "0.05")
    for method in ("Time series", "Cointegration"):
        with dashboard.reanalysing():
            dashboard.set_field("method", method)
    assert (option(dashboard, "rank"), option(dashboard, "level")) == (1, 0.05)
    with dashboard.reanalysing():
        dashboard.set_field("level", "0.01")
    assert dashboard.verdict == verdict


def test_paste_and_drop(dashboard):
    values = np.random.default_rng(1).normal(50, 1, 60)
    values[24] += 12
    text = "\n".join(f"{value:.2f}" for value in values)
    dashboard.visit().press("Paste a column")
    dashboard.page.locator("#paste-text").fill(text)
    with dashboard.reanalysing():
        dashboard.press("Analyse")
    assert dashboard.page.evaluate("fsdash.board.analysis.outliers") == [25]

    carry = """text => { const transfer = new DataTransfer();
      transfer.items.add(new File([text], "dropped.csv")); return transfer }"""
    transfer = dashboard.page.evaluate_handle(carry, (SAMPLE_DATA / "nile.csv").read_text())
    with dashboard.reanalysing():
        dashboard.page.dispatch_event("#main", "drop", {"dataTransfer": transfer})
    assert "1899" in dashboard.verdict


def test_bad_files_get_one_sentence_and_the_last_result_stays(dashboard):
    verdict = dashboard.open_sample("nile").select([29]).verdict
    years = [f"{1950 + k}" for k in range(40)]
    files = {
        "short|few|at least": b"year,y\n2001,3\n2002,4\n2003,7\n",
        "constant|same": "\n".join(["year,y", *(f"{year},5" for year in years)]).encode(),
        "table|image": b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4,
    }
    for causes, content in files.items():
        dashboard.choose({"name": "bad.csv", "mimeType": "text/csv", "buffer": content})
        assert any(cause in dashboard.notice() for cause in causes.split("|"))
        assert (dashboard.verdict, dashboard.selection) == (verdict, [29])
        assert dashboard.highlighted("series")
        dashboard.press("Back to the last result")


def test_refit_without_and_treat_as_show_before_and_after_and_undo(dashboard):
    verdict = dashboard.open_sample("elec_equip_altered").select(range(207, 217)).verdict
    with dashboard.reanalysing():
        dashboard.press("Refit without")
    assert option(dashboard, "exclude") == list(range(207, 217))
    assert "Mar 2012" not in dashboard.verdict
    comparison = dashboard.panel("comparison").inner_text()
    assert all(word in comparison for word in ("Left out: Mar 2012 to Dec 2012", "Before", "After"))
    with dashboard.reanalysing():
        dashboard.page.keyboard.press("Control+z")
    assert dashboard.verdict == verdict and "comparison" not in dashboard.panels()

    dashboard.select([60]).press("Treat as…")
    with dashboard.reanalysing():
        dashboard.press("level shift")
    assert [(e["kind"], e["start"]) for e in option(dashboard, "treat")] == [("level_shift", 60)]
    assert "from Dec 1999" in dashboard.panel("events").inner_text()
    with dashboard.reanalysing():
        dashboard.press("Back to the original fit")
    assert dashboard.verdict == verdict


def test_keep_makes_a_named_coloured_group(dashboard):
    dashboard.open_sample("nile").select([43, 44]).press("Keep")
    dashboard.page.keyboard.type("<b>drought</b>\n")
    dashboard.frame().page.reload()
    dashboard.page.wait_for_selector("[data-panel]")
    (group,) = dashboard.settle().page.evaluate("fsdash.groups.all")
    assert (group["name"], group["units"]) == ("<b>drought</b>", [43, 44])
    for name in ("series", "trajectories", "entry"):
        assert dashboard.highlighted(name, color=group["color"]) and not dashboard.highlighted(name)
    assert dashboard.press("Select the 2 units of <b>drought</b>").selection == [43, 44]


def test_the_tour_ends_in_a_brush_on_the_patch(dashboard):
    dashboard.visit().press("New here? Take the short tour.")
    for _ in range(3):
        dashboard.press("Next")
    dashboard.settle().brush("trajectories", (0.6, 0.01), (0.8, 0.25))
    assert dashboard.selection and set(dashboard.selection) <= set(range(207, 217))
    assert not dashboard.press("Finish").page.locator(".tour").count()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_no_serious_violation(new_visitor, server, theme):
    dashboard = new_visitor(server.url, color_scheme=theme, reduced_motion="reduce").visit()
    assert dashboard.violations() == []
    dashboard.open_sample("uk_driver_deaths").select([170])
    dashboard.page.locator("summary", has_text="Model").click()
    assert dashboard.violations() == []
    dashboard.tab("Data").press("Keep").select(range(1, 193)).press("Refit without").notice()
    assert dashboard.press("Export").violations() == []
    expect(dashboard.press("Help").page.get_by_role("dialog")).to_have_css("opacity", "1")
    assert dashboard.violations() == []


def test_from_the_start_page_to_an_export_by_keyboard(dashboard):
    with dashboard.visit().reanalysing():
        dashboard.tab_to("Stars").keys("Enter")
    assert dashboard.focus == dashboard.verdict

    dashboard.tab_to("Scatter.").keys("Home", "Shift+End", "a", "Enter")
    assert dashboard.notice().endswith("have 0 besides 47 that you left out. Leave fewer out.")
    assert dashboard.focus == "Back to the last result"
    assert dashboard.keys("Enter").focus == "Refit without"
    with dashboard.reanalysing():
        dashboard.keys("a", "Escape", "Space", "a", "Enter")
    assert (option(dashboard, "exclude"), dashboard.focus) == ([47], "Refit without")

    dashboard.tab_to("Keep").keys("Enter", "x", "Enter")
    assert dashboard.focus == "Select the 1 unit of x"
    assert dashboard.keys("Enter").selection == [47]
    with dashboard.page.expect_download() as download:
        dashboard.tab_to("Export").keys("Enter", "ArrowDown", "ArrowDown", "ArrowDown", "Enter")
    assert download.value.suggested_filename == "stars-units.csv"


def test_a_pick_counts_in_a_menu_that_was_opened_before_the_form_was_rebuilt(dashboard):
    page, held = dashboard.open_sample("nile").page, []
    page.locator(".sidebar[aria-busy=false] summary", has_text="Model").click()
    with page.route("**/_dash-update-component*", lambda route: held.append(route)):
        with page.expect_request("**/_dash-update-component*"):
            dashboard.upload(SAMPLE_DATA / "uk_gas.csv")
        page.locator("input[data-field=transform]").click()
        held.pop().continue_()
        page.wait_for_selector(".sidebar[aria-busy=false]")
    with dashboard.reanalysing():
        page.get_by_role("option", name="none", exact=True).click()
    assert option(dashboard, "transform") == "none"


def test_no_ancestor_of_a_plot_is_styled_by_what_it_holds(dashboard):
    sheets = " ".join(path.read_text() for path in (SAMPLE_DATA.parent / "assets").rglob("*.css"))
    holders = re.findall(r"([#.:][\w-]+)[^\s{}]*?(?:, )?:has\(", sheets)
    plot = dashboard.open_sample("nile").page.locator(".graph").first
    assert holders and plot.evaluate("(e, all) => all.filter(s => e.closest(s))", holders) == []
