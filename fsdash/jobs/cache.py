"""Results on disk, as bytes. Anything here can be computed again."""

import time
from typing import Any

import diskcache
from diskcache.core import MODE_BINARY, MODE_RAW

from fsdash.errors import InputError
from fsdash.jobs.disk import DAY, MEGABYTE, Database, disk_errors, private_folder
from fsdash.settings import Settings


class _BytesOnly(diskcache.Disk):
    """diskcache would unpickle any row that says it is a pickle (CVE-2025-69872)."""

    def get(self, key: Any, raw: bool) -> Any:
        return key if raw else None

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> Any:
        is_bytes = mode in (MODE_RAW, MODE_BINARY)
        return super().fetch(mode, filename, value, read) if is_bytes else None


class ResultCache:
    """The oldest results make way for new ones, so that reading never has to write."""

    def __init__(self, settings: Settings) -> None:
        days = settings.retention_days
        self._seconds = None if days is None else days * DAY
        self._most_bytes = int(settings.cache_megabytes * MEGABYTE)
        folder = private_folder(settings.home / "cache")
        with disk_errors():
            self._cache = diskcache.Cache(
                str(folder),
                disk=_BytesOnly,
                size_limit=self._most_bytes,
                cull_limit=1,
                sqlite_secure_delete=1,
            )
        self._database = Database(folder / diskcache.core.DBNAME, "")

    def __contains__(self, key: str) -> bool:
        with disk_errors():
            return key in self._cache

    def get(self, key: str) -> bytes | None:
        with disk_errors():
            content = self._cache.get(key)
            if isinstance(content, bytes):
                return content
            if key in self._cache:  # a refused row, or one whose file is gone
                self._cache.delete(key, retry=True)
            return None

    def put(self, key: str, content: bytes, owner: str) -> None:
        if len(content) > self._most_bytes / 2:
            raise InputError("The result is too large for this server's cache. Try fewer rows.")
        with disk_errors():
            self._make_room(len(content))
            self._cache.set(key, content, self._seconds, tag=owner, retry=True)

    def discard(self, key: str) -> None:
        with disk_errors():
            self._cache.delete(key, retry=True)
        self._empty_log()

    def forget(self, owner: str) -> None:
        with disk_errors():
            self._cache.evict(owner, retry=True)
        self._empty_log()

    def expire(self) -> None:
        with disk_errors():
            self._cache.expire(retry=True)
        self._empty_log()

    def close(self) -> None:
        self._cache.close()

    def _empty_log(self) -> None:
        """SQLite's write-ahead log keeps the pages of rows that are deleted."""
        with self._database.reading() as database:
            for _ in range(50):  # it waits for readers, but not for another checkpoint
                if not database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                    return
                time.sleep(0.02)

    def _make_room(self, size: int) -> None:
        """diskcache's own `cull` drops ten at a time, and could take the newest with them."""
        for oldest in self._cache:
            if self._cache.volume() + size <= self._most_bytes:
                return
            if oldest is not None:
                self._cache.delete(oldest, retry=True)
