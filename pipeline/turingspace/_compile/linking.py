"""Optimise a kernel once, together with all the inner kernels that it calls.

Numba links, optimises and assembles each function, and again inside each of its callers, and theirs. Doing that only in
the outermost kernel saves most of the time of the first run. This reaches into Numba, so it stands behind `gate.py`.
"""

from typing import Any

import llvmlite.binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from turingspace._compile.shortcuts import shortcuts

# These serve closures, `with`, `raise`, loops over mixed tuples and arithmetic on whole arrays, which no kernel has.
_UNUSED_PASSES = {"WithLifting", "InlineClosureLikes", "RewriteDynamicRaises", "MakeFunctionToJitFunction"}
_UNUSED_PASSES |= {"InlineInlinables", "FindLiterallyCalls", "LiteralUnroll", "NopythonRewrites"}


class _Unassembled(JITCodeLibrary):
    """An inner kernel, kept in LLVM's intermediate form."""

    def _optimize_functions(self, module: Any) -> None:
        """Only the quickest passes run here. They shrink what is copied into every caller."""
        module.data_layout, passes = self._codegen._data_layout, llvmlite.binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, _pass_builder(self))

    def _get_module_for_linking(self) -> Any:
        """Only a caller that is assembled asks for this, so each callee is copied once, and not at every level."""
        module = super()._get_module_for_linking().clone()
        # LLVM copies only what is called already, so callers must come first.
        for callee in reversed(_after_their_callees(self, {})):
            if callee is not self:
                module.link_in(JITCodeLibrary._get_module_for_linking(callee), preserve=True)
        return module

    def finalize(self) -> None:
        """Numba still writes to each function's environment pointer, so those alone are assembled."""
        self._finalize_dynamic_globals()
        stub = self._codegen._create_empty_module(self.name)
        names = [variable.name for variable in self._final_module.global_variables if "NumbaEnv" in variable.name]
        text = "".join(f'\n@"{name}" = common global i8* null' for name in names)
        self._codegen._add_module(llvmlite.binding.parse_assembly(f"{stub}{text}"))
        self._codegen._engine.finalize_object()
        self._finalized = True


class _Whole(JITCodeLibrary):
    """A kernel that Python calls, with its inner kernels linked in. Its loops run over a few species."""

    _optimize_functions = _Unassembled._optimize_functions

    def _optimize_final_module(self) -> None:
        # Nothing outside calls these copies of the inner kernels. Told so, LLVM drops their unused arguments.
        # They get new names, or code that is compiled later could be linked to them, and pass those arguments.
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvmlite.binding.Linkage.linkonce_odr:
                function.linkage, function.name = "internal", f"{function.name}.own"
        builder = _pass_builder(self)
        builder.getModulePassManager().run(self._final_module, builder)


def _after_their_callees(library: Any, listed: dict[Any, None]) -> dict[Any, None]:
    """Add a kernel and all that it calls to an ordered set. One that is assembled holds its callees already."""
    if library not in listed:
        if isinstance(library, _Unassembled):
            for callee in library._linking_libraries:
                _after_their_callees(callee, listed)
        listed[library] = None
    return listed


def _pass_builder(library: Any) -> Any:
    """Vectorising or unrolling such short loops takes long, and was measured to gain nothing."""
    options = llvmlite.binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.loop_interleaving = options.slp_vectorization = options.loop_unrolling = False
    return llvmlite.binding.create_pass_builder(library._codegen._tm, options)


class _Lean(Compiler):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        with shortcuts():
            return super().compile_extra(function)


class Inner(_Lean):
    def define_pipelines(self) -> Any:
        self.state.library = _Unassembled(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class Outer(_Lean):
    def define_pipelines(self) -> Any:
        self.state.library = _Whole(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()
