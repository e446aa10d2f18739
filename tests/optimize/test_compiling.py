"""A function is compiled in a process of its own, and a failure there is reported and made good."""

import textwrap
import warnings

import numpy as np
import pytest

from hen_retrofit.errors import HenrError
from hen_retrofit.optimize.search.compiling import cache
from hen_retrofit.optimize.search.compiling.loading import machine_codes
from hen_retrofit.optimize.search.compiling.machine_code import restore
from hen_retrofit.optimize.search.compiling.targets import Target

DOUBLING = """
def signature():
    return "float64(float64[::1])"

def entry(values):
    return 2 * values[-1]
"""


@pytest.fixture
def target_of(tmp_path, monkeypatch, request):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def make(source):
        (tmp_path / f"{request.node.name}.py").write_text(textwrap.dedent(source))
        return Target("sample", request.node.name, "entry")

    return make


def test_the_quick_compile_works_with_this_numba_and_is_kept(target_of):
    target = target_of(DOUBLING)
    with warnings.catch_warnings(action="error"):
        code = machine_codes([target])[target]
    assert restore(target, code)(np.array([1.0, 4.0])) == 8.0
    assert cache.read(target) == code


def test_a_numba_that_lacks_a_private_part_gets_the_ordinary_compile(target_of):
    other_numba = """
import sys
from numba.core.codegen import CPUCodeLibrary
if sys.argv[0].endswith("child.py"):
    del CPUCodeLibrary._optimize_functions
"""
    target = target_of(other_numba + DOUBLING)
    with pytest.warns(RuntimeWarning, match="(?s)ordinary.*_optimize_functions"):
        code = machine_codes([target])[target]
    assert restore(target, code)(np.array([1.0, 4.0])) == 8.0
    assert cache.read(target) == code


def test_a_function_that_cannot_be_compiled_is_reported(target_of):
    target = target_of(DOUBLING.replace("values[-1]", "values.last"))
    with pytest.warns(RuntimeWarning), pytest.raises(HenrError, match=r"(?s)could not compile.*'last'"):
        machine_codes([target])
    assert cache.read(target) is None
