"""Compiling a function only as far as its callers need.

Numba optimizes every function together with all that it calls, and makes machine code of the lot.
So the engine's lowest functions would go through LLVM again for each function above them. One that
Python never calls needs neither step: its callers link its intermediate code into their own.

That takes private parts of Numba, which could keep their names and still come to do something else.
So any version that has not been tested compiles in the usual, slower way.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler

_ENVIRONMENT = "_ZN08NumbaEnv"  # begins the name of a variable that Numba sets for each function
# Add a version once tests/engine and tests/search pass on it, with the version listed here.
TESTED_VERSIONS = {(0, minor) for minor in range(61, 69)}
_Library: Any = getattr(codegen, "JITCodeLibrary", object)


class _LinkedOnly(_Library):
    def _optimize_final_module(self) -> None:
        """Leave that to the callers. Each function on its own is still optimized, for speed."""

    def _finalize_final_module(self) -> None:
        """Keep the code for the callers, and make machine code of its variables alone."""
        self._finalize_dynamic_globals()
        self._finalized = True
        variables = self._get_module_for_linking().global_variables
        environments = [str(each) for each in variables if each.name.startswith(_ENVIRONMENT)]
        if environments:  # or else Numba names them otherwise, and must find them in the whole
            empty = self.codegen._create_empty_module(self.name)
            self._final_module = llvm.parse_assembly("\n".join([str(empty), *environments]))
        super()._finalize_final_module()


class ForCallersOnly(compiler.Compiler):
    """Numba's compiler, for the `pipeline_class` of a function that only compiled code calls."""

    def define_pipelines(self) -> Any:
        if numba.version_info.short in TESTED_VERSIONS:
            state = self.state
            state.library = _LinkedOnly(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        return super().define_pipelines()
