"""Find the observations that do not belong."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fsdash.errors import InputError

if TYPE_CHECKING:
    from fsdash.api import Analysis, analyze
    from fsdash.intake import Dataset, read
    from fsdash.screening import screen

__all__ = ["Analysis", "Dataset", "InputError", "analyze", "read", "screen"]

_HOMES = {
    "Analysis": "api",
    "analyze": "api",
    "Dataset": "intake",
    "read": "intake",
    "screen": "screening",
}


def __getattr__(name: str) -> Any:
    """Import on first use: reading a file should not wait for numba or the worker pool."""
    if name not in _HOMES:
        raise AttributeError(f"module 'fsdash' has no attribute {name!r}")
    return getattr(import_module(f"fsdash.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
