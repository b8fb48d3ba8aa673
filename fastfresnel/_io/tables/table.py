"""A table of horns or of points, and the filter that tells its rows from the lines among them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._support.errors import ElementError
from ..._support.numbers import tidy
from .headers import Column

#: A row's number, as an editor or a spreadsheet shows it, and its cells. An empty cell is "".
Row = tuple[int, list[Any]]
# "#1" may be a horn's name, and "#N/A" is a spreadsheet's error; neither is a comment.
_COMMENT = re.compile(r"[%!]|//|#(?!N/A$|[A-Z/0]+[!?]$)")
_NUMBERED_NAME = re.compile(r"# ?[0-9]")
#: A line that is drawn across the table, such as "-----" or "|:--|:--|".
_RULE = re.compile(r"[-=_+:|*~`─━═\s]*")
_TOTAL = re.compile(r"(?i)((sub|grand)[- ]?)?totals?|sum|summe|gesamt|итого|всего")
#: In a column of names, these may well name a horn or a point.
_STATISTIC = re.compile(r"(?i)mean|average|avg|median|min(imum)?|max(imum)?|std|count")
_END = re.compile(r"(?i)\W*(end|eof)\b.*")  # "END" or "*** End of data"
#: A first cell that needs a closer look: it is empty, or starts like "# note" or "Total".
_MAYBE_SPECIAL = re.compile(r"(?i)\s*(?:$|[^\w\s.+-]|sub|grand|total|sum|gesamt|итого|всего)").match
_NUMBER = re.compile(r"\s*[-+]?\.?[0-9]").match


@dataclass
class Table:
    path: Path
    header: list[str]
    cells: Array  # (row, column), as read: text, or objects for a workbook's numbers and dates
    found: dict[str, Column]  # the fields that have a column
    rows: Array = field(default_factory=lambda: np.empty(0, int))  # each row's number in the file
    #: The numeric fields, in SI units; NaN for an empty cell.
    values: dict[str, Array] = field(default_factory=dict)
    #: The fields whose every cell is in the header's unit, as numbers in that unit.
    written: dict[str, Array] = field(default_factory=dict)
    #: Where a frequency is a band, its upper end, by the row's index.
    band_ends: dict[int, float] = field(default_factory=dict)
    #: The numbers of the rows that were skipped, by kind; and of the hidden rows that were read.
    passed: dict[str, list[int]] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    #: The text of the titles, comments and skipped lines, each after its number.
    remarks: list[tuple[int, str]] = field(default_factory=list)
    #: The decimal marks that a text file's numbers show. None for a workbook, which has types.
    marks: set[str] | None = None
    #: What the field "reading" is in, if there is one. Its values are always decibels.
    reading_unit: str = ""
    preamble: int = 0  # the lines above the first row, where --columns stands for the header

    @property
    def columns(self) -> Array:
        return self.cells.T

    def column(self, name: str) -> Array:
        return self.cells[:, self.found[name].position]

    def place(self, index: int, name: str | None = None) -> str:
        """Say where a row is, or its cell for the field `name`."""
        column = f", column {self.header[self.found[name].position]!r}" if name else ""
        return f"{self.path}, row {self.rows[index]}{column}"

    def locate(self, error: ElementError, source: Array | None = None) -> ValueError:
        """Reword an error about an array's element so that it names the element's row.

        If rows were repeated, `source` gives each element's row.
        """
        if not np.ndim(error.where):
            return error
        index = int(error.where.argmax())
        row = index if source is None else source[index]
        return ValueError(f"{self.place(row)}: {error.cause}")

    def text(self, name: str, index: int) -> str:
        return tidy(str(self.column(name)[index])) if name in self.found else ""

    def filled(self, name: str, default: float | None) -> Array | float:
        """Return a field's values. The default stands in for an empty cell or an absent column."""
        if name not in self.values:
            if default is None:
                raise ValueError(f"{self.path} has no column {name!r}, and --{name} is not given")
            return default
        empty = np.isnan(self.values[name])
        if default is None and empty.any():
            raise ValueError(f"{self.place(int(empty.argmax()), name)}: the cell is empty")
        return np.where(empty, np.nan if default is None else default, self.values[name])


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not tidy(cell)


class RowFilter:
    """Passes on the data rows, and keeps the numbers of the others by their kind."""

    def __init__(self, header: Sequence[str], numeric: Sequence[int]) -> None:
        self._header, self._numeric = list(header), numeric
        self.skipped: dict[str, list[int]] = {}
        self.comments: list[Row] = []
        #: The cells of the row of units under the header, which may be repeated with it.
        self.units: list[Any] = []

    def data_rows(self, rows: Iterator[Row]) -> Iterator[Row]:
        width = len(self._header)
        first_numeric = self._numeric[0]
        commented = []
        any_data = False
        for row in rows:
            number, cells = row
            is_plainly_data = (
                len(cells) == width
                and type(cells[0]) is str
                and type(cells[first_numeric]) is str
                and _NUMBER(cells[first_numeric])
                and (first_numeric == 0 or not _MAYBE_SPECIAL(cells[0]))
            )
            if is_plainly_data or (kind := self._kind(cells)) is None:
                any_data = True
                yield row
            elif kind != "empty":
                self.skipped.setdefault(kind, []).append(number)
                if kind == "comment":
                    self.comments.append(row)
                    if not any_data and len(cells) == width and first_numeric > 0:
                        commented.append(row)
        if commented and not any_data:  # they are names that all start with a comment mark
            del self.skipped["comment"], self.comments[:]
            yield from commented

    def _kind(self, cells: list[Any]) -> str | None:
        """Return the kind of a row that is to be skipped, or None for a data row."""
        filled = [(k, tidy(str(cell))) for k, cell in enumerate(cells) if not is_blank(cell)]
        if not filled:
            return "empty"
        place, first = filled[0]
        label = first.rstrip(":")
        in_numbers = place in self._numeric
        is_name = len(filled) > 1 and not in_numbers and _NUMBERED_NAME.match(first)
        if _COMMENT.match(first) and not is_name and (place == 0 or len(filled) == 1):
            return "comment"
        if all(_RULE.fullmatch(text) for _, text in filled):
            return "rule"
        if _TOTAL.fullmatch(label) or (in_numbers and _STATISTIC.fullmatch(label)):
            return "total"
        if _END.fullmatch(first) and not any(_NUMBER(text) for _, text in filled):
            return "end"
        texts = dict(filled)
        for above in (self._header, self.units):
            if above and all(texts.get(k, "") == tidy(str(above[k])) for k in self._numeric):
                return "repeated header"
        return None
