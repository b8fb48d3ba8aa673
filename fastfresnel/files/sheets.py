"""Reads the rows of a text file or a workbook, within limits. It does not interpret them."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .text import decode, read_bytes
from .units import is_unit

MAX_BYTES = 250 * 10**6
MAX_ROWS = 5 * 10**6
MAX_CELLS = 50 * 10**6
#: Delimiters that stand for any run of spaces, and for two or more, so that a cell may hold one.
SPACES, WIDE_SPACES = " ", "  "

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_KEPT = 500
_END = "\uffff"
_BARE_NUMBERS = re.compile(r"[-+0-9.eE\s]*")

#: A row's number, as an editor or a spreadsheet shows it, and its cells. An empty cell is "".
Row = tuple[int, list[Any]]


class Sheet(NamedTuple):
    """One way to read a file."""

    name: str  # a workbook's sheet; empty for text
    delimiter: str  # empty for a workbook
    rows: Iterator[Row]
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    #: The rows that the user asked to skip, as far as the first few hundred.
    skipped: tuple[Row, ...] = ()


def read_sheets(path: Path, encoding: str | None, skip: int) -> Iterator[Sheet]:
    """Each sheet of a workbook, or a text file under each delimiter. The content tells which."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise ValueError(f"{path} is an old or encrypted Excel file; save it as plain xlsx or CSV")
    if data.startswith(_ZIP):
        from .workbooks import read_workbook

        for sheet in read_workbook(data, path):
            skipped = tuple(itertools.islice(sheet.rows, min(skip, _KEPT)))
            yield sheet._replace(rows=(row for row in sheet.rows if row[0] > skip), skipped=skipped)
        return
    text = decode(data, path, encoding)
    lines = text.count("\n") + (not text.endswith("\n"))
    if lines > MAX_ROWS:
        raise too_many(path, MAX_ROWS, "rows")
    if max(map(text.count, ",;\t")) + lines > MAX_CELLS:
        raise too_many(path, MAX_CELLS, "cells")
    del data
    # The lines before the table are blanked, so that the others keep their numbers.
    *before, rest = text.split("\n", skip)
    text = "\n" * len(before) + (rest if len(before) == skip else "") + f"\n{_END}"
    skipped = tuple((number, [line]) for number, line in enumerate(before[:_KEPT], start=1))
    for mark in (*",;\t|", WIDE_SPACES, SPACES):
        rows = _spaced_rows(text, mark) if mark[0] == SPACES else _text_rows(text, mark, path)
        yield Sheet("", mark, rows, skipped=skipped)


def too_many(path: Path, limit: int, what: str) -> ValueError:
    return ValueError(f"{path} is over the limit of {limit:,} {what}; split it")


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    # A quote that is never closed would swallow the rows after it, and so also the line _END.
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass  # a cell longer than the reader allows: the same fault, found sooner
    raise ValueError(f"{path}, row {line}: a cell is too long, or its quote is never closed")


def _spaced_rows(text: str, gap: str) -> Iterator[Row]:
    """Rows split at this gap. A unit stays with the heading or the number before it."""
    cell = re.compile(rf'"([^"]*)"(?!\S)|(\S+(?:(?!{gap}) +\S+)*)')
    for number, line in enumerate(re.finditer(r".*\n", text), start=1):
        if _BARE_NUMBERS.fullmatch(line[0]):
            yield number, line[0].split()
            continue
        cells: list[str] = []
        for quoted, word in cell.findall(line[0].replace("\t", WIDE_SPACES)):
            if cells and _is_unit_of(word, cells[-1]):
                cells[-1] += f" {word}"
            else:
                cells.append(quoted or word)
        yield number, cells


def _is_unit_of(word: str, before: str) -> bool:
    if is_unit(before.strip("()[]")) or before[-1:] in ")]-":  # this is a row of units
        return False
    return word[:1] in ("(", "[") or is_unit(word)
