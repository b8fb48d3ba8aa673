"""Finds where a table is in its file: the sheet or the delimiter, the header, and the first row."""

import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..._support.messages import warn
from ..._support.numbers import tidy
from .files import read_sheets
from .headers import LOOSE, Column, Fields, match_header
from .sheet import Sheet
from .table import Row

#: The table must start among this many first rows.
_DEPTH = 200
#: A cell that starts with a number, such as "-0,5" or "12 mm", unless it is a heading: "3 dB [°]".
_NUMBER = re.compile(r"\s*[-+−]? ?[.,]?\d[^\]]*$")
HELP = 'name the columns with --columns "x (mm), y (mm), …", and skip lines with --skip-rows'


class TableOptions(NamedTuple):
    """What a user may say about a table's file."""

    encoding: str | None = None
    columns: str | None = None
    skip_rows: int = 0


class Location(NamedTuple):
    sheet: Sheet  # with only the rows after the header
    header: list[str]
    claims: dict[str, list[Column]]  # for each field, the columns that may hold it, best first
    above: list[Row]  # the rows before the header, or with --columns before the first numbers
    score: tuple[float, ...]  # highest wins: the surest headings, then how well the rows fit


class _Candidate(NamedTuple):
    """A sheet that may hold the table. Its first rows have been taken out into `head`."""

    sheet: Sheet
    head: list[Row]

    def after(self, number: int) -> Sheet:
        rest = [(at, cells) for at, cells in self.head if at > number]
        return self.sheet._replace(rows=itertools.chain(rest, self.sheet.rows))

    def before(self, number: int) -> list[Row]:
        return [(at, cells) for at, cells in self.head if at < number and any(cells)]

    def has_numbers(self, after: int, before: int) -> bool:
        rows = (cells for at, cells in self.head if after < at < before and _has_digits(cells))
        return any(_is_number(cell) for cells in rows for cell in cells)

    def widths(self, number: int) -> list[int]:
        """Count the cells in each of the next few rows that hold a digit and are not comments."""
        rows = (cells for at, cells in self.head if at > number and _has_digits(cells))
        return [len(cells) for cells in itertools.islice(rows, 20)]


def _is_number(cell: Any) -> bool:
    return bool(_NUMBER.match(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def _has_digits(cells: list[Any]) -> bool:
    return bool(re.match(r"(?![#%!]|//).*\d", " ".join(map(str, cells))))  # not "# 12"


def _raising(error: Exception) -> Iterator[Row]:
    """Stand in for rows that could not be read, and raise the error only if they are needed."""
    yield from ()
    raise error


def locate_table(
    path: Path, fields: Fields, needed: Collection[str], options: TableOptions
) -> Location:
    """Find the table whose header has one of the `needed` fields, and the most `fields`."""
    candidates = []
    failure = None
    for sheet in read_sheets(path, options.encoding, options.skip_rows):
        head: list[Row] = []
        try:
            filled = itertools.dropwhile(lambda row: not row[1], sheet.rows)
            head.extend(itertools.islice(filled, _DEPTH))
        except ValueError as error:  # it may only be that this is the wrong delimiter
            failure = failure or error
            sheet = sheet._replace(rows=_raising(error))
        candidates.append(_Candidate(sheet, head))
    if options.columns is None:
        found = [_with_own_header(each, candidates, fields, needed) for each in candidates]
        problem = f"has no header row that names {', '.join(needed)}; {HELP}"
    else:
        # Commas and semicolons split the headings, except in brackets, as in "E (V/m, rms)".
        header = [tidy(text) for text in re.split(r"[,;](?![^(\[]*[)\]])", options.columns)]
        if not (claims := match_header(header, fields)).keys() & set(needed):
            raise ValueError(f"--columns names none of {', '.join(needed)}")
        found = [_with_given_header(each, header, claims, fields) for each in candidates]
        problem = f"has no row of numbers that fits the {len(header)} headings of --columns"
    locations = [each for each in found if each is not None]
    if options.columns is None and _is_transposed(candidates, locations, fields):
        raise ValueError(
            f"{path} is on its side: its headings run down a column. Transpose it, so that they "
            "run along one row, with a row of values under them"
        )
    if not locations:
        raise failure or ValueError(f"{path} {problem}")
    visible = [each for each in locations if not each.sheet.hidden]
    best = max(visible or locations, key=lambda each: each.score)
    if best.sheet.hidden or (best.sheet.name and len(visible) > 1):
        why = "several such tables" if visible else "such a table only on a hidden sheet"
        warn(f"{path} has {why}; read the sheet {best.sheet.name!r}")
    return best


def _is_transposed(candidates: list[_Candidate], locations: list[Location], fields: Fields) -> bool:
    """Whether headings run down the first column, so that each row is a name and a value."""
    if any(len(each.claims) > 1 or not any(map(_is_number, each.header)) for each in locations):
        return False
    columns = ([cells[0] for _, cells in each.head if len(cells) > 1] for each in candidates)
    return any(len(match_header(cells, fields)) > 1 for cells in columns)


def _with_own_header(
    candidate: _Candidate, candidates: list[_Candidate], fields: Fields, needed: Collection[str]
) -> Location | None:
    """Locate the table under the best of this candidate's rows that could be a header."""
    sheet = candidate.sheet
    locations = []
    first_seen: dict[tuple[str, ...], int] = {}
    for number, cells in candidate.head:
        claims = match_header(cells, fields) if not all(map(_is_number, cells)) else {}
        if not claims.keys() & set(needed):
            continue
        header = [tidy(str(cell)) for cell in cells]
        body = candidate
        if set(body.widths(number)) == {1} and len(header) > 1 and sheet.delimiter:
            # Some programs split the header in one way, and the rows in another.
            body = next((c for c in candidates if set(c.widths(number)) == {len(header)}), body)
        widths = body.widths(number)
        if sheet.is_spaced and not header[0].strip("#%/!") and widths[:1] != [len(header)]:
            header = header[1:]  # a comment mark, with no column under it
            claims = match_header(header, fields)
        fit = widths.count(len(header)) / len(widths) if widths else 0
        if sheet.is_spaced and not fit:  # it is a sentence, such as "a scan along x and y"
            continue
        if candidate.has_numbers(first_seen.setdefault(tuple(header), number), number):
            continue  # it is repeated, within a table that has begun
        certain = sum(best.rank < LOOSE and not best.problem for best, *_ in claims.values())
        score = (certain, len(claims), fit if sheet.delimiter else 0)
        locations.append(Location(body.after(number), header, claims, body.before(number), score))
    return max(locations, key=lambda each: each.score, default=None)


def _with_given_header(
    candidate: _Candidate, header: list[str], claims: dict[str, list[Column]], fields: Fields
) -> Location | None:
    """Locate the table at the first row that has numbers under most of the numeric headings."""
    places = [columns[0].position for name, columns in claims.items() if fields[name]]
    least = len(header) if candidate.sheet.is_spaced else max(places) + 1

    def fits(cells: list[Any]) -> bool:
        return len(cells) >= least and 2 * sum(_is_number(cells[k]) for k in places) > len(places)

    rows = [(number, cells) for number, cells in candidate.head if fits(cells)]
    if not rows:
        return None
    first, cells = rows[0]
    width = len(cells)
    # Cells such as "1;2" or "1," show that the row was split at the wrong delimiter.
    clean = sum(bool(re.fullmatch(r"[^;\t|]*[^,;\t|]", str(cell))) for cell in cells)
    named = header + [f"column {k + 1}" for k in range(len(header), width)]
    score = (len(rows), width == len(header), clean / width) if candidate.sheet.delimiter else ()
    return Location(candidate.after(first - 1), named, claims, candidate.before(first), score)
