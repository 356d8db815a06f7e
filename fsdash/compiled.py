"""The decorators that compile kernels with numba and cache them on disk."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: F) -> F:
    """Compile a function. Division by zero gives infinity or NaN, as in NumPy."""
    return _compile(function)


def fast_kernel(function: F) -> F:
    """Compile a hot loop whose floating-point sums may be reordered."""
    return _compile(function, fastmath=_FAST_MATH)


def lean_kernel(function: F) -> F:
    """Compile a function that makes no array and returns none, without counting references.

    Counting them can take longer than the work itself in a short kernel with many arguments.
    The kernels that it calls must make no array either.
    """
    return _compile(function, _nrt=False)


def inner_kernel(function: F) -> F:
    """Compile a lean kernel that only other kernels may call, and so needs no costly wrapper."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: F) -> F:
    """Compile a function into each caller. One that takes a kernel as an argument must be."""
    return _compile(function, inline="always")


def _compile(function: F, **settings: Any) -> F:
    settings["no_cfunc_wrapper"] = True  # no kernel is passed by its address
    compiled = njit(cache=True, nogil=True, error_model="numpy", **settings)(function)
    if is_jitted(compiled):  # NUMBA_DISABLE_JIT hands the function back
        # numba watches only the kernel's own file, and would go on running old copies of the
        # kernels that it calls from other files.
        cast(Any, compiled)._cache._cache_file._source_stamp = _source_stamp(function.__module__)
    return cast(F, compiled)


@cache
def _source_stamp(module_name: str) -> str:
    """Digest a module's source and that of every module it imports kernels from by name."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    sources = {value.py_func.__module__ for value in vars(module).values() if is_jitted(value)}
    for source in sorted(sources - {module_name}):
        digest.update(_source_stamp(source).encode())
    return digest.hexdigest()
