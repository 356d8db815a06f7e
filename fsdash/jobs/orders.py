"""A task as bytes, and carrying it out. Both back ends run `execute` in their workers."""

import hashlib
import json
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from fsdash import methods
from fsdash.codec import Tree, pack, unpack
from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset, pack_dataset, unpack_dataset
from fsdash.jobs.contract import Batch, Task
from fsdash.jobs.disk import log
from fsdash.jobs.kernels import code_version
from fsdash.jobs.pool import STOPPED, UNEXPECTED, Outcome
from fsdash.methods.result import RECORDS, Result
from fsdash.methods.screening import SCREENERS
from fsdash.methods.screening.findings import Finding
from fsdash.progress import Progress, part

_data_digests: WeakKeyDictionary[Dataset, str] = WeakKeyDictionary()


class _Stop(BaseException):
    """Not an Exception, so that no method takes it for a failed fit and carries on."""


def digest(task: Task | Batch) -> str:
    """The same for the same data, options and code."""
    parts, request = _split(task)
    for data in parts:
        if data not in _data_digests:
            _data_digests[data] = hashlib.sha256(pack_dataset(data)).hexdigest()
    described = json.dumps([request, [_data_digests[data] for data in parts]], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()


def write_order(task: Task | Batch, analysis: bytes | None = None) -> bytes:
    """A view is spared the analysis if it is given."""
    parts, request = _split(task)
    packed = [np.frombuffer(pack_dataset(data), np.uint8) for data in parts]
    return pack(request | {"parts": packed, "analysis": np.frombuffer(analysis or b"", np.uint8)})


def execute(order: bytes, report: Callable[[float, str], bool], is_remote: bool = False) -> Outcome:
    """`report` hears of the progress and says whether to go on.

    A remote worker is installed apart from its server, and may have missed an upgrade.
    """

    def progress(share: float, stage: str) -> None:
        if not report(min(share, 1.0) if share > 0 else 0.0, stage):
            raise _Stop

    try:
        request = unpack(order)
        if is_remote and request["version"] != code_version():
            message = "The server and its workers run different versions of fsdash. Tell its host."
            return Outcome("failed", message=message)
        return Outcome("done", pack(_compute(request, progress)))
    except _Stop:
        return STOPPED
    except InputError as error:
        return Outcome("refused", message=str(error))
    except MemoryError:
        return Outcome("failed", message="The analysis ran out of memory. Try fewer rows.")
    except Exception:
        log.exception("A job failed")
        return Outcome("failed", message=UNEXPECTED)


def _split(task: Task | Batch) -> tuple[tuple[Dataset, ...], Tree]:
    request = {"version": code_version(), "method": task.method, "options": task.options}
    if isinstance(task, Batch):
        return task.parts, request
    return (task.data,), request | {"view": task.view}


def _compute(request: Tree, progress: Progress) -> Result | Tree:
    parts = [unpack_dataset(packed.tobytes()) for packed in request["parts"]]
    if "view" not in request:
        return {"findings": _screen(parts, request["method"], request["options"], progress)}
    if request["analysis"].size:
        result = unpack(request["analysis"].tobytes(), RECORDS)
    else:
        result = methods.run(parts[0], request["method"], request["options"], progress)
    view = request["view"]
    return result if view is None else methods.view(parts[0], result, view, progress)


def _screen(parts: list[Dataset], method: str, options: Tree, progress: Progress) -> list[Finding]:
    """Each data set fails alone."""
    screener = SCREENERS[method]
    requests = [(data, own) for data in parts for own in screener.requests(data, options)]
    findings = []
    for index, (data, own) in enumerate(requests):
        share = part(progress, index / len(requests), (index + 1) / len(requests))
        try:
            findings.append(screener.keep(data, methods.run(data, method, own, share)))
        except InputError as error:
            findings.append(Finding.failure(str(error)))
        except MemoryError:
            raise  # it may go well another time, so it must not be cached
        except Exception:
            log.exception("A data set could not be screened")
            findings.append(Finding.failure(UNEXPECTED))
    return findings
