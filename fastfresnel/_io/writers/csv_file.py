"""Writes a table as CSV, so that text stays text when a spreadsheet opens it."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

import numpy as np

from ..._arrays.operands import Array
from ..._support.atomic import atomic_write
from ..._support.threads import blocks
from ..._version import STAMP, Record
from ..columns import in_parts

if TYPE_CHECKING:
    import xarray as xr

Column = Array | list[Any]
_ROWS_AT_ONCE = 2**18
#: Text that a spreadsheet would run, such as "=A1"; and text of that kind that is a value, "-3 mm".
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SIGNED_VALUE = re.compile(
    r"\s*[+-](?:inf|[.,]?[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?)(?: ?[A-Za-z]+)?\s*"
)
#: In cells that each follow a NUL, anything that needs quotes or may be a formula.
_SPECIAL = re.compile(r'[,"\r\n]|\0[\s=+\-@]')


class Rows(NamedTuple):
    """A table to write."""

    header: Sequence[str]
    #: Each piece is a list of columns. In pieces, a long table is never all in memory as text.
    pieces: Iterable[Sequence[Column]]
    record: Record
    #: Whether it is for a spreadsheet. It is then one piece, and a CSV file has no record.
    is_spreadsheet: bool = False


def rows_of(dataset: xr.Dataset) -> Rows:
    """A labelled result, with a row for each point: its coordinates, and then the variables."""
    names = [*dataset.coords, *dataset.data_vars]
    dims = max((variable.dims for variable in dataset.values()), key=len)

    def heading(name: object) -> str:
        unit = dataset[name].attrs.get("units")
        return f"{name} ({unit})" if unit else str(name)

    def pieces() -> Iterator[list[Array]]:
        for block in blocks([dataset.sizes[dim] for dim in dims], _ROWS_AT_ONCE):
            part = dataset.isel(dict(zip(dims, block, strict=True)))
            sizes = {dim: part.sizes[dim] for dim in dims}
            yield [np.ravel(part[name].variable.set_dims(sizes).values) for name in names]

    return Rows([heading(name) for name in names], pieces(), dataset.attrs | STAMP)


def write_csv(rows: Rows, path: Path) -> None:
    # Excel reads UTF-8 only after a byte-order mark, but plain ASCII needs none.
    encoding = "utf-8-sig" if rows.is_spreadsheet and not _is_ascii(rows) else "utf-8"
    with atomic_write(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        if not rows.is_spreadsheet:
            for key, value in rows.record.items():
                if isinstance(value, list):
                    value = " ".join(map(repr, np.ravel(value).tolist()))
                # With no separator left in it, a comment is one cell that starts with "#".
                file.write(re.sub(r'[\s,;"]+', " ", f"# {key}: {value}") + "\n")
        print_csv(file, rows.header, rows.pieces)


def print_csv(file: TextIO, header: Sequence[str], pieces: Iterable[Sequence[Column]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_escape_formula, header))
    for columns in pieces:
        kinds = list(map(is_text, columns))
        for part in in_parts(columns):
            if len(part) > 1 and all(map(_is_plain_text, itertools.compress(part, kinds))):
                cells = (c if text else map(repr, c) for c, text in zip(part, kinds, strict=True))
                file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")
            else:
                writer.writerows(zip(*(map(_escape_formula, c) for c in part), strict=True))


def is_text(column: Column) -> bool:
    """Whether a column may hold text. Any other is an array of numbers."""
    return not isinstance(column, np.ndarray) or column.dtype.kind not in "biuf"


def _is_ascii(rows: Rows) -> bool:
    (columns,) = rows.pieces
    parts = itertools.chain([[rows.header]], in_parts(filter(is_text, columns)))
    return all("".join(map(str, cells)).isascii() for part in parts for cells in part)


def _escape_formula(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_VALUE.fullmatch(cell):
        return "'" + cell
    return cell


def _is_plain_text(cells: list[Any]) -> bool:
    """Whether every cell is text that needs neither quotes nor an apostrophe, as most is."""
    return set(map(type, cells)) == {str} and not _SPECIAL.search("\0" + "\0".join(cells))
