"""The page on a phone and a tablet, and in a frame of another site."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from fsdash.resources import SAMPLE_DATA
from tests.dashboard import PATIENCE
from tests.serving import Server

PHONE, TABLET = {"width": 390, "height": 844}, {"width": 820, "height": 1180}
CUT_OFF = """() => [...document.querySelectorAll('.header button, .footer button, .sidebar button')]
  .filter((button) => button.checkVisibility())
  .filter((button) => button.getBoundingClientRect().right > document.documentElement.clientWidth ||
    [button, ...button.querySelectorAll('span')].some((e) => e.scrollWidth > e.clientWidth + 1))
  .map((button) => button.innerText)"""
DENY_STORAGE = """for (const name of ['localStorage', 'sessionStorage'])
  Object.defineProperty(window, name, { get() { throw new DOMException('', 'SecurityError') } })"""


def test_a_shared_link_on_a_phone_and_a_tablet(dashboard, new_visitor, server):
    dashboard.open_sample("nile").press("Share")
    link = dashboard.page.locator("#share-link").input_value().removeprefix(server.url)
    phone = new_visitor(server.url, viewport=PHONE, is_mobile=True, has_touch=True)
    page = phone.visit(link).settle().page
    for size in (TABLET, PHONE):
        page.set_viewport_size(size)
        phone.select([3]).frame()
        verdict, series = (
            page.locator("#verdict").bounding_box(),
            phone.panel("series").bounding_box(),
        )
        footer = page.locator(".footer").bounding_box()
        assert 0 < verdict["y"] < series["y"] < footer["y"] - series["height"]
        assert footer["y"] < size["height"] and page.evaluate(CUT_OFF) == []
        assert page.evaluate("document.documentElement.scrollWidth") == size["width"]
        assert not page.locator(".sidebar").is_visible()

    x, y = phone.at("series", "1913-01-01", 456)  # the lowest flow
    phone.touch((x + 12, y))
    assert phone.selection == [43] and "1913" in page.locator(".tooltip").inner_text()

    def at(*shares):
        return phone.share_of("series", *shares)

    assert len(phone.touch(at(0.3, 0.1), at(0.95, 0.9)).selection) > 40
    narrow = phone.touch(at(0.1, 0.05), at(0.2, 0.95), hold=0.5).selection
    assert 5 < len(narrow) < 15 and page.evaluate("scrollY") == 0
    for across in (0.5, -0.05):  # over the points, and over the axis
        x, y = at(across, 0.8)
        before = page.evaluate("scrollY")
        phone.touch((x, y), (x + 5, y - 80))
        page.wait_for_function(f"scrollY > {before} + 40")
        assert phone.selection == narrow

    page.get_by_role("button", name="Settings").tap()
    assert page.locator(".sidebar").is_visible() and page.evaluate(CUT_OFF) == []
    with phone.reanalysing():
        phone.set_field("transform", "log")
    assert "%" in phone.verdict and phone.violations() == []


@contextmanager
def other_site(folder):
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.2", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.2:{site.server_port}"
        finally:
            site.shutdown()


def test_an_upload_and_a_brush_in_a_frame_of_another_site(browser, server, tmp_path):
    with (
        other_site(tmp_path) as wiki,
        Server(tmp_path / "home", FSDASH_FRAME_ANCESTORS=wiki, FSDASH_WORKERS="1") as framed,
        browser.new_context(viewport={"width": 1300, "height": 900}) as context,
    ):
        frames = f'<iframe src="{framed.url}" width=1200 height=800></iframe>'
        (tmp_path / "index.html").write_text(f'{frames}<iframe src="{server.url}"></iframe>')
        context.add_init_script(DENY_STORAGE)  # as where third-party cookies are blocked
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(wiki)
        frame, refused = page.frames[1:]
        frame.wait_for_selector("#board", state="attached")
        frame.set_input_files("#file", SAMPLE_DATA / "nile.csv")
        frame.wait_for_selector("[data-panel=series][data-ready], [role=alert]", timeout=PATIENCE)
        assert "1899" in frame.inner_text("#main")
        box = frame.locator("[data-panel=series] .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 2)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] - 2, steps=3)
        page.mouse.up()
        assert len(frame.evaluate("fsdash.selection.get()")) > 20 and faults == []
        assert [cookie["name"] for cookie in context.cookies()] == ["fsdash_framed"]
        assert not refused.url.startswith(server.url)

        context.clear_cookies()
        ask = "fsdash.api.send('analysis', {workspace: fsdash.page.shown}).catch(e => e.message)"
        assert "did not keep this page's cookie" in frame.evaluate(ask)
