"""Where compiled kernels are kept, and when they are out of date.

This builds on numba's own cache classes, which are not public: pyproject.toml bounds its version.
"""

import ast
import hashlib
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import caching, config

from fsdash.settings import home_folder


@cache
def folders(package: Path) -> list[Path]:
    """Where the kernels of a folder of sources are looked for. New ones go to the last.

    The list ends at the first folder that can be written, so a read-only image uses the kernels
    that it was built with, and keeps any others elsewhere.
    """
    name = caching.InTreeCacheLocator.get_suitable_cache_subpath(str(package / "__init__.py"))
    chosen = vars(config)["CACHE_DIR"]
    found = [Path(chosen, name) if chosen else package / "__pycache__"]
    for spare in (lambda: platformdirs.user_cache_path("fsdash", False), home_folder):
        if is_writable(found[-1]):
            break
        with suppress(RuntimeError):  # a user id with no home
            found.append(spare() / "kernels" / name)
    return found


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def source_stamp(module: str) -> str:
    """Digest a module and all that it imports from its own package, directly or not.

    numba watches only a kernel's own file, but compiles into it the kernels, constants and types
    of other files.
    """
    reached, waiting = {__name__}, [module]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting += _imports(name)
    digest = hashlib.sha256()
    for name in sorted(reached - {__name__}):
        digest.update(_source(name))
    return digest.hexdigest()


@cache
def _source(module: str) -> bytes:
    path = getattr(sys.modules[module], "__file__", None)
    return Path(path).read_bytes() if path else b""


@cache
def _imports(module: str) -> list[str]:
    root = module.partition(".")[0]
    return [
        name
        for name in _imported_names(module)
        if name.partition(".")[0] == root and name in sys.modules
    ]


def _imported_names(module: str) -> Iterator[str]:
    for statement in ast.parse(_source(module)).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            origin = resolve_name(relative, sys.modules[module].__package__)
            for alias in statement.names:
                submodule = f"{origin}.{alias.name}"
                yield submodule if submodule in sys.modules else origin


class _Locator(caching.InTreeCacheLocator):
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        self.folders = folders(Path(source).parent)
        self.module = function.__module__

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(self.folders[-1])

    def get_source_stamp(self) -> str:
        return source_stamp(self.module)


class _Serializer(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class _Files:
    """One kernel's files in each of the folders."""

    def __init__(self, locator: _Locator, stem: str) -> None:
        stamp = locator.get_source_stamp()
        self._files = [
            caching.IndexDataCacheFile(str(folder), stem, stamp) for folder in locator.folders
        ]
        self.save, self.flush = self._files[-1].save, self._files[-1].flush

    def load(self, key: Any) -> Any:
        for file in self._files:
            with suppress(OSError):
                if (found := file.load(key)) is not None:
                    return found
        return None


class KernelCache(caching.FunctionCache):
    """A kernel that cannot be saved still runs, and is compiled again by the next process."""

    _impl_class = _Serializer

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _Files(self._impl.locator, self._impl.filename_base)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
