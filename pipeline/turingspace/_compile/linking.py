"""Compile a kernel that only other kernels call to LLVM's intermediate form, and no further.

Numba optimises and assembles each function, and again inside each of its callers, and theirs. Doing that once,
in the outermost kernel, halves the time of the first run. This reaches into Numba, so it is used only with the
releases that it was tested on; others compile the usual way, to the same result.
"""

from typing import Any

import llvmlite.binding
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED_RELEASES = {(0, 68)}


class _Unassembled(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the outermost caller."""

    def _finalize_final_module(self) -> None:
        """Numba still writes to each function's environment pointer, so those alone are assembled."""
        self._finalize_dynamic_globals()
        stub = self._codegen._create_empty_module(self.name)
        names = [variable.name for variable in self._final_module.global_variables if "NumbaEnv" in variable.name]
        text = "".join(f'\n@"{name}" = common global i8* null' for name in names)
        self._codegen._add_module(llvmlite.binding.parse_assembly(f"{stub}{text}"))
        self._codegen._engine.finalize_object()
        self._finalized = True


class _LinkOnly(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unassembled(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


INNER_PIPELINE = _LinkOnly if numba.version_info.short in _TESTED_RELEASES else Compiler
