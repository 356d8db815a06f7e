"""A screening as the page asks for it, and as a link keeps it."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.jobs.workspace import MAX_STATE_BYTES, Workspace
from fsdash.methods.screening.options import split_options

FORMAT = 1
MOST_FILES = 1000


@dataclass(frozen=True)
class Brush:
    """By labels and names, which stay true if a later release ranks the series otherwise."""

    first: str
    last: str
    series: list[str]


@dataclass(frozen=True)
class SavedScreening:
    files: list[Workspace]
    options: Tree
    brush: Brush | None = None

    @classmethod
    def from_dict(cls, given: Any) -> "SavedScreening":
        """Check what a browser sent."""
        given = given if isinstance(given, dict) else {}
        files, options = given.get("files"), given.get("options")
        if not isinstance(files, list) or not isinstance(options, dict):
            raise InputError("The request has no valid files or options. Reload the page.")
        if not 0 < len(files) <= MOST_FILES:
            raise InputError(f"Choose from 1 to {MOST_FILES:,} files, or use fsdash screen.")
        reading = split_options(options)[1].reading
        checked = [Workspace.from_dict(file) for file in files]
        planned = [Workspace(file.upload, file.name, file.reading | reading) for file in checked]
        return cls(planned, options, _brush(given))

    def to_dict(self) -> Tree:
        files = [{"upload": f.upload, "name": f.name, "reading": f.reading} for f in self.files]
        return {"files": files, "options": self.options, "brush": self.brush and asdict(self.brush)}


def write_head(saved: SavedScreening) -> bytes:
    """All but the files, which are stored as workspaces, each with its upload."""
    head = saved.to_dict() | {"screening_format": FORMAT, "files": len(saved.files)}
    written = json.dumps(head, sort_keys=True, separators=(",", ":")).encode()
    if len(written) > MAX_STATE_BYTES:
        raise InputError("The selection is too large to save. Clear it, and share again.")
    return written


def read_head(written: bytes) -> tuple[int, SavedScreening]:
    """The number of files, and the screening without them."""
    head = json.loads(written)
    if "screening_format" not in head:
        raise InputError("This link is not to a screening. Ask for a new one.")
    if head["screening_format"] > FORMAT:
        raise InputError("A newer fsdash saved this screening. Upgrade fsdash to open it.")
    return head["files"], SavedScreening([], head["options"], _brush(head))


def _brush(holder: Tree) -> Brush | None:
    match holder.get("brush"):
        case None:
            return None
        case {"first": str(first), "last": str(last), "series": list(series)} if all(
            isinstance(name, str) for name in series
        ):
            return Brush(first, last, series)
    raise InputError("The request has no valid selection. Reload the page.")
