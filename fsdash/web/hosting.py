"""What a server needs before strangers use it: who is who, limits, and security headers."""

import ipaddress
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, g, jsonify, request
from werkzeug.exceptions import HTTPException
from werkzeug.middleware.proxy_fix import ProxyFix

from fsdash.errors import InputError
from fsdash.intake import MAX_BYTES
from fsdash.jobs.workspace import MAX_STATE_BYTES
from fsdash.settings import Settings
from fsdash.web.password import REFUSED_HEADER, Gate

MAX_REQUEST_BYTES = MAX_BYTES + MAX_STATE_BYTES  # a workspace file holds a data file and more
_MAX_JSON_BYTES = 2 * MAX_STATE_BYTES
_COOKIE = "fsdash_visitor"
_FRAME_COOKIE = "fsdash_framed"  # the same secret, for a frame in another site
_COOKIE_SECONDS = 400 * 24 * 3600  # the most that browsers allow
_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors {ancestors}"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # a link's token is in its address
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def visitor() -> str:
    """The secret that tells this request's browser from all others."""
    if "visitor" not in g:
        g.visitor = sent_secret(request.cookies) or secrets.token_urlsafe(32)
    return str(g.visitor)


def sent_secret(cookies: Mapping[str, str]) -> str | None:
    sent = cookies.get(_COOKIE) or cookies.get(_FRAME_COOKIE, "")
    return sent if re.fullmatch(r"[\w-]{43}", sent) else None


def protect(server: Flask, settings: Settings, script_hashes: Sequence[str] = ()) -> None:
    """The page may run the inline scripts that have these hashes, and no others."""
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    policy = _POLICY.format(
        scripts=" ".join(["'self'", *script_hashes]),
        ancestors=" ".join(["'self'", *settings.frame_ancestors]),
    )
    gate = server.extensions["fsdash.gate"] = Gate(settings)

    def admit() -> Response | None:
        if request.path in ("/healthz", f"{settings.url_prefix}healthz"):
            return None
        return (
            _refuse_other_host(settings.hosts)
            or _ask_password(gate)
            or _refuse_other_site()
            or _refuse_large()
        )

    # Dash has registered its own, and nothing should run for a request that is refused.
    server.before_request_funcs.setdefault(None, []).insert(0, admit)
    server.after_request(lambda response: _finish(response, settings, policy))
    server.register_error_handler(InputError, lambda error: _refusal(400, str(error)))
    server.register_error_handler(HTTPException, _explain)
    if settings.proxies:
        _trust_proxies(server, settings)


def _refusal(status: int, sentence: str) -> Response:
    response = jsonify(error=sentence)
    response.status_code = status
    return response


def _explain(error: HTTPException) -> Response:
    """Flask logs an unexpected exception and passes it here as status 500."""
    if error.code == 500:
        return _refusal(500, "The server met a fault. Your data and settings are still here.")
    return _refusal(error.code or 400, f"{error.name}.")


def is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost" or name.endswith(".localhost")


def _refuse_other_host(hosts: Sequence[str]) -> Response | None:
    """Another site can point its own name at this machine, and so pass for the page's origin."""
    name = _host_name(request.host)
    is_listed = any(fnmatchcase(name, _host_name(host)) for host in hosts)
    if not hosts or is_listed or is_loopback(name) or name == "0.0.0.0":
        return None
    return _refusal(
        400, "This server does not answer to that name. Its host can add it to FSDASH_HOSTS."
    )


def _host_name(host: str) -> str:
    return re.sub(r":\d*$", "", host.lower()).strip("[]").removesuffix(".")


def _ask_password(gate: Gate) -> Response | None:
    status = request.headers.get(REFUSED_HEADER) or gate.refusal(
        request.remote_addr or "",
        request.headers.get("Authorization"),
        sent_secret(request.cookies),
    )
    if status is None:
        return None
    if status == "429":
        response = _refusal(429, "There were too many wrong passwords. Try again in a minute.")
        response.headers["Retry-After"] = "60"
        return response
    response = _refusal(401, "This server needs its password. Any user name will do.")
    response.headers["WWW-Authenticate"] = 'Basic realm="fsdash", charset="UTF-8"'
    return response


def _refuse_other_site() -> Response | None:
    """Browsers say where a request comes from; over plain HTTP, only by its Origin."""
    if request.method in ("GET", "HEAD"):
        return None
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site == "same-origin" or (not site and (not origin or _host(origin) == request.host)):
        return None
    return _refusal(
        403, "The request came from another site. Behind a proxy, the host must set FSDASH_PROXIES."
    )


def _host(origin: str) -> str:
    try:
        return urlsplit(origin).netloc
    except ValueError:
        return ""


def _refuse_large() -> Response | None:
    size = request.content_length or 0
    if request.is_json and size > _MAX_JSON_BYTES:
        return _refusal(413, "The request is too large. Remove some groups or options.")
    if size > MAX_REQUEST_BYTES:
        limit = f"The file is over the limit of {MAX_BYTES >> 20} MB."
        return _refusal(413, f"{limit} Keep only the rows and columns that you need.")
    return None


def _finish(response: Response, settings: Settings, policy: str) -> Response:
    response.headers.update({**_HEADERS, "Content-Security-Policy": policy})
    if not settings.frame_ancestors:
        response.headers["X-Frame-Options"] = "SAMEORIGIN"
    # The page brings the cookie, so that the requests it then makes at once agree on it.
    is_page = response.mimetype == "text/html" and request.path == settings.url_prefix
    if is_page or "visitor" in g:
        response.headers["Cache-Control"] = "no-store"
        if is_page or visitor() != sent_secret(request.cookies):
            _set_cookies(response, settings)
    return response


def _set_cookies(response: Response, settings: Settings) -> None:
    """A frame's cookie must be Secure, so it cannot be the only one: plain HTTP would have none."""
    path = settings.url_prefix.rstrip("/") or "/"
    give = partial(
        response.set_cookie, value=visitor(), max_age=_COOKIE_SECONDS, path=path, httponly=True
    )
    give(_COOKIE, secure=request.is_secure, samesite="Lax")
    if settings.frame_ancestors:
        give(_FRAME_COOKIE, secure=True, samesite="None", partitioned=True)


def _trust_proxies(server: Flask, settings: Settings) -> None:
    """Some proxies pass the path prefix on and some strip it; both work."""
    count, prefix = settings.proxies, settings.url_prefix
    inner = ProxyFix(server.wsgi_app, x_for=count, x_proto=count, x_host=count)

    def restore_prefix(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if not f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = prefix + path.lstrip("/")
        return inner(environ, start_response)

    server.wsgi_app = restore_prefix  # type: ignore[method-assign]
