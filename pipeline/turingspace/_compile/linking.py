"""Optimise a kernel once, together with all the inner kernels that it calls.

Numba optimises and assembles each function, and again inside each of its callers, and theirs. Doing that only in
the outermost kernel more than halves the time of the first run. This reaches into Numba, so it is used only with the
releases that it was tested on. Others compile the usual way, to the same result.
"""

from typing import Any

import llvmlite.binding
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED_RELEASES = {(0, 68)}


class _Unassembled(JITCodeLibrary):
    """An inner kernel, kept in LLVM's intermediate form."""

    def _optimize_functions(self, module: Any) -> None:
        """This is left to the one optimisation of the whole."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """This is left to the outermost caller."""

    def _finalize_final_module(self) -> None:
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
        # Vectorising or unrolling such short loops takes long, and was measured to gain nothing.
        options = llvmlite.binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = options.loop_interleaving = options.slp_vectorization = False
        options.loop_unrolling = False
        builder = llvmlite.binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _Inner(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unassembled(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _Outer(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Whole(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


INNER_PIPELINE, OUTER_PIPELINE = (_Inner, _Outer) if numba.version_info.short in _TESTED_RELEASES else (Compiler,) * 2
