"""Reads a table of horns or of points as people really save it. docs/formats.md has the rules."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.units import find_unit
from .cells import read_numbers
from .headers import LOOSE, VAGUE, Column, Fields, named_column
from .locate import Location, TableOptions, locate_table
from .readings import PARTS, READING, share_unit
from .sheet import MAX_CELLS, Sheet, limit_error
from .table import Row, RowFilter, Table, is_blank

#: Rows are packed into an array this many at a time.
_BATCH = 512


def read_table(
    path: Path,
    fields: Fields,
    needed: Collection[str],
    options: TableOptions,
    spare: Collection[str],
    reading: Sequence[str] = (),
) -> Table:
    """Read the table whose header has one of the `needed` fields, and the most `fields`.

    The `spare` fields have a value without the table, so a loose heading is not taken for them.
    `reading` is the heading of a column of measurements, or those of their real and imaginary
    parts. They become the field "reading".
    """
    location = locate_table(path, fields, needed, options)
    for name, heading in zip(PARTS, reading, strict=False):
        location = _with_reading(location, path, name, heading)
        fields = {**fields, name: READING}
    header, sheet = list(location.header), location.sheet
    empty = np.empty((0, len(header)), np.dtypes.StringDType() if sheet.delimiter else object)
    table = Table(path, header, empty, _choose_columns(location, path, spare))
    numeric = (name for name in location.claims if fields[name] not in (None, READING))
    row_filter = RowFilter(header, sorted(location.claims[name][0].position for name in numeric))
    rows = row_filter.data_rows(sheet.rows)
    _append_rows(table, itertools.islice(rows, 1), sheet)
    row_filter.units = _take_unit_row(table, fields)
    _append_rows(table, rows, sheet)
    if not table.rows.size:
        raise ValueError(f"{path} has a header but no rows")
    table.passed = row_filter.skipped
    table.preamble = len(location.above) if options.columns else 0
    table.remarks = [
        (number, (sheet.delimiter or " ").join(map(str, cells)))
        for number, cells in (*sheet.skipped, *location.above, *row_filter.comments)
    ]
    # A column such as "Band" may hold only letters.
    is_band = "frequency" in table.found and table.found["frequency"].rank == VAGUE
    if is_band and not any(re.match(r"\s*[0-9]", str(cell)) for cell in table.column("frequency")):
        del table.found["frequency"]
    table.hidden = table.rows[np.isin(table.rows, list(sheet.hidden_rows))].tolist()
    if len(reading) > 1:
        share_unit(table)
    marks = read_numbers(table, fields, sheet.delimiter)
    table.marks = marks if sheet.delimiter else None
    return table


def _with_reading(location: Location, path: Path, part: str, heading: str) -> Location:
    """Add the readings' column. It gives no other field, even if it is headed "Power (dBm)"."""
    try:
        reading = named_column(location.header, heading, READING)
    except ValueError as error:
        raise ValueError(f"{PARTS[part]}: in {path}, {error}") from None
    claims = {part: [reading]}
    for name, columns in location.claims.items():
        if others := [column for column in columns if column.position != reading.position]:
            claims[name] = others
        elif name != "power":
            raise ValueError(f"{PARTS[part]}: in {path}, the column {heading!r} gives {name}")
    return location._replace(claims=claims)


def _choose_columns(location: Location, path: Path, spare: Collection[str]) -> dict[str, Column]:
    found = {}
    for name, (first, *others) in location.claims.items():
        if first.rank >= LOOSE and (name in spare or (others and name == "name")):
            continue
        problem = first.problem
        if others:
            problem = f"{location.header[others[0].position]!r} also gives {name}"
        if problem:
            place = f"{path}, column {location.header[first.position]!r} of the header"
            raise ValueError(f"{place}: {problem}; --columns can give other headings")
        found[name] = first
    return found


def _append_rows(table: Table, rows: Iterator[Row], sheet: Sheet) -> None:
    numbers, buffer = [table.rows], table.cells
    count = table.rows.size
    while batch := list(itertools.islice(rows, _BATCH)):
        lines = [cells for _, cells in batch]
        if set(map(len, lines)) != {len(table.header)}:
            for number, cells in batch:
                _check_width(table, number, cells, sheet)
            lines = [(cells + [""] * len(table.header))[: len(table.header)] for cells in lines]
        start, count = count, count + len(batch)
        width = len(table.header)
        if width * (1 + count) > MAX_CELLS:
            raise limit_error(table.path, MAX_CELLS, "cells")
        if count > len(buffer) or width > buffer.shape[1]:
            filled = buffer[:start]
            buffer = np.empty((2 * count, width), buffer.dtype)
            buffer[:start, : filled.shape[1]] = filled
            buffer[:start, filled.shape[1] :] = ""
        buffer[start:count].reshape(-1)[:] = list(itertools.chain.from_iterable(lines))
        numbers.append(np.array([number for number, _ in batch]))
    table.rows, table.cells = np.concatenate(numbers), buffer[:count]


def _check_width(table: Table, number: int, cells: list[Any], sheet: Sheet) -> None:
    """Refuse a row that does not fit the header, or widen the header for it."""
    width = len(table.header)
    if sheet.is_spaced and len(cells) != width:
        raise ValueError(
            f"{table.path}, row {number}: {len(cells)} cells under {width} headings, and with only "
            "spaces between them nothing shows which is which; see --columns"
        )
    if all(map(is_blank, cells[width:])):
        return
    if sheet.delimiter:
        hint = ": is a decimal comma not in quotes?" if sheet.delimiter == "," else ""
        raise ValueError(f"{table.path}, row {number}: more cells than the header{hint}")
    # It is a note beside a workbook's table.
    table.header += [""] * (len(cells) - width)


def _take_unit_row(table: Table, fields: Fields) -> list[Any]:
    """If the first row holds units, move them into the header, and return that row's cells."""
    units = {}
    for name, column in table.found.items():
        written = table.text(name, 0) if table.rows.size else ""
        kind, unit = fields[name], written.strip("()[]-")
        # A heading that is merged over both rows stands in this one too.
        if kind and unit and written != table.header[column.position]:
            try:
                units[name] = column._replace(unit=find_unit(unit, kind))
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
    row = table.cells[0].tolist()
    table.rows, table.cells = table.rows[1:], table.cells[1:]
    return row
