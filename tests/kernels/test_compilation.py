"""Kernels compile on first use, to vector code, and stay accurate on a CPU without FMA."""

import re

import numba
import numpy as np
import pytest
import truth
from llvmlite import binding as llvm, ir

from fastfresnel.kernels import fresnel, near_field
from fastfresnel.kernels.simd import addressing, compiler
from fastfresnel.kernels.simd.numpy_api import LOOP_SIGNATURE


def test_import_loads_and_compiles_nothing(python):
    code = """
import sys, fastfresnel as ff
print(*{"numba", "numpy"} & set(sys.modules), end="")
ff.Horn, ff.U
from fastfresnel.kernels.simd.ufunc import KERNELS
print(*{"click", "pint", "matplotlib", "xarray"} & set(sys.modules), end="")
print(sum(kernel.ufunc.cache_info().currsize for kernel in KERNELS.values()))
"""
    assert python(code) == "0"


def test_first_use_may_be_inside_njit(python):
    code = "import numba, fastfresnel as ff; print(numba.njit(lambda x: ff.U(x).real)(0.5))"
    assert float(python(code)) == pytest.approx(0.492344, abs=1e-6)


@pytest.mark.slow
def test_cpu_without_fma(python, tmp_path, rng):
    worst = [1.0015486266066553, 1.0303525139722653, 1.0303103]
    x = np.concatenate([rng.uniform(0, 3, 400), 2 ** rng.uniform(0, 56, 200), worst])
    np.save(tmp_path / "x.npy", x)
    code = """
import numpy as np, fastfresnel as ff
x = np.load("x.npy")
np.savez("u.npz", ff.U(x), ff.U(x.astype("f4")))
np.savez("a.npz", ff.auxiliary(x), ff.auxiliary(x.astype("f4")))
print(ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90").power_density(0, 0, 0.5, frequency=1e10))
"""
    printed = python(code, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert float(printed) == pytest.approx(25.4999157174, rel=1e-11)
    with np.load(tmp_path / "u.npz") as saved:
        for values in saved.values():
            pairs = zip(x.astype(values.real.dtype), values, strict=True)
            assert max(max(truth.ulp_errors(*pair)) for pair in pairs) <= 4
    with np.load(tmp_path / "a.npz") as saved:
        for values in saved.values():
            exact = np.array([truth.auxiliary(value) for value in x.astype(values.dtype)]).T
            normal = exact > np.finfo(values.dtype).tiny
            assert (abs(values - exact) <= 6 * np.spacing(values))[normal].all()


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize(
    "kernel", [*fresnel.U.values(), near_field.W["exact"].points], ids=lambda kernel: kernel.name
)
def test_kernels_are_vector_code(kernel, bits):
    (assembly,) = numba.njit(LOOP_SIGNATURE)(kernel.loop(bits)).inspect_asm().values()
    packed = re.findall(r"\bv?(?:fn?m(?:add|sub)\d+|mul)p[sd]\b|\bfm(?:la|ul)\S*\s+v\d", assembly)
    scalar = re.findall(r"\bv?(?:fn?m(?:add|sub)\d+|mul)s[sd]\b|\bfm(?:add|ul)\s+[sd]\d", assembly)
    assert len(packed) > 40
    assert not scalar


def stack_stores_on_arm(kernel, width):
    """How often the formula's code for a 64-bit Arm CPU stores to the stack, for each value."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    module, word = ir.Module(), ir.IntType(64)
    module.triple = "aarch64-unknown-linux-gnu"
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [word, word]), "formula")
    builder, (source, target) = ir.IRBuilder(function.append_basic_block()), function.args
    inputs = (
        addressing.load(builder, source, word(k * width), 64, width) for k in range(kernel.inputs)
    )
    addressing.store(builder, target, word(0), kernel.formula(*inputs))
    builder.ret_void()
    machine = llvm.Target.from_triple(module.triple).create_target_machine(opt=3)
    assembly = machine.emit_assembly(llvm.parse_assembly(str(module)))
    return len(re.findall(r"\tst[rp]\t.*\[sp", assembly)) / width


def test_the_density_kernel_spills_less_on_arm_than_with_four_registers(monkeypatch):
    kernel = near_field.DENSITY["exact"].points
    monkeypatch.setattr(compiler, "_instruction_set", lambda: "neon")
    try:
        with_four = stack_stores_on_arm(kernel, 8)
    except RuntimeError:
        pytest.skip("this build of llvmlite cannot compile for Arm")
    assert stack_stores_on_arm(kernel, compiler.lane_count(64, kernel.kind)) < 0.8 * with_four
