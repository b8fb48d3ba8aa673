"""Writes tables, so that text stays text when a spreadsheet opens them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._atomic import replacing

#: A table arrives in pieces, each a list of columns, so it is never all in memory as text.
Pieces = Iterable[Sequence[Any]]

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SIGNED_VALUE = re.compile(
    r"\s*[+-](?:inf|[.,]?[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?)(?: ?[A-Za-z]+)?\s*"
)


def _inert(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula. "-3 mm" needs none."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_VALUE.fullmatch(cell):
        return "'" + cell
    return cell


def _rows(pieces: Pieces) -> Iterator[tuple[Any, ...]]:
    for columns in pieces:
        cells = (c.tolist() if hasattr(c, "tolist") else map(_inert, c) for c in columns)
        yield from zip(*cells, strict=True)


def write_csv(path: Path, header: Sequence[str], pieces: Pieces, record: Mapping[str, Any]) -> None:
    """Write UTF-8 CSV, with `record` above the header as "# key: value" lines."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        for key, value in record.items():
            # With no separator left in it, a comment is one cell that starts with "#".
            file.write(re.sub(r'[\s,;"]+', " ", f"# {key}: {value}") + "\r\n")
        writer = csv.writer(file)
        writer.writerow(map(_inert, header))
        writer.writerows(_rows(pieces))
