from tests import simulate
from tests.dashboard import PATIENCE
from tests.jobs.many import many_series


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
