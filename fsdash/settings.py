"""What a host can set. Each field has an environment variable: FSDASH_ and its name."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

from fsdash.errors import InputError


def _default_workers() -> int:
    """At least two, so that one long job leaves a worker free; each takes some 300 MB."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(2, min(cores or 2, 4))


def home_folder() -> Path:
    chosen = os.environ.get("FSDASH_HOME")
    return _folder(chosen) if chosen else platformdirs.user_data_path("fsdash", False)


@dataclass(frozen=True)
class Settings:
    home: Path = field(default_factory=home_folder)
    url_prefix: str = "/"  # begins and ends with a slash
    proxies: int = 0  # how many stand in front, and may be believed about the host and scheme
    password: str | None = field(default=None, repr=False)
    retention_days: float | None = None  # None keeps uploads and links until they are deleted
    broker_url: str | None = field(default=None, repr=False)
    workers: int = field(default_factory=_default_workers)  # of each server process
    job_seconds: float = 600
    jobs_per_visitor: int = 24
    queue_length: int = 200
    cache_megabytes: float = 1024
    disk_megabytes: float = 10240  # all uploads and links
    visitor_megabytes: float = 1024  # one visitor's uploads and links
    read_seconds: float = 60
    read_megabytes: float = 2048  # of the process that reads a file
    hosts: tuple[str, ...] = ()  # names that are served, besides those of loopback
    frame_ancestors: tuple[str, ...] = ()  # other sites that may frame the page

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        """A variable that is empty counts as not set."""
        given = {}
        for name, (parse, expected) in _PARSERS.items():
            variable = f"FSDASH_{name.upper()}"
            if text := environment.get(variable):
                try:
                    given[name] = parse(text)
                except ValueError:
                    raise InputError(f"{variable} must be {expected}.") from None
        return cls(**given)


def _folder(text: str) -> Path:
    return Path(text).expanduser().absolute()


def _prefix(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise ValueError
    return "/".join(["", *parts, ""])


def _broker(text: str) -> str:
    if not text.startswith(("redis://", "rediss://")):
        raise ValueError
    return text


def _list(text: str, pattern: str) -> tuple[str, ...]:
    entries = tuple(text.lower().replace(",", " ").split())
    if not all(re.fullmatch(pattern, entry, re.ASCII) for entry in entries):
        raise ValueError
    return entries


def _positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError
    return float(text)


def _whole(text: str, least: int = 1) -> int:
    if int(text) < least:
        raise ValueError
    return int(text)


_NAME = r"(\*\.)?[\w-]+(\.[\w-]+)*|\[[\da-f:]+\]"
_AMOUNT = (_positive, "a number above 0")
_COUNT = (_whole, "a whole number above 0")
_PARSERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "home": (_folder, "a folder"),
    "url_prefix": (_prefix, "a path of letters and digits, such as /tools/fsdash/"),
    "proxies": (lambda text: _whole(text, 0), "a whole number, 0 or more"),
    "password": (str, "text"),
    "retention_days": _AMOUNT,
    "broker_url": (_broker, "the URL of a Redis server, such as redis://localhost:6379/0"),
    "workers": _COUNT,
    "job_seconds": _AMOUNT,
    "jobs_per_visitor": _COUNT,
    "queue_length": _COUNT,
    "cache_megabytes": _AMOUNT,
    "disk_megabytes": _AMOUNT,
    "visitor_megabytes": _AMOUNT,
    "read_seconds": _AMOUNT,
    "read_megabytes": _AMOUNT,
    "hosts": (
        lambda text: _list(text, rf"(\*|{_NAME})(:\d+)?"),
        "host names, such as stats.example.org,*.example.com",
    ),
    "frame_ancestors": (
        lambda text: _list(text, rf"\*|'self'|(https?://)?({_NAME})(:(\d+|\*))?/?"),
        "sites, such as https://wiki.example.org,https://*.example.com",
    ),
}
