"""The fields that describe a horn: the same in options, table columns and study files."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import fastfresnel as ff

from ..._support.messages import note
from ..numbers import tidy
from ..units import ANGLE, FREQUENCY, LENGTH, LEVEL, POWER, parse_span

if TYPE_CHECKING:
    from ..._geometry.placement import Placement
    from ..._horn.horn import Horn

SIZES = ("a", "b", "length", "apex_h", "apex_e", "slant_h", "slant_e")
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
_WAYS = (("length", "waveguide"), ("apex_h", "apex_e"), ("slant_h", "slant_e"))
_LENGTHS = SIZES[2:]
#: Lengths that differ by less than this share were computed from one another.
_EXACT = 1e-9


def parse_waveguide(text: str) -> Any:
    """A standard guide such as "WR-90", or inner sizes such as "22.86x10.16mm"."""
    sizes = re.sub(r"[X×]", "x", tidy(text))
    if "x" in sizes and sizes[0] in "0123456789.":
        return parse_span(sizes, LENGTH, "x")
    return ff.waveguide(tidy(text))


def snap_to_guide(fields: Mapping[str, Any], *, downward: bool = True) -> dict[str, Any]:
    """The fields, with a side that is the guide's own size, rounded, made exactly that.

    It must agree to three figures or more, in millimetres or inches, as 7.11 mm does with 7.112.
    A side that is a little too large is a possible horn, and is only changed if `downward`.
    """
    guide, result = fields.get("waveguide"), dict(fields)
    sizes = guide if isinstance(guide, tuple) else (guide.a, guide.b) if guide else ()
    for name, size in zip("ab", sizes, strict=False):
        side = fields.get(name)
        if (
            side is None
            or not 1e-9 * size < abs(side - size) < 0.01 * size
            or (side > size and not downward)
        ):
            continue
        for unit, figures in itertools.product((1e-3, 0.0254), (3, 4, 5)):
            if math.isclose(side / unit, float(f"{size / unit:.{figures}g}"), rel_tol=1e-9):
                result[name] = size
        if result[name] == size:
            note(f"{name} = {side * 1e3:.6g} mm is taken as the waveguide's {size * 1e3:.6g} mm.")
    return result


def _ways_in(fields: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        way for way in _WAYS if any(fields.get(name) is not None for name in {*way} - {"waveguide"})
    ]


def check_complete(fields: Mapping[str, Any], field_name: Callable[[str], str]) -> None:
    """Insist on both sides, and on one length. `field_name` names a field in a message."""
    ways = _ways_in(fields)
    if len(ways) != 1:
        choices = ", or ".join(" with ".join(map(field_name, way)) for way in _WAYS)
        raise ValueError(f"give the horn's length in exactly one way: {choices}")
    for name in ("a", "b", *ways[0]):
        if fields.get(name) is None:
            raise ValueError(f"{field_name(name)} is missing")


def with_one_length(
    fields: Mapping[str, Any], field_name: Callable[[str], str], keep: Collection[str] = ()
) -> dict[str, Any]:
    """One horn's fields, with a length that is given in several ways left in one, if they agree.

    That is the way that has the fields to `keep`, or else that gives all the others exactly, or
    else the first.
    """
    from ..._geometry.sizes import DRAWING_TOLERANCE
    from ..._horn.horn import sizes_of

    lengths = {name: fields[name] for name in _LENGTHS if fields.get(name) is not None}
    whole = [way for way in _ways_in(fields) if all(fields.get(name) is not None for name in way)]
    whole = [way for way in whole if {*way} >= lengths.keys() & set(keep)]
    if len(_ways_in(fields)) < 2 or not whole:
        return dict(fields)
    if "length" in lengths and fields.get("waveguide") is None:
        raise ValueError(
            f"{field_name('waveguide')} is missing, and {field_name('length')} needs it"
        )

    def only(way: tuple[str, str]) -> dict[str, Any]:
        return {name: v for name, v in fields.items() if name in way or name not in lengths}

    def misfit(way: tuple[str, str]) -> tuple[float, str, float]:
        """The worst difference, as a share, from a length as given; its name; and this way's."""
        horn = build_horn(only(way), field_name)
        own = dict(
            zip(
                _LENGTHS,
                (horn.length, horn.apex_h, horn.apex_e, *sizes_of(horn).slants),
                strict=True,
            )
        )
        return max(
            (0 if v == own[k] else abs(v / own[k] - 1), k, own[k]) for k, v in lengths.items()
        )

    way = whole[0]
    if (first := misfit(way))[0] > DRAWING_TOLERANCE:
        raise ValueError(
            f"the lengths do not agree: {' with '.join(map(field_name, way))} gives {first[1]} = "
            f"{first[2] * 1e3:.5g} mm, not {lengths[first[1]] * 1e3:.5g} mm; correct that, or give "
            "the horn's length in exactly one way"
        )
    if first[0] > _EXACT:
        way = next((other for other in whole[1:] if misfit(other)[0] <= _EXACT), way)
        note(f"The lengths agree, and {' with '.join(map(field_name, way))} is used.")
    return only(way)


def horn_from_drawing(fields: Mapping[str, Any], field_name: Callable[[str], str]) -> Horn:
    """One horn, from fields as a drawing gives them: rounded, and perhaps more than are needed."""
    return build_horn(with_one_length(snap_to_guide(fields), field_name), field_name)


def placement_from(fields: Mapping[str, Any]) -> Placement | None:
    """None if no field places the horn."""
    if all(fields.get(name) is None for name in PLACEMENT):
        return None
    x, y, z, *degrees = (0.0 if fields.get(name) is None else fields[name] for name in PLACEMENT)
    return ff.Placement(x, y, z, *(angle * (math.pi / 180) for angle in degrees))


def build_horn(fields: Mapping[str, Any], field_name: Callable[[str], str] = str) -> Horn:
    """Make the horns that `fields` describe, in SI units."""
    from ..._horn.horn import sizes_of

    check_complete(fields, field_name)
    a, b, guide, (way,) = fields["a"], fields["b"], fields.get("waveguide"), _ways_in(fields)
    (first, second), wall = (fields[name] for name in way), fields.get("wall")
    if "length" in way:
        return ff.Horn.from_flare(a, b, first, guide, wall=wall)
    if "apex_h" in way:
        horn = ff.Horn(a, b, apex_h=first, apex_e=second)
        if guide is wall is None:
            return horn
        first, second = sizes_of(horn).slants
    return ff.Horn.from_slant(a, b, slant_h=first, slant_e=second, waveguide=guide, wall=wall)
