from tests import simulate
from tests.dashboard import PATIENCE
from tests.jobs.many import falling_together, many_series, trade


def reported(page, verdict):
    page.locator(".screen-verdict", has_text=verdict).wait_for(timeout=PATIENCE)
    return page.locator("#screening tr[data-reported] th").all_inner_texts()


def test_screen_files_and_open_a_series(dashboard, tmp_path):
    frame = many_series(8, planted=1).rename(columns={"planted 0": "<b>north</b>"})
    frame.loc[frame.index[-1], "clean 1"] += 16 * simulate.pesd()
    frame.assign(flat=1.0).to_csv(tmp_path / "shops.csv")
    (tmp_path / "empty.csv").write_text("no table here")
    page = dashboard.visit().press("Screen many").page
    with page.expect_file_chooser() as chooser:
        dashboard.press("Choose files")
    chooser.value.set_files([tmp_path / "shops.csv", tmp_path / "empty.csv"])

    names = ["shops.csv: clean 1", "shops.csv: <b>north</b>"]
    assert reported(page, "2 of 8 series stand out. 2 more could not") == names
    assert page.locator(".screen-failures strong").count() == 2
    lines = page.locator(".sparkline > path:last-child")
    assert [line.bounding_box()["width"] > 200 for line in lines.all()] == [True] * 8
    assert dashboard.violations() == []
    assert "in the series' own units" in page.locator("#screening").inner_text()

    row = page.locator("#screening tbody td:nth-child(3)").nth(1).inner_text()
    with dashboard.reanalysing():
        page.locator("#screening tbody tr").nth(1).locator(".sparkline").click()
    assert row.startswith("One-off outlier") and row.endswith(month := dashboard.verdict[:8])
    assert [f"{frame.index[unit - 1]:%b %Y}" for unit in dashboard.selection] == [month]

    page.go_back()
    page.get_by_label("Latest period only").check()
    assert reported(page, "1 of 8 series stands out in the latest period") == names[:1]
    with page.expect_download() as download:
        dashboard.press("Download CSV")
    assert len(download.value.path().read_text().splitlines()) == 11
    page.get_by_label("Find a series").fill("NORTH")
    assert page.locator("#screening tbody tr").count() == 1
    assert dashboard.press("Back to the result").page.locator("#verdict").is_visible()


def listed(visitor):
    return visitor.page.locator("#screening tbody th").all_inner_texts()


def heat_place(visitor, month, line):
    """Where a cell of the map of `falling_together` is, found from the pixels that are painted."""
    canvas = visitor.page.locator(".heat canvas")
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    left = canvas.evaluate(
        """canvas => { const { data } = canvas.getContext("2d").getImageData(0, 9, canvas.width, 1);
        return data.findIndex((value, i) => i % 4 === 3 && value === 255) >> 2 }"""
    )
    return box["x"] + left + (month + 0.5) / 144 * (box["width"] - left), box["y"] + 16 * line + 16


def test_brush_the_heat_map_in_the_page_and_in_a_report(dashboard, new_visitor, tmp_path):
    falling_together().to_csv(tmp_path / "plants.csv")
    ann = dashboard.visit().upload(tmp_path / "plants.csv")
    offer = ann.page.locator(".screen-offer")
    assert offer.inner_text().startswith("This file has 8 series")
    assert offer.bounding_box()["y"] < ann.page.locator("#verdict").bounding_box()["y"]
    ann.press("Screen all 8")
    reported(ann.page, "Apr 2020 to May 2020: 6 of 8 series fell together.")
    everyone = listed(ann.frame())
    ann.page.mouse.move(*heat_place(ann, 50, everyone.index("own")))
    assert ann.page.locator(".heat output").inner_text().startswith("own, Mar 2016: ")
    assert ann.page.locator(".heat output").inner_text().endswith("deviations above")

    ann.page.get_by_label("Only those that go their own way").check()
    assert listed(ann) == ["own", "steady"]
    ann.page.get_by_label("Only those that go their own way").uncheck()
    assert len(listed(ann.press("Apr 2020 to May 2020: 6 series"))) == 6
    assert listed(ann.keys("Escape")) == everyone

    ann.drag(heat_place(ann, 103, 4), heat_place(ann, 96, 2))
    assert listed(ann) == everyone[2:5]
    assert ann.page.get_by_text("Selected: 3 series, Jan 2020 to Aug 2020").is_visible()
    assert ann.press("Theme").violations() == []
    with ann.page.expect_download() as download:
        ann.press("Download report")
    download.value.save_as(tmp_path / "report.html")

    offline = new_visitor((tmp_path / "report.html").as_uri(), offline=True)
    offline.page.goto(offline.url)
    assert listed(offline.frame()) == everyone[2:5]
    assert listed(offline.click(heat_place(offline, 50, 0))) == everyone[:1]
    assert offline.page.get_by_text("6 of 8 series fell together").is_visible()

    with ann.reanalysing():
        ann.press(everyone[3])
    assert ann.selection == list(range(97, 105))
    assert ann.page.locator(".subject").inner_text() == everyone[3]
    assert listed(ann.press("Back to the screening")) == everyone[2:5]


def test_screen_regressions_and_open_one(dashboard, tmp_path):
    table = trade(6, cheap=1).replace("cheap 0", "<i>tuna=1</i>")
    table.assign(day="2024-05-02").to_csv(tmp_path / "trade.csv", index=False)
    page = dashboard.visit().press("Screen many").page
    page.get_by_label("Regressions: one for each key").check()
    page.set_input_files("#screening-files", tmp_path / "trade.csv")
    assert page.get_by_label("Key", exact=True).input_value() == "product"
    dashboard.press("Screen")
    assert reported(page, "of 6 regressions")[0] == "<i>tuna=1</i>"
    assert dashboard.violations() == []
    with dashboard.reanalysing():
        dashboard.press("<i>tuna=1</i>")
    own = table[table["product"] == "<i>tuna=1</i>"]
    cheapest = (own["value"] / own["quantity"]).reset_index(drop=True).nsmallest(6)
    assert dashboard.selection == sorted(cheapest.index + 1)
    assert f"row {own.index[cheapest.index[0]] + 1}" in dashboard.verdict
    assert "regression of value on quantity" in dashboard.verdict
