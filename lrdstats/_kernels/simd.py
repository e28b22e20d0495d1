"""A vector of LANES floats for kernels, held in the processor's vector registers.

Numba vectorizes short loops in some versions and unrolls them into scalar code in others.
This type leaves it no choice; LLVM maps it to whatever vector width the machine has.

Vectors come from the rows of a (positions, LANES) array. They take ``+ - * /`` with each other
and with numbers. Each function here is defined by what it does to NumPy rows, which is also
what runs under NUMBA_DISABLE_JIT.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from lrdstats._typing import FloatArray

LANES = 16
Vector: TypeAlias = Any


def lane_array(positions: int) -> FloatArray:
    """An empty (positions, LANES) array that starts on a cache line, as vector loads like."""
    memory = np.empty(positions * LANES + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + positions * LANES].reshape(positions, LANES)


def load(array: FloatArray, position: int) -> Vector:
    return array[position].copy()


def store(array: FloatArray, position: int, vector: Vector) -> None:
    array[position] = vector


def spread(number: float) -> Vector:
    return np.full(LANES, number)


def if_greater(a: Vector, b: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.where(a > b, then, otherwise)


def sqrt(vector: Vector) -> Vector:
    return np.sqrt(vector)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"Vector{LANES}")


_VECTOR = _VectorType()
_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM_VECTOR)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors; a number fills every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _VECTOR:
            number = context.cast(builder, value, kind, types.float64)
            lane = builder.insert_element(_LLVM_VECTOR(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(lane, lane, ir.VectorType(ir.IntType(32), LANES)(None))
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    position = context.cast(builder, values[1], signature.args[1], types.intp)
    if context.enable_boundscheck:  # Numba's own indexing checks; unsigned, it does not wrap.
        place = types.UniTuple(types.uintp, 2)
        first = context.make_tuple(builder, place, [position, position.type(0)])
        context.get_function(operator.getitem, kind.dtype(kind, place))(builder, [values[0], first])
    start = builder.bitcast(array.data, ir.IntType(8).as_pointer())
    offset = builder.mul(position, builder.extract_value(array.strides, 0))
    return builder.bitcast(builder.gep(start, [offset]), _LLVM_VECTOR.as_pointer())


def _arithmetic(instruction: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = _vectors(context, builder, signature, values)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    return emit


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


def _emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _emit_if_greater(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    a, b, then, otherwise = _vectors(context, builder, signature, values)
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def _emit_sqrt(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, name = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR]), f"llvm.sqrt.v{LANES}f64"
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, values)


def _define(function: Any, result: Any, emit: Callable[..., Any], *arguments: Any) -> None:
    """Let kernels call ``function`` with these kinds of arguments; ``emit`` writes its code."""

    def infer(*given: Any) -> Any:
        fits = len(given) == len(arguments) and all(map(isinstance, given, arguments))
        return result if fits else None

    # Numba reads the typer's signature, and takes no *args there.
    typers = {
        1: lambda a: infer(a),
        2: lambda a, b: infer(a, b),
        3: lambda a, b, c: infer(a, b, c),
        4: lambda a, b, c, d: infer(a, b, c, d),
    }
    type_callable(function)(lambda _: typers[len(arguments)])
    lower_builtin(function, *arguments)(emit)


_define(load, _VECTOR, _emit_load, types.Array, types.Integer)
_define(store, types.none, _emit_store, types.Array, types.Integer, _VectorType)
_define(spread, _VECTOR, lambda *arguments: _vectors(*arguments)[0], types.Number)
_define(if_greater, _VECTOR, _emit_if_greater, _VectorType, types.Type, types.Type, types.Type)
_define(sqrt, _VECTOR, _emit_sqrt, _VectorType)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (getattr(operator, _name), getattr(operator, "i" + _name)):
        for _pair in (_VectorType,) * 2, (_VectorType, types.Number), (types.Number, _VectorType):
            _define(_function, _VECTOR, _arithmetic(_instruction), *_pair)
