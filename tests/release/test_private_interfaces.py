"""What happens when a library moves a private name that we use."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import xarray as xr

ROOT = Path(__file__).parents[2]


def imported_modules():
    """Pairs of a source file and the whole name of each outside module that it imports."""
    for path in [*ROOT.glob("fastfresnel/**/*.py"), *ROOT.glob("kernels/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield path.name, node.module


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    lines = project["dependencies"] + extras["cluster"] + extras["store"] + extras["excel"]
    declared = {line.partition(">")[0].partition("[")[0] for line in lines}
    declared |= {"distributed"}  # it comes as dask[distributed]
    declared |= {"mpmath"}  # only kernels/fit.py needs it, to make the coefficients again
    declared |= {"typing_extensions"}  # only for type checkers, which bring their own
    libraries = {name.partition(".")[0] for _, name in imported_modules()}
    owners = packages_distributions()
    for library in libraries - sys.stdlib_module_names - {"fastfresnel"}:
        assert declared & set(owners[library]), library


def test_numbas_private_modules_are_imported_in_known_places():
    files = {file for file, name in imported_modules() if name.startswith("numba.core")}
    assert files == {"internals.py", "compiler.py"}


@pytest.mark.parametrize(
    "move",
    [
        "import numba.core.registry as r; del r.cpu_target",
        "import numba.core.codegen as c; del c.CPUCodegen.magic_tuple",
        "import numba.core.cgutils as c; del c.get_or_insert_function",
    ],
)
def test_a_change_in_numba_is_named(python, tmp_path, flags, move):
    code = f"""
import sys, numba.extending
{move}
numba.__version__ = '9.0.0'
from fastfresnel.cli import main
sys.stderr = sys.stdout
print(main("report {flags}".split(), standalone_mode=False))
"""
    *_, said, exit_code = python(code, NUMBA_CACHE_DIR=str(tmp_path)).splitlines()
    assert (said[:25], exit_code) == ("Error: fastfresnel cannot", "2")
    assert "internals, which may have moved. It was tested with Numba 0." in said
    assert "with Numba 9.0.0 (" in said
    assert 'pip install "numba==0.' in said


def test_it_compiles_without_numbas_cache(python):
    code = """
from numba.core import caching, ccallback
del caching.FunctionCache
import fastfresnel as ff
print(round(ff.U(1.0).real, 6))
"""
    assert python(code) == "0.779893"


@pytest.mark.parametrize("name", ["xarray.backends.H5NetCDFStore", "xarray.Dataset.dump_to_store"])
def test_netcdf_without_xarrays_private_names(cli, flags, monkeypatch, name):
    line = f"map {flags} --z 1m --size 5 -o"
    cli(line, "usual.nc")
    with monkeypatch.context() as patch:
        patch.delattr(name)
        cli(line, "other.nc")
    usual, other = (xr.load_dataset(f"{stem}.nc", engine="h5netcdf") for stem in ("usual", "other"))
    xr.testing.assert_identical(other, usual)
