"""Holds a table of horns or of points once it has been read, and names places in it for errors."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..._arrays.operands import Array
from ..._support.errors import ElementError
from ..numbers import tidy
from .headers import Column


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
