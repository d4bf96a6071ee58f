"""Parts of the engine that are compiled apart: once for all their callers, and only for a model that needs them."""

import ctypes
import zlib
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, signature
from numba.extending import lower_builtin

from sizespec_cli.engine.accelerate.compiling import CalledFromPython

_WORD = ir.IntType(64)


class Part(CalledFromPython):
    """Compiled code may call it too, once Python has called or prepared it. It returns a float or nothing.

    Callers find it in a slot, which holds its address and a checksum of its types.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._symbol, self._slot = f"{function.__module__}.{function.__name__}", (ctypes.c_uint64 * 2)()
        binding.add_symbol(self._symbol, ctypes.addressof(self._slot))
        result = types.float64 if function.__annotations__["return"] is float else types.none

        class Typing(AbstractTemplate):
            key = self

            def generic(self, given: Sequence[Any], _: Any) -> Any:
                return signature(result, *map(types.unliteral, given))

        self._numba_type_ = types.Function(Typing)
        lower_builtin(self, types.VarArg(types.Any))(self._emit_call)

    def _load(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        loaded = super()._load(arguments)
        for compiled in getattr(loaded, "overloads", {}).values():  # There are none without the compiler.
            self._slot[0] = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
            self._slot[1] = _checksum(compiled.signature)
        return loaded

    def _emit_call(self, context: Any, builder: Any, called: Any, values: Sequence[Any]) -> Any:
        module, calls = builder.module, context.call_conv
        slot = module.globals.get(self._symbol) or ir.GlobalVariable(
            module, ir.ArrayType(_WORD, 2), self._symbol
        )
        address, checksum = (builder.load(cgutils.gep_inbounds(builder, slot, 0, n)) for n in range(2))
        with cgutils.if_unlikely(builder, builder.icmp_unsigned("!=", checksum, _WORD(_checksum(called)))):
            calls.return_user_exc(
                builder, RuntimeError, (f"{self._symbol} is not prepared for these types.",)
            )
        kind = calls.get_function_type(called.return_type, called.args)
        function = builder.inttoptr(address, kind.as_pointer())
        status, result = calls.call_function(builder, function, called.return_type, called.args, values)
        with cgutils.if_unlikely(builder, status.is_error):
            calls.return_status_propagate(builder, status)
        return result


def _checksum(called: Any) -> int:
    return 1 + zlib.crc32(str(called).encode())
