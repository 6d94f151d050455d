"""A numba value that holds one float per lane, with ordinary arithmetic.

It is an LLVM vector, so `a * b + c` is one instruction on four windows whatever the auto-vectoriser thinks. Every lane
gets the same IEEE operations and no lane can reach another. In memory, a value is one row of an array of shape (rows,
WIDTH).

This file holds no statistics. It uses numba's extension interface, in which an intrinsic receives the types of its
arguments, and returns a signature and a function that emits the LLVM instructions.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 4
Lanes: TypeAlias = Any  # exists only inside compiled code

intrinsic: Callable[[Any], Any] = extending.intrinsic  # whose first argument callers do not pass
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_ROWS = types.float64[:, ::1]
_SERIES = types.float64[::1]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"lanes{WIDTH}")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Emit a vector for a value of any kind. A number is repeated in every lane."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    vector = _VECTOR(ir.Undefined)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    """Let `operation` take two lane values, or one and a number."""

    def result(left: Any, right: Any) -> Any:
        known = all(kind == _LANES or isinstance(kind, types.Number) for kind in (left, right))
        return _LANES if known and _LANES in (left, right) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = (_widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        return getattr(builder, instruction)(*operands, flags=("contract",))

    type_callable(operation)(lambda context: result)
    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(operation, *kinds)(emit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit the address of `array[index]`, where these are the first two arguments."""
    array, index, *_ = signature.args
    data = context.make_array(array)(context, builder, values[0]).data
    offset = context.cast(builder, values[1], index, types.intp)
    # numba's pointer is typed, and llvmlite skips a `bitcast` to an opaque one.
    opaque = builder.inttoptr(builder.ptrtoint(data, offset.type), ir.PointerType())
    return builder.gep(opaque, [offset], source_etype=_VECTOR if array == _ROWS else ir.DoubleType())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the WIDTH floats from `array[index]` on, unchecked: a row of a matrix, or consecutive days of a series."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_VECTOR)

    return (_LANES(array, index), emit) if array in (_ROWS, _SERIES) else None


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Set `array[row] = value`, without checking the index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.void(array, row, _LANES), emit) if array == _ROWS else None


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """Return the same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _widen(context, builder, values[0], number)

    return _LANES(number), emit


@intrinsic
def if_negative(_: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """Return `then if test < 0 else otherwise`, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", values[0], _VECTOR([0.0] * WIDTH)), values[1], values[2])

    return _LANES(_LANES, _LANES, _LANES), emit


def _lanewise(name: str) -> Any:
    """Return one of LLVM's mathematical functions, applied to each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", fnty=kind), values)

    return intrinsic(lambda _, value: (_LANES(_LANES), emit))


log = _lanewise("log")
sqrt = _lanewise("sqrt")
