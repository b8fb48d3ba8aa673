"""A sheet is the rows of a text file or of a workbook's page, not yet interpreted."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

MAX_BYTES = 250 * 10**6
MAX_ROWS = 5 * 10**6
MAX_CELLS = 50 * 10**6
#: Delimiters that stand for any run of spaces, and for two or more, so that a cell may hold one.
SPACES, WIDE_SPACES = " ", "  "
SKIPPED_KEPT = 500

#: A row's number, as an editor or a spreadsheet shows it, and its cells. An empty cell is "".
Row = tuple[int, list[Any]]


class Sheet(NamedTuple):
    """One way to read a file."""

    name: str  # a workbook's sheet; empty for text
    delimiter: str  # empty for a workbook
    rows: Iterator[Row]
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    #: The rows that the user asked to skip, as far as the first few hundred.
    skipped: tuple[Row, ...] = ()


def too_many(path: Path, limit: int, what: str) -> ValueError:
    return ValueError(f"{path} is over the limit of {limit:,} {what}; split it")
