"""Changes to Numba's private parts that make it compile the search sooner. Only child.py installs them."""

from typing import Any

from numba.core import codegen
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys


def install(entry: Any) -> None:
    rtsys.initialize(cpu_target.target_context)
    library_class = codegen.CPUCodeLibrary
    usual_finalize = library_class.finalize
    usual_set_env = codegen.JITCPUCodegen.set_env
    finished = []

    def finalize(library: Any) -> None:
        if library.name != entry.__qualname__:
            library._finalized = True
            return
        order: dict[Any, None] = {}

        def visit(one: Any) -> None:
            if one not in order:
                for other in one._linking_libraries:
                    visit(other)
                order[one] = None

        visit(library)
        library._linking_libraries = list(order)[-2::-1]
        usual_finalize(library)
        finished.append(library)

    library_class.finalize = finalize
    library_class._optimize_functions = lambda self, module: setattr(module, "data_layout", self._codegen._data_layout)
    codegen.JITCPUCodegen.set_env = lambda *arguments: usual_set_env(*arguments) if finished else None
