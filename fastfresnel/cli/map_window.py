"""The points in the window of `fastfresnel map`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._geometry.placement import Placement, direction_of, to_room
from .._horn.default_extents import default_depth, default_half_width, depth_to_light
from .._horn.horn import Horn
from .._support.memory import require_memory
from . import options

#: A plane is across the beam if it is turned by less than 60° from facing the horn.
_FACING = 0.5
Spans = Mapping[str, tuple[float, ...] | None]


def _checked_plane(plane: str, spans: Spans) -> str:
    lengths = {name: len(span) for name, span in spans.items() if span is not None}
    if not options.given(["plane"]) and lengths.get("z") == 2:
        plane = "yz" if lengths.get("x") == 1 else "xz" if lengths.get("y") == 1 else plane
    for name in lengths:
        span = spans[name] or ()
        if not all(map(math.isfinite, span)):
            raise ValueError(f"--{name} must be finite")
        if name not in plane and len(span) != 1:
            raise ValueError(
                f"--{name} must be one value in the {plane} plane. For a cut, see --plane; for a "
                "line, give the other two coordinates one value each"
            )
        if len(span) == 2 and span[0] >= span[1]:
            raise ValueError(f"--{name} must be a range with its lower end first")
    if plane == "xy" and "z" not in lengths:
        raise ValueError("--z is missing: it says how far the xy plane is from the aperture")
    return plane


def grid(
    horn: Horn,
    place: Placement | None,
    band: Sequence[float],
    power: float,
    level: float | None,
    model: str | None,
    plane: str,
    spans: Spans,
    size: tuple[int, int],
) -> tuple[Any, Any, Any]:
    """x, y and z: each a number or an axis. `size` is the points across the picture, and up it."""
    plane = _checked_plane(plane, spans)
    centre = dict(zip("xyz", to_room(place, 0.0, 0.0, 0.0), strict=True))
    ends = {name: spans[name] or (centre[name],) for name in "xyz"}
    if free := [name for name in plane if spans[name] is None]:
        axis = direction_of(place)
        # How far out the window lies is set by the plane, if the beam crosses that, and otherwise
        # by the coordinate that the beam runs along.
        (normal,) = set("xyz") - set(plane)
        lead = normal if abs(axis[normal]) > _FACING else max(plane, key=lambda n: abs(axis[n]))
        edges = {min(band), max(band)}
        if lead in free:
            depths = (default_depth(horn, f, power, level, model) for f in edges)
            depth = tuple(map(max, zip(*depths, strict=True)))
            if place is not None and (gap := ends[normal][0] - centre[normal]):
                sine = axis[normal] * math.copysign(1, gap)
                depth = depth[0], max(depth[1], depth_to_light(horn, max(band), abs(gap), sine))
        else:
            depth = tuple(sorted((end - centre[lead]) / axis[lead] for end in ends[lead]))
        if place is not None and depth[-1] <= 0:
            raise ValueError(f"the horn points away from this {lead}; check the placement")
        for name in free:
            widths = (default_half_width(horn, f, power, level, depth, model) for f in edges)
            half = 0 if name == lead else max(widths) / abs(axis[lead])
            along = [centre[name] + distance * axis[name] for distance in depth]
            ends[name] = min(along) - half, max(along) + half
    counts = dict(zip((name for name in "zxy" if len(ends[name]) == 2), size, strict=False))
    what = f"a {' × '.join(map(str, counts.values()))} map"
    what += f" at {len(band)} frequencies" * (len(band) > 1)
    require_memory(16 * len(band) * math.prod(counts.values()), what, "choose a smaller --size")
    x, y, z = (
        np.linspace(ends[name][0], ends[name][-1], counts[name])
        if name in counts
        else float(ends[name][0])
        for name in "xyz"
    )
    return x, y, z
