"""The gate to numba's private parts. A release that has not been checked does without, and is only slower."""

from contextlib import suppress
from typing import Any

import numba
from llvmlite import binding, ir

from sizespec_cli.engine import arrays as a

_CHECKED_UP_TO = (0, 68)
_IS_CHECKED = numba.version_info.short <= _CHECKED_UP_TO

# Compiled code allocates nothing, so it need not count references to arrays.
PRIVATE_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True} if _IS_CHECKED else {}

if numba.version_info.short == _CHECKED_UP_TO:  # These two have not been checked on earlier releases either.
    from sizespec_cli.engine.accelerate.bundles import pass_by_address
    from sizespec_cli.engine.accelerate.linking import LinkingOnce

    PRIVATE_OPTIONS["pipeline_class"] = LinkingOnce
    pass_by_address(*a.BUNDLES)


def load_quickly(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Try the cache without first importing numba's whole compiler, which would take half a second."""
    if not _IS_CHECKED:
        return
    with suppress(Exception):
        from numba.core.compiler_lock import global_compiler_lock

        with global_compiler_lock:
            if (compiled := dispatcher._cache._load_overload(signature, dispatcher.targetctx)) is not None:
                dispatcher.add_overload(compiled)


def trim_cache(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Save a function that has just been compiled once more, with only the names from its intermediate code.

    numba keeps that code for merging into compiled callers, and reading it is half of the time of loading.
    These functions are never merged into another.
    """
    if not _IS_CHECKED or not dispatcher.stats.cache_misses:
        return
    with suppress(Exception):
        compiled, names = dispatcher.overloads[signature], ir.Module()
        whole = compiled.library._get_module_for_linking()
        for defined in (*whole.functions, *whole.global_variables):
            if defined.name and not defined.is_declaration:
                ir.GlobalVariable(names, ir.IntType(8), defined.name).initializer = ir.IntType(8)(0)
        compiled.library._shared_module = binding.parse_assembly(str(names))
        dispatcher._cache.save_overload(signature, compiled)
