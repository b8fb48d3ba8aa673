"""A workbook is called damaged only if it is, whatever openpyxl does or renames."""

import zipfile

import openpyxl
import pytest
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from fastfresnel._io.tables.files import read_sheets

SHEET = "xl/worksheets/sheet1.xml"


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
