"""Which jobs there are and who waits for them, for every server process on one home folder."""

import secrets
import time
from contextlib import suppress
from sqlite3 import Connection

from fsdash.errors import InputError
from fsdash.jobs.contract import Status
from fsdash.jobs.disk import Database, private_folder
from fsdash.settings import Settings

SERVER_STOPPED = "The server restarted during this analysis. Your data and settings are still here."
SILENT_SECONDS = 8  # after which the process that ran a job counts as gone
UNASKED_SECONDS = 15  # after which the pages that waited for a job count as closed
_KEPT_SECONDS = 3600  # how long a failure can still be asked about

# The journal is reused and the file is made with room to spare, so a full disk can be reported.
_PRAGMAS = (
    "PRAGMA journal_mode = PERSIST; PRAGMA synchronous = OFF; PRAGMA foreign_keys = ON;"
    "PRAGMA secure_delete = ON"
)
_FILL_JOURNAL = "INSERT INTO spare VALUES (randomblob(300000)); DELETE FROM spare WHERE 1;"
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS secret (only INTEGER PRIMARY KEY, value BLOB);
INSERT OR IGNORE INTO secret VALUES (1, randomblob(32));
CREATE TABLE IF NOT EXISTS jobs (
    run TEXT PRIMARY KEY, digest TEXT UNIQUE, server TEXT, heard REAL, asked REAL,
    state TEXT, share REAL, message TEXT, can_retry INTEGER);
CREATE TABLE IF NOT EXISTS waiters (
    run TEXT REFERENCES jobs ON DELETE CASCADE, owner TEXT, PRIMARY KEY (run, owner));
CREATE TABLE IF NOT EXISTS spare (room BLOB);
COMMIT;
{_FILL_JOURNAL}
"""
_OPEN = "state IN ('queued', 'running')"
_ASK = "UPDATE jobs SET asked = :now WHERE digest = :digest"
_LIVE = f"{_OPEN} AND (server = :server OR heard > :lately)"


class Ledger:
    """A digest names a piece of work, and a run is one attempt at it, by one server process."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._server = settings, secrets.token_hex(8)
        folder = private_folder(settings.home / "cache")
        self._database = Database(folder / "jobs-2.db", _PRAGMAS)
        with self._database.reading() as database:
            for older in folder.glob("jobs-1.db*"):
                older.unlink(missing_ok=True)
            database.executescript(_SCHEMA)
            self.secret: bytes = database.execute("SELECT value FROM secret").fetchone()[0]

    def join(self, digest: str, owner: str) -> str | None:
        """Wait for this work. Returns a new run if nobody is doing it: the caller then must."""
        with self._database.writing() as database:
            names = self._names(digest=digest, owner=owner, run=secrets.token_hex(16))
            live = database.execute(
                f"SELECT run FROM jobs WHERE digest = :digest AND {_LIVE}", names
            )
            if found := live.fetchone():
                database.execute("INSERT OR IGNORE INTO waiters VALUES (?, ?)", (found[0], owner))
                database.execute(_ASK, names)
                return None
            self._check_limits(database, names)
            database.execute("DELETE FROM jobs WHERE digest = :digest", names)
            database.execute(
                "INSERT INTO jobs VALUES (:run, :digest, :server, :now, :now, 'queued', 0, '', 1)",
                names,
            )
            database.execute("INSERT INTO waiters VALUES (:run, :owner)", names)
            return str(names["run"])

    def leave(self, digest: str, owner: str) -> None:
        names = self._names(digest=digest, owner=owner)
        with self._database.writing() as database:
            database.execute(
                "DELETE FROM waiters WHERE owner = :owner"
                f" AND run IN (SELECT run FROM jobs WHERE digest = :digest AND {_OPEN})",
                names,
            )
            database.execute(
                f"UPDATE jobs SET state = 'cancelled' WHERE digest = :digest AND {_OPEN}"
                " AND run NOT IN (SELECT run FROM waiters)",
                names,
            )

    def forget(self, owner: str) -> None:
        """Erase the runs that only this owner waits for, and failures, which may quote the data."""
        with self._database.writing() as database:
            database.execute(
                "DELETE FROM jobs WHERE run NOT IN (SELECT run FROM waiters WHERE owner != :owner)"
                f" AND (NOT {_OPEN} OR run IN (SELECT run FROM waiters WHERE owner = :owner))",
                {"owner": owner},
            )
        with self._database.reading() as database:
            database.executescript(_FILL_JOURNAL)  # which held the rows as they were

    def status(self, digest: str, owner: str) -> Status | None:
        """To ask about a job keeps it going."""
        names = self._names(digest=digest, owner=owner)
        with self._database.reading() as database:
            row = database.execute(
                f"SELECT state, share, message, can_retry, asked, {_OPEN} AND NOT ({_LIVE}),"
                " EXISTS (SELECT 1 FROM waiters WHERE run = jobs.run AND owner = :owner)"
                " FROM jobs WHERE digest = :digest",
                names,
            ).fetchone()
        if row is None:
            return None
        state, share, message, can_retry, asked, is_orphan, is_waiting = row
        if is_waiting and time.time() - asked > UNASKED_SECONDS / 10:
            with suppress(InputError), self._database.writing() as database:
                database.execute(_ASK, names)
        if not is_waiting:
            return Status("cancelled")
        if is_orphan:
            return Status("failed", message=SERVER_STOPPED)
        return Status(state, share, message, bool(can_retry))

    def report(self, run: str, status: Status) -> bool:
        """Record where a run is. False if nobody wants it any more."""
        with self._database.writing() as database:
            changed = database.execute(
                "UPDATE jobs SET state = ?, share = ?, message = ?, can_retry = ?, heard = ?"
                f" WHERE run = ? AND {_OPEN}",
                (status.state, status.share, status.message, status.can_retry, time.time(), run),
            )
            return changed.rowcount > 0

    def remove(self, run: str) -> bool:
        """False if it was gone already."""
        with self._database.writing() as database:
            return database.execute("DELETE FROM jobs WHERE run = ?", (run,)).rowcount > 0

    def keep_alive(self) -> set[str]:
        """Say that this process is still there, and return the runs that are wanted of it.

        A run that nobody asks about is dropped. A page that only slept finds it unknown, and
        submits it again.
        """
        now = time.time()
        names = self._names(long_ago=now - _KEPT_SECONDS, unasked=now - UNASKED_SECONDS)
        with self._database.writing() as database:
            mine = f"server = :server AND {_OPEN}"
            database.execute(f"DELETE FROM jobs WHERE {mine} AND asked < :unasked", names)
            database.execute(f"UPDATE jobs SET heard = :now WHERE {mine}", names)
            database.execute("DELETE FROM jobs WHERE heard < :long_ago", names)
            return {run for [run] in database.execute(f"SELECT run FROM jobs WHERE {mine}", names)}

    def close(self) -> None:
        with self._database.writing() as database:
            database.execute(
                f"UPDATE jobs SET state = 'failed', message = ? WHERE server = ? AND {_OPEN}",
                (SERVER_STOPPED, self._server),
            )

    def _names(self, **more: object) -> dict[str, object]:
        now = time.time()
        return {"server": self._server, "now": now, "lately": now - SILENT_SECONDS, **more}

    def _check_limits(self, database: Connection, names: dict[str, object]) -> None:
        everyone, own = database.execute(
            "SELECT count(*), total(run IN (SELECT run FROM waiters WHERE owner = :owner))"
            f" FROM jobs WHERE {_LIVE}",
            names,
        ).fetchone()
        if own >= self._settings.jobs_per_visitor:
            raise InputError(
                f"You have reached this server's limit of analyses under way, {own:.0f} for each "
                "visitor. Wait for one to end, or cancel it."
            )
        if everyone >= self._settings.queue_length:
            raise InputError("The server is busy and its queue is full. Try again in a minute.")
