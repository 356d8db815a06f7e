"""A visitor's state of work, and the file that carries it together with its data."""

import io
import json
import re
import zipfile
import zlib
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import MAX_BYTES, MAX_SERIES_POINTS
from fsdash.intake.formats.opening import WORKSPACE_STATE

FORMAT = 2
MAX_STATE_BYTES = 8 * 2**20
_DATA = "data"
_MOST_GROUPS = 100
_DEEPEST = 6


@dataclass(frozen=True)
class Group:
    name: str
    color: str  # "#rrggbb"
    units: list[int]


@dataclass(frozen=True)
class Anchors:
    """What a state meant when it was saved. `anchoring` makes and applies them."""

    reading: dict[str, str]  # every read option, as resolved
    method: str
    series: str  # the one taken when none is named
    labels: dict[int, str]  # of each unit that the state holds


FROM_FORMAT_1 = Anchors({}, "", "", {})  # which stored none


@dataclass(frozen=True)
class Workspace:
    upload: str
    name: str
    reading: dict[str, str] = field(default_factory=dict)
    method: str | None = None
    options: Tree = field(default_factory=dict)  # the method checks their meaning
    groups: list[Group] = field(default_factory=list)
    selection: list[int] = field(default_factory=list)
    tab: str | None = None
    anchors: Anchors | None = field(default=None, compare=False)  # only while it is stored

    @classmethod
    def from_dict(cls, given: Any) -> "Workspace":
        """Check what a browser or a file sent. Null is the default; other keys are ignored."""
        _require(isinstance(given, dict), "content")
        given = {key: value for key, value in given.items() if value is not None}
        groups, options = given.get("groups", []), given.get("options", {})
        _require(isinstance(groups, list) and len(groups) <= _MOST_GROUPS, "groups")
        _require(isinstance(options, dict) and _is_json(options, _DEEPEST), "options")
        return cls(
            upload=_text(given.get("upload"), "upload", 64),
            name=_text(given.get("name"), "name", 300),
            reading=_reading(given.get("reading", {})),
            method=_text(given["method"], "method", 64) if "method" in given else None,
            options=options,
            groups=[_group(group) for group in groups],
            selection=_units(given.get("selection", []), "selection"),
            tab=_text(given["tab"], "tab", 100) if "tab" in given else None,
        )

    def to_dict(self) -> Tree:
        return {name: value for name, value in asdict(self).items() if name != "anchors"}


def write_state(workspace: Workspace) -> bytes:
    """Everything but the upload's id, which means something only to its owner."""
    state = {"format": FORMAT} | asdict(workspace)
    del state["upload"]
    written = json.dumps(state, sort_keys=True, separators=(",", ":")).encode()
    if len(written) > MAX_STATE_BYTES:
        raise InputError("The groups and options are too large to save. Remove some groups.")
    return written


def read_state(written: bytes) -> Workspace:
    """The workspace, with no upload yet."""
    try:
        state = json.loads(written)
    except (ValueError, RecursionError):
        raise _damaged() from None
    if not isinstance(state, dict) or type(state.get("format")) is not int:
        raise _damaged()
    if state["format"] > FORMAT:
        raise InputError("A newer fsdash saved this workspace. Upgrade fsdash to open it.")
    anchors = FROM_FORMAT_1 if state["format"] < 2 else _anchors(state.get("anchors"))
    return replace(Workspace.from_dict(state | {"upload": ""}), anchors=anchors)


def write_file(workspace: Workspace, content: bytes) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, member in ((WORKSPACE_STATE, write_state(workspace)), (_DATA, content)):
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def read_file(file: bytes) -> tuple[Workspace, bytes]:
    """The workspace, with no upload yet, and the bytes of its data."""
    try:
        with zipfile.ZipFile(io.BytesIO(file)) as archive:
            workspace = read_state(_member(archive, WORKSPACE_STATE, MAX_STATE_BYTES))
            return workspace, _member(archive, _DATA, MAX_BYTES)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError):
        raise _damaged() from None


def _member(archive: zipfile.ZipFile, name: str, most_bytes: int) -> bytes:
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _damaged()  # the other methods cannot be unpacked a bounded piece at a time
    with archive.open(entry) as member:
        content = member.read(most_bytes + 1)
    if len(content) > most_bytes:
        raise InputError(f"Unpacked, the workspace is over the limit of {most_bytes >> 20} MB.")
    return content


def _damaged() -> InputError:
    return InputError("The workspace file is damaged. Ask for it again, or open the data file.")


def _require(is_valid: object, what: str) -> None:
    if not is_valid:
        raise InputError(f"The workspace has no valid {what}. Open the data file again.")


def _is_text(value: Any) -> bool:
    """JSON can spell half of a surrogate pair, which no encoding can write."""
    return isinstance(value, str) and not re.search("[\ud800-\udfff]", value)


def _text(value: Any, what: str, longest: int) -> str:
    _require(_is_text(value) and len(value) <= longest, what)
    return value


def _anchors(value: Any) -> Anchors | None:
    if value is None:
        return None
    _require(isinstance(value, dict) and isinstance(value.get("labels"), dict), "labels")
    _require(all(re.fullmatch("[1-9][0-9]{0,8}", unit) for unit in value["labels"]), "labels")
    return Anchors(
        _reading(value.get("reading"), MAX_STATE_BYTES),
        _text(value.get("method"), "method", 64),
        _text(value.get("series"), "series", MAX_STATE_BYTES),
        {
            int(unit): _text(label, "labels", MAX_STATE_BYTES)
            for unit, label in value["labels"].items()
        },
    )


def _reading(value: Any, longest: int = 2000) -> dict[str, str]:
    _require(isinstance(value, dict) and len(value) <= 50, "read options")
    return {
        _read_option(name): _text(text, "read options", longest) for name, text in value.items()
    }


def _read_option(name: Any) -> str:
    """These become keywords of `read`, beside its own."""
    _require(isinstance(name, str) and re.fullmatch("[a-z_]{1,40}", name), "read options")
    _require(name not in ("name", "source"), "read options")
    return name


def _units(value: Any, what: str) -> list[int]:
    _require(isinstance(value, list), what)
    _require(all(type(unit) is int and 1 <= unit <= MAX_SERIES_POINTS for unit in value), what)
    return sorted(set(value))


def _group(value: Any) -> Group:
    _require(isinstance(value, dict), "groups")
    color = _text(value.get("color"), "group colour", 7)
    _require(re.fullmatch("#[0-9a-fA-F]{6}", color), "group colour")
    name = _text(value.get("name"), "group name", 200)
    return Group(name, color, _units(value.get("units"), "groups"))


def _is_json(value: Any, depth: int) -> bool:
    if isinstance(value, dict):
        return depth > 0 and all(_is_text(k) and _is_json(v, depth - 1) for k, v in value.items())
    if isinstance(value, list | tuple):
        return depth > 0 and all(_is_json(entry, depth - 1) for entry in value)
    if isinstance(value, int | float):
        return abs(value) < 1e300
    return value is None or _is_text(value)
