"""What leaves the page: tables, the Python call, images, reports and workspaces."""

import runpy

import pandas as pd

import fsdash
from fsdash.resources import SAMPLE_DATA

_ORANGE_PIXELS = """async (bytes) => {
  const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
  const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
  context.drawImage(image, 0, 0);
  const { data } = context.getImageData(0, 0, image.width, image.height);
  return data.filter((red, i) => i % 4 === 0 && red > 220 && data[i + 2] < 80).length;
}"""


def test_downloads(dashboard, monkeypatch):
    dashboard.open_sample("nile").select([43])
    units = pd.read_csv(dashboard.download("Units").path())
    assert list(units.unit[units.selected]) == [43] and list(units.label[units.outlier]) == [1899]
    assert pd.read_csv(dashboard.download("Events").path()).kind[0] == "level_shift"
    cleaned = pd.read_csv(dashboard.download("Cleaned series").path())
    assert (cleaned.cleaned - cleaned.observed).diff().abs().idxmax() == 28
    sheets = pd.read_excel(dashboard.download("All tables").path(), None, engine="openpyxl")
    assert list(sheets) == ["verdict", "units", "events", "cleaned"]

    monkeypatch.chdir(SAMPLE_DATA)
    repeated = runpy.run_path(str(dashboard.download("Python call").path()))["result"]
    assert repeated.verdict == dashboard.verdict

    with dashboard.page.expect_download() as image:
        dashboard.press("Save as image: Trajectories")
    assert dashboard.page.evaluate(_ORANGE_PIXELS, list(image.value.path().read_bytes())) > 500


def test_a_report_and_a_workspace_open_elsewhere(dashboard, new_visitor, server, tmp_path):
    dashboard.open_sample("nile").select([29, 30])
    dashboard.download("Report").save_as(tmp_path / "report.html")
    dashboard.download("Workspace").save_as(tmp_path / "saved.fsdash")

    reader = new_visitor((tmp_path / "report.html").as_uri(), offline=True).visit().settle()
    assert (reader.verdict, reader.selection) == (dashboard.verdict, [29, 30])
    reader.drag(reader.at("series", "1912-07-01", 600), reader.at("series", "1913-07-01", 440))
    assert reader.selection == [43]
    assert all(reader.highlighted(name) for name in ("trajectories", "entry", "residuals"))
    assert reader.tab("Components").panels()
    assert reader.violations() == []

    assert fsdash.analyze(tmp_path / "saved.fsdash").verdict == dashboard.verdict
    colleague = new_visitor(server.url).visit().upload(tmp_path / "saved.fsdash")
    assert (colleague.verdict, colleague.selection) == (dashboard.verdict, [29, 30])


def test_a_notebook_shows_linked_plots(new_visitor, tmp_path):
    analysis = fsdash.analyze(fsdash.read(SAMPLE_DATA / "nile.csv"))
    notebook = tmp_path / "notebook.html"
    notebook.write_text(f"<meta charset=utf-8>{analysis._repr_html_()}", encoding="utf-8")
    page = new_visitor("", offline=True).page
    page.goto(notebook.as_uri())
    cell = page.frame_locator("iframe")
    assert cell.locator("#verdict").inner_text() == analysis.verdict
    cell.locator("[data-panel=events] [row-index='0']").first.click()
    assert cell.locator("#selection-summary").inner_text() == "1 selected: 1899"
