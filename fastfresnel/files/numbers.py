"""Numbers as people write them: either decimal mark, grouped digits, a typographic minus."""

from __future__ import annotations

import re
from collections.abc import Iterable
from unicodedata import normalize

_TIDY = str.maketrans(
    {
        **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212\ufe63", "-"),
        **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("\u200b\u200e\u200f\ufeff", None),
        "\u2019": "'",
        **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},  # full-width ASCII
    }
)
_LEADING_NUMBER = re.compile(
    r"([+-]? ?(?:inf(?:inity)?|∞|[.,]?[0-9](?:[0-9.,]|[ '][0-9])*(?:e[+-]?[0-9]+)?))\s*(.*)",
    re.IGNORECASE | re.DOTALL,
)
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]*)?")
#: One mark, and it could separate either decimals or thousands.
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def tidy(text: str) -> str:
    """Strip `text`, and replace look-alike spaces, signs and digits with plain ones."""
    return text.strip() if text.isascii() else normalize("NFC", text).translate(_TIDY).strip()


def split_number(text: str) -> tuple[str, str]:
    """Split "10,5 GHz" into the number's text and the rest."""
    match = _LEADING_NUMBER.fullmatch(tidy(text))
    if match is None:
        raise ValueError(f"{text!r} is not a number")
    return re.sub(r"^([+-]) ", r"\1", match[1]), match[2]


def decimal_marks(numbers: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers show beyond doubt."""
    marks: set[str] = set()
    for text in numbers:
        if _TWO_WAYS.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
        elif grouped := _GROUPED.fullmatch(text):
            marks.update(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
    return marks


def parse_number(text: str, marks: Iterable[str] = ()) -> float:
    """Read a number. `marks` are the decimal marks of its neighbours, which settle "1,420"."""
    if two_ways := _TWO_WAYS.fullmatch(text):
        mark, seen = two_ways[1], set(marks)
        decimal, whole = text.replace(",", "."), text.replace(mark, "")
        if seen == {mark} or (mark == "." and not seen):
            return float(decimal)
        if len(seen) == 1:
            return float(whole)
        raise ValueError(f"{text!r} is ambiguous: write {decimal}0 or {whole}, whichever is meant")
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return float(text.replace("∞", "inf"))
    raise ValueError(f"{text!r} is not a number")
