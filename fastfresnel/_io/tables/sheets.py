"""Reads a file as sheets: rows of cells that are not yet interpreted.

A workbook gives each of its own sheets. A text file gives one for each possible delimiter.
"""

import collections
import contextlib
import csv
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..._support.errors import import_extra
from ..._support.resources import format_bytes
from ..._support.units import is_unit
from ..text import decode, read_bytes
from .table import Row

MAX_BYTES = 250 * 10**6
MAX_ROWS = 5 * 10**6
MAX_CELLS = 50 * 10**6
#: An xlsx may unpack to this much; and past the small size, to this many times its own size.
_MAX_UNPACKED, _SMALL_UNPACKED, _MAX_RATIO = 10**9, 10**7, 100
#: Delimiters that stand for any run of spaces, and for two or more, so that a cell may hold one.
_SPACES, _WIDE_SPACES = " ", "  "
_SKIPPED_KEPT = 500

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BARE_NUMBERS = re.compile(r"[-+0-9.eE\s]*")
#: The range in <mergeCell ref="A1:B2"/>, and the number in <row r="7" hidden="1">.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden=["'][1t])[^>]*?\sr=["'](\d+)""")
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'][1t]""")  # fullCalcOnLoad="true"


class Sheet(NamedTuple):
    name: str  # a workbook's sheet; empty for text
    delimiter: str  # empty for a workbook
    rows: Iterator[Row]
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    #: The rows that the user asked to skip, as far as the first few hundred.
    skipped: tuple[Row, ...] = ()

    @property
    def is_spaced(self) -> bool:
        return self.delimiter in (_SPACES, _WIDE_SPACES)


def limit_error(path: Path, limit: int, what: str) -> ValueError:
    return ValueError(f"{path} is over the limit of {limit:,} {what}; split it")


def read_sheets(path: Path, encoding: str | None, skip: int) -> Iterator[Sheet]:
    """Yield the sheets without their first `skip` rows. The file's content tells its format."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise ValueError(f"{path} is an old or encrypted Excel file; save it as plain xlsx or CSV")
    if data.startswith(_ZIP):
        return (_skip_rows(sheet, skip) for sheet in _read_workbook(data, path))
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
    for gap in (_WIDE_SPACES, _SPACES):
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
        for quoted, word in cell.findall(line.replace("\t", _WIDE_SPACES)):
            if cells and _is_unit_of(word, cells[-1]):
                cells[-1] += f" {word}"
            else:
                cells.append(quoted or word)
        yield number, cells


def _is_unit_of(word: str, before: str) -> bool:
    if is_unit(before.strip("()[]")) or before[-1:] in ")]-":  # this is a row of units
        return False
    return word[:1] in ("(", "[") or is_unit(word)


class Uncalculated(str):
    """A formula that has no saved value, or only its writer's placeholder."""


def _read_workbook(data: bytes, path: Path) -> Iterator[Sheet]:
    openpyxl = import_extra("openpyxl", "excel", "reading xlsx")
    try:
        # zipfile never yields more than a member declares, so the declared sizes can be trusted.
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile as error:
        raise _damaged(path, error) from None
    limit = min(_MAX_UNPACKED, max(_SMALL_UNPACKED, _MAX_RATIO * len(data)))
    if unpacked > limit:
        raise ValueError(
            f"{path} unpacks to {format_bytes(unpacked)}, over the limit of {format_bytes(limit)} "
            "for a workbook of its size; save it as CSV"
        )

    @functools.cache
    def load(saved_values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)

    try:
        pages = load(False).worksheets
        # A program that writes formulas cannot work them out, and asks the spreadsheet to.
        books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        pending = any(_NOT_CALCULATED.search(archive.read(name)) for name in books)
        layouts = [_merged_and_hidden(archive, page._worksheet_path) for page in pages]
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise _damaged(path, error) from None
    for page, (merged, hidden_rows) in zip(pages, layouts, strict=True):
        ranges = [openpyxl.utils.range_boundaries(place) for place in merged]
        rows = _within_limits(_unmerged(_values(load, page.title, pending, path), ranges), path)
        yield Sheet(page.title, "", rows, page.sheet_state != "visible", frozenset(hidden_rows))


def _damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(f"{path} is damaged, or is not an xlsx workbook: {error}")


def _merged_and_hidden(archive: zipfile.ZipFile, member: str) -> tuple[list[str], list[int]]:
    """Return a sheet's merged ranges and hidden rows, which openpyxl's streaming reader omits."""
    merged: list[str] = []
    hidden: list[int] = []
    rest = b""
    with archive.open(member) as file:
        while block := file.read(2**20):
            text, end, rest = (rest + block).rpartition(b">")
            merged += [place.decode() for place in _MERGED.findall(text + end)]
            if b"hidden=" in text:
                hidden += map(int, _HIDDEN_ROW.findall(text + end))
    return merged, hidden


def _values(load: Callable[[bool], Any], title: str, pending: bool, path: Path) -> Iterator[Row]:
    """Yield rows with formulas' saved values. If a calculation is `pending`, 0 is no value."""

    def rows(saved_values: bool) -> Iterator[tuple[int, Any]]:
        sheet = load(saved_values)[title]
        sheet.reset_dimensions()  # some writers record too small a size, which would drop rows
        yield from enumerate(sheet.iter_rows(values_only=not saved_values), start=1)

    def is_formula(cell: Any) -> bool:
        return cell[:1] == "=" if type(cell) is str else hasattr(cell, "ref")

    def result(formula: Any, saved: Any) -> Any:
        if saved.value is None and saved.data_type == "str":  # its result is ""
            return None
        if is_formula(formula) and (saved.value is None or (pending and saved.value == 0)):
            return Uncalculated(getattr(formula, "text", formula))
        return saved.value

    saved = rows(True)  # read only as far as there are formulas
    try:
        for number, cells in rows(False):
            if any(map(is_formula, cells)):
                cells = map(result, cells, next(row for at, row in saved if at == number))
            yield number, ["" if cell is None else cell for cell in cells]
    except Exception as error:
        raise _damaged(path, error) from None


def _unmerged(rows: Iterable[Row], ranges: list[tuple[int, ...]]) -> Iterator[Row]:
    """Give a merged cell's value to each row that it spans; and a number, to each column too."""
    starting = collections.defaultdict(list)
    for left, top, right, bottom in ranges:
        starting[top].append((left - 1, right, bottom))
    spanning = []
    for number, cells in rows:
        for left, right, bottom in starting.pop(number, ()):
            value = cells[left] if left < len(cells) else ""
            is_title = isinstance(value, str) and not re.match(r"[-+]?[0-9]", value)
            spanning.append((left, left + 1 if is_title else right, bottom, value))
        for left, right, _, value in spanning:
            cells += [""] * (right - len(cells))
            cells[left:right] = [value] * (right - left)
        spanning = [span for span in spanning if span[2] > number]
        yield number, cells


def _within_limits(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    count = 0
    for number, cells in rows:
        count += len(cells)
        if number > MAX_ROWS:
            raise limit_error(path, MAX_ROWS, "rows")
        if count > MAX_CELLS:
            raise limit_error(path, MAX_CELLS, "cells")
        yield number, cells
