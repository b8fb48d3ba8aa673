"""Reads the rows of an xlsx workbook as a spreadsheet shows them, within limits."""

from __future__ import annotations

import collections
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ..._support.errors import import_extra
from ..._support.memory import format_bytes
from . import sheets
from .sheets import Row, Sheet, too_many

#: An xlsx may unpack to this much; and past the small size, to this many times its own size.
MAX_UNPACKED, _SMALL_UNPACKED, MAX_RATIO = 10**9, 10**7, 100

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden=["'][1t])[^>]*?\sr=["'](\d+)""")
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'][1t]""")


class Uncalculated(str):
    """A formula that has no saved value, or only its writer's placeholder."""


def read_workbook(data: bytes, path: Path) -> Iterator[Sheet]:
    openpyxl = import_extra("openpyxl", "excel", "reading xlsx")
    try:
        # zipfile never yields more than a member declares, so the declared sizes can be trusted.
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile as error:
        raise _damaged(path, error) from None
    limit = min(MAX_UNPACKED, max(_SMALL_UNPACKED, MAX_RATIO * len(data)))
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
        rows = _limited(_unmerged(_values(load, page.title, pending, path), ranges), path)
        yield Sheet(page.title, "", rows, page.sheet_state != "visible", frozenset(hidden_rows))


def _damaged(path: Path, error: Exception) -> ValueError:
    return ValueError(f"{path} is damaged, or is not an xlsx workbook: {error}")


def _merged_and_hidden(archive: zipfile.ZipFile, member: str) -> tuple[list[str], list[int]]:
    """A sheet's merged ranges and hidden rows, which openpyxl's streaming reader does not give."""
    merged: list[str] = []
    hidden: list[int] = []
    rest = b""
    with archive.open(member) as file:
        while block := file.read(2**20):
            text, end, rest = (rest + block).rpartition(b">")
            merged += [place.decode() for place in _MERGED.findall(text + end)]
            hidden += map(int, _HIDDEN_ROW.findall(text + end) if b"hidden=" in text else ())
    return merged, hidden


def _values(load: Callable[[bool], Any], title: str, pending: bool, path: Path) -> Iterator[Row]:
    """A formula gives its saved value. If a calculation is `pending`, a saved 0 is no value."""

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
    starting, spanning = collections.defaultdict(list), []
    for left, top, right, bottom in ranges:
        starting[top].append((left - 1, right, bottom))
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


def _limited(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    count = 0
    for number, cells in rows:
        count += len(cells)
        if number > sheets.MAX_ROWS:
            raise too_many(path, sheets.MAX_ROWS, "rows")
        if count > sheets.MAX_CELLS:
            raise too_many(path, sheets.MAX_CELLS, "cells")
        yield number, cells
