"""Reads a table's columns of numbers, with either decimal mark, and units in any cell."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._support.messages import warn
from ..columns import any_cell_contains, parts_of
from ..numbers import PLAIN_NUMBER, decimal_marks, has_thousands, parse_number, split_number, tidy
from ..units import FREQUENCY, READING, Kind, MissingUnit, convert, read_value, split_band
from .headers import Fields
from .locate import HELP
from .readings import in_decibels
from .sheets import Uncalculated
from .table import Table, is_blank

_PLAIN_COLUMN = re.compile(r"[-+0-9.eE ]*")
#: A code such as "007", which as a number would lose its leading zero or its last digits.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")
#: A heading such as "Serial no" or "point_id".
_NAMING = re.compile(r"(?i)(?<![a-z])(id|name|serial|sn|code|label|index|no|point|tag)(?![a-z])")
#: The fields whose cells may say "nan", "#N/A" or "-": any one form of the length, and a reading.
_OPTIONAL_FIELD = re.compile("length|(apex|slant|guide)_.|reading")
_NO_VALUE = re.compile(r"(?i)nan|#?n/?a|n\.a\.|[-—]+")


def _read_plain_column(cells: Array) -> Array | None:
    """Quickly read a column of bare numbers with decimal points. Return None for any other."""

    def numbers(part: list[str]) -> Iterator[float]:
        if not _PLAIN_COLUMN.fullmatch("".join(part)):
            raise ValueError
        return map(float, part)

    with contextlib.suppress(TypeError, ValueError):
        values = itertools.chain.from_iterable(map(numbers, parts_of(cells)))
        return np.fromiter(values, float, len(cells))
    return None


def _column_marks(cells: Array) -> set[str]:
    def numbers() -> Iterator[str]:
        for cell in cells:
            try:
                yield split_number(str(cell))[0] if isinstance(cell, str) else ""
            except ValueError:
                continue  # reported, with its place, when the cell is read

    return decimal_marks(numbers())


def read_numbers(table: Table, fields: Fields, assumed: set[str]) -> set[str]:
    """Fill in the table's values. Return the decimal marks that they show, or else `assumed`."""
    kinds = {name: kind for name in table.found if (kind := fields[name])}
    cells = {name: table.column(name) for name in kinds}
    plain = {name: _read_plain_column(cells[name]) for name in kinds if table.found[name].unit}
    all_plain = not assumed and all(plain.get(name) is not None for name in kinds)
    own_marks = {name: {"."} if all_plain else _column_marks(cells[name]) for name in kinds}
    file_marks = set().union(*own_marks.values()) or assumed
    for name, kind in kinds.items():
        marks = own_marks[name] or file_marks
        unit = table.found[name].unit
        if (numbers := plain.get(name)) is None or "," in marks:
            numbers, units = _read_column(table, name, marks, kind)
            if marks and not own_marks[name]:
                _warn_of_thousands(table, name, marks)
        else:
            units = np.array(unit, object)
        if kind is READING:
            table.values[name], table.reading_unit = in_decibels(table, numbers, units)
        else:
            table.values[name] = values = numbers.copy()
            for each in set(units.flat):
                values[units == each] = convert(numbers[units == each], each, kind)
        if (units == unit).all() and not np.isnan(numbers).any():
            table.written[name] = numbers
    if all_plain and not any(any_cell_contains(column, ".") for column in cells.values()):
        return set()
    return file_marks


def with_numbers(heading: str, cells: Array, in_file: set[str]) -> list[Any]:
    """Return a column of text with its plain numbers converted. Names and codes stay text."""
    texts = [tidy(cell) for cell in cells]
    is_name = _NAMING.search(heading) and not all(text.isdecimal() for text in texts)
    if is_name or any(map(_CODE.fullmatch, texts)):
        return cells.tolist()
    marks = decimal_marks(texts) or in_file

    def number(text: str, cell: str) -> float | str:
        if PLAIN_NUMBER.fullmatch(text) and not ("," in text and in_file == {"."}):
            with contextlib.suppress(ValueError):  # its decimal mark is ambiguous
                value = int(text) if text.lstrip("+-").isdecimal() else parse_number(text, marks)
                return value if math.isfinite(value) else cell
        return cell

    return list(map(number, texts, cells))


def _warn_of_thousands(table: Table, name: str, marks: set[str]) -> None:
    """Warn if only other columns make "1,420" a whole number, since a file may mix its marks."""
    for index, cell in enumerate(table.column(name)):
        if isinstance(cell, str) and has_thousands(cell.strip(), marks):
            whole = re.sub("[.,]", "", cell.strip())
            reason = "since other columns have the other decimal mark"
            warn(f"{table.place(index, name)}: {cell!r} is read as {whole}, {reason}")
            return


def _read_column(table: Table, name: str, marks: set[str], kind: Kind) -> tuple[Array, Array]:
    """Read a column cell by cell. Return each number and its unit; an empty cell gives NaN."""
    unit = table.found[name].unit
    is_optional = _OPTIONAL_FIELD.fullmatch(name)
    numbers = np.full(len(table.rows), np.nan)
    units = np.full(len(table.rows), kind.base, object)
    for index, cell in enumerate(table.column(name)):
        try:
            if kind is FREQUENCY and isinstance(cell, str) and (ends := split_band(cell)):
                cell, upper = ends
                table.band_ends[index] = convert(*_read_cell(upper, marks, unit, kind), kind)
            if not is_blank(cell) and not (is_optional and _NO_VALUE.fullmatch(tidy(str(cell)))):
                numbers[index], units[index] = _read_cell(cell, marks, unit, kind)
        except ValueError as error:
            cause = str(error)
            hint = f"; if the header is no good, {HELP}"
            if len(PLAIN_NUMBER.findall(str(cell))) > 2 and len(str(cell).split()) > 2:
                cause = "the cell holds several numbers, so the header does not fit the rows" + hint
            elif index == 0 and cause.endswith("not a number"):
                cause += hint
            raise ValueError(f"{table.place(index, name)}: {cause}") from None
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
