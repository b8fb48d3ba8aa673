"""Numbers as people write them: either decimal mark, grouped digits, inch fractions."""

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
_SPELT_OUT = str.maketrans(
    {sign: " " + normalize("NFKC", sign).replace("⁄", "/") for sign in "¼½¾⅛⅜⅝⅞"} | {"⁄": "/"}
)
_LEADING_NUMBER = re.compile(
    r"([+-]? ?(?:inf(?:inity)?|∞|[.,]?[0-9](?:[0-9.,]|[ '][0-9])*(?:e[+-]?[0-9]+)?))\s*(.*)",
    re.IGNORECASE | re.DOTALL,
)
#: Such as 4 3/4, 4-3/4 or 1/32. The parts are a sign, a whole number, and the fraction's two.
_FRACTION = r"([+-]?) *(?:([0-9]{1,6})(?: +| *- *))?([0-9]{1,3})/([1-9][0-9]{0,2})(?![0-9.,])"
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]*)?")
#: One mark, and it could separate either decimals or thousands.
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def tidy(text: str) -> str:
    """Strip `text`, and replace look-alike spaces, signs and digits with plain ones."""
    return text.strip() if text.isascii() else normalize("NFC", text).translate(_TIDY).strip()


def split_number(text: str) -> tuple[str, str]:
    """Split "10,5 GHz" into the number's text and the rest."""
    clean = text.strip() if text.isascii() else tidy(text).translate(_SPELT_OUT).strip()
    if "/" in clean and (match := re.match(_FRACTION, clean)):
        return match[0], clean[match.end() :].strip()
    match = _LEADING_NUMBER.fullmatch(clean)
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


def has_thousands(text: str, marks: Iterable[str]) -> bool:
    """Whether a number such as "1,420" is only a thousand or more because of its neighbours."""
    match, seen = _TWO_WAYS.fullmatch(text), set(marks)
    return match is not None and len(seen) == 1 and match[1] not in seen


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
    if (parts := re.fullmatch(_FRACTION, text)) and int(parts[3]) < int(parts[4]):
        return (int(parts[2] or 0) + int(parts[3]) / int(parts[4])) * (-1 if parts[1] == "-" else 1)
    raise ValueError(f"{text!r} is not a number")
