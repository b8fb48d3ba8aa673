"""LLVM aborts when it compiles for a Snapdragon X. These tests give the host that CPU's name."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ON_A_SNAPDRAGON = """
import os, warnings, llvmlite.binding
os.environ.pop("NUMBA_CPU_NAME", None)
llvmlite.binding.get_host_cpu_name = lambda: "oryon-1"
warnings.simplefilter("error", UserWarning)
import fastfresnel as ff
"""
PRINT_THE_CPU = """
from fastfresnel.kernels.simd.internals import target_cpu
print(target_cpu()[1])
"""


def test_a_kernel_compiles_to_generic_code(python, tmp_path):
    code = f"{ON_A_SNAPDRAGON}print(round(ff.U(1.0).real, 6)){PRINT_THE_CPU}"
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["0.779893", "generic"]


@pytest.mark.parametrize("name", ["Horn", "monte_carlo"])
def test_other_ways_in_choose_it_too(python, name):
    assert python(f"{ON_A_SNAPDRAGON}ff.{name}{PRINT_THE_CPU}") == "generic"


def test_so_does_a_checkout(python):
    assert python(f"{ON_A_SNAPDRAGON}ff.U{PRINT_THE_CPU}", cwd=ROOT) == "generic"


def test_the_users_own_choice_stands(python):
    code = """
os.environ["NUMBA_CPU_NAME"] = "neoverse-n1"
import fastfresnel.kernels
print(os.environ["NUMBA_CPU_NAME"])
"""
    assert python(ON_A_SNAPDRAGON + code) == "neoverse-n1"


def test_another_cpu_is_left_alone(python):
    code = "import fastfresnel.kernels; print(os.environ.get('NUMBA_CPU_NAME'))"
    assert python(ON_A_SNAPDRAGON.replace("oryon-1", "apple-m1") + code) == "None"


def test_a_warning_gives_the_remedy_if_numba_came_first(python):
    code = """
try:
    ff.U
except UserWarning as warning:
    print(warning)
"""
    assert "NUMBA_CPU_NAME to generic" in python(f"import numba{ON_A_SNAPDRAGON}{code}")
