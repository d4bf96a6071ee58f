"""Optimising and making machine code once, for a function that Python calls, with all that it calls.

numba would do both for every function on the way, each time with everything below it.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

_NEEDLESS = (
    InlineClosureLikes,
    NopythonRewrites,
)  # The engine has no closures, and no arithmetic on whole arrays.


class LinkingOnce(Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        kind = _Piece if state.flags.no_cpython_wrapper else _Whole
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """As numba does, but without setting up the passes for functions that are only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _Piece(_Library):
    """A function that only compiled code calls. It stays as intermediate code, and so has no address."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0


class _Whole(_Library):
    def finalize(self) -> None:
        self._codegen._check_llvm_bugs()
        module, below = self._final_module, _all_below(self)
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in sorted(below, key=lambda library: not isinstance(library, _Piece)):
            is_piece = isinstance(library, _Piece)
            module.link_in(library._final_module if is_piece else library._get_module_for_linking(), True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                if function.linkage == binding.Linkage.external and not _is_inlined(function):
                    function.add_function_attribute("noinline")
                function.linkage = "internal"
        self._optimize_final_module()
        module.verify()
        self._finalize_final_module()

    def _optimize_final_module(self) -> None:
        """The loops that matter are short and already in vectors, so unrolling them would only take time."""
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
        options.loop_vectorization = True
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _all_below(library: Any) -> dict[Any, None]:
    found: dict[Any, None] = {}
    for called in dict.fromkeys(library._linking_libraries):
        found |= {called: None} | (_all_below(called) if isinstance(called, _Piece) else {})
    return found


def _is_inlined(function: Any) -> bool:
    return any(b"alwaysinline" in attributes for attributes in function.attributes)
