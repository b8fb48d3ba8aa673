"""Reads a table of horns or of points as people really save it. docs/formats.md has the rules."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays.operands import Array
from .._support.errors import ElementError
from .cells import read_numbers
from .headers import LOOSE, VAGUE, Column, Fields
from .layout import Layout, Options, find_layout
from .numbers import tidy
from .rows import Sorter, is_blank
from .sheets import MAX_CELLS, SPACES, WIDE_SPACES, Row, too_many
from .units import find_unit

#: Rows are turned into columns this many at a time.
_BATCH = 512


@dataclass
class Table:
    path: Path
    header: list[str]
    columns: list[list[Any]]  # as read: text, or a workbook's numbers and dates
    found: dict[str, Column]  # the fields that have a column
    rows: list[int] = field(default_factory=list)  # each row's number in the file
    #: The numeric fields, in SI units; NaN for an empty cell.
    values: dict[str, Array] = field(default_factory=dict)
    #: Those that are bare numbers throughout, in the header's unit.
    written: dict[str, Array] = field(default_factory=dict)
    #: Where a frequency is a band, its upper end, by the row's index.
    band_ends: dict[int, float] = field(default_factory=dict)
    #: The numbers of the rows that were passed over, by kind; and of hidden ones that were not.
    passed: dict[str, list[int]] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    #: The text of the titles, comments and skipped lines, each after its number.
    remarks: list[tuple[int, str]] = field(default_factory=list)
    #: The decimal marks that a text file's numbers show. None for a workbook, which has types.
    marks: set[str] | None = None
    preamble: int = 0  # the lines above the first row, where --columns stands for the header

    def place(self, index: int, name: str | None = None) -> str:
        """Where a row, or a cell, is."""
        column = f", column {self.header[self.found[name].position]!r}" if name else ""
        return f"{self.path}, row {self.rows[index]}{column}"

    def locate(self, error: ElementError, source: Array | None = None) -> ValueError:
        """An error about an array with one element to a row, reworded with the row's number.

        If rows were repeated, `source` gives each element's row.
        """
        if not np.ndim(error.where):
            return error
        index = int(error.where.argmax())
        return ValueError(
            f"{self.place(index if source is None else source[index])}: {error.cause}"
        )

    def text(self, name: str, index: int) -> str:
        return (
            tidy(str(self.columns[self.found[name].position][index])) if name in self.found else ""
        )

    def filled(self, name: str, default: float | None) -> Any:
        """A field for every row; the default stands in for an empty cell or an absent column."""
        if name not in self.values:
            if default is None:
                raise ValueError(f"{self.path} has no column {name!r}, and --{name} is not given")
            return default
        empty = np.isnan(self.values[name])
        if default is None and empty.any():
            raise ValueError(f"{self.place(int(empty.argmax()), name)}: the cell is empty")
        return np.where(empty, np.nan if default is None else default, self.values[name])


def read_table(
    path: Path, fields: Fields, needed: Collection[str], options: Options, spare: Collection[str]
) -> Table:
    """Read the table whose header has one of the `needed` fields, and the most `fields`.

    The `spare` fields have a value without the table, so a loose heading is not taken for them.
    """
    layout = find_layout(path, fields, needed, options)
    header, sheet = list(layout.header), layout.sheet
    table = Table(path, header, [[] for _ in header], _chosen(layout, path, spare))
    numeric = sorted(c[0].position for name, c in layout.claims.items() if fields[name])
    sorter = Sorter(header, numeric)
    rows = sorter.rows(sheet.rows)
    _read_rows(table, itertools.islice(rows, 1), sheet.delimiter)
    sorter.units = _take_unit_row(table, fields)
    _read_rows(table, rows, sheet.delimiter)
    if not table.rows:
        raise ValueError(f"{path} has a header but no rows")
    table.passed, table.preamble = sorter.passed, len(layout.above) * bool(options.columns)
    table.remarks = [
        (number, (sheet.delimiter or " ").join(map(str, cells)))
        for number, cells in (*sheet.skipped, *layout.above, *sorter.comments)
    ]
    # A column such as "Band" may hold only letters.
    band = table.found.get("frequency")
    cells = table.columns[band.position] if band and band.rank == VAGUE else ["0"]
    if not any(re.match(r"\s*[0-9]", str(cell)) for cell in cells):
        del table.found["frequency"]
    table.hidden = sorted(sheet.hidden_rows.intersection(table.rows))
    # Semicolons go with decimal commas, so there "1.420" needs a clue just as "1,420" does.
    marks = read_numbers(table, fields, {".", ","} if sheet.delimiter == ";" else set())
    table.marks = marks if sheet.delimiter else None
    return table


def _chosen(layout: Layout, path: Path, spare: Collection[str]) -> dict[str, Column]:
    found, header = {}, layout.header
    for name, (first, *others) in layout.claims.items():
        if first.rank >= LOOSE and (name in spare or (others and name == "name")):
            continue
        if others or first.problem:
            rival = f"{header[others[0].position]!r} also gives {name}" if others else first.problem
            raise ValueError(
                f"{path}, column {header[first.position]!r} of the header: {rival}; "
                "--columns can give other headings"
            )
        found[name] = first
    return found


def _read_rows(table: Table, rows: Iterator[Row], delimiter: str) -> None:
    while batch := list(itertools.islice(rows, _BATCH)):
        for number, cells in batch:
            if len(cells) != len(table.header):
                _fit(table, number, cells, delimiter)
        table.rows += (number for number, _ in batch)
        if len(table.header) * (1 + len(table.rows)) > MAX_CELLS:
            raise too_many(table.path, MAX_CELLS, "cells")
        blank = [""] * len(batch)
        parts = itertools.zip_longest(*(cells for _, cells in batch), fillvalue="")
        for column in table.columns:
            column += next(parts, blank)


def _fit(table: Table, number: int, cells: list[Any], delimiter: str) -> None:
    """Deal with a row that is not as wide as the header."""
    width = len(table.header)
    if delimiter in (SPACES, WIDE_SPACES):
        raise ValueError(
            f"{table.path}, row {number}: {len(cells)} cells under {width} headings, and with only "
            "spaces between them nothing shows which is which; see --columns"
        )
    if all(map(is_blank, cells[width:])):
        return
    if delimiter:
        hint = ": is a decimal comma not in quotes?" if delimiter == "," else ""
        raise ValueError(f"{table.path}, row {number}: more cells than the header{hint}")
    if len(cells) * len(table.rows) > MAX_CELLS:
        raise too_many(table.path, MAX_CELLS, "cells")
    # It is a note beside a workbook's table.
    table.header += [""] * (len(cells) - width)
    table.columns += [[""] * len(table.rows) for _ in cells[width:]]


def _take_unit_row(table: Table, fields: Fields) -> list[Any]:
    """Units may stand in a row of their own, under the header. Returns that row, if it is there."""
    units = {}
    for name, column in table.found.items():
        written, kind = table.text(name, 0) if table.rows else "", fields[name]
        # A heading that is merged over both rows stands in this one too.
        if kind and written.strip("()[]-") and written != table.header[column.position]:
            try:
                units[name] = column._replace(unit=find_unit(written.strip("()[]-"), kind))
            except ValueError:
                return []
    if not units:
        return []
    for name, column in units.items():
        if table.found[name].unit not in (None, column.unit):
            raise ValueError(f"{table.place(0, name)}: this unit is not the header's")
        if table.found[name].unit is None:
            table.header[column.position] += f" ({table.text(name, 0).strip('()[]')})"
    table.found |= units
    table.rows.clear()
    return [cells.pop() for cells in table.columns]
