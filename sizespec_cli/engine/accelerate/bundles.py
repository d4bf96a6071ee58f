"""Handing a named tuple of arrays to compiled code as one address.

numba would spread it over hundreds of arguments at every call, and most of the compiling would go on those.
"""

import zlib
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, typeof_impl, unbox


class _Bundle(types.Type):
    def __init__(self, name: str, arrays: dict[str, Any]) -> None:
        self.arrays = arrays
        super().__init__(f"{name}{zlib.crc32(str(arrays).encode()):08x}")


def pass_by_address(*named_tuples: Any) -> None:
    """Compiled code can then read their fields by name, and pass them on, but not make them."""
    for named_tuple in named_tuples:
        typeof_impl.register(named_tuple)(_type_of)


def _type_of(bundle: Any, context: Any) -> _Bundle:
    arrays = {name: typeof_impl(array, context) for name, array in bundle._asdict().items()}
    return _Bundle(type(bundle).__name__, arrays)


@register_model(_Bundle)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Bundle) -> None:
        self.table = ir.LiteralStructType([manager[array].get_value_type() for array in kind.arrays.values()])
        self._bytes = sum(8 * (5 + 2 * array.ndim) for array in kind.arrays.values())
        super().__init__(manager, kind, self.table.as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        if isinstance(value, ir.Argument):  # This lets reads be moved out of loops.
            value.attributes.dereferenceable, value.attributes.align = self._bytes, 8
        return value


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Bundle

    def generic_resolve(self, kind: _Bundle, name: str) -> Any:
        return kind.arrays.get(name)


@lower_getattr_generic(_Bundle)
def _read(context: Any, builder: Any, kind: _Bundle, table: Any, name: str) -> Any:
    """LLVM is told that the table is constant. It is filled before the call, which numba never inlines."""
    array = builder.load(cgutils.gep_inbounds(builder, table, 0, list(kind.arrays).index(name)))
    node, word = builder.module.add_metadata, ir.IntType(64)
    memory = node(["bundle", node(["sizespec"]), word(0)])
    array.set_metadata("tbaa", node([memory, memory, word(0), word(1)]))
    return array


@unbox(_Bundle)
def _fill(kind: _Bundle, bundle: Any, c: Any) -> Any:
    """numba has already checked the type of each array."""
    table = cgutils.alloca_once(c.builder, c.context.data_model_manager[kind].table)
    for place in range(len(kind.arrays)):
        room = c.builder.bitcast(cgutils.gep_inbounds(c.builder, table, 0, place), c.pyapi.voidptr)
        c.pyapi.numba_array_adaptor(c.pyapi.tuple_getitem(bundle, place), room)
    return NativeValue(table)
