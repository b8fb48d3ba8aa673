"""Builds a horn from fields: the named values of options, table columns and study files alike."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import fastfresnel as ff

from ..._support.messages import note
from ..._support.numbers import tidy
from ..._support.units import ANGLE, FREQUENCY, LENGTH, LEVEL, POWER, parse_span

if TYPE_CHECKING:
    from ..._geometry.waveguides import Waveguide

_LENGTHS = ("length", "apex_h", "apex_e", "slant_h", "slant_e")
#: How many frequencies stand for a band.
BAND_POINTS = 7
SIZES = ("a", "b", *_LENGTHS)
#: The fields that give a study's horn its shape, apart from its wall.
ALL_SIZES = (*SIZES, "guide_a", "guide_b")
#: The dimension of each numeric field.
KINDS = {
    **dict.fromkeys((*SIZES, "wall", "x", "y", "z"), LENGTH),
    "frequency": FREQUENCY,
    "power": POWER,
    "level": LEVEL,
}
#: The fields that place a horn in a room. Their angles are in degrees.
PLACEMENT = {
    **dict.fromkeys(("horn_x", "horn_y", "horn_z"), LENGTH),
    **dict.fromkeys(("pan", "tilt", "roll"), ANGLE),
}
#: The three ways to give a horn's length. Each is a pair of fields.
_WAYS = (("length", "waveguide"), ("apex_h", "apex_e"), ("slant_h", "slant_e"))
#: Lengths that differ by less than this share were computed from one another.
_EXACT = 1e-9
#: Gives the name by which a message calls a field. In a TOML file, that is like "horn.length".
FieldName = Callable[[str], str]
horn_key: FieldName = "horn.{}".format


def flag(name: str) -> str:
    """How a message spells an option: "apex_h" is --apex-h."""
    return "--" + name.replace("_", "-")


def parse_waveguide(text: str) -> Waveguide | tuple[float, ...]:
    """Read a standard guide such as "WR-90", or inner sizes such as "22.86x10.16mm"."""
    sizes = re.sub(r"[X×]", "x", tidy(text))
    if "x" in sizes and sizes[0] in "0123456789.":
        return parse_span(sizes, LENGTH, "x")
    return ff.waveguide(tidy(text))


def snap_to_guide(fields: Mapping[str, Any], *, downward: bool) -> dict[str, Any]:
    """Return the fields, with any side that is the guide's size, rounded, set to that exact size.

    It must agree to three figures or more, in millimetres or inches, as 7.11 mm does with 7.112.
    A side that is a little too large is a possible horn, and is only changed if `downward`.
    """
    result = dict(fields)
    if not (guide := fields.get("waveguide")):
        return result
    sizes = guide if isinstance(guide, tuple) else (guide.a, guide.b)
    for name, size in zip("ab", sizes, strict=False):
        side = fields.get(name)
        if side is None or not 1e-9 * size < abs(side - size) < 0.01 * size:
            continue
        if side > size and not downward:
            continue
        roundings = itertools.product((1e-3, 0.0254), (3, 4, 5))
        if any(math.isclose(side / unit, float(f"{size / unit:.{n}g}")) for unit, n in roundings):
            result[name] = size
            note(f"{name} = {side * 1e3:.6g} mm is taken as the waveguide's {size * 1e3:.6g} mm.")
    return result


def _ways_in(fields: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the ways for which any length is given. A waveguide alone does not count."""
    given = {name for name in _LENGTHS if fields.get(name) is not None}
    return [way for way in _WAYS if given.intersection(way)]


def check_complete(fields: Mapping[str, Any], field_name: FieldName) -> None:
    """Require both sides, and exactly one length."""
    ways = _ways_in(fields)
    if len(ways) != 1:
        choices = ", or ".join(" with ".join(map(field_name, way)) for way in _WAYS)
        raise ValueError(f"give the horn's length in exactly one way: {choices}")
    for name in ("a", "b", *ways[0]):
        if fields.get(name) is None:
            raise ValueError(f"{field_name(name)} is missing")


def with_one_length(
    fields: Mapping[str, Any], field_name: FieldName, keep: Collection[str] = ()
) -> dict[str, Any]:
    """Return one horn's fields with its length given in only one way, if the ways agree.

    The way must have the fields to `keep`. One that gives all the other lengths exactly is
    preferred, and otherwise the first is used.
    """
    from ..._geometry.sizes import DRAWING_TOLERANCE
    from ..._horn.horn import sizes_of

    lengths = {name: fields[name] for name in _LENGTHS if fields.get(name) is not None}
    ways = _ways_in(fields)
    complete = [way for way in ways if all(fields.get(name) is not None for name in way)]
    usable = [way for way in complete if set(way) >= lengths.keys() & set(keep)]
    if len(ways) < 2 or not usable:
        return dict(fields)
    if "length" in lengths and fields.get("waveguide") is None:
        missing = field_name("waveguide")
        raise ValueError(f"{missing} is missing, and {field_name('length')} needs it")

    def only(way: tuple[str, str]) -> dict[str, Any]:
        return {name: v for name, v in fields.items() if name in way or name not in lengths}

    def worst_mismatch(way: tuple[str, str]) -> tuple[float, str, float]:
        """Return the largest relative error in a given length, its name, and this way's value."""
        horn = build_horn(only(way), field_name)
        values = (horn.length, horn.apex_h, horn.apex_e, *sizes_of(horn).slants)
        own = dict(zip(_LENGTHS, map(float, values), strict=True))
        errors = {k: 0 if v == own[k] else abs(v / own[k] - 1) for k, v in lengths.items()}
        return max((error, name, own[name]) for name, error in errors.items())

    way = usable[0]
    error, name, derived = worst_mismatch(way)
    if error > DRAWING_TOLERANCE:
        raise ValueError(
            f"the lengths do not agree: {' with '.join(map(field_name, way))} gives {name} = "
            f"{derived * 1e3:.5g} mm, not {lengths[name] * 1e3:.5g} mm; correct that, or give "
            "the horn's length in exactly one way"
        )
    if error > _EXACT:
        way = next((other for other in usable[1:] if worst_mismatch(other)[0] <= _EXACT), way)
        note(f"The lengths agree, and {' with '.join(map(field_name, way))} is used.")
    return only(way)


def horn_from_drawing(
    fields: Mapping[str, Any], field_name: FieldName, *, downward: bool = True
) -> ff.Horn:
    """Build one horn from a drawing's fields, which are rounded and may be more than it needs."""
    exact = snap_to_guide(fields, downward=downward)
    return build_horn(with_one_length(exact, field_name), field_name)


def placement_from(fields: Mapping[str, Any]) -> ff.Placement | None:
    """Return the placement that the fields give, or None if they give none."""
    from ..._geometry.placement import placed

    if all(fields.get(name) is None for name in PLACEMENT):
        return None
    x, y, z, *degrees = (0.0 if fields.get(name) is None else fields[name] for name in PLACEMENT)
    return placed(x, y, z, *(angle * (math.pi / 180) for angle in degrees))


def build_horn(fields: Mapping[str, Any], field_name: FieldName) -> ff.Horn:
    """Make the horns that `fields` describe, in SI units."""
    from ..._horn.horn import sizes_of

    check_complete(fields, field_name)
    a, b = fields["a"], fields["b"]
    guide, wall = fields.get("waveguide"), fields.get("wall")
    if fields.get("length") is not None:
        return ff.Horn.from_flare(a, b, fields["length"], guide, wall=wall)
    if fields.get("apex_h") is None:
        slant_h, slant_e = fields["slant_h"], fields["slant_e"]
    else:
        horn = ff.Horn(a, b, apex_h=fields["apex_h"], apex_e=fields["apex_e"])
        if guide is None and wall is None:
            return horn
        slant_h, slant_e = sizes_of(horn).slants
    return ff.Horn.from_slant(a, b, slant_h=slant_h, slant_e=slant_e, waveguide=guide, wall=wall)
