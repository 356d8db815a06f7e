"""The server's password, and the brake on guessing it."""

import hmac
import threading
import time
from collections import OrderedDict

from werkzeug.datastructures import Authorization

from fsdash.jobs.disk import fingerprint, log
from fsdash.settings import Settings

REFUSED_HEADER = "Fsdash-Refused"
"""Marks a request that was refused before its body came. To forge it is to refuse oneself."""

_WINDOW_SECONDS = 60
_GUESSES_BY_ADDRESS, _ALL_GUESSES = 10, 100
_KNOWN_VISITORS = 10_000


class Gate:
    """Past the limit of wrong guesses, no guess is looked at, right or wrong.

    A browser that has given the password before is let through, so that whoever guesses from the
    same address cannot lock it out.
    """

    def __init__(self, settings: Settings) -> None:
        self._password = settings.password
        self._wrong: dict[tuple[str, str], float] = {}  # when an address made a guess
        self._known: OrderedDict[str, None] = OrderedDict()
        self._turn = threading.Lock()

    def refusal(self, address: str, authorization: str | None, visitor: str | None) -> str | None:
        """The status to refuse a request with, or None to let it in."""
        if self._password is None:
            return None
        if not (guess := _password_in(authorization)):
            return "401"
        with self._turn:
            if visitor not in self._known and self._is_locked(address):
                return "429"
            if not hmac.compare_digest(guess.encode(), self._password.encode()):
                self._known.pop(visitor or "", None)
                self._count(address, guess)
                return "401"
            if visitor:
                self._known[visitor] = None
                self._known.move_to_end(visitor)
                if len(self._known) > _KNOWN_VISITORS:
                    self._known.popitem(last=False)
            return None

    def _is_locked(self, address: str) -> bool:
        lately = time.monotonic() - _WINDOW_SECONDS
        self._wrong = {guess: at for guess, at in self._wrong.items() if at > lately}
        own = sum(source == address for source, _ in self._wrong)
        return own >= _GUESSES_BY_ADDRESS or len(self._wrong) >= _ALL_GUESSES

    def _count(self, address: str, guess: str) -> None:
        """A browser repeats an old password with each request of a page: that is one guess."""
        if (entry := (address, fingerprint(guess))) not in self._wrong:
            self._wrong[entry] = time.monotonic()
            ending = "; no more guesses are taken for now" if self._is_locked(address) else ""
            log.warning("Wrong password from %.60r%s", address, ending)


def _password_in(authorization: str | None) -> str | None:
    try:
        given = Authorization.from_header(authorization)
    except ValueError:  # not ASCII
        return None
    return given.password if given and given.type == "basic" else None
