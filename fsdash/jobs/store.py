"""What users keep: uploads and links, in one SQLite file apart from the disposable cache."""

import base64
import hashlib
import hmac
import secrets
import shutil
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from sqlite3 import Connection
from typing import NamedTuple

from fsdash.errors import InputError
from fsdash.intake import Dataset, check_file_size
from fsdash.jobs import workspace as workspaces
from fsdash.jobs.anchoring import anchored, reader_of, restored
from fsdash.jobs.disk import DAY, DISK_FULL, MEGABYTE, Database, fingerprint, private_folder
from fsdash.jobs.saved_screening import SavedScreening, read_head, write_head
from fsdash.jobs.workspace import Workspace
from fsdash.settings import Settings

FORMAT = 1
_ROW_BYTES = 4096  # charged for each upload and link, so that tiny ones cannot be countless
_SPARE_BYTES = 128 * MEGABYTE  # of the disk, left for results and for the journal of a deletion
_PRAGMAS = "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON"
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS contents (digest TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS uploads (
    id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, digest TEXT NOT NULL,
    size INTEGER NOT NULL, salt BLOB NOT NULL, saved REAL NOT NULL, UNIQUE (owner, name, digest));
CREATE TABLE IF NOT EXISTS links (
    token TEXT PRIMARY KEY, upload TEXT NOT NULL REFERENCES uploads ON DELETE CASCADE,
    saved REAL NOT NULL, state BLOB NOT NULL);
CREATE INDEX IF NOT EXISTS uploads_by_digest ON uploads (digest);
CREATE INDEX IF NOT EXISTS links_by_upload ON links (upload);
CREATE TRIGGER IF NOT EXISTS last_copy AFTER DELETE ON uploads
    WHEN NOT EXISTS (SELECT 1 FROM uploads WHERE digest = old.digest)
    BEGIN DELETE FROM contents WHERE digest = old.digest; END;
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_GONE = "This file is no longer on the server. Upload it again."


class Upload(NamedTuple):
    name: str
    content: bytes


class Listed(NamedTuple):
    id: str
    name: str


class Store:
    """A visitor reaches only their own uploads. The same bytes are stored once for all."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.read: Callable[[str, Workspace], Dataset] = self._read  # a server sets its own
        path = private_folder(settings.home / "store") / "store.sqlite"
        self._database = Database(path, _PRAGMAS)
        with self._database.reading() as database:
            [found] = database.execute("PRAGMA user_version").fetchone()
            if found > FORMAT:
                raise InputError(f"A newer fsdash wrote {path}. Upgrade, or change FSDASH_HOME.")
            if not found:
                database.executescript(_SCHEMA)

    def add_upload(self, visitor: str, name: str, content: bytes) -> str:
        """The same name and bytes again give the same id, and start their retention anew."""
        check_file_size(len(content))
        owner, digest = fingerprint(visitor), hashlib.sha256(content).hexdigest()
        self.purge()
        with self._database.writing() as database:
            again = database.execute(
                "SELECT id FROM uploads WHERE owner = ? AND name = ? AND digest = ?",
                (owner, name, digest),
            ).fetchone()
            if again:
                self._renew(database, again[0])
                return again[0]
            is_new = not database.execute(
                "SELECT 1 FROM contents WHERE digest = ?", (digest,)
            ).fetchone()
            self._check_room(database, owner, len(content), len(content) if is_new else 0)
            if is_new and shutil.disk_usage(self._settings.home).free < len(content) + _SPARE_BYTES:
                raise InputError(DISK_FULL)
            if is_new:
                database.execute("INSERT INTO contents VALUES (?, ?)", (digest, content))
            upload, salt = secrets.token_hex(16), secrets.token_bytes(32)
            database.execute(
                "INSERT INTO uploads VALUES (?, ?, ?, ?, ?, ?, ?)",
                (upload, owner, name, digest, len(content), salt, time.time()),
            )
        return upload

    def upload(self, visitor: str, id: str) -> Upload:
        with self._database.reading() as database:
            return Upload(*self._own(database, visitor, id, "name, content"))

    def check_upload(self, visitor: str, *ids: str) -> None:
        with self._database.reading() as database:
            for id in ids:
                self._own(database, visitor, id, "1")

    def uploads(self, visitor: str) -> list[Listed]:
        """The latest first."""
        with self._database.reading() as database:
            rows = database.execute(
                "SELECT id, name FROM uploads WHERE owner = ? AND saved > ? ORDER BY saved DESC",
                (fingerprint(visitor), self._oldest()),
            )
            return [Listed(*row) for row in rows]

    def delete_upload(self, visitor: str, id: str) -> None:
        """Its links go with it. Those who have opened one keep their own copy."""
        with self._database.writing() as database:
            database.execute(
                "DELETE FROM uploads WHERE id = ? AND owner = ?", (_id(id), fingerprint(visitor))
            )

    def create_link(self, visitor: str, workspace: Workspace) -> str:
        """The same state of the same upload gives the same token, of 192 secret bits."""
        return self._save(visitor, [(workspace.upload, self._state(visitor, workspace))])

    def open_link(self, token: str, visitor: str) -> Workspace:
        state, content = self._linked(token)
        return self._adopt(visitor, workspaces.read_state(state), content)

    def create_screening_link(self, visitor: str, saved: SavedScreening) -> str:
        """It lasts only as long as every one of its files."""
        files = [(file.upload, self._state(visitor, file)) for file in saved.files]
        return self._save(visitor, [(files[0][0], write_head(saved)), *files])

    def open_screening_link(self, token: str, visitor: str) -> SavedScreening:
        count, saved = read_head(self._linked(token)[0])
        parts = [_part(token, number) for number in range(1, count + 1)]
        for part in parts:  # copy nothing unless all are there
            self._linked(part, "1")
        return replace(saved, files=[self.open_link(part, visitor) for part in parts])

    def export_workspace(self, visitor: str, workspace: Workspace) -> bytes:
        workspace = anchored(workspace, partial(self.read, visitor))
        return workspaces.write_file(workspace, self.upload(visitor, workspace.upload).content)

    def import_workspace(self, visitor: str, content: bytes) -> Workspace:
        return self._adopt(visitor, *workspaces.read_file(content))

    def purge(self) -> None:
        """Erase what is past the retention time. Until then it is only out of reach."""
        if self._settings.retention_days is not None:
            with self._database.writing() as database:
                database.execute("DELETE FROM links WHERE saved <= ?", (self._oldest(),))
                database.execute("DELETE FROM uploads WHERE saved <= ?", (self._oldest(),))

    def _state(self, visitor: str, workspace: Workspace) -> bytes:
        return workspaces.write_state(anchored(workspace, partial(self.read, visitor)))

    def _save(self, visitor: str, states: Sequence[tuple[str, bytes]]) -> str:
        """Store each state with its upload, the first under the token that is returned."""
        with self._database.writing() as database:
            signature = b""
            for upload, state in states:
                [salt] = self._own(database, visitor, upload, "salt")
                signature = hmac.digest(salt, signature + state, "sha256")
            token = base64.urlsafe_b64encode(signature[:24]).decode()
            for number, (upload, state) in enumerate(states):
                key = fingerprint(_part(token, number))
                database.execute("DELETE FROM links WHERE token = ?", (key,))
                self._check_room(database, fingerprint(visitor), len(state), len(state))
                database.execute(
                    "INSERT INTO links VALUES (?, ?, ?, ?)", (key, upload, time.time(), state)
                )
                self._renew(database, upload)
        return token

    def _linked(self, token: str, columns: str = "state, content") -> tuple:
        with self._database.reading() as database:
            row = database.execute(
                f"SELECT {columns} FROM links JOIN uploads ON upload = id "
                "JOIN contents USING (digest) WHERE token = ? AND links.saved > ?",
                (fingerprint(token), self._oldest()),
            ).fetchone()
        if row is None:
            raise InputError(
                "This link is incomplete, has expired, or its file was deleted. Ask for a new one."
            )
        return row

    def _adopt(self, visitor: str, workspace: Workspace, content: bytes) -> Workspace:
        own = replace(workspace, upload=self.add_upload(visitor, workspace.name, content))
        return restored(own, partial(self.read, visitor))

    def _read(self, visitor: str, workspace: Workspace) -> Dataset:
        return reader_of(self.upload(visitor, workspace.upload).content)(workspace)

    def _oldest(self) -> float:
        days = self._settings.retention_days
        return 0 if days is None else time.time() - days * DAY

    def _own(self, database: Connection, visitor: str, id: str, columns: str) -> tuple:
        row = database.execute(
            f"SELECT {columns} FROM uploads JOIN contents USING (digest) "
            "WHERE id = ? AND owner = ? AND saved > ?",
            (_id(id), fingerprint(visitor), self._oldest()),
        ).fetchone()
        if row is None:
            raise InputError(_GONE)
        return row

    def _renew(self, database: Connection, id: str) -> None:
        database.execute("UPDATE uploads SET saved = ? WHERE id = ?", (time.time(), id))

    def _check_room(self, database: Connection, owner: str, size: int, new_bytes: int) -> None:
        own, rows, stored = database.execute(
            "SELECT (SELECT total(size + :row) FROM uploads WHERE owner = :owner)"
            " + (SELECT total(length(state) + :row) FROM links JOIN uploads ON upload = id"
            "    WHERE owner = :owner),"
            " (SELECT count(*) * :row FROM uploads)"
            " + (SELECT total(length(state) + :row) FROM links),"
            " (SELECT total(length(content)) FROM contents)",
            {"owner": owner, "row": _ROW_BYTES},
        ).fetchone()
        most = self._settings.visitor_megabytes
        if own + size + _ROW_BYTES > most * MEGABYTE:
            raise InputError(
                f"Your files on this server would pass its limit of {most:g} MB for each "
                "visitor. Delete some under Share."
            )
        if rows + stored + new_bytes + _ROW_BYTES > self._settings.disk_megabytes * MEGABYTE:
            raise InputError(
                "This server has no room for more files. Delete some of yours under Share, "
                "or tell its host."
            )


def _part(token: str, number: int) -> str:
    return f"{token}.{number}" if number else token


def _id(text: str) -> str:
    if not text.isascii():
        raise InputError(_GONE)
    return text
