"""The few vector operations that the filter is written in.

Each is defined in NumPy, which is what runs under NUMBA_DISABLE_JIT. Rows of a dozen numbers are
too short for the compiler to vectorise or for BLAS to pay, so in a kernel each becomes a loop over
eight numbers at a time. That loop checks no bounds: the widths must come from `padded`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from fsdash.arrays import FloatArray

F = TypeVar("F", bound=Callable[..., Any])
LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


def padded(count: int) -> int:
    """The least width that holds `count` numbers."""
    return -(-count // LANES) * LANES


def zeros(rows: int, columns: int) -> FloatArray:
    """A matrix of padded width whose rows do not straddle cache lines."""
    width = padded(columns)
    flat = np.zeros(rows * width + LANES)
    start = -(flat.__array_interface__["data"][0] // flat.itemsize) % LANES
    return flat[start : start + rows * width].reshape(rows, width)


def widened(matrix: FloatArray) -> FloatArray:
    """A copy of padded width."""
    copy = zeros(*matrix.shape)
    copy[:, : matrix.shape[1]] = matrix
    return copy


class _Code:
    """Writes the instructions of one operation."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    @contextmanager
    def loop(self, stop: Any, step: int = 1) -> Iterator[Any]:
        builder = self.builder
        entry, body, end = builder.block, *(builder.append_basic_block() for _ in range(2))
        builder.cbranch(builder.icmp_signed(">", stop, stop.type(0)), body, end)
        builder.position_at_end(body)
        index = builder.phi(stop.type)
        index.add_incoming(stop.type(0), entry)
        yield index
        following = builder.add(index, stop.type(step))
        index.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, stop), body, end)
        builder.position_at_end(end)

    def extent(self, array: Any, axis: int) -> Any:
        return self.builder.extract_value(array.shape, axis)

    def address(self, array: Any, column: Any, row: Any = None) -> Any:
        if row is not None:
            column = self.builder.add(self.builder.mul(row, self.extent(array, 1)), column)
        return self.builder.bitcast(self.builder.gep(array.data, [column]), _VECTOR.as_pointer())

    def load(self, array: Any, column: Any, row: Any = None) -> Any:
        return self.builder.load(self.address(array, column, row), align=8)

    def store(self, vector: Any, array: Any, column: Any, row: Any = None) -> None:
        self.builder.store(vector, self.address(array, column, row), align=8)

    def entry(self, array: Any, index: Any) -> Any:
        return self.repeated(self.builder.load(self.builder.gep(array.data, [index])))

    def repeated(self, number: Any) -> Any:
        first = self.builder.insert_element(ir.Constant(_VECTOR, None), number, _INDEX(0))
        return self.shuffled(first, [0] * LANES)

    def shuffled(self, vector: Any, order: list[int]) -> Any:
        mask = ir.Constant(ir.VectorType(_INDEX, LANES), order)
        return self.builder.shuffle_vector(vector, vector, mask)

    def plus_product(self, start: Any, left: Any, right: Any) -> Any:
        product = self.builder.fmul(left, right, flags=("contract",))
        return self.builder.fadd(start, product, flags=("contract",))


def _compiled_as(write: Callable[..., Any], returns: Any = types.void) -> Callable[[F], F]:
    def register(function: F) -> F:
        @type_callable(function)
        def typing(context: Any) -> Any:
            def typer(a: Any, b: Any, c: Any = None, d: Any = None) -> Any:
                layouts = {getattr(kind, "layout", "C") for kind in (a, b, c, d)}
                return returns if layouts == {"C"} else None

            return typer

        @lower_builtin(function, types.VarArg(types.Any))
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            operands = [
                context.make_array(kind)(context, builder, value)
                if isinstance(kind, types.Array)
                else context.cast(builder, value, kind, types.float64)
                for kind, value in zip(signature.args, arguments, strict=True)
            ]
            builder.function.attributes.add("optsize")  # or each short loop is unrolled
            return write(_Code(builder), *operands) or context.get_dummy_value()

        return function

    return register


def _dot(code: _Code, x: Any, y: Any) -> Any:
    builder = code.builder
    total = cgutils.alloca_once_value(builder, ir.Constant(_VECTOR, None))
    with code.loop(x.nitems, LANES) as j:
        builder.store(
            code.plus_product(builder.load(total), code.load(x, j), code.load(y, j)), total
        )
    vector = builder.load(total)
    for half in (4, 2, 1):
        vector = builder.fadd(vector, code.shuffled(vector, [i ^ half for i in range(LANES)]))
    return builder.extract_element(vector, _INDEX(0))


@_compiled_as(_dot, types.float64)
def dot(x: FloatArray, y: FloatArray) -> float:
    """x'y, over the width of x."""
    return x @ y[: len(x)]  # type: ignore[return-value]


def _assign(code: _Code, out: Any, factor: Any, x: Any) -> None:
    with code.loop(out.nitems, LANES) as j:
        code.store(code.builder.fmul(code.repeated(factor), code.load(x, j)), out, j)


@_compiled_as(_assign)
def assign(out: FloatArray, factor: float, x: FloatArray) -> None:
    """out = factor x, over the length of out: two vectors, or two matrices of one width."""
    out[:] = factor * x[: len(out)]


def _fill(code: _Code, out: Any, value: Any) -> None:
    with code.loop(out.nitems, LANES) as j:
        code.store(code.repeated(value), out, j)


@_compiled_as(_fill)
def fill(out: FloatArray, value: float) -> None:
    out[:] = value


def _add(code: _Code, out: Any, factor: Any, x: Any) -> None:
    with code.loop(x.nitems, LANES) as j:
        total = code.plus_product(code.load(out, j), code.repeated(factor), code.load(x, j))
        code.store(total, out, j)


@_compiled_as(_add)
def add(out: FloatArray, factor: float, x: FloatArray) -> None:
    """out += factor x, over the length of x: two vectors, or two matrices of one width."""
    out[: len(x)] += factor * x


def _add_product(code: _Code, out: Any, x: Any, matrix: Any) -> None:
    builder = code.builder
    total = cgutils.alloca_once(builder, _VECTOR)
    with code.loop(code.extent(matrix, 1), LANES) as j:
        builder.store(code.load(out, j), total)
        with code.loop(code.extent(matrix, 0)) as i:
            row = code.load(matrix, j, i)
            builder.store(code.plus_product(builder.load(total), code.entry(x, i), row), total)
        code.store(builder.load(total), out, j)


@_compiled_as(_add_product)
def add_product(out: FloatArray, x: FloatArray, matrix: FloatArray) -> None:
    """out += x' matrix, over the rows and the width of the matrix."""
    out[: matrix.shape[1]] += x[: len(matrix)] @ matrix


def _add_outer(code: _Code, matrix: Any, factor: Any, x: Any, y: Any) -> None:
    with code.loop(y.nitems, LANES) as j:
        scaled = code.builder.fmul(code.repeated(factor), code.load(y, j))
        with code.loop(code.extent(matrix, 0)) as i:
            total = code.plus_product(code.load(matrix, j, i), code.entry(x, i), scaled)
            code.store(total, matrix, j, i)


@_compiled_as(_add_outer)
def add_outer(matrix: FloatArray, factor: float, x: FloatArray, y: FloatArray) -> None:
    """matrix += factor x y', over the rows of the matrix and the width of y."""
    matrix[:, : len(y)] += np.outer(x[: len(matrix)], factor * y)
