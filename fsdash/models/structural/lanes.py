"""Eight numbers at a time, for kernels.

The filter's loops are too short for the compiler to vectorise by itself, so they say it outright.
`Lanes` add, subtract and multiply, and a number may stand on the left. LLVM splits them to fit
whatever registers the processor has. Nothing checks bounds: rows are padded with `padded`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fsdash.arrays import FloatArray
from fsdash.compiled import inner_kernel

LANES = 8
_primitive: Callable[[Any], Callable[..., Any]] = intrinsic  # callers omit the first argument
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def padded(count: int) -> int:
    """The least width that holds `count` columns in whole lanes."""
    return -(-count // LANES) * LANES


def aligned_matrices(*shapes: tuple[int, int]) -> list[FloatArray]:
    """Matrices of zeros, of padded widths, whose lanes do not straddle cache lines."""
    flat = np.zeros(sum(rows * width for rows, width in shapes) + LANES)
    start, matrices = -(flat.ctypes.data // flat.itemsize) % LANES, []
    for rows, width in shapes:
        matrices.append(flat[start : start + rows * width].reshape(rows, width))
        start += rows * width
    return matrices


def _is_matrix(kind: Any) -> bool:
    return kind == types.float64[:, ::1]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, of: Any = _VECTOR) -> Any:
    kind = signature.args[0]
    matrix = context.make_array(kind)(context, builder, arguments[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, matrix, arguments[1:3])
    return builder.bitcast(pointer, of.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INDEX(0))
    return _shuffled(builder, first, [0] * LANES)


@_primitive
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + 8]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_LANES(matrix, types.intp, types.intp), generate) if _is_matrix(matrix) else None


@_primitive
def entry(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column], without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, ir.DoubleType()))

    signature = types.float64(matrix, types.intp, types.intp)
    return (signature, generate) if _is_matrix(matrix) else None


@_primitive
def store(typing: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """matrix[row, column : column + 8] = lanes"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    signature = types.void(matrix, types.intp, types.intp, _LANES)
    return (signature, generate) if _is_matrix(matrix) else None


@_primitive
def zero(typing: Any) -> Any:
    """Eight zeros."""
    return _LANES(), lambda *_: ir.Constant(_VECTOR, None)


@_primitive
def pair(typing: Any, first: Any, second: Any) -> Any:
    """Two numbers and six zeros."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
        return builder.insert_element(vector, arguments[1], _INDEX(1))

    return _LANES(types.float64, types.float64), generate


@_primitive
def total(typing: Any, lanes: Any) -> Any:
    """The sum of the eight."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        for half in (4, 2, 1):
            swapped = _shuffled(builder, vector, [lane ^ half for lane in range(LANES)])
            vector = builder.fadd(vector, swapped)
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(_LANES), generate


@_primitive
def keep_compact(typing: Any) -> Any:
    """Tell LLVM not to unroll, vectorise or inline the calling kernel.

    That gains little in loops this short, and is repeated for every kernel further up.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")

    return types.void(), generate


_OPERANDS = [(_LANES, _LANES), (types.float64, _LANES)]


def _define(operation: Any, instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [_as_vector(builder, argument) for argument in arguments]
        return getattr(builder, instruction)(*operands, flags=("contract",))

    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: _LANES if (left, right) in _OPERANDS else None

    for operands in _OPERANDS:
        lower_builtin(operation, *operands)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@inner_kernel
def clear(matrix: FloatArray) -> None:
    keep_compact()
    for i in range(matrix.shape[0]):
        for b in range(0, matrix.shape[1], LANES):
            store(matrix, i, b, zero())
