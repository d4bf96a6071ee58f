"""Two ways of loading cached code sooner, for which numba has no public call. Without them it is only slower."""

from contextlib import suppress
from typing import Any

import numba
from llvmlite import binding, ir

_CHECKED_UP_TO = (0, 68)  # the last release of numba that is known to need no more than `trim_cache` leaves


def load_quickly(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """Load from the cache without first importing numba's whole compiler, which would take half a second."""
    try:
        compiled = dispatcher._cache._load_overload(signature, dispatcher.targetctx)
        if compiled is not None:
            dispatcher.add_overload(compiled)
    except Exception:
        return False
    return compiled is not None


def trim_cache(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Save a function that has just been compiled once more, with only the names from its intermediate code.

    numba keeps that code for merging into compiled callers, and reading it is half of the time of loading.
    Only Python calls these functions.
    """
    if numba.version_info.short > _CHECKED_UP_TO or not dispatcher.stats.cache_misses:
        return
    with suppress(Exception):
        compiled, names = dispatcher.overloads[signature], ir.Module()
        whole = compiled.library._get_module_for_linking()
        for defined in (*whole.functions, *whole.global_variables):
            if defined.name and not defined.is_declaration:
                ir.GlobalVariable(names, ir.IntType(8), defined.name).initializer = ir.IntType(8)(0)
        compiled.library._shared_module = binding.parse_assembly(str(names))
        dispatcher._cache.save_overload(signature, compiled)
