"""Tells a table's data rows from the comments, rules, totals and repeated headers among them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..numbers import tidy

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
