"""How near the kernels come to the CPU's limit, and how they fare without AVX-512."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from cases import HORN, MILLION, density_calls, fresnel_calls, scattered_points, uniform
from contest import Contender, Contenders, contest
from llvmlite import ir
from processes import interpreter

from fastfresnel.kernels import aperture, fresnel, near_field, phasor
from fastfresnel.kernels.simd import lanes
from fastfresnel.kernels.simd.ufunc import Kernel

#: Enough to keep the units busy. With fewer registers than AVX-512 has, more would spill.
CHAINS = 4 if "avx512f" in Path("/proc/cpuinfo").read_text() else 2
STEPS = 400 // CHAINS
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}


def nothing_but_fma(x: lanes.Lanes) -> lanes.Lanes:
    chains = [x + k for k in range(CHAINS)]
    for _ in range(STEPS):
        chains = [lanes.muladd(chain, x, x) for chain in chains]
    return sum(chains[1:], chains[0])


def operations(kernel: Kernel) -> dict[str, int]:
    """Arithmetic, and divisions and roots, without the branches that ordinary input never takes."""

    def usual(mask: Any, compute: Any, otherwise: Any) -> Any:
        rare = compute.__name__ == "from_series"
        return otherwise if rare else lanes.where_needed(mask, compute, otherwise)

    def never(mask: Any, compute: Any, otherwise: Any) -> Any:
        return otherwise

    def in_half(test: Any, formula: Any, x: Any, otherwise: Any) -> Any:
        before = arithmetic()
        formula(x)
        spared.append((arithmetic() - before) // 2)
        return otherwise

    def arithmetic() -> int:
        return sum(map(str(function).count, ("= fmul ", "= fadd ", "= fsub ", '@"llvm.fm')))

    spared: list[int] = []
    kinds = [ir.VectorType(ir.DoubleType(), 8)] * kernel.inputs
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), kinds), kernel.name)
    builder = ir.IRBuilder(function.append_basic_block())
    with (
        mock.patch.object(aperture, "where_needed", usual),
        mock.patch.object(phasor, "where_needed", never),
        mock.patch.object(fresnel, "where_few", in_half),
    ):
        kernel.formula(*(lanes.Lanes(builder, value) for value in function.args))
    divisions = sum(map(str(function).count, ("= fdiv ", '@"llvm.sqrt')))
    return {"arithmetic": arithmetic() - sum(spared), "divisions": divisions}


@contest("peak", "exact", "approx", "density")
def test_peak() -> Contenders:
    # The cache knows a kernel from outside the package by its name alone.
    peak = Kernel(f"peak_{CHAINS}_{STEPS}", nothing_but_fma, "d").ufunc(64)
    u = fresnel_calls(uniform(-10, 10))
    density = density_calls(HORN, *scattered_points(MILLION))["ours"]
    yield {
        "peak": Contender(
            partial(peak, np.full(MILLION, 0.5)), lambda: {"arithmetic": CHAINS * STEPS}
        ),
        "exact": Contender(u["exact"], partial(operations, fresnel.U["exact"])),
        "approx": Contender(u["approx"], partial(operations, fresnel.U["approx"])),
        "density": Contender(density, partial(operations, near_field.DENSITY["exact"].points)),
    }


def with_avx2(calls: str, *names: str) -> Contenders:
    """Numba fixes its CPU when it starts, so these calls are made in another interpreter."""
    with interpreter(**AVX2) as run:
        run(f"from cases import *; calls = {calls}")
        yield {name: partial(run, f"calls[{name!r}]()") for name in names}


@contest("exact", "approx", "scipy")
def test_u_with_avx2() -> Contenders:
    yield from with_avx2("fresnel_calls(uniform(-10, 10))", "exact", "approx", "scipy")


@contest("ours", "numpy")
def test_density_with_avx2() -> Contenders:
    yield from with_avx2("density_calls(HORN, *scattered_points(MILLION))", "ours", "numpy")
