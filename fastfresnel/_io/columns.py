"""Goes through a long column in parts, since it takes far more memory as Python objects."""

from collections.abc import Iterable, Iterator
from typing import Any

from .._arrays.operands import Array

_PART = 2**12


def parts_of(column: Array | list[Any]) -> Iterator[list[Any]]:
    """Yield the column's values as short lists of Python objects."""
    for start in range(0, len(column), _PART):
        part = column[start : start + _PART]
        yield part.tolist() if hasattr(part, "tolist") else list(part)


def in_parts(columns: Iterable[Array | list[Any]]) -> Iterator[tuple[list[Any], ...]]:
    """Yield the same few thousand rows of every column at a time, as lists."""
    return zip(*map(parts_of, columns), strict=True)


def any_cell_contains(column: Array | list[Any], mark: str) -> bool:
    """Return whether any cell in a column of text has this character."""
    return any(mark in "".join(part) for part in parts_of(column))
