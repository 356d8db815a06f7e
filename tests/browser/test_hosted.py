"""A hosted server, under a path prefix and behind a password, with real workers."""

import os
import re
import shutil
import signal
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from tempfile import gettempdir

import numpy as np
import pandas as pd
import pytest

from fsdash.resources import SAMPLE_DATA
from tests.dashboard import PATIENCE
from tests.hosting.visitors import Visitor
from tests.jobs.many import falling_together
from tests.processes import send, until, workers_of
from tests.serving import Server

PREFIX, PASSWORD = "/tools/fsdash/", "open sesame"
NOT_STARTED = re.compile("^(Reading|Waiting|Starting|Working|Getting ready)")
SETTINGS = {
    "FSDASH_URL_PREFIX": PREFIX,
    "FSDASH_PASSWORD": PASSWORD,
    "FSDASH_RETENTION_DAYS": "7",
    "FSDASH_WORKERS": "1",
}


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("host") / "home", **SETTINGS) as running:
        yield running


@pytest.fixture
def guest(new_visitor, host):
    credentials = {"username": "guest", "password": PASSWORD, "send": "always"}
    return lambda: new_visitor(host.url, http_credentials=credentials)


@contextmanager
def frozen_workers(host):
    """A job then lasts until the test has acted, however fast the machine."""
    workers = workers_of(host.process.pid)
    send(workers, signal.SIGSTOP)
    try:
        yield
    finally:
        send(workers, signal.SIGCONT)


def share(dashboard):
    dashboard.press("Share")
    link = dashboard.page.locator("#share-link").input_value()
    return link, dashboard.page.locator(".uploads li > span").all_inner_texts()


def test_links_open_in_a_second_browser_after_a_restart(host, guest, tmp_path):
    ann = guest()
    addresses = []
    ann.page.on("request", lambda request: addresses.append(request.url))
    assert "after 7 days" in ann.visit().page.locator("#welcome").inner_text()
    falling_together().to_csv(tmp_path / "plants.csv")
    ann.press("Screen many").page.set_input_files("#screening-files", tmp_path / "plants.csv")
    ann.page.locator(".heat button").click(timeout=PATIENCE)
    screening, _ = share(ann)
    ann.visit().upload(SAMPLE_DATA / "nile.csv").select([1, 2, 3]).press("Keep")
    ann.brush("series", (0.3, 0.02), (0.5, 0.98))
    state = "[fsdash.selection.get(), fsdash.groups.all, fsdash.page.shown.options]"
    link, _ = share(ann)
    assert len(ann.selection) > 10 and link.startswith(f"{host.url}?link=")
    assert [url for url in addresses if url.startswith("http") and PREFIX not in url] == []

    host.stop()
    shutil.rmtree(host.home / "cache")
    host.start()
    bob = guest().visit(link.removeprefix(host.url)).settle()
    assert bob.page.evaluate(state) == ann.page.evaluate(state)
    assert bob.verdict == ann.verdict and bob.highlighted("trajectories") > 0
    listed = bob.visit(screening.removeprefix(host.url)).page.locator("#screening tbody th")
    listed.first.wait_for(timeout=PATIENCE)
    assert sorted(listed.all_inner_texts()) == [f"fell {k}" for k in range(6)]
    assert bob.page.get_by_text("Selected: 6 series, Apr 2020 to May 2020").is_visible()


def test_two_visitors_do_not_see_each_others_data(guest):
    ann = guest().visit().upload(SAMPLE_DATA / "nile.csv")
    bob = guest().visit().upload(SAMPLE_DATA / "uk_gas.csv")
    assert (share(ann)[1], share(bob)[1]) == (["nile.csv"], ["uk_gas.csv"])
    theirs = ann.page.evaluate("fsdash.page.current()")
    ask = "([route, body]) => fsdash.api.send(route, body).then(() => 'given', e => e.message)"
    bob.page.evaluate(ask, ["delete", {"upload": theirs["upload"]}])
    for route, more in (("analysis", {}), ("export", {"kind": "workspace"})):
        request = [route, {"workspace": theirs, **more}]
        assert "no longer on the server" in bob.page.evaluate(ask, request)
        assert ann.page.evaluate(ask, request) == "given"


def test_cancel_and_a_killed_worker_keep_the_data_and_the_settings(host, guest, tmp_path):
    # The longest series there can be: the page polls several times before its job ends.
    hours = pd.date_range("2010-01-01", periods=100_000, freq="h")
    values = np.random.default_rng(0).normal(size=len(hours)) + np.sin(hours.hour)
    pd.Series(values, hours, name="load").to_csv(tmp_path / "long.csv")
    ann = guest().open_sample("nile").select([29])
    verdict = ann.verdict
    under_way = ann.page.locator("#notice .busy", has_not_text=NOT_STARTED)

    ann.choose(tmp_path / "long.csv")
    under_way.wait_for(timeout=PATIENCE)
    with frozen_workers(host):
        assert ann.press("Cancel").notice() == "Cancelled."
    ann.press("Try again")
    under_way.wait_for(timeout=PATIENCE)
    send(workers_of(host.process.pid), signal.SIGKILL)
    assert ann.notice().startswith("The worker stopped")
    assert (ann.verdict, ann.selection) == (verdict, [29])
    assert ann.page.evaluate("fsdash.page.wanted.name") == "long.csv"

    ann.press("Back to the last result")
    with ann.reanalysing():  # on the worker's replacement
        ann.set_field("transform", "log")
    assert "%" in ann.verdict and ann.selection == [29]


def test_a_body_without_the_password_is_refused_before_it_is_sent(host):
    connection = HTTPConnection("127.0.0.1", host.port, timeout=60)
    connection.request("POST", f"{PREFIX}api/upload", headers={"Content-Length": "30000000"})
    with connection.getresponse() as refusal:
        assert refusal.status == 401 and b"needs its password" in refusal.read()
    connection.send(bytes(29_000_000))
    spooled = [os.path.realpath(file) for file in Path(f"/proc/{host.process.pid}/fd").glob("*")]
    assert not [name for name in spooled if name.startswith(gettempdir()) and "deleted" in name]
    connection.send(bytes(1_000_000))
    connection.request("GET", "/healthz")  # the connection is still in step
    assert connection.getresponse().read() == b"ok"
    connection.close()

    visitor = Visitor(host.url)
    visitor.session.auth = ("guest", "wrong")
    assert "needs its password" in visitor.upload("data.csv", bytes(9_000_000))["error"]
    assert host.log.read_text().count("Wrong password from '127.0.0.1'") == 1
    other_name = visitor.session.get(host.url, headers={"Host": "other.test"})
    assert "FSDASH_HOSTS" in other_name.json()["error"]


def test_a_second_server_process_serves_the_same_visitor(host):
    with Server(host.home, **SETTINGS) as second:
        visitor = Visitor(host.url)
        assert visitor.get("").status_code == 401
        visitor.session.auth = ("guest", PASSWORD)
        workspace = visitor.post("sample", name="nile")
        visitor.analyse(workspace)  # the readers are about to be frozen too
        workspace |= {"options": {"exclude": [7]}}
        with frozen_workers(host):
            job = visitor.post("analysis", workspace=workspace)["job"]
            visitor.url = second.url
            assert visitor.post("analysis", workspace=workspace)["job"] == job
        until(lambda: visitor.post("status", job=job)["state"] not in ("queued", "running"))
        assert "1899" in str(visitor.post("analysis", workspace=workspace)["verdict"])
