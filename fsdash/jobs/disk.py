"""The home folder: private folders, SQLite files, and what to say when the disk refuses."""

import errno
import hashlib
import logging
import os
import sqlite3
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from fsdash.errors import InputError

MEGABYTE = 2**20
DAY = 24 * 3600
DISK_FULL = "The server's disk is full. Delete some of your files under Share, or tell its host."
_DISK_FAILED = "The server cannot use its disk just now. Try again, or tell its host."
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, "SQLITE_FULL", "SQLITE_IOERR_WRITE"}

log = logging.getLogger("fsdash")


def private_folder(folder: Path) -> Path:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.chmod(0o700)
    except OSError as error:
        raise InputError(
            f"Cannot keep data in {folder}: {error.strerror}. Set FSDASH_HOME to another folder."
        ) from None
    return folder


def find_temporary_folder(home: Path) -> None:
    """In a read-only container there may be none but the home, for this process and its workers."""
    try:
        tempfile.gettempdir()
    except FileNotFoundError:
        os.environ["TMPDIR"] = str(private_folder(home / "tmp"))


def fingerprint(secret: str) -> str:
    """What is stored in place of a cookie or a token, so that a copy of the disk grants nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@contextmanager
def disk_errors() -> Iterator[None]:
    """Tell the visitor in a sentence, and the host in the log."""
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        log.error("The disk refused: %s", error)
        code = getattr(error, "sqlite_errorname", None) or getattr(error, "errno", None)
        raise InputError(DISK_FULL if code in _NO_ROOM else _DISK_FAILED) from error


class Database:
    """A SQLite file that threads and processes share."""

    def __init__(self, path: Path, pragmas: str) -> None:
        self._path, self._pragmas = path, pragmas
        self._turn = threading.Lock()  # SQLite's own way to wait is to sleep and try again

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with (
            disk_errors(),
            closing(sqlite3.connect(self._path, timeout=30, isolation_level=None)) as connection,
        ):
            connection.executescript(self._pragmas)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All of it is written, or none."""
        with self._turn, self.reading() as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
