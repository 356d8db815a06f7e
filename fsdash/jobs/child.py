"""The inside of a local worker process. It imports NumPy only after `start` has run."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fsdash.jobs.pool import Outcome

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class Slate(ctypes.Structure):
    """Memory that a worker shares with its server."""

    _fields_ = (
        ("is_ready", ctypes.c_bool),  # a reader has loaded its libraries
        ("has_started", ctypes.c_bool),
        ("must_stop", ctypes.c_bool),
        ("group", ctypes.c_int),  # of the processes that it starts, which must end with it
        ("cpu_seconds", ctypes.c_double),  # that a reader's last file took
        ("share", ctypes.c_double),
        ("stage", ctypes.c_char * 200),
    )


_slate = Slate()


def use_one_thread() -> None:
    """The workers fill the cores already."""
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES})
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"


def start(slate: Slate) -> None:
    global _slate
    _slate = slate
    use_one_thread()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a Python handler would wait for the kernel
    threading.Thread(target=_end_with_server, daemon=True).start()


def start_reader(slate: Slate, most_bytes: int) -> None:
    """Only Linux counts all of a process's memory against RLIMIT_DATA."""
    start(slate)
    os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"  # its own reserves a gigabyte at once
    import fsdash.jobs.parsing  # noqa: F401

    if sys.platform != "win32":
        import resource

        os.setpgid(0, 0)
        slate.group = os.getpid()
        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, most_bytes)):
            with suppress(ValueError, OSError):  # the host has set a lower one
                resource.setrlimit(limit, (most, most))
    slate.is_ready = True


def parse(parser: Callable[..., Outcome], *arguments: Any) -> Outcome:
    _slate.has_started, began = True, time.process_time()
    outcome = parser(*arguments)
    _slate.cpu_seconds = time.process_time() - began
    return outcome


def run(order: bytes) -> Outcome:
    _slate.has_started = True
    from fsdash.jobs.orders import execute

    return execute(order, _report)


def load(method: str) -> None:
    from fsdash.jobs import kernels, orders  # noqa: F401

    kernels.load(method)


def compile_once(method: str, is_urgent: bool) -> None:
    from fsdash.jobs import kernels

    if not is_urgent and hasattr(os, "nice"):
        os.nice(max(0, 10 - os.nice(0)))
    kernels.compile_once(method)


def compile_scan() -> None:
    from fsdash.methods.series import warm_scan

    warm_scan()


def _report(share: float, stage: str) -> bool:
    _slate.share, _slate.stage = share, stage.encode()[:200]
    return not _slate.must_stop


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
