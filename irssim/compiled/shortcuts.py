"""Two ways round work that Numba repeats. Neither changes a number.

Both rest on Numba's internals. So they serve only the releases that they were tried on, and any
other release does the work in Numba's own way.
"""

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba

_IS_TRIED = (0, 61) <= numba.version_info.short <= (0, 68)


@functools.cache
def helper_options() -> dict[str, Any]:
    """With these, LLVM optimises and translates a helper only as a part of its kernel.

    Numba would do so for each helper, and again for each caller, which doubles the time.
    """
    if not _IS_TRIED:
        return {}
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Untranslated(JITCodeLibrary):
        def finalize(self) -> None:
            for library in dict.fromkeys(self._linking_libraries):
                self._final_module.link_in(library._get_module_for_linking(), preserve=True)
            self._finalized = True
            # Numba goes on to store an address in each function's variable of this name.
            variables = (v for v in self._final_module.global_variables if "NumbaEnv" in v.name)
            stub = llvmlite.binding.parse_assembly("\n".join(map(str, variables)))
            stub.triple = self._final_module.triple
            self._codegen._add_module(stub)
            self._codegen._engine.finalize_object()

    class Pipeline(Compiler):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.state.library = Untranslated(self.state.targetctx.codegen(), "helper")

    return {"pipeline_class": Pipeline}


def loader_of(cache: Any) -> Callable[[Any, Any], Any]:
    """Load machine code without first importing all that Numba would need to compile it."""
    if not _IS_TRIED:
        return cache.load_overload
    from numba.core.runtime import rtsys

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return cache._load_overload(signature, context)

    return load
