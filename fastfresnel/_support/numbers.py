"""Reads numbers as people write them: with grouped digits, inch fractions or either decimal mark.

A decimal mark is "." or ",". In "1,420" it is ambiguous, so the neighbouring numbers settle it.
"""

import re
from collections.abc import Iterable
from unicodedata import normalize

_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212\ufe63", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"\u2019": "'"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width ASCII
)
_FRACTION_SIGNS = str.maketrans(
    {sign: " " + normalize("NFKC", sign).replace("⁄", "/") for sign in "¼½¾⅛⅜⅝⅞"} | {"⁄": "/"}
)
#: A number and the rest, as in "-1 234,5e3 mm" or "inf m".
_LEADING_NUMBER = re.compile(
    r"(?is)([+-]? ?(?:inf(?:inity)?|∞|[.,]?[0-9](?:[0-9.,]|[ '][0-9])*(?:e[+-]?[0-9]+)?))\s*(.*)"
)
#: "4 3/4", "4-3/4" or "1/32". The groups are the sign, whole part, numerator and denominator.
_FRACTION = r"([+-]?) *(?:([0-9]{1,6})(?: +| *- *))?([0-9]{1,3})/([1-9][0-9]{0,2})(?![0-9.,])"
#: Digits that are not grouped, as in "12", "-0,5" or ".5e-3".
PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
#: "1,234.5" or "1 234 567". The groups are the thousands separator and the decimal mark.
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]*)?")
#: "1,420" or "10.368", whose one mark could separate either decimals or thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def tidy(text: str) -> str:
    """Strip `text`, and replace look-alike spaces, signs and digits with plain ones."""
    if not text.isascii():
        text = normalize("NFC", text).translate(_LOOK_ALIKES)
    return text.strip()


def split_number(text: str) -> tuple[str, str]:
    """Split "10,5 GHz" into the number's text and the rest."""
    clean = text.strip() if text.isascii() else tidy(text).translate(_FRACTION_SIGNS).strip()
    if "/" in clean and (match := re.match(_FRACTION, clean)):
        return match[0], clean[match.end() :].strip()
    match = _LEADING_NUMBER.fullmatch(clean)
    if match is None:
        raise ValueError(f"{text!r} is not a number")
    return re.sub(r"^([+-]) ", r"\1", match[1]), match[2]


def decimal_marks(numbers: Iterable[str]) -> set[str]:
    """Return the decimal marks that these numbers show unambiguously."""
    marks: set[str] = set()
    for text in numbers:
        if _AMBIGUOUS.fullmatch(text):
            continue
        if PLAIN_NUMBER.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
        elif grouped := _GROUPED.fullmatch(text):
            marks.update(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
    return marks


def ambiguous_mark(text: str) -> str | None:
    """Return the mark in a number such as "1,420", where it could part decimals or thousands."""
    return match[1] if (match := _AMBIGUOUS.fullmatch(text)) else None


def has_thousands(text: str, marks: Iterable[str]) -> bool:
    """Return whether the neighbours' `marks` make a number such as "1,420" a thousand or more."""
    match, seen = _AMBIGUOUS.fullmatch(text), set(marks)
    return match is not None and len(seen) == 1 and match[1] not in seen


def parse_number(text: str, marks: Iterable[str] = ()) -> float:
    """Read a number. `marks` are the decimal marks of its neighbours, which settle "1,420"."""
    if ambiguous := _AMBIGUOUS.fullmatch(text):
        mark, seen = ambiguous[1], set(marks)
        decimal, whole = text.replace(",", "."), text.replace(mark, "")
        if seen == {mark} or (mark == "." and not seen):
            return float(decimal)
        if len(seen) == 1:
            return float(whole)
        raise ValueError(f"{text!r} is ambiguous: write {decimal}0 or {whole}, whichever is meant")
    if PLAIN_NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return float(text.replace("∞", "inf"))
    if (parts := re.fullmatch(_FRACTION, text)) and int(parts[3]) < int(parts[4]):
        size = int(parts[2] or 0) + int(parts[3]) / int(parts[4])
        return -size if parts[1] == "-" else size
    raise ValueError(f"{text!r} is not a number")
