"""The decorators that compile kernels with numba and cache them on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import is_jitted

from fsdash.kernel_cache import KernelCache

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
    compiled = njit(nogil=True, error_model="numpy", **settings)(function)
    if not is_jitted(compiled):  # NUMBA_DISABLE_JIT hands the function back
        return np.errstate(all="ignore")(function)
    cast(Any, compiled)._cache = KernelCache(function)
    return cast(F, compiled)
