"""Merged cells, hidden rows and uncalculated formulas in Excel workbooks."""

import re
import zipfile

import openpyxl
import pytest

ON_AXIS = 25.4999157174


def save(rows, change=lambda book: None, xml=lambda data: data):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as source, zipfile.ZipFile("t", "w") as saved:
        for name in source.namelist():
            saved.writestr(name, xml(source.read(name)))


ROWS = [["x_m", "y_m", "z_m", "power_W"], [0, 0, 0.5, 100], [0, 0, 0.5], [0, 0, 0.5], [0, 0, 0.5]]


def test_merged_cells_reach_every_row(densities):
    save(ROWS, lambda book: [book.active.merge_cells(cells) for cells in ("D2:D4", "A5:B5")])
    assert densities(None)[0] == pytest.approx([100 * ON_AXIS] * 3 + [ON_AXIS])


def test_hidden_sheets_and_rows(densities):
    def hide(book):
        old = book.create_sheet("old", 0)
        for row in ([*ROWS[0], "f_GHz"], [9, 9, 99]):
            old.append(row)
        old.sheet_state, book.active = "hidden", 1
        book.active.row_dimensions[3].hidden = True

    save(ROWS[:3], hide)
    values, said = densities(None)
    assert values == pytest.approx([100 * ON_AXIS, ON_AXIS])
    assert "Warning: t: hidden rows were read too: 3" in said


def test_a_placeholder_is_refused_and_a_blank_result_is_empty(densities):
    rows, value = [ROWS[0], [0, 0, 0.5, "=1+1"]], rb'(r="D2")[^>]*(><f>.*?</f>)<v ?/?>(</v>)?'
    save(rows, xml=lambda data: re.sub(value, rb"\1\2<v>0</v>", data))
    assert "never calculated" in densities(None, code=2)[1]
    save(rows, xml=lambda data: re.sub(value, rb'\1 t="str"\2<v></v>', data))
    assert densities(None)[0] == pytest.approx([ON_AXIS])
