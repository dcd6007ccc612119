"""A quicker way through Numba's compiler, for functions that run only as parts of one C function.

Nothing here changes what a function computes. It relies on Numba's internals, so `records.py` imports it only
under the versions with which it has been tested.
"""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import codegen, compiler, ir, typed_passes, types, untyped_passes
from numba.core.codegen import ll as llvm
from numba.core.compiler_machinery import register_pass

from .lowering import BriefLower

_VIEWS = ("getitem", "static_getitem", "getiter", "iternext")
# These speed up closures and arithmetic on whole arrays, and the kernel has neither.
_UNUSED_PASSES = (untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites)


class PartCompiler(compiler.CompilerBase):
    """Compiles a function to be linked into its callers. It gets no machine code of its own."""

    def define_pipelines(self) -> list[Any]:
        self.state.library = _Part(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        kept = [(step, text) for step, text in passes.passes if step not in _UNUSED_PASSES]
        passes.passes = [(_Lowering if step is typed_passes.NativeLowering else step, text) for step, text in kept]
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Any) -> Any:
        with _remembering_signatures():
            return super().compile_extra(function)


class WholeCompiler(compiler.Compiler):
    """Compiles the C function, into which every part is linked."""

    def define_pipelines(self) -> Any:
        self.state.library = _Whole(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


@contextmanager
def _remembering_signatures() -> Iterator[None]:
    """Numba tries every overload of an operator at each use. Its lock keeps other threads out of this patch."""
    resolve = types.BaseFunction.get_call_type
    if hasattr(resolve, "__wrapped__"):  # by a caller's compile
        yield
        return
    known: dict[Any, Any] = {}

    @functools.wraps(resolve)
    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return resolve(function, context, arguments, keywords)
        if (key := (function, *arguments)) not in known:
            known[key] = resolve(function, context, arguments, keywords)
        return known[key]

    types.BaseFunction.get_call_type = remembered
    try:
        yield
    finally:
        types.BaseFunction.get_call_type = resolve


class _Whole(codegen.JITCodeLibrary):
    """Code that is optimised once. Loops are vectorised but not unrolled, which would make much more code."""

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization, tuning.loop_unrolling = True, False, False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class _Part(codegen.JITCodeLibrary):
    """Code that is only tidied. Numba would optimise it fully, and again within each caller and each of theirs."""

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self._callees: dict[Any, None] = {}  # direct or not, in order

    def add_linking_library(self, library: Any) -> None:
        """Only note the callee, since linking now would copy it again at each level of calls."""
        library._ensure_finalized()
        self._callees |= {library: None} | getattr(library, "_callees", {})

    def _get_module_for_linking(self) -> Any:
        linked = self._final_module.clone()
        # Numba's own functions come last, because they are linked only if something already refers to them.
        for callee in sorted(self._callees, key=lambda library: not isinstance(library, _Part)):
            module = callee._final_module if isinstance(callee, _Part) else callee._get_module_for_linking()
            linked.link_in(module, preserve=True)
        for function in linked.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        return linked

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _Unloaded(self._codegen)


class _Unloaded:
    """The code generator as seen by code that is never loaded, and so has no place to store its environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, _name: str, _environment: Any) -> None:
        pass


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "part_lowering"

    @property
    def lowering_class(self) -> Any:
        return BriefLower

    def run_pass(self, state: Any) -> Any:
        models = state.targetctx.data_model_manager
        counted = {name for name, kind in state.typemap.items() if models[kind].contains_nrt_meminfo()}
        if _only_borrows(state):  # then counting references is wasted code
            state.targetctx, counted = state.targetctx.subtarget(enable_nrt=False), set()
        for block in state.func_ir.blocks.values():
            block.body = [step for step in block.body if not isinstance(step, ir.Del) or step.value in counted]
        return super().run_pass(state)


def _only_borrows(state: Any) -> bool:
    """Whether every array is an argument, a record's field or a view of one, and none is returned."""
    results = [
        signature.return_type
        for step, signature in state.calltypes.items()
        if signature and isinstance(step, ir.Expr) and step.op not in _VIEWS
    ]
    models = state.targetctx.data_model_manager
    return not any(models[kind].contains_nrt_meminfo() for kind in [state.return_type, *results])
