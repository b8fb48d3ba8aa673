"""The cache of compiled kernels is used, is never stale, and may be damaged or missing."""

import functools
import re
import shutil
from pathlib import Path

import llvmlite.binding
import numba
import pytest

import fastfresnel as ff
from fastfresnel import kernels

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


@pytest.mark.slow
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
    # On Windows, no variable moves the user's own cache, which is Numba's last choice.
    homeless = f"""
from numba.misc.appdirs import AppDirs
AppDirs.user_cache_dir = {str(blocked)!r}
"""
    assert python(homeless + U_OF_HALF, NUMBA_CACHE_DIR=str(blocked)).endswith("0.492344")
    assert not list(checkout.rglob("*.nbi"))
    code = """
import fastfresnel as ff
from fastfresnel._support.messages import listening
with listening(print):
    ff.U(0.5), ff.fresnel(0.5)
"""
    (said,) = python(homeless + code, NUMBA_CACHE_DIR=str(blocked)).splitlines()
    assert "They cannot be cached" in said


def test_it_compiles_without_numbas_cache_folder(python):
    code = "from numba.core import caching; del caching.Cache.cache_path; import fastfresnel as ff"
    assert python(f"{code}; print(round(ff.U(1.0).real, 6))") == "0.779893"


@pytest.mark.slow
def test_cached_kernels_load_without_numbas_registries(python, tmp_path):
    """The walls model's loops call Numba's runtime, and the others do not."""
    code = """
import sys, numpy as np, fastfresnel as ff
horns = ff.Horn.from_flare(np.full(9000, 0.05), 0.04, 0.1, "WR-90")
print(horns.directivity_dbi(frequency=1e10)[-1])
print(ff.Horn.from_flare(0.05, 0.04, 0.1, "WR-90").directivity(frequency=1e10, model="walls"))
print("numba.np.arraymath" in sys.modules)
"""
    run = functools.partial(python, NUMBA_CACHE_DIR=str(tmp_path))
    *compiled, is_imported = run(code).split()
    assert is_imported == "True"
    assert run(code).split() == [*compiled, "False"]
    moved = "from fastfresnel.kernels.simd import compiler; compiler._load = None"
    assert run(COUNT_COMPILES + moved + code).split() == [*compiled, "True"]
