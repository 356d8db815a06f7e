"""What a reader process does with a visitor's bytes, and how its server takes the answer."""

import functools
import io
import json
import zipfile
from collections.abc import Callable
from typing import Any

from fsdash.errors import InputError
from fsdash.intake import MAX_BYTES, Dataset, Question, read
from fsdash.intake.dataset import pack_dataset
from fsdash.intake.formats.opening import WORKSPACE_STATE
from fsdash.intake.limits import check_unpacked_size
from fsdash.jobs import workspace as workspaces
from fsdash.jobs.disk import log
from fsdash.jobs.pool import WORKER_DIED, Outcome

_FAULT = "Reading the file met a fault in fsdash. Save it as plain CSV; the log has the details."


def _as_outcome(parser: Callable[..., bytes]) -> Callable[..., Outcome]:
    @functools.wraps(parser)
    def attempt(*arguments: Any) -> Outcome:
        try:
            return Outcome("done", parser(*arguments))
        except Question as question:
            choice = json.dumps([question.option, question.answers]).encode()
            return Outcome("refused", choice, question.cause)
        except InputError as error:
            return Outcome("refused", message=str(error))
        except MemoryError:
            return WORKER_DIED
        except Exception:
            log.exception("A file could not be read")
            return Outcome("failed", message=_FAULT)

    return attempt


def refusal(outcome: Outcome) -> InputError:
    if outcome.content:
        option, answers = json.loads(outcome.content)
        return Question(outcome.message, option, map(tuple, answers))
    return InputError(outcome.message)


@_as_outcome
def dataset(content: bytes, name: str, reading: dict[str, str]) -> bytes:
    """The server keeps what comes back, so that is bounded too."""
    data = read(content, name=name, **reading)
    _check_names(data)
    packed = pack_dataset(data)
    check_unpacked_size(len(packed))
    return packed


@_as_outcome
def workspace_file(file: bytes) -> bytes:
    """The workspace's members alone, unpacked, in an archive that is safe to open."""
    workspaces.read_file(file)
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(file)) as given, zipfile.ZipFile(buffer, "w") as plain:
        for name in (WORKSPACE_STATE, "data"):
            plain.writestr(name, given.read(name))
    return buffer.getvalue()


def _check_names(data: Dataset) -> None:
    """These go to the browser with every analysis."""
    names = (data.labels, data.columns, data.notes, *data.choices.values(), *data.keys.values())
    if sum(len(name) for group in names for name in group) > MAX_BYTES:
        raise InputError(
            f"The names of the rows and columns take over the limit of {MAX_BYTES >> 20} MB. "
            "Shorten them."
        )
