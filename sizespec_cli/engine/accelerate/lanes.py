"""Explicit vector arithmetic on `LANES` neighbouring size classes at a time.

With `k = span(first)`, `array[..., k]` reads or writes that many neighbours, `k + 1` moves along by one, and
arithmetic works lane by lane. The functions here say what that means in NumPy, which is what runs under
`NUMBA_DISABLE_JIT=1`. Compiled, the values are LLVM vectors held in registers. The compiler's own vectoriser
cannot do as well on rows this short: it checks for overlap, keeps one sum at a time and ends with scalars.

Nothing checks bounds, so arrays are padded (see `engine.arrays`).
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from sizespec_cli.engine.arrays import LANES


def span(first: int) -> Any:
    return np.arange(first, first + LANES)


def zeros() -> Any:
    return np.zeros(LANES)


def larger(left: Any, right: Any) -> Any:
    """The larger in each lane; nan where `left` is nan."""
    return np.maximum(left, right)


def smaller(left: Any, right: Any) -> Any:
    return np.minimum(left, right)


def total(lanes: Any) -> float:
    return float(np.sum(lanes))


def largest(lanes: Any) -> float:
    return float(np.max(lanes))


class _Lanes(types.Type):
    pass


class _Span(types.Type):
    pass


_LANES, _SPAN = _Lanes("lanes"), _Span("span")
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
_FUSE = ("contract",)
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_Span)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.IntType(64)))


def _define(function: Callable[..., Any], result: Any, arguments: tuple[Any, ...], emit: Any) -> None:
    """Teach numba one signature of a function. `emit(context, builder, *values)` writes its instructions."""

    class Typing(AbstractTemplate):
        def generic(self, given: tuple[Any, ...], _: Any) -> Any:
            fits = len(given) == len(arguments) and all(map(_fits, given, arguments))
            return signature(result, *arguments) if fits else None

    infer_global(function)(Typing)
    lower_builtin(function, *arguments)(lambda context, builder, _, values: emit(context, builder, *values))


def _fits(given: Any, wanted: Any) -> bool:
    if isinstance(given, types.BaseTuple) and isinstance(wanted, types.BaseTuple):
        return len(given) == len(wanted) and all(map(_fits, given, wanted))
    return given == wanted or (wanted == types.intp and isinstance(given, types.Integer))


def _picked(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def _widened(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    return _picked(builder, builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0)), [0] * LANES)


def _define_lanewise(functions: list[Any], emit: Any) -> None:
    for function in functions:
        for pair in ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)):
            _define(function, _LANES, pair, lambda _, b, x, y: emit(b, _widened(b, x), _widened(b, y)))


def _define_indexing(dimensions: int) -> None:
    array = types.Array(types.float64, dimensions, "C")
    index = types.Tuple((types.intp,) * (dimensions - 1) + (_SPAN,)) if dimensions > 1 else _SPAN

    def address(context: Any, builder: Any, data: Any, place: Any) -> Any:
        indices = cgutils.unpack_tuple(builder, place, dimensions) if dimensions > 1 else [place]
        view = context.make_array(array)(context, builder, data)
        first = cgutils.get_item_pointer(context, builder, array, view, indices, wraparound=False)
        return builder.bitcast(first, _VECTOR.as_pointer())

    def store(context: Any, builder: Any, data: Any, place: Any, value: Any) -> Any:
        builder.store(value, address(context, builder, data, place), align=8)
        return context.get_dummy_value()

    _define(operator.getitem, _LANES, (array, index), lambda c, b, *at: b.load(address(c, b, *at), align=8))
    _define(operator.setitem, types.none, (array, index, _LANES), store)


def _define_reduction(function: Callable[..., Any], combine: Any) -> None:
    def emit(_: Any, builder: Any, vector: Any) -> Any:
        while (half := vector.type.count // 2) > 0:
            halves = (_picked(builder, vector, list(range(start, start + half))) for start in (0, half))
            vector = combine(builder, *halves)
        return builder.extract_element(vector, _INDEX(0))

    _define(function, types.float64, (_LANES,), emit)


def _emit_larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", right, left), right, left)


_define(span, _SPAN, (types.intp,), lambda _, b, first: first)
_define(operator.add, _SPAN, (_SPAN, types.intp), lambda _, b, first, step: b.add(first, step))
_define(operator.sub, _SPAN, (_SPAN, types.intp), lambda _, b, first, step: b.sub(first, step))
_define(zeros, _LANES, (), lambda _, b: _VECTOR([0.0] * LANES))
_define_reduction(total, lambda b, x, y: b.fadd(x, y))
_define_reduction(largest, _emit_larger)
_define_lanewise([operator.add, operator.iadd], lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_define_lanewise([operator.sub], lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_define_lanewise([operator.mul, operator.imul], lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_define_lanewise([operator.truediv], lambda b, x, y: b.fdiv(x, y))
_define_lanewise([larger], _emit_larger)
_define_lanewise([smaller], lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))
for _dimensions in (1, 2, 3):
    _define_indexing(_dimensions)
