"""Finds where a table is in its file: the sheet or the delimiter, the header, and the first row."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..._support.messages import warn
from ..numbers import tidy
from ..text import decode, read_bytes
from .headers import LOOSE, Column, Fields, match_header
from .sheets import MAX_BYTES, SKIPPED_KEPT, SPACES, WIDE_SPACES, Row, Sheet
from .text_sheets import read_text
from .workbooks import read_workbook

#: The table must start among this many first rows.
_DEPTH = 200
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NUMBER = re.compile(r"\s*[-+−]? ?[.,]?\d[^\]]*$")
HELP = 'name the columns with --columns "x (mm), y (mm), …", and skip lines with --skip-rows'


class Options(NamedTuple):
    """What a user may say about a table's file."""

    encoding: str | None = None
    columns: str | None = None
    skip_rows: int = 0


class Location(NamedTuple):
    sheet: Sheet  # with only the rows after the header
    header: list[str]
    claims: dict[str, list[Column]]
    above: list[Row]  # the rows before the header, or with --columns before the first numbers


class _Reading(NamedTuple):
    """One sheet, or a text file under one delimiter."""

    sheet: Sheet
    head: list[Row]

    def after(self, number: int) -> Sheet:
        rest = [row for row in self.head if row[0] > number]
        return self.sheet._replace(rows=itertools.chain(rest, self.sheet.rows))

    def before(self, number: int) -> list[Row]:
        return [row for row in self.head if row[0] < number and any(row[1])]

    def has_numbers(self, after: int, before: int) -> bool:
        rows = (cells for at, cells in self.head if after < at < before and _has_digits(cells))
        return any(_is_number(cell) for cells in rows for cell in cells)

    def widths(self, number: int) -> list[int]:
        """Of the first few rows after this one that hold a digit and are not comments."""
        rows = (cells for at, cells in self.head if at > number and _has_digits(cells))
        return [len(cells) for cells in itertools.islice(rows, 20)]


def _is_number(cell: Any) -> bool:
    return bool(_NUMBER.match(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def _has_digits(cells: list[Any]) -> bool:
    return bool(re.match(r"(?![#%!]|//).*\d", " ".join(map(str, cells))))


def _raising(error: Exception) -> Iterator[Any]:
    yield from ()
    raise error


def _read_sheets(path: Path, encoding: str | None, skip: int) -> Iterator[Sheet]:
    """Each sheet of a workbook, or a text file under each delimiter. The content tells which."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise ValueError(f"{path} is an old or encrypted Excel file; save it as plain xlsx or CSV")
    if data.startswith(_ZIP):
        return (_after(sheet, skip) for sheet in read_workbook(data, path))
    return read_text(decode(data, path, encoding), path, skip)


def _after(sheet: Sheet, skip: int) -> Sheet:
    skipped = tuple(itertools.islice(sheet.rows, min(skip, SKIPPED_KEPT)))
    return sheet._replace(rows=(row for row in sheet.rows if row[0] > skip), skipped=skipped)


def locate_table(path: Path, fields: Fields, needed: Collection[str], options: Options) -> Location:
    """The table whose header has one of the `needed` fields, and the most `fields`."""
    readings, failure = [], None
    for sheet in _read_sheets(path, options.encoding, options.skip_rows):
        head: list[Row] = []
        try:
            filled = itertools.dropwhile(lambda row: not row[1], sheet.rows)
            head.extend(itertools.islice(filled, _DEPTH))
        except ValueError as error:  # it may only be that this is the wrong delimiter
            failure, sheet = failure or error, sheet._replace(rows=_raising(error))
        readings.append(_Reading(sheet, head))
    if options.columns is None:
        found = [_under_own_header(reading, readings, fields, needed) for reading in readings]
        problem = f"has no header row that names {', '.join(needed)}; {HELP}"
    else:
        header = [tidy(text) for text in re.split(r"[,;](?![^(\[]*[)\]])", options.columns)]
        if not (claims := match_header(header, fields)).keys() & set(needed):
            raise ValueError(f"--columns names none of {', '.join(needed)}")
        found = [_under(header, claims, reading, fields) for reading in readings]
        problem = f"has no row of numbers that fits the {len(header)} headings of --columns"
    scored = [pair for pair in found if pair is not None]
    if options.columns is None and _lies_on_its_side(
        readings, [pair[1] for pair in scored], fields
    ):
        raise ValueError(
            f"{path} is on its side: its headings run down a column. Transpose it, so that they "
            "run along one row, with a row of values under them"
        )
    if not scored:
        raise failure or ValueError(f"{path} {problem}")
    visible = [pair for pair in scored if not pair[1].sheet.hidden]
    best = max(visible or scored, key=lambda pair: pair[0])[1]
    if best.sheet.hidden or (best.sheet.name and len(visible) > 1):
        why = "several such tables" if visible else "such a table only on a hidden sheet"
        warn(f"{path} has {why}; read the sheet {best.sheet.name!r}")
    return best


def _lies_on_its_side(readings: list[_Reading], locations: list[Location], fields: Fields) -> bool:
    """Whether a first column names several fields, and the best header is a name and its value."""
    if any(len(each.claims) > 1 or not any(map(_is_number, each.header)) for each in locations):
        return False
    columns = ([cells[0] for _, cells in each.head if len(cells) > 1] for each in readings)
    return any(len(match_header(cells, fields)) > 1 for cells in columns)


def _under_own_header(
    reading: _Reading, readings: list[_Reading], fields: Fields, needed: Collection[str]
) -> tuple[tuple[float, ...], Location] | None:
    """The best header in this reading, after its score."""
    spaced = reading.sheet.delimiter in (SPACES, WIDE_SPACES)
    headers: list[tuple[tuple[float, ...], Location]] = []
    first_seen: dict[tuple[str, ...], int] = {}
    for number, cells in reading.head:
        claims = match_header(cells, fields) if not all(map(_is_number, cells)) else {}
        if not claims.keys() & set(needed):
            continue
        header, rows = [tidy(str(cell)) for cell in cells], reading
        widths = reading.widths(number)
        if set(widths) == {1} and len(header) > 1 and reading.sheet.delimiter:
            # Some programs split the header in one way, and the rows in another.
            rows = next((r for r in readings if set(r.widths(number)) == {len(header)}), reading)
            widths = rows.widths(number)
        if spaced and not header[0].strip("#%/!") and widths[:1] != [len(header)]:
            header = header[1:]  # a comment mark, with no column under it
            claims = match_header(header, fields)
        fit = widths.count(len(header)) / len(widths) if widths else 0
        if spaced and not fit:  # it is a sentence, such as "a scan along x and y"
            continue
        if reading.has_numbers(first_seen.setdefault(tuple(header), number), number):
            continue  # it is repeated, within a table that has begun
        sure = sum(columns[0].rank < LOOSE for columns in claims.values())
        score = (sure, len(claims), fit if reading.sheet.delimiter else 0)
        headers.append((score, Location(rows.after(number), header, claims, rows.before(number))))
    return max(headers, key=lambda pair: pair[0], default=None)


def _under(
    header: list[str], claims: dict[str, list[Column]], reading: _Reading, fields: Fields
) -> tuple[tuple[float, ...], Location] | None:
    """The rows from the first that has numbers under most of these headings, after their score."""
    places = [columns[0].position for name, columns in claims.items() if fields[name]]

    least = len(header) if reading.sheet.delimiter in (SPACES, WIDE_SPACES) else max(places) + 1

    def fits(cells: list[Any]) -> bool:
        return len(cells) >= least and 2 * sum(_is_number(cells[k]) for k in places) > len(places)

    rows = [(number, cells) for number, cells in reading.head if fits(cells)]
    if not rows:
        return None
    first, width = rows[0][0], len(rows[0][1])
    whole = sum(bool(re.fullmatch(r"[^;\t|]*[^,;\t|]", str(cell))) for cell in rows[0][1]) / width
    named = header + [f"column {k + 1}" for k in range(len(header), width)]
    score = (len(rows), width == len(header), whole) if reading.sheet.delimiter else ()
    return score, Location(reading.after(first - 1), named, claims, reading.before(first))
