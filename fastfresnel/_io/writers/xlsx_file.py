"""Writes a table as an Excel workbook, with its record on a second sheet."""

import contextlib
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..._support.atomic import atomic_write
from ..._support.errors import import_extra
from ..columns import in_parts
from .csv_file import Rows

_XLSX_ROWS = 2**20
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_xlsx(rows: Rows, path: Path) -> None:
    (columns,) = rows.pieces
    openpyxl = import_extra("openpyxl", "excel", "writing xlsx")
    if len(columns[0]) >= _XLSX_ROWS:
        raise ValueError(f"output {path}: a sheet holds under {_XLSX_ROWS:,} rows; write CSV")
    book = openpyxl.Workbook(write_only=True)

    def add(sheet: Any, row: Iterable[Any]) -> None:
        cells = []
        for value in row:
            if isinstance(value, float) and not math.isfinite(value):
                value = None if math.isnan(value) else str(value)
            if isinstance(value, str) and value:
                value = openpyxl.cell.WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
                value.data_type = "s"  # not a formula, whatever it starts with
            cells.append(None if value == "" else value)
        sheet.append(cells)

    results, about = book.create_sheet("results"), book.create_sheet("about")
    with atomic_write(path) as draft:
        try:  # each sheet streams to a temporary file, which may fail too
            add(results, rows.header)
            for part in in_parts(columns):
                for row in zip(*part, strict=True):
                    add(results, row)
            for key, value in rows.record.items():
                add(about, [key, *value] if isinstance(value, list) else [key, value])
            book.save(content := io.BytesIO())
        except Exception as error:
            for sheet in (results, about):
                _abandon(sheet)
            # lxml, if openpyxl finds it, has an error of its own for a failed write.
            if type(error).__name__ == "SerialisationError":
                raise OSError(str(error)) from error
            raise
        draft.write_bytes(content.getvalue())


def _abandon(sheet: Any) -> None:
    """Close a sheet's streams now. Left to the garbage collector, they fail with a traceback."""
    with contextlib.suppress(Exception):  # the names are private, and may be gone
        sheet._rows.close()
    with contextlib.suppress(Exception):
        sheet._writer.xf.close()
