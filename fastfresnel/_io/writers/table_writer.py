"""Writes tables, so that text stays text when a spreadsheet opens them."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from ..._support.atomic import replacing
from ..._support.errors import import_extra
from ..columns import parts_of

#: A table arrives in pieces, each a list of columns, so it is never all in memory as text.
Pieces = Iterable[Sequence[Any]]
SPREADSHEETS = (".csv", ".xlsx")

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SIGNED_VALUE = re.compile(
    r"\s*[+-](?:inf|[.,]?[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?)(?: ?[A-Za-z]+)?\s*"
)
_SPECIAL = re.compile(r'[,"\r\n]|\0[\s=+\-@]')
_XLSX_ROWS = 2**20
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _inert(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula. "-3 mm" needs none."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_VALUE.fullmatch(cell):
        return "'" + cell
    return cell


def is_text(column: Any) -> bool:
    """Whether a column may hold text. Any other is an array of numbers."""
    return not hasattr(column, "dtype") or column.dtype.kind not in "biuf"


def _parts(columns: Iterable[Any]) -> Iterator[tuple[list[Any], ...]]:
    return zip(*map(parts_of, columns), strict=True)


def print_csv(file: TextIO, header: Sequence[str], pieces: Pieces) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, header))
    for columns in pieces:
        kinds = list(map(is_text, columns))
        for part in _parts(columns):
            if len(part) > 1 and all(map(_are_words, itertools.compress(part, kinds))):
                cells = (c if text else map(repr, c) for c, text in zip(part, kinds, strict=True))
                file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")
            else:
                writer.writerows(zip(*(map(_inert, cells) for cells in part), strict=True))


def _are_words(cells: list[Any]) -> bool:
    """Whether they are all text that needs neither quotes nor an apostrophe, as most is."""
    return set(map(type, cells)) == {str} and not _SPECIAL.search("\0" + "\0".join(cells))


def write_csv(path: Path, header: Sequence[str], pieces: Pieces, record: Mapping[str, Any]) -> None:
    """Write a table of numbers, with `record` above its header as "# key: value" lines."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        for key, value in record.items():
            # With no separator left in it, a comment is one cell that starts with "#".
            file.write(re.sub(r'[\s,;"]+', " ", f"# {key}: {value}") + "\n")
        print_csv(file, header, pieces)


def write_spreadsheet(
    path: Path, header: Sequence[str], columns: Sequence[Any], record: Mapping[str, Any]
) -> None:
    """Write a user's own rows, header first. A workbook keeps `record` on a second sheet."""
    if path.suffix.lower() == ".xlsx":
        _write_xlsx(path, header, columns, record)
        return
    # Excel reads UTF-8 only after a byte-order mark; plain ASCII needs none.
    parts = itertools.chain([[header]], _parts(filter(is_text, columns)))
    texts = ("".join(map(str, cells)) for part in parts for cells in part)
    encoding = "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        print_csv(file, header, [columns])


def _write_xlsx(
    path: Path, header: Sequence[str], columns: Sequence[Any], record: Mapping[str, Any]
) -> None:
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
    with replacing(path) as draft:
        try:  # each sheet streams to a temporary file, which may fail too
            add(results, header)
            for part in _parts(columns):
                for row in zip(*part, strict=True):
                    add(results, row)
            for item in record.items():
                add(about, item)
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
    for stream in filter(None, (sheet._rows, getattr(sheet._writer, "xf", None))):
        with contextlib.suppress(Exception):
            stream.close()
