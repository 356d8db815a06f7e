"""The guards, around a stand-in for the page."""

import mimetypes
import re
from types import SimpleNamespace

import pytest
from flask import Flask, request

from fsdash.errors import InputError
from fsdash.settings import Settings
from fsdash.web import app, password
from fsdash.web.hosting import MAX_REQUEST_BYTES, protect, visitor
from fsdash.web.serve import with_own_names


def client(**given):
    settings, server = Settings(**given), Flask(__name__)

    def answer(name=""):
        if name == "refuse":
            raise InputError("No.")
        if name == "fault":
            raise KeyError("a private detail")
        return {"visitor": visitor(), "host": request.host} if name == "who" else "<p>page"

    for path in ("/healthz", settings.url_prefix, f"{settings.url_prefix}<name>"):
        server.add_url_rule(path, view_func=answer, methods=["GET", "POST"])
    protect(server, settings, ["'sha256-abc'"])
    return server.test_client()


def test_each_browser_gets_its_own_lasting_cookie():
    ann, bob = client(), client()
    page = ann.get("/")
    cookie = ann.get_cookie("fsdash_visitor")
    assert (cookie.http_only, cookie.same_site, len(cookie.value)) == (True, "Lax", 43)
    assert page.headers["Cache-Control"] == "no-store"
    assert ann.get("/who").json["visitor"] == cookie.value != bob.get("/who").json["visitor"]
    bob.set_cookie("fsdash_visitor", "short")
    assert len(bob.get("/who").json["visitor"]) == 43


@pytest.mark.parametrize("path", ["/", "/refuse", "/fault", "/no/such/page"])
def test_every_answer_has_the_security_headers(path):
    headers = client().get(path).headers
    assert (
        "default-src 'self'; script-src 'self' 'sha256-abc';" in headers["Content-Security-Policy"]
    )
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Referrer-Policy"] == "same-origin"


def test_errors_are_sentences():
    refusal, fault = client().get("/refuse"), client().get("/fault")
    assert (refusal.status_code, refusal.json) == (400, {"error": "No."})
    assert fault.status_code == 500 and list(fault.json) == ["error"]
    assert "private" not in fault.text and "Traceback" not in fault.text


def test_large_requests_are_refused():
    file = client().post("/who", data=bytes(MAX_REQUEST_BYTES + 1))
    assert file.status_code == 413 and "limit of 50 MB" in file.json["error"]
    assert client().post("/who", json="x" * 2**24).status_code == 413
    assert client().post("/who", data=bytes(9_000_000)).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://localhost"}, 200),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://localhost:9"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://["}, 403),
    ],
)
def test_only_the_page_itself_may_post(headers, status):
    assert client().post("/who", headers=headers).status_code == status
    assert client().get("/", headers=headers).status_code == 200  # a link from anywhere opens


def test_a_password_guards_all_but_the_health_check():
    private = client(password="sésame")
    assert private.get("/healthz").status_code == 200
    for auth in (None, ("ann", "wrong"), ("sésame", "")):
        refusal = private.get("/who", auth=auth)
        assert refusal.status_code == 401 and refusal.www_authenticate.type == "basic"
    assert private.get("/who", auth=("anyone", "sésame")).status_code == 200


def test_guessing_is_braked_and_logged_but_locks_out_nobody_who_is_in(caplog, monkeypatch):
    ann = client(password="sesame")
    stranger = ann.application.test_client()

    def ask(who, word, address="127.0.0.1"):
        return who.get("/", auth=("", word), environ_base={"REMOTE_ADDR": address}).status_code

    assert [ask(ann, "sesame"), ask(ann, "sesame")] == [200, 200]
    assert {ask(stranger, "an old one") for _ in range(30)} == {401}
    assert [ask(stranger, f"guess {n}") for n in range(200)] == [401] * 9 + [429] * 191
    assert [ask(stranger, "sesame"), ask(ann, "sesame")] == [429, 200]
    assert len(caplog.messages) == 10 and "Wrong password from '127.0.0.1'" in caplog.text
    assert "old one" not in caplog.text
    many = [ask(stranger, "guess", f"127.0.1.{n}") for n in range(200)]
    assert many == [401] * 90 + [429] * 110
    monkeypatch.setattr(password, "_WINDOW_SECONDS", 0)
    assert ask(stranger, "sesame") == 200


@pytest.mark.parametrize("header", ["Basic é", "Basic !!!", "Bearer x", "Digest password=sesame"])
def test_an_odd_authorization_is_only_refused(header):
    assert client(password="sesame").get("/", headers={"Authorization": header}).status_code == 401


@pytest.mark.parametrize(
    ("address", "given", "served", "refused"),
    [
        ("127.0.0.1", {}, "localhost:1 127.0.0.2 [::1]:8 a.localhost own", "a.test 127.0.0.1.test"),
        ("::1", {"HOSTS": "A.test:80, *.b.test"}, "a.TEST:1 x.b.test localhost", "b.test xb.test"),
        ("0.0.0.0", {"HOSTS": "a.test"}, "a.test 127.0.0.1", "b.test a.test.b.test"),
        ("127.0.0.1", {"HOSTS": "*"}, "a.test", ""),
        ("0.0.0.0", {}, "a.test", ""),
        ("127.0.0.1", {"PROXIES": "1"}, "a.test", ""),
    ],
)
def test_the_names_that_a_server_answers_to(address, given, served, refused):
    settings = Settings.from_environment({f"FSDASH_{name}": given[name] for name in given})
    server = client(**vars(with_own_names(settings, "own", address)))
    for name in served.split():
        assert server.get("/", headers={"Host": name}).status_code == 200
    for name in refused.split():
        assert "FSDASH_HOSTS" in server.get("/", headers={"Host": name}).json["error"]
        assert server.get("/healthz", headers={"Host": name}).status_code == 200


def test_only_the_sites_that_are_named_may_frame_the_page():
    closed = client().get("/").headers
    assert closed["Content-Security-Policy"].endswith("frame-ancestors 'self'")
    assert closed["X-Frame-Options"] == "SAMEORIGIN" and len(closed.getlist("Set-Cookie")) == 1
    framed = client(frame_ancestors=("https://wiki.test",))
    headers = framed.get("/").headers
    assert headers["Content-Security-Policy"].endswith("frame-ancestors 'self' https://wiki.test")
    assert "X-Frame-Options" not in headers
    attributes = set(headers.getlist("Set-Cookie")[1].split("; "))
    assert attributes >= {"Secure", "HttpOnly", "SameSite=None", "Partitioned"}
    assert framed.post("/who", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403


def test_the_types_of_files_do_not_come_from_the_system(monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    monkeypatch.setattr(app, "Desk", lambda settings: SimpleNamespace(on_delete=[]))
    browser = app.create_app().server.test_client()
    addresses = re.findall(r'(?:src|href)="(/[^"]+)"', browser.get("/").text)
    found = {(re.search(r"\.(\w+)(\?|$)", a)[1], browser.head(a).mimetype) for a in addresses}
    assert found == {("js", "text/javascript"), ("css", "text/css"), ("svg", "image/svg+xml")}


def test_proxy_headers_count_only_when_a_proxy_is_declared():
    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "stats.example"}
    assert client().get("/who", headers=headers).json["host"] == "localhost"
    for path in ("/tools/x/who", "/who"):  # the proxy passes the prefix on, or strips it
        answer = client(proxies=1, url_prefix="/tools/x/").get(path, headers=headers)
        assert answer.json["host"] == "stats.example"
        assert {"Secure", "Path=/tools/x"} <= set(answer.headers["Set-Cookie"].split("; "))
        assert "Strict-Transport-Security" not in answer.headers  # it would bind the whole host


def test_settings_come_from_the_environment(tmp_path):
    given = {"FSDASH_HOME": str(tmp_path), "FSDASH_URL_PREFIX": "tools/x", "FSDASH_PASSWORD": "pw!"}
    given |= {"FSDASH_RETENTION_DAYS": "0.5", "FSDASH_WORKERS": "3", "FSDASH_BROKER_URL": ""}
    settings = Settings.from_environment(given)
    assert settings == Settings(tmp_path, "/tools/x/", 0, "pw!", 0.5, None, 3)
    assert "pw!" not in repr(settings)


@pytest.mark.parametrize(
    "given",
    [
        "WORKERS=0",
        "JOB_SECONDS=nan",
        "URL_PREFIX=/../",
        "BROKER_URL=x",
        "PROXIES=yes",
        "HOSTS=https://a.test",
        "FRAME_ANCESTORS=a.test;script-src *",
    ],
)
def test_a_bad_setting_is_named(given):
    name, value = f"FSDASH_{given}".split("=")
    with pytest.raises(InputError, match=f"^{name} must be"):
        Settings.from_environment({name: value})
