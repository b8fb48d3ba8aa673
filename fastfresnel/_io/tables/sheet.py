"""A sheet, which is rows of cells that are not yet interpreted; and the limits on its size."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .table import Row

MAX_ROWS = 5 * 10**6
MAX_CELLS = 50 * 10**6
#: Delimiters that stand for any run of spaces, and for two or more, so that a cell may hold one.
SPACES, WIDE_SPACES = " ", "  "


class Sheet(NamedTuple):
    name: str  # a workbook's sheet; empty for text
    delimiter: str  # empty for a workbook
    rows: Iterator[Row]
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    #: The rows that the user asked to skip, as far as the first few hundred.
    skipped: tuple[Row, ...] = ()

    @property
    def is_spaced(self) -> bool:
        return self.delimiter in (SPACES, WIDE_SPACES)


def limit_error(path: Path, limit: int, what: str) -> ValueError:
    return ValueError(f"{path} is over the limit of {limit:,} {what}; split it")


class Uncalculated(str):
    """A formula that has no saved value, or only its writer's placeholder."""
