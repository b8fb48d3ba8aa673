"""Matches a header's columns to fields (the quantities that a command reads) and to units."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..._support.errors import suggestion
from ..._support.numbers import tidy
from ..._support.units import LENGTH, AmbiguousUnit, Kind, find_unit, is_unit

#: Each field's dimension, or None for text.
Fields = Mapping[str, Kind | None]

#: The name and the unit in "a (mm)" or "a_[mm]".
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]\s*(.*?)\s*[)\]]")
#: The heading and the unit in "S21 (mag) (linear)" or "Level [dB(µV)]".
_LAST_BRACKETS = re.compile(r"(.+?) *[(\[] *((?:[^()\[\]]|\([^()]*\))+?) *[)\]]")
#: These are units only in brackets. In "Level V" or "E_u", they name a polarisation.
_BRACKETS_NEEDED = ("V", "U")
#: How surely a heading names its field. A `LOOSE` one is only read for want of anything better,
#: and a `VAGUE` one, which often means something else, for want of anything at all.
SPECIFIC, PLAIN, LOOSE, VAGUE = range(4)
_MOUTH, _PLACE = "(?:aperture|mouth|horn)", "(?:pos|position|coord|coordinate|axis|probe)"
#: Other names for the fields, as patterns over keys such as "aperture_width" and "probe_x".
_OTHER_NAMES = [
    ("frequency", PLAIN, "f|freq"),
    ("length", SPECIFIC, "flare_length(_l)?|length_of_flare"),
    ("a", LOOSE, f"{_MOUTH}_(width|a|width_a|side_a)|(width|side)_a|а"),
    ("b", LOOSE, f"{_MOUTH}_(height|b|height_b|side_b)|(height|side)_b"),
    ("length", LOOSE, "l|(axial|horn)_length(_l)?|length_l|länge|longueur|длина"),
    ("waveguide", LOOSE, "wg|guide|feed|wave_guide|(feed_)?waveguide(_type|_size|_name)?|волновод"),
    ("frequency", LOOSE, "f0|(test_|centre_|center_)frequency|frequenz|fréquence|частота"),
    ("wall", LOOSE, "(wall_)?thickness"),
    ("a", VAGUE, "width"),
    ("b", VAGUE, "height"),
    ("frequency", VAGUE, r"band|(frequency|freq\.?)_(band|range)"),
    ("name", LOOSE, "model|horn|label|id|part"),
    ("x", LOOSE, f"{_PLACE}_?x|x_?{_PLACE}|х"),
    ("y", LOOSE, f"{_PLACE}_?y|y_?{_PLACE}|у"),
    ("z", LOOSE, f"{_PLACE}_?z|z_?{_PLACE}|distance(_z)?"),
]
_OTHER_NAME = re.compile("|".join(f"(?P<n{k}>{row[2]})" for k, row in enumerate(_OTHER_NAMES)))


class Column(NamedTuple):
    position: int
    unit: str | None = None  # its usual name
    problem: str = ""  # why the written unit is no good
    rank: int = PLAIN


def _key(text: str) -> str:
    """Turn a heading such as "# Aperture width" into "aperture_width"."""
    return re.sub(r"[\s_-]+", "_", text.lower()).strip("_#%/!")


def _field(key: str, fields: Fields) -> tuple[str, int]:
    if key not in fields and (match := _OTHER_NAME.fullmatch(key)):
        name, rank, _ = _OTHER_NAMES[int(str(match.lastgroup).removeprefix("n"))]
        return name, rank
    return key, PLAIN


def _splits(heading: str) -> list[tuple[str, str, bool]]:
    """List each way to split a heading, as (key, unit, whether the unit is in brackets)."""
    splits = [(_key(heading), "", False)]
    if match := _BRACKETED.fullmatch(heading):
        splits.append((_key(match[1]), match[2], True))
    for gap in re.finditer(r"[\s_/,]+(?:in\s+(?=\S))?", heading):  # "a_mm", "a/mm" or "a in mm"
        splits.append((_key(heading[: gap.start()]), heading[gap.end() :], False))
    return splits


def _match(position: int, heading: str, fields: Fields) -> tuple[str, Column] | None:
    for key, unit, bracketed in _splits(heading):
        name, rank = _field(key, fields)
        if name not in fields or (name.startswith("guide_") and not unit):
            continue
        if not unit:
            return name, Column(position, rank=rank)
        if (kind := fields[name]) is None:  # a waveguide may be given as sizes, and so have a unit
            if name == "waveguide" and is_unit(unit, [LENGTH]):
                return name, Column(position, find_unit(unit, LENGTH), rank=LOOSE)
            continue
        try:
            # In a heading that is all capitals, MW may well have been mW.
            found = find_unit(unit, kind, case_lost=heading.isupper())
            return name, Column(position, found, rank=rank)
        except ValueError as error:
            # Any other, such as "x_error", is a column of the user's own.
            if (bracketed or isinstance(error, AmbiguousUnit)) and rank == PLAIN:
                return name, Column(position, problem=str(error))
    return None


def match_header(cells: Sequence[Any], fields: Fields) -> dict[str, list[Column]]:
    """Return each field's claims: the columns that name it best. A bad unit ranks last."""
    claims: dict[str, list[Column]] = {}
    for position, cell in enumerate(cells):
        heading = " ".join(tidy(str(cell)).split())
        if len(heading) < 100 and (found := _match(position, heading, fields)):
            claims.setdefault(found[0], []).append(found[1])

    def order(column: Column) -> tuple[bool, int]:
        return bool(column.problem), column.rank

    return {
        name: [column for column in found if order(column) == min(map(order, found))]
        for name, found in claims.items()
    }


def named_column(header: Sequence[str], wanted: str, kind: Kind) -> Column:
    """Find the column that a user names. The unit may be in `wanted`, in the heading, or both."""
    wanted = " ".join(tidy(wanted).split())
    name, unit = _name_and_unit(wanted, kind)
    headings = [" ".join(heading.split()).casefold() for heading in header]
    parts = [_name_and_unit(" ".join(heading.split()), kind) for heading in header]
    exact = [k for k, heading in enumerate(header) if heading == wanted]
    same_name = [k for k, (other, _) in enumerate(parts) if other == name]
    places = exact or [k for k in same_name if unit is None or parts[k][1] in (unit, None)]
    if not (places and name):
        # It may be a whole heading with a unit after it, which then overrides the heading's own.
        added = _LAST_BRACKETS.fullmatch(wanted)
        if added and headings.count(stem := added[1].casefold()) == 1:
            return Column(headings.index(stem), find_unit(added[2], kind))
        problem = f"no column is headed {wanted!r} (--columns can give other headings)"
        raise ValueError(f"{problem}; {suggestion(wanted, header)}")
    if len(places) > 1:
        raise ValueError(
            f"{wanted!r} fits columns {' and '.join(str(k + 1) for k in places)}; give the whole "
            "heading, or other headings with --columns"
        )
    # Beside "Level (H)", the V of "Level (V)" is a polarisation.
    horizontal, is_vertical = re.subn(r"(?<=[(\[])v(?=[)\]]$)", "h", headings[places[0]])
    if is_vertical and horizontal in headings:
        return Column(places[0])
    return Column(places[0], parts[places[0]][1] or unit)


def in_brackets(heading: str) -> str:
    """Return what stands in brackets at the end of a heading, if anything does."""
    match = _LAST_BRACKETS.fullmatch(heading) or _BRACKETED.fullmatch(heading)
    return match[2] if match else ""


def _name_and_unit(heading: str, kind: Kind) -> tuple[str, str | None]:
    # The name may have brackets of its own, as in "Re(Ey) [V/m]". If those hold a unit, as in
    # "E (dBuV/m) (V)", the last ones may not.
    last = _LAST_BRACKETS.fullmatch(heading)
    if last and (earlier := in_brackets(last[1])) and not is_unit(earlier, [kind]):
        with contextlib.suppress(ValueError):
            return _key(last[1]), find_unit(last[2], kind, case_lost=heading.isupper())
    for key, unit, bracketed in _splits(heading)[1:]:
        if not bracketed and unit.upper() in _BRACKETS_NEEDED:
            continue
        with contextlib.suppress(ValueError):
            return key or _key(heading), find_unit(unit, kind, case_lost=heading.isupper())
        if bracketed:  # such as (dBm/Hz), whose last part alone might pass for a unit
            break
    if heading.upper() not in _BRACKETS_NEEDED:
        with contextlib.suppress(ValueError):  # the heading may be nothing but the unit
            return _key(heading), find_unit(heading, kind, case_lost=heading.isupper())
    return _key(heading), None


def could_mean(heading: str, first_cell: str, name: str, kind: Kind | None) -> bool:
    """Return whether an unread column may have been meant for this field, by name or by unit."""
    if kind is None:  # the cell may name a guide, such as "WR-90" or "WG16"
        return name == "waveguide" and bool(re.match(r"(?i)(WR|WG|WM|BJ)\W?[0-9]", first_cell))
    units = [unit for _, unit, _ in _splits(heading)] + re.findall(r"[0-9] ?(\D.*)", first_cell)
    if any(is_unit(unit, [kind]) for unit in units):
        return True
    if _BRACKETED.fullmatch(heading):  # its unit is of another kind
        return False
    meanings = (_field(_key(word), {}) for word in re.split(r"[\s_,/]+", heading))
    return any(field == name and rank != VAGUE for field, rank in meanings)
