import pytest

from tests.dashboard import Dashboard
from tests.serving import Server, chromium

VIEWPORT = {"width": 1440, "height": 900}


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server") / "home") as running:
        yield running


@pytest.fixture(scope="package")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def new_visitor(browser):
    """Opens a browser profile of its own on a URL. No visitor's console may show an error."""
    visitors = []

    def open_profile(url, **settings):
        context = browser.new_context(**{"viewport": VIEWPORT} | settings)
        visitors.append(Dashboard(context, url))
        return visitors[-1]

    yield open_profile
    for visitor in visitors:
        visitor.page.context.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []


@pytest.fixture(scope="package")
def reused_tab(browser, server):
    """A new tab compiles megabytes of script again, which takes longer than most tests do."""
    context = browser.new_context()
    yield Dashboard(context, server.url)
    context.close()


@pytest.fixture
def dashboard(reused_tab):
    """A visitor with no cookie and nothing stored, whose console may show no error."""
    page = reused_tab.page
    page.set_viewport_size(VIEWPORT)
    yield reused_tab
    problems = list(reused_tab.problems)
    page.goto(f"{reused_tab.url}assets/favicon.svg")
    page.evaluate("sessionStorage.clear(), localStorage.clear()")
    page.context.clear_cookies()
    page.mouse.move(0, 0)
    reused_tab.problems.clear()
    assert problems == []
