import pytest

from tests.dashboard import Dashboard
from tests.serving import Server, chromium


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
        context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}} | settings)
        visitors.append(Dashboard(context, url))
        return visitors[-1]

    yield open_profile
    for visitor in visitors:
        visitor.page.context.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []


@pytest.fixture
def dashboard(new_visitor, server):
    return new_visitor(server.url)
