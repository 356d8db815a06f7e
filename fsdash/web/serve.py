"""Serve the page with a production WSGI server."""

import contextlib
import logging
import os
import signal
import socket
import sys
import threading
import webbrowser
from dataclasses import replace
from typing import Any

import waitress

from fsdash.errors import InputError
from fsdash.settings import Settings
from fsdash.web.app import create_app
from fsdash.web.channel import guarded_channel
from fsdash.web.hosting import MAX_REQUEST_BYTES, is_loopback

_PORTS = range(8050, 8070)
# Most threads only wait for a job, and one page waits for several at once.
_THREADS = 64
# Larger bodies pass through a temporary file, which fails without a word on a full disk.
_UNSPOOLED_BYTES = 8 * 2**20


def serve(host: str, port: int | None, open_browser: bool) -> None:
    settings = Settings.from_environment()
    listener = _listen(host, port)
    name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    settings = with_own_names(settings, name, listener.getsockname()[0])
    app = create_app(settings)
    url = f"http://{name}:{listener.getsockname()[1]}{settings.url_prefix}"
    print(f"fsdash is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with contextlib.closing(app.server.extensions["fsdash"]):
        server: Any = waitress.create_server(
            app.server,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=500,
            max_request_body_size=2 * MAX_REQUEST_BYTES,  # below it, the refusal is a sentence
            inbuf_overflow=_UNSPOOLED_BYTES,
            outbuf_overflow=4 * _UNSPOOLED_BYTES,
            clear_untrusted_proxy_headers=False,  # hosting.protect decides whom to trust
            ident="fsdash",
        )
        if settings.password:
            gate = app.server.extensions["fsdash.gate"]
            server.channel_class = guarded_channel(gate, settings.proxies)
        server.run()


def with_own_names(settings: Settings, name: str, address: str) -> Settings:
    """Unless it is told its names, a server that others can reach cannot know them."""
    if settings.hosts or (is_loopback(address) and not settings.proxies):
        return replace(settings, hosts=(*settings.hosts, name))
    return settings


def _listen(host: str, port: int | None) -> socket.socket:
    wanted = os.environ.get("PORT") if port is None else str(port)
    if wanted and not (wanted.isdecimal() and int(wanted) < 2**16):
        raise InputError(f"The port must be a number from 0 to 65535, not {wanted!r}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for number in [int(wanted)] if wanted else _PORTS:
        try:
            return socket.create_server((host, number), family=family)
        except OSError as error:
            cause = (error.strerror or "").partition(" (while")[0]
    raise InputError(
        f"Cannot serve on {host} port {number}: {cause}. Choose another --host or --port."
    )
