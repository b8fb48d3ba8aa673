"""Threads, forks, caches and CPUs: where compiled code goes wrong."""

import functools
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np
import pytest
import truth

import fastfresnel as ff
from fastfresnel import kernels
from fastfresnel._support import threads
from fastfresnel.kernels import fresnel, near_field
from fastfresnel.kernels.simd.numpy_api import LOOP_SIGNATURE

COUNT_COMPILES = """
import logging, sys
logging.getLogger("fastfresnel.kernels").setLevel("INFO")
logging.getLogger("fastfresnel.kernels").addHandler(logging.StreamHandler(sys.stdout))
import fastfresnel as ff
"""
U_OF_HALF = COUNT_COMPILES + "print(f'{ff.U(0.5).real:.6f}')"


@pytest.fixture
def checkout(tmp_path):
    """A private copy of the source, laid out as the repository is, with no cache."""
    skip = shutil.ignore_patterns("__pycache__", "kernels")
    shutil.copytree(Path(ff.__file__).parent, tmp_path / "fastfresnel", ignore=skip)
    shutil.copytree(Path(kernels.__file__).parent, tmp_path / "kernels", ignore=skip)
    return tmp_path


def test_bits_do_not_depend_on_workers(horn, rng):
    x, y = rng.uniform(-1, 1, (2, 200_003))
    for function in (
        lambda n: ff.U(10 * x, workers=n),
        lambda n: horn.field(x, y, 0.7, frequency=1e10, workers=n),
        lambda n: horn.field(x[:701], y[:603, None], 0.7, frequency=1e10, workers=n),
    ):
        assert len({function(n).tobytes() for n in (1, 2, 7, None)}) == 1


def test_many_python_threads(rng):
    inputs = rng.uniform(-9, 9, (24, 100_000))
    with ThreadPoolExecutor(12) as pool:
        results = list(pool.map(lambda x: ff.U(x, workers=3), inputs))
    np.testing.assert_allclose(results, truth.exact_u(inputs), atol=1e-14)


def test_an_error_in_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.for_each(lambda n: 1 / n, range(50, -1, -1), 4)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_fork(python):
    code = """
import os, signal, threading, numpy as np, fastfresnel as ff
x = np.linspace(-9, 9, 10**6)
before = ff.U(x, workers=2)
if os.fork() == 0:
    signal.alarm(60)
    same = (ff.U(x, workers=2) == before).all()
    os._exit(0 if same and threading.active_count() > 1 else 1)
print(os.wait()[1])
"""
    assert python(code) == "0"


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


def test_cache_is_used_and_is_never_stale(python, checkout):
    assert python(U_OF_HALF, NUMBA_CACHE_DIR="") == "compiling U_exact\n0.492344"
    assert python(U_OF_HALF, NUMBA_CACHE_DIR="") == "0.492344"
    table = checkout / "kernels/coefficients.py"
    source, edits = re.subn(
        r"(?s)(SERIES_C = .*?64: \(\s*)1\.0", r"\g<1>3.00", table.read_text("utf-8")
    )
    assert edits == 1
    table.write_text(source, "utf-8")
    assert python(U_OF_HALF, NUMBA_CACHE_DIR="") == "compiling U_exact\n1.492344"
    with (checkout / "kernels/simd/lanes.py").open("a") as file:
        file.write("# an edit in a subfolder\n")
    assert python(U_OF_HALF, NUMBA_CACHE_DIR="") == "compiling U_exact\n1.492344"


def test_with_the_users_own_jit_switched_off(python, tmp_path):
    printed = python(U_OF_HALF, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path))
    assert printed.endswith("0.492344")


def test_a_damaged_cache_is_built_again_once(python, tmp_path):
    run = functools.partial(python, U_OF_HALF, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    run()
    (entry,), (index,) = (tmp_path.rglob(pattern) for pattern in ("*.nbc", "*.nbi"))
    assert numba.__version__.replace(".", "_") in entry.name
    assert re.sub(r"\W", "_", llvmlite.binding.get_host_cpu_name()) in entry.name
    code = entry.read_bytes()
    entry.write_bytes(code[:512] + bytes(4096) + code[4608:])
    assert run() == "compiling U_exact\n0.492344"
    index.write_bytes(b"")
    assert [run(), run()] == ["compiling U_exact\n0.492344", "0.492344"]


def test_read_only_install(python, checkout):
    # A file where each cache folder would go stops even root, whom permissions do not.
    blocked = checkout / "kernels/simd/__pycache__"
    blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert python(U_OF_HALF, **homes).endswith("0.492344")
    assert not list(checkout.rglob("*.nbi"))


def test_cpu_without_fma(python, tmp_path, rng):
    worst = [1.0412735208909032, 1.7186488134243674, 1.0162449]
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


def test_it_compiles_without_numbas_cache_folder(python):
    code = "from numba.core import caching; del caching.Cache.cache_path; import fastfresnel as ff"
    assert python(f"{code}; print(round(ff.U(1.0).real, 6))") == "0.779893"
