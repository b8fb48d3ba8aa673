"""Reads the rows of a text file under each delimiter that it might have, within limits."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from ..units import is_unit
from . import sheets
from .sheets import SKIPPED_KEPT, SPACES, WIDE_SPACES, Row, Sheet, too_many

_BARE_NUMBERS = re.compile(r"[-+0-9.eE\s]*")


def read_text(text: str, path: Path, skip: int) -> Iterator[Sheet]:
    lines = text.count("\n") + (not text.endswith("\n"))
    if lines > sheets.MAX_ROWS:
        raise too_many(path, sheets.MAX_ROWS, "rows")
    if max(map(text.count, ",;\t")) + lines > sheets.MAX_CELLS:
        raise too_many(path, sheets.MAX_CELLS, "cells")
    # The lines before the table are blanked, so that the others keep their numbers.
    *before, text = text.split("\n", skip)
    text = "\n" * len(before) + (text if len(before) == skip else "") + "\n"
    skipped = tuple((number, [line]) for number, line in enumerate(before[:SKIPPED_KEPT], start=1))
    count = text.count("\n")
    for mark in (*",;\t|", WIDE_SPACES, SPACES):
        rows = (
            _spaced_rows(text, mark) if mark[0] == SPACES else _text_rows(text, mark, path, count)
        )
        yield Sheet("", mark, rows, skipped=skipped)


def _lines(text: str) -> Iterator[str]:
    """StringIO takes four bytes for each character, so it gets only a part at a time."""
    parts = re.finditer(r"(?s).{0,65536}\n|[^\n]*\n", text)
    return itertools.chain.from_iterable(io.StringIO(part[0]) for part in parts)


def _text_rows(text: str, delimiter: str, path: Path, count: int) -> Iterator[Row]:
    # A quote that is never closed would swallow the rows after it, and so also one more line.
    lines, beyond = itertools.chain(_lines(text), ["\n"]), count + 1
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num == beyond:
                if line == beyond:
                    return
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass  # a cell longer than the reader allows: the same fault, found sooner
    raise ValueError(f"{path}, row {line}: a cell is too long, or its quote is never closed")


def _spaced_rows(text: str, gap: str) -> Iterator[Row]:
    """Rows split at this gap. A unit stays with the heading or the number before it."""
    cell = re.compile(rf'"([^"]*)"(?!\S)|(\S+(?:(?!{gap}) +\S+)*)')
    for number, line in enumerate(_lines(text), start=1):
        if _BARE_NUMBERS.fullmatch(line):
            yield number, line.split()
            continue
        cells: list[str] = []
        for quoted, word in cell.findall(line.replace("\t", WIDE_SPACES)):
            if cells and _is_unit_of(word, cells[-1]):
                cells[-1] += f" {word}"
            else:
                cells.append(quoted or word)
        yield number, cells


def _is_unit_of(word: str, before: str) -> bool:
    if is_unit(before.strip("()[]")) or before[-1:] in ")]-":  # this is a row of units
        return False
    return word[:1] in ("(", "[") or is_unit(word)
