"""Reads the sheets of an xlsx workbook."""

import collections
import functools
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ..._support.errors import import_extra
from ..._support.resources import format_bytes
from .sheet import MAX_CELLS, MAX_ROWS, Sheet, Uncalculated, limit_error
from .table import Row

#: An xlsx may unpack to this much; and past the small size, to this many times its own size.
_MAX_UNPACKED, _SMALL_UNPACKED, _MAX_RATIO = 10**9, 10**7, 100
#: How the names begin of the parts that openpyxl reads.
_PARTS_READ = ("[Content_Types]", "docProps/", "xl/")
#: The range in <mergeCell ref="A1:B2"/>, and the number in <row r="7" hidden="1">.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden=["'][1t])[^>]*?\sr=["'](\d+)""")
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'][1t]""")  # fullCalcOnLoad="true"


def read_workbook(data: bytes, path: Path) -> Iterator[Sheet]:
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

    explain = functools.partial(_unreadable, path, archive)

    @functools.cache
    def load(saved_values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)

    try:
        pages = load(False).worksheets
        # A program that writes formulas cannot work them out, and asks the spreadsheet to.
        books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        pending = any(_NOT_CALCULATED.search(archive.read(name)) for name in books)
        if all(hasattr(page, "_worksheet_path") for page in pages):
            layouts = [_merged_and_hidden(archive, page._worksheet_path) for page in pages]
        else:
            layouts = _layouts_by_loading(openpyxl, data)
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise explain(error) from None
    for page, (merged, hidden_rows) in zip(pages, layouts, strict=True):
        try:
            ranges = [openpyxl.utils.range_boundaries(place) for place in merged]
        except ValueError as error:
            raise _damaged(path, error) from None
        values = _values(load, page.title, pending, explain)
        rows = _within_limits(_unmerged(values, ranges), path)
        yield Sheet(page.title, "", rows, page.sheet_state != "visible", frozenset(hidden_rows))


def _damaged(path: Path, error: Exception) -> ValueError:
    cause = "it ends too soon" if isinstance(error, EOFError) else error
    return ValueError(f"{path} is damaged, or is not an xlsx workbook: {cause}")


def _unreadable(path: Path, archive: zipfile.ZipFile, error: Exception) -> ValueError:
    """Return the error for a workbook that openpyxl failed on. Only a check shows it is damaged."""
    names = archive.namelist()
    if "[Content_Types].xml" not in names or not any("workbook" in name for name in names):
        return _damaged(path, ValueError("it holds no workbook"))
    try:
        for name in names:
            if name.startswith(_PARTS_READ) and name.endswith((".xml", ".rels")):
                with archive.open(name) as file:
                    expat.ParserCreate().ParseFile(file)
    except (zipfile.BadZipFile, zlib.error, EOFError, expat.ExpatError) as damage:
        return _damaged(path, damage)
    except Exception:  # the check itself failed, as on an unusual compression or encoding
        pass
    cause = error.__cause__ or error  # openpyxl wraps some errors in a message that says nothing
    return ValueError(
        f"{path} could not be read by openpyxl {version('openpyxl')} ({type(cause).__name__}: "
        f"{cause}); save it again from a spreadsheet, or as CSV"
    )


def _layouts_by_loading(openpyxl: Any, data: bytes) -> list[tuple[list[str], list[int]]]:
    """Return `_merged_and_hidden` for each sheet by public names alone. It takes more memory."""
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data))
    layouts = []
    for sheet in book.worksheets:
        merged = [str(place) for place in sheet.merged_cells.ranges]
        hidden = [number for number, row in sheet.row_dimensions.items() if row.hidden]
        layouts.append((merged, hidden))
    return layouts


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


def _values(
    load: Callable[[bool], Any],
    title: str,
    pending: bool,
    explain: Callable[[Exception], Exception],
) -> Iterator[Row]:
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
        raise explain(error) from None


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
