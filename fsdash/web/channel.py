"""Check the password as soon as a request's head has come.

waitress would first store the whole body, in memory or on disk, and only then call the app.
"""

import sys
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from werkzeug.http import parse_cookie, parse_list_header

from fsdash.web.hosting import sent_secret
from fsdash.web.password import REFUSED_HEADER, Gate


def guarded_channel(gate: Gate, proxies: int) -> type[HTTPChannel]:
    class Channel(HTTPChannel):
        unwanted_bytes = 0

        def parser_class(self, adjustments: Any) -> "_Parser":
            return _Parser(adjustments, self, gate, proxies)

    return Channel


class _Parser(HTTPRequestParser):
    """A refused request goes on at once without its body, which is dropped as it arrives.

    To close the connection instead would lose the refusal, and the browser would not ask again.
    """

    body_rcv: Any
    content_length: int
    expect_continue: bool

    def __init__(self, adjustments: Any, channel: Any, gate: Gate, proxies: int) -> None:
        super().__init__(adjustments)
        self._channel, self._gate, self._proxies = channel, gate, proxies

    def received(self, data: bytes) -> int:
        dropped = min(len(data), self._channel.unwanted_bytes)
        self._channel.unwanted_bytes -= dropped
        return dropped or super().received(data)

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is None:
            return
        visitor = sent_secret(parse_cookie(self.headers.get("COOKIE", "")))
        status = self._gate.refusal(self._address(), self.headers.get("AUTHORIZATION"), visitor)
        if status is None:
            return
        self._channel.unwanted_bytes = self.content_length
        if self.chunked or self.expect_continue:  # there is no telling where the next one starts
            self._channel.unwanted_bytes = sys.maxsize
            self.headers["CONNECTION"] = "close"
        self.headers[REFUSED_HEADER.upper().replace("-", "_")] = status
        self.headers["CONTENT_LENGTH"] = "0"
        self.body_rcv, self.content_length, self.expect_continue = None, 0, False

    def _address(self) -> str:
        """The same that ProxyFix gives the app."""
        forwarded = parse_list_header(self.headers.get("X_FORWARDED_FOR", ""))
        if 0 < self._proxies <= len(forwarded):
            return forwarded[-self._proxies]
        return str(self._channel.addr[0])
