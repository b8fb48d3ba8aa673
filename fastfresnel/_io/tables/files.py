"""Reads a file as sheets: rows of cells that are not yet interpreted.

A workbook gives each of its own sheets. A text file gives one for each possible delimiter.
"""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from ..._support.units import is_unit
from ..text import decode, read_bytes
from .sheet import MAX_CELLS, MAX_ROWS, SPACES, WIDE_SPACES, Sheet, limit_error
from .table import Row
from .workbook import read_workbook

MAX_BYTES = 250 * 10**6
_SKIPPED_KEPT = 500

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BARE_NUMBERS = re.compile(r"[-+0-9.eE\s]*")


def read_sheets(path: Path, encoding: str | None, skip: int) -> Iterator[Sheet]:
    """Yield the sheets without their first `skip` rows. The file's content tells its format."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise ValueError(f"{path} is an old or encrypted Excel file; save it as plain xlsx or CSV")
    if data.startswith(_ZIP):
        return (_skip_rows(sheet, skip) for sheet in read_workbook(data, path))
    return _read_text(decode(data, path, encoding), path, skip)


def _skip_rows(sheet: Sheet, skip: int) -> Sheet:
    skipped = tuple(itertools.islice(sheet.rows, min(skip, _SKIPPED_KEPT)))
    return sheet._replace(rows=(row for row in sheet.rows if row[0] > skip), skipped=skipped)


def _read_text(text: str, path: Path, skip: int) -> Iterator[Sheet]:
    lines = text.count("\n") if text.endswith("\n") else text.count("\n") + 1
    if lines > MAX_ROWS:
        raise limit_error(path, MAX_ROWS, "rows")
    if max(map(text.count, ",;\t")) + lines > MAX_CELLS:
        raise limit_error(path, MAX_CELLS, "cells")
    # The lines before the table are blanked, so that the others keep their numbers.
    *before, text = text.split("\n", skip)
    text = "\n" * len(before) + (text if len(before) == skip else "") + "\n"
    skipped = tuple((number, [line]) for number, line in enumerate(before[:_SKIPPED_KEPT], start=1))
    count = text.count("\n")
    for delimiter in ",;\t|":
        yield Sheet("", delimiter, _csv_rows(text, delimiter, path, count), skipped=skipped)
    for gap in (WIDE_SPACES, SPACES):
        yield Sheet("", gap, _spaced_rows(text, gap), skipped=skipped)


def _lines(text: str) -> Iterator[str]:
    """Yield the lines. StringIO takes four bytes a character, so it gets only a part at a time."""
    parts = re.finditer(r"(?s).{0,65536}\n|[^\n]*\n", text)  # whole lines, or one very long one
    return itertools.chain.from_iterable(io.StringIO(part[0]) for part in parts)


def _csv_rows(text: str, delimiter: str, path: Path, count: int) -> Iterator[Row]:
    # A quote that is never closed swallows the rows after it, and so also this extra last line.
    lines = itertools.chain(_lines(text), ["\n"])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    with contextlib.suppress(csv.Error):  # a cell is too long: the same fault, found sooner
        for cells in reader:
            if line > count:
                return
            if reader.line_num > count:
                break
            yield line, cells
            line = reader.line_num + 1
    raise ValueError(f"{path}, row {line}: a cell is too long, or its quote is never closed")


def _spaced_rows(text: str, gap: str) -> Iterator[Row]:
    """Yield the rows, split at this gap. A unit stays with the heading or the number before it."""
    # A cell is "in quotes", or else is words with less than the gap between them.
    cell = re.compile(rf'"([^"]*)"(?!\S)|(\S+(?:(?!{gap}) +\S+)*)')
    for number, line in enumerate(_lines(text), start=1):
        if _BARE_NUMBERS.fullmatch(line):
            yield number, line.split()
            continue
        cells: list[str] = []
        for quoted, word in cell.findall(line.replace("\t", WIDE_SPACES)):
            if cells and _is_unit_of(word, cells[-1]):
                cells[-1] += f" {word}"
            else:
                cells.append(quoted or word)
        yield number, cells


def _is_unit_of(word: str, before: str) -> bool:
    if is_unit(before.strip("()[]")) or before[-1:] in ")]-":  # this is a row of units
        return False
    return word[:1] in ("(", "[") or is_unit(word)
