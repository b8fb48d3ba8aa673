"""Tells a table's own rows from the comments, rules, totals and repeated headers among them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..numbers import tidy
from .sheets import Row

# "#1" may be a horn's name, and "#N/A" is a spreadsheet's error; neither is a comment.
_COMMENT = re.compile(r"[%!]|//|#(?!N/A$|[A-Z/0]+[!?]$)")
_NUMBERED_NAME = re.compile(r"# ?[0-9]")
_RULE = re.compile(r"[-=_+:|*~`─━═\s]*")
_TOTAL = re.compile(r"(?i)((sub|grand)[- ]?)?totals?|sum|summe|gesamt|итого|всего")
#: In a column of names, these may well name a horn or a point.
_STATISTIC = re.compile(r"(?i)mean|average|avg|median|min(imum)?|max(imum)?|std|count")
_END = re.compile(r"(?i)\W*(end|eof)\b.*")
_MAYBE_SPECIAL = re.compile(r"(?i)\s*(?:$|[^\w\s.+-]|sub|grand|total|sum|gesamt|итого|всего)").match
_NUMBER = re.compile(r"\s*[-+]?\.?[0-9]").match


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not tidy(cell)


class Sorter:
    """Passes on the table's own rows, and keeps the numbers of the others by their kind."""

    def __init__(self, header: Sequence[str], numeric: Sequence[int]) -> None:
        self._header, self._numeric = list(header), numeric
        self.passed: dict[str, list[int]] = {}
        self.comments: list[Row] = []
        #: The cells of the row of units under the header, which may be repeated with it.
        self.units: list[Any] = []

    def rows(self, rows: Iterator[Row]) -> Iterator[Row]:
        width, key, commented, any_own = len(self._header), self._numeric[0], [], False
        for row in rows:
            cells = row[1]
            ordinary = (
                len(cells) == width
                and type(cells[0]) is type(cells[key]) is str
                and _NUMBER(cells[key])
                and not (key and _MAYBE_SPECIAL(cells[0]))
            )
            if ordinary or (kind := self._kind(cells)) is None:
                any_own = True
                yield row
            elif kind != "empty":
                self.passed.setdefault(kind, []).append(row[0])
                self.comments += [row] * (kind == "comment")
                if kind == "comment" and not any_own and len(cells) == width and key:
                    commented.append(row)
        if commented and not any_own:  # every name starts with such a mark
            del self.passed["comment"], self.comments[:]
            yield from commented

    def _kind(self, cells: list[Any]) -> str | None:
        filled = [(k, tidy(str(cell))) for k, cell in enumerate(cells) if not is_blank(cell)]
        if not filled:
            return "empty"
        (place, first), label = filled[0], filled[0][1].rstrip(":")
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
