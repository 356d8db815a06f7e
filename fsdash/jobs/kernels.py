"""Which code this is, and whether its kernels have been compiled.

`python -m fsdash.jobs.kernels` compiles them all ahead of time.
"""

import hashlib
import os
import sqlite3
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding

from fsdash import methods
from fsdash.kernel_cache import folders, is_writable
from fsdash.resources import PACKAGE

STRUCTURAL = ("series", "saturation", "patches")
"""The methods that need the Kalman filter, whose kernels take longest to compile."""

_LIBRARIES = ("holidays", "numba", "numpy", "pandas", "scipy", "statsmodels")
_MODULES = ("arrays", "codec", "compiled", "options", "wording", "jobs/orders")


@cache
def code_version() -> str:
    """A digest of everything that a result depends on, besides its data and options."""
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    sources = [PACKAGE / f"{name}.py" for name in _MODULES]
    for folder in ("methods", "models", "search"):
        sources += sorted((PACKAGE / folder).rglob("*.*"))
    for source in sources:
        if "__pycache__" not in source.parts:
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def lanes(names: Sequence[str]) -> list[list[str]]:
    """The methods in groups that share few kernels, and so can be compiled side by side."""
    groups = [[name for name in names if (name in STRUCTURAL) == side] for side in (True, False)]
    return [group for group in groups if group]


def load(method: str) -> None:
    """Run each of a method's kernels once, which reads it from disk or else compiles it."""
    methods.load(method).warm()


def is_compiled(method: str) -> bool:
    for folder in folders(PACKAGE):
        with suppress(OSError):
            if (folder / f"{method}.compiled").read_text() == _stamp():
                return True
    return False


def compile_once(method: str) -> None:
    """Another process that is at it already is waited for, not raced."""
    folder = folders(PACKAGE)[-1]  # beside numba's own files, so that both are deleted together
    if is_compiled(method) or not is_writable(folder):
        return
    with _exclusive(folder / f"{method}.lock"):
        if not is_compiled(method):
            load(method)
            with suppress(OSError):
                (folder / f"{method}.compiled").write_text(_stamp())


@cache
def _stamp() -> str:
    """numba compiles again for another Python or another processor."""
    processor = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_features().flatten()
    is_python = os.environ.get("NUMBA_DISABLE_JIT", "")
    return f"{code_version()} {sys.version} {PACKAGE} {processor}{is_python}"


@contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """SQLite's file lock works on every system, and ends with the process that holds it."""
    with closing(sqlite3.connect(path, timeout=600, isolation_level=None)) as lock:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        yield


def _compile_lane(names: list[str]) -> None:
    for name in names:
        compile_once(name)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_compile_lane, lanes(methods.NAMES)))
