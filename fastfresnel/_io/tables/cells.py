"""Reads a table's columns of numbers, with either decimal mark, and units in any cell."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._support.messages import warn
from ..columns import holds, parts_of
from ..numbers import decimal_marks, has_thousands, parse_number, split_number, tidy
from ..units import FREQUENCY, READING, Kind, MissingUnit, convert, read_value, split_band
from .headers import Fields
from .locate import HELP
from .readings import in_decibels
from .rows import is_blank
from .table import Table
from .workbooks import Uncalculated

_PLAIN_COLUMN = re.compile(r"[-+0-9.eE ]*")
_BARE = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
#: As a number, it would lose its leading zero or its last digits.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")
_NAMING = re.compile(r"(?i)(?<![a-z])(id|name|serial|sn|code|label|index|no|point|tag)(?![a-z])")
#: A horn's length has several forms, so a table may say that it lacks one. A report writes "nan".
#: A scan may lack a reading.
_MAY_LACK = re.compile("length|(apex|slant|guide)_.|reading")
_LACKING = re.compile(r"(?i)nan|#?n/?a|n\.a\.|[-—]+")


def _plain(cells: Array) -> Array | None:
    """The quick way, for a column of bare numbers with decimal points."""

    def numbers(part: list[str]) -> Iterator[float]:
        if not _PLAIN_COLUMN.fullmatch("".join(part)):
            raise ValueError
        return map(float, part)

    with contextlib.suppress(TypeError, ValueError):
        values = itertools.chain.from_iterable(map(numbers, parts_of(cells)))
        return np.fromiter(values, float, len(cells))
    return None


def _marks(cells: Array) -> set[str]:
    def numbers() -> Iterator[str]:
        for cell in cells:
            try:
                yield split_number(str(cell))[0] if isinstance(cell, str) else ""
            except ValueError:
                continue  # reported, with its place, when the cell is read

    return decimal_marks(numbers())


def read_numbers(table: Table, fields: Fields, assumed: set[str]) -> set[str]:
    """Fill in the table's values. Returns the decimal marks that they show, or else `assumed`."""
    kinds = {name: kind for name in table.found if (kind := fields[name])}
    numeric = {name: table.columns[table.found[name].position] for name in kinds}
    quick = {
        name: _plain(cells) if table.found[name].unit else None for name, cells in numeric.items()
    }
    in_doubt = bool(assumed) or any(values is None for values in quick.values())
    marks = {name: _marks(cells) if in_doubt else {"."} for name, cells in numeric.items()}
    in_file = set().union(*marks.values()) or assumed
    for name, kind in kinds.items():
        clues, bare, unit = marks[name] or in_file, quick[name], table.found[name].unit
        if bare is None or "," in clues:
            bare, units = _read_column(table, name, clues, kind)
            if not marks[name] and clues:
                _warn_of_thousands(table, name, clues)
        else:
            units = np.array(unit, object)
        if kind is READING:
            table.values[name], table.reading_unit = in_decibels(table, bare, units)
        else:
            table.values[name] = values = bare.copy()
            for each in set(units.flat):
                values[units == each] = convert(bare[units == each], each, kind)
        if (units == unit).all() and not np.isnan(bare).any():
            table.written[name] = bare
    if in_doubt or any(holds(cells, ".") for cells in numeric.values()):
        return in_file
    return set()


def with_numbers(heading: str, cells: Array, in_file: set[str]) -> list[Any]:
    """A column of text, with each cell that is plainly a number made one. Codes stay text."""
    texts = [tidy(cell) for cell in cells]
    is_name = _NAMING.search(heading) and not all(text.isdecimal() for text in texts)
    if is_name or any(map(_CODE.fullmatch, texts)):
        return cells.tolist()
    marks = decimal_marks(texts) or in_file

    def number(text: str, cell: str) -> Any:
        if _BARE.fullmatch(text) and not ("," in text and in_file == {"."}):
            with contextlib.suppress(ValueError):  # its decimal mark is in doubt
                value = int(text) if text.lstrip("+-").isdecimal() else parse_number(text, marks)
                return value if math.isfinite(value) else cell
        return cell

    return list(map(number, texts, cells))


def _warn_of_thousands(table: Table, name: str, marks: set[str]) -> None:
    """Only other columns show that "1,420" is a whole number, and a file may mix its marks."""
    for index, cell in enumerate(table.columns[table.found[name].position]):
        if isinstance(cell, str) and has_thousands(cell.strip(), marks):
            whole = re.sub("[.,]", "", cell.strip())
            reason = "since other columns have the other decimal mark"
            warn(f"{table.place(index, name)}: {cell!r} is read as {whole}, {reason}")
            return


def _read_column(table: Table, name: str, marks: set[str], kind: Kind) -> tuple[Array, Array]:
    """The slow way: each cell's number and unit."""
    column, may_lack = table.found[name], _MAY_LACK.fullmatch(name)
    numbers, units = np.full(len(table.rows), np.nan), np.full(len(table.rows), kind.base, object)
    for index, cell in enumerate(table.columns[column.position]):
        try:
            if kind is FREQUENCY and isinstance(cell, str) and (ends := split_band(cell)):
                cell = ends[0]
                table.band_ends[index] = convert(
                    *_read_cell(ends[1], marks, column.unit, kind), kind
                )
            if not is_blank(cell) and not (may_lack and _LACKING.fullmatch(tidy(str(cell)))):
                numbers[index], units[index] = _read_cell(cell, marks, column.unit, kind)
        except ValueError as error:
            crowded = len(_BARE.findall(str(cell))) > 2 and len(str(cell).split()) > 2
            cause = (
                "the cell holds several numbers, so the header does not fit the rows"
                if crowded
                else error
            )
            astray = crowded or (index == 0 and str(error).endswith("not a number"))
            hint = f"; if the header is no good, {HELP}" * astray
            raise ValueError(f"{table.place(index, name)}: {cause}{hint}") from None
    return numbers, units


def _read_cell(cell: Any, marks: set[str], unit: str | None, kind: Kind) -> tuple[float, str]:
    if isinstance(cell, Uncalculated) or str(cell).startswith("="):
        raise ValueError(
            f"{str(cell)!r} is a formula that was never calculated; open the workbook in a "
            "spreadsheet, recalculate it, and save it"
        )
    if type(cell) in (int, float):
        if unit is not None or cell == 0:
            return float(cell), unit or kind.base
    elif isinstance(cell, str):
        with contextlib.suppress(MissingUnit):
            return read_value(cell, kind, marks, unit)
    else:
        raise ValueError(f"{cell} is a {type(cell).__name__}, not a number")
    if kind is READING:
        raise ValueError(
            f"{cell!r} has no unit that a reading may have, such as dB, dBm, V/m (rms) or W/m2; "
            "put one in the header, in brackets, or give the headings with --columns"
        )
    raise ValueError(
        f"{cell!r} has no unit; put one in the header, in brackets, or in the cell, like "
        f"{kind.example}, or give the headings with --columns"
    )
