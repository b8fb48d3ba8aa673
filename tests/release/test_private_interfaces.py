"""What happens when a library moves a private name that we use."""

import ast
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import openpyxl
import pytest
import xarray as xr
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from fastfresnel._io.tables.files import read_sheets

ROOT = Path(__file__).parents[2]
SHEET = "xl/worksheets/sheet1.xml"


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


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], [3, None], [5, 6]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


def test_a_workbook_without_the_path_of_its_sheet(workbook, monkeypatch):
    def store(sheet, path):
        sheet.renamed = path

    def source(sheet):
        return sheet.parent._archive.open(sheet.renamed)

    monkeypatch.setattr(ReadOnlyWorksheet, "_worksheet_path", property(None, store), raising=False)
    monkeypatch.setattr(ReadOnlyWorksheet, "_get_source", source)
    (sheet,) = read_sheets(workbook, None, 0)
    assert [cells for _, cells in sheet.rows] == [["x", "y"], [1, 2], [3, 2], [5, 6]]
    assert sheet.hidden_rows == {4}


@pytest.mark.parametrize("name", ["__init__", "reset_dimensions", "iter_rows"])
@pytest.mark.parametrize("fault", [AttributeError, TypeError, KeyError, MemoryError])
def test_a_sound_workbook_is_never_called_damaged(cli, workbook, monkeypatch, name, fault):
    def fail(*_, **__):
        raise fault("a fault in the library")

    monkeypatch.setattr(ReadOnlyWorksheet, name, fail)
    said = cli("report t.xlsx", code=2).stderr
    assert "a fault in the library" in said
    assert "damaged" not in said


def edit_member(workbook, name, edit):
    """Pack the workbook again, without compression, and with one of its files changed."""
    with zipfile.ZipFile(workbook) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[name] = edit(members[name])
    with zipfile.ZipFile(workbook, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def read_all(workbook):
    return [list(sheet.rows) for sheet in read_sheets(workbook, None, 0)]


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        (SHEET, lambda xml: xml[:-90]),
        (SHEET, lambda xml: xml.replace(b"B2:B3", b"B2:BBBBB3")),
        ("docProps/core.xml", lambda xml: xml[:50]),
    ],
    ids=["broken XML", "no such column", "broken properties"],
)
def test_a_workbook_with_a_damaged_part_is_called_so(workbook, name, edit):
    edit_member(workbook, name, edit)
    with pytest.raises(ValueError, match=r"t\.xlsx is damaged, or is not an xlsx workbook: \w"):
        read_all(workbook)


@pytest.mark.parametrize("damage", ["cut short", "a changed byte", "a bad header", "no workbook"])
def test_a_damaged_archive_is_called_so(workbook, damage):
    edit_member(workbook, SHEET, bytes)
    data = bytearray(workbook.read_bytes())
    if damage == "cut short":
        del data[-90:]
    elif damage == "a changed byte":
        data = data.replace(b"<v>5</v>", b"<v>7</v>")
    elif damage == "a bad header":
        name_at = data.index(SHEET.encode())
        data[name_at - 2 : name_at] = b"\xff\xff"  # the length of what lies before the content
    else:
        data = data.replace(b"workbook", b"document")
    workbook.write_bytes(data)
    with pytest.raises(ValueError, match=r"t\.xlsx is damaged, or is not an xlsx workbook: \w"):
        read_all(workbook)


@pytest.mark.parametrize("encoding", [b"Shift_JIS", b"UTF-9"])
def test_a_workbook_that_cannot_even_be_checked_is_named(workbook, encoding):
    edit_member(
        workbook, SHEET, lambda xml: b'<?xml version="1.0" encoding="%s"?>' % encoding + xml
    )
    with pytest.raises(ValueError, match=r"t\.xlsx could not be read by openpyxl .*encoding"):
        read_all(workbook)


def test_a_failed_write_is_reported_without_a_sheets_private_streams(cli, flags, monkeypatch):
    class Sheet:
        def append(self, cells):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(openpyxl.Workbook, "create_sheet", lambda *_: Sheet())
    monkeypatch.setattr(openpyxl.cell, "WriteOnlyCell", lambda *_: Sheet())
    assert "cannot write r.xlsx: No space" in cli(f"report {flags} -o r.xlsx", code=2).stderr
