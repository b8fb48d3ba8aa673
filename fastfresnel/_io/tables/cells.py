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
from ..._support.numbers import (
    PLAIN_NUMBER,
    ambiguous_mark,
    decimal_marks,
    has_thousands,
    parse_number,
    split_number,
    tidy,
)
from ..._support.units import (
    FREQUENCY,
    AmbiguousUnit,
    Kind,
    MissingUnit,
    convert,
    find_unit,
    is_never_thousands,
    read_value,
    split_band,
)
from ..columns import any_cell_contains, parts_of
from .headers import Fields, in_brackets
from .locate import HELP
from .readings import READING, in_decibels
from .sheet import Uncalculated
from .table import Table, is_blank

_PLAIN_COLUMN = re.compile(r"[-+0-9.eE ]*")
#: A code such as "007", which as a number would lose its leading zero or its last digits.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")
#: A heading such as "Serial no" or "point_id".
_NAMING = re.compile(r"(?i)(?<![a-z])(id|name|serial|sn|code|label|index|no|point|tag)(?![a-z])")
#: The fields whose cells may say "nan", "#N/A" or "-": any one form of the length, and a reading.
_OPTIONAL_FIELD = re.compile("length|(apex|slant|guide)_.|reading.*")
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


def _column_marks(cells: Array, unit: str | None, kind: Kind) -> tuple[set[str], set[str]]:
    """Return the decimal marks that the numbers show, and any that only their units settle."""
    numbers, settled = [], set()
    for cell in cells:
        with contextlib.suppress(ValueError):  # it is reported, with its place, when it is read
            number, written = split_number(cell) if isinstance(cell, str) else ("", "")
            numbers.append(number)
            mark = ambiguous_mark(number)
            if mark and is_never_thousands(find_unit(written, kind) if written else unit):
                settled.add(mark)
    return decimal_marks(numbers), settled


def read_numbers(table: Table, fields: Fields, delimiter: str) -> set[str]:
    """Fill in the table's values, and return the decimal marks that they show."""
    kinds = {name: kind for name in table.found if (kind := fields[name])}
    cells = {name: table.column(name) for name in kinds}
    plain = {name: _read_plain_column(cells[name]) for name in kinds if table.found[name].unit}
    # Semicolons go with decimal commas, so there "1.420" needs a clue just as "1,420" does.
    assumed = {".", ","} if delimiter == ";" else set()
    all_plain = not assumed and all(plain.get(name) is not None for name in kinds)
    own_marks = {name: {"."} for name in kinds}
    by_unit: dict[str, set[str]] = {}
    if not all_plain:
        for name, kind in kinds.items():
            own_marks[name], settled = _column_marks(cells[name], table.found[name].unit, kind)
            by_unit[name] = settled - {delimiter}  # between commas, "1,420" may well be 1420
    file_marks = set().union(*own_marks.values()) or set().union(*by_unit.values()) or assumed
    readings = {}
    for name, kind in kinds.items():
        marks = own_marks[name] or file_marks
        if not own_marks[name] and len(file_marks) > 1:  # the other columns do not agree
            marks = by_unit[name] or file_marks
        unit = table.found[name].unit
        if (numbers := plain.get(name)) is None or "," in marks:
            numbers, units = _read_column(table, name, marks, kind)
            if marks and not own_marks[name] and not is_never_thousands(unit):
                _warn_of_thousands(table, name, marks)
        else:
            units = np.array(unit, object)
        if kind is READING:
            readings[name] = numbers, units
        else:
            table.values[name] = values = numbers.copy()
            for each in set(units.flat):
                values[units == each] = convert(numbers[units == each], each, kind)
        if (units == unit).all() and not np.isnan(numbers).any():
            table.written[name] = numbers
    if readings:
        table.values["reading"], table.reading_unit = in_decibels(table, readings)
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
            if kind is READING and isinstance(error, MissingUnit):
                cause = _no_unit_for_reading(table.header[table.found[name].position])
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
    raise MissingUnit(
        f"{cell!r} has no unit; put one in the header, in brackets, or in the cell, like "
        f"{kind.example}, or give the headings with --columns"
    )


def _no_unit_for_reading(heading: str) -> str:
    problem = "the reading has no unit"
    if written := in_brackets(heading):
        try:
            find_unit(written, READING, case_lost=heading.isupper())
        except AmbiguousUnit as error:
            return f'{error}. Add the right one, as in --reading "{heading} (mW)"'
        except ValueError:
            problem = f"{written!r} is not a known unit of a reading"
    return (
        f'{problem}. Name one, as in --reading "{heading} (dB)", or "{heading} (linear)" for an '
        f"amplitude. It may be {READING.listed}. A real part needs none, with --reading-imag"
    )
