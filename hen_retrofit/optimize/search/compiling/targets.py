"""The two functions that are compiled. Each takes in all the functions that it calls."""

from importlib import import_module
from typing import Any, NamedTuple


class Target(NamedTuple):
    name: str
    module_name: str  # this module also has `signature()`, which gives the function's types
    function_name: str

    def function(self) -> Any:
        return getattr(import_module(self.module_name), self.function_name)

    def signature(self) -> Any:
        return import_module(self.module_name).signature()


# The step gets the kernel as an argument, so the two compile apart, on two cores at once.
STEP = Target("step", "hen_retrofit.optimize.search.step.entry", "act")
KERNEL = Target("kernel", "hen_retrofit.optimize.search.kernel.entry", "size_structure")
TARGETS = (STEP, KERNEL)
