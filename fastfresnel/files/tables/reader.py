"""Reads a table of horns or of points as people really save it. docs/formats.md has the rules."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from ..units import find_unit
from .cells import read_numbers
from .headers import LOOSE, VAGUE, Column, Fields
from .locate import Location, Options, locate_table
from .rows import Sorter, is_blank
from .sheets import MAX_CELLS, SPACES, WIDE_SPACES, Row, too_many
from .table import Table

#: Rows are turned into columns this many at a time.
_BATCH = 512


def read_table(
    path: Path, fields: Fields, needed: Collection[str], options: Options, spare: Collection[str]
) -> Table:
    """Read the table whose header has one of the `needed` fields, and the most `fields`.

    The `spare` fields have a value without the table, so a loose heading is not taken for them.
    """
    location = locate_table(path, fields, needed, options)
    header, sheet = list(location.header), location.sheet
    table = Table(path, header, [[] for _ in header], _chosen(location, path, spare))
    numeric = sorted(c[0].position for name, c in location.claims.items() if fields[name])
    sorter = Sorter(header, numeric)
    rows = sorter.rows(sheet.rows)
    _read_rows(table, itertools.islice(rows, 1), sheet.delimiter)
    sorter.units = _take_unit_row(table, fields)
    _read_rows(table, rows, sheet.delimiter)
    if not table.rows:
        raise ValueError(f"{path} has a header but no rows")
    table.passed, table.preamble = sorter.passed, len(location.above) * bool(options.columns)
    table.remarks = [
        (number, (sheet.delimiter or " ").join(map(str, cells)))
        for number, cells in (*sheet.skipped, *location.above, *sorter.comments)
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


def _chosen(location: Location, path: Path, spare: Collection[str]) -> dict[str, Column]:
    found, header = {}, location.header
    for name, (first, *others) in location.claims.items():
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
