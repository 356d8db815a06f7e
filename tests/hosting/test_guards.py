"""The guards, around a stand-in for the page."""

import pytest
from flask import Flask, request

from fsdash.errors import InputError
from fsdash.settings import Settings
from fsdash.web.hosting import MAX_REQUEST_BYTES, protect, visitor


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
    assert client().post("/who", json="x" * 9_000_000).status_code == 413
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


def test_proxy_headers_count_only_when_a_proxy_is_declared():
    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "stats.example"}
    assert client().get("/who", headers=headers).json["host"] == "localhost"
    for path in ("/tools/x/who", "/who"):  # the proxy passes the prefix on, or strips it
        answer = client(proxies=1, url_prefix="/tools/x/").get(path, headers=headers)
        assert answer.json["host"] == "stats.example"
        assert {"Secure", "Path=/tools/x"} <= set(answer.headers["Set-Cookie"].split("; "))


def test_settings_come_from_the_environment(tmp_path):
    given = {"FSDASH_HOME": str(tmp_path), "FSDASH_URL_PREFIX": "tools/x", "FSDASH_PASSWORD": "pw!"}
    given |= {"FSDASH_RETENTION_DAYS": "0.5", "FSDASH_WORKERS": "3", "FSDASH_BROKER_URL": ""}
    settings = Settings.from_environment(given)
    assert settings == Settings(tmp_path, "/tools/x/", 0, "pw!", 0.5, None, 3)
    assert "pw!" not in repr(settings)


@pytest.mark.parametrize(
    "given", ["WORKERS=0", "JOB_SECONDS=nan", "URL_PREFIX=/../", "BROKER_URL=x", "PROXIES=yes"]
)
def test_a_bad_setting_is_named(given):
    name, value = f"FSDASH_{given}".split("=")
    with pytest.raises(InputError, match=f"^{name} must be"):
        Settings.from_environment({name: value})
