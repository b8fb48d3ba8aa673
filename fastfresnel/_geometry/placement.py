"""Where a horn stands in a room, and where it points."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._arrays.containers import elementwise, library_of
from .._arrays.operands import Real, as_real, common_shape, has_unit
from .._compat import public
from .._support.errors import refuse
from .._support.messages import muted, warn_of_validity
from .angles import degree_warnings
from .sizes import read_only

Point = tuple[Any, Any, Any]


@public
@dataclasses.dataclass(frozen=True, eq=False)
class Placement:
    """Where a horn stands in a room, and where it points. Immutable.

    With every argument 0, the room's coordinates are the horn's own. Any argument may be an array.

    Parameters
    ----------
    x, y, z
        The centre of the aperture, in metres.
    pan, tilt, roll
        In radians, so a tilt over π, or a pan or roll over 2π, gives a warning. The horn first
        rolls about its axis, from +x toward +y. It then tilts toward +y, and last pans toward +x.
        So its axis is (sin pan·cos tilt, sin tilt, cos pan·cos tilt).

    Examples
    --------
    >>> place = ff.Placement(y=1.5, tilt=math.radians(-20))
    >>> print(f"{horn.power_density(*place.local(0, 0.8, 2), frequency=10e9):.3f}")
    1.556
    """

    x: Any = 0
    y: Any = 0
    z: Any = 0
    pan: Any = 0
    tilt: Any = 0
    roll: Any = 0

    def __post_init__(self) -> None:
        bare = [name for name in ("pan", "tilt", "roll") if not has_unit(getattr(self, name))]
        for name, given in vars(self).items():
            value = read_only(np.array(as_real(name, given)))
            refuse(~np.isfinite(value), f"{name} must be finite, got {{:g}}".format, value)
            is_labelled = library_of(given) == "xarray" and given.ndim
            object.__setattr__(self, name, given.copy(data=value) if is_labelled else value)
        _plain_shape(vars(self))
        warn_of_validity(*degree_warnings(**{name: _plain(getattr(self, name)) for name in bare}))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Placement):
            return NotImplemented
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))

    def __hash__(self) -> int:
        # Adding 0 turns −0.0 into 0.0, which is equal to it but has other bytes.
        return hash(tuple((np.asarray(v, float) + 0).tobytes() for v in vars(self).values()))

    def local(self, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
        """The horn's own x, y and z of a point in the room, all in metres.

        Pass them to any near-field method of `Horn`. A point behind the aperture has a negative z,
        which those methods refuse; `Horn.map` gives NaN there.

        Examples
        --------
        >>> place = ff.Placement(0.1, 0, 0.4, *np.radians([10, 5, 30]))
        >>> np.round(place.local(0.3, 0.1, 1.4), 4)
        array([ 0.0256, -0.0023,  1.0244])
        """
        point = {name: _in_metres(name, v) for name, v in zip("xyz", (x, y, z), strict=True)}
        shape = _plain_shape(point | {f"the placement's {k}": v for k, v in vars(self).items()})
        x, y, z = (
            np.broadcast_to(v, shape) if _is_plain(v) and np.shape(v) != shape else v
            for v in to_horn(self, *point.values())
        )
        return x, y, z


def placed(*parts: Any, **named: Any) -> Placement:
    """A `Placement` whose angles are known to be in radians, however large they are."""
    with muted():
        return Placement(*parts, **named)


def _plain(value: Any) -> Real:
    return value if type(value) is float else np.asarray(value)


def _in_metres(name: str, value: Any) -> Any:
    """Validate a coordinate and convert it to metres, keeping its kind of array."""
    return elementwise(name, lambda **one: one[name], {name: value})


def _is_plain(value: object) -> bool:
    return library_of(value) is None


def _plain_shape(values: dict[str, Any]) -> tuple[int, ...]:
    """The broadcast shape of the plain values. Labelled arrays broadcast by rules of their own."""
    return common_shape({name: value for name, value in values.items() if _is_plain(value)})


def _is_quarter_turns(angle: Real) -> bool:
    return type(angle) is float and angle % (math.pi / 2) == 0


def mixes_axes(place: Placement | None) -> bool:
    """Whether the horn is turned so that a grid in the room is no grid along its own axes."""
    angles = () if place is None else (place.pan, place.tilt, place.roll)
    return not all(map(_is_quarter_turns, angles))


def _rotate(u: Real, v: Real, angle: Real) -> tuple[Real, Real]:
    """Rotate the point (u, v) by an angle, from the u axis toward the v axis.

    Quarter turns are exact, and mix nothing, so that a grid's axes stay apart and it stays quick.
    """
    if _is_quarter_turns(angle):
        for _ in range(round(float(angle) / (math.pi / 2)) % 4):
            u, v = -v, u
        return u, v
    library = math if type(angle) is float else np  # `math` keeps a Python float weak
    cosine, sine = library.cos(angle), library.sin(angle)
    return cosine * u - sine * v, sine * u + cosine * v


def to_horn(place: Placement | None, x: Real, y: Real, z: Real) -> Point:
    """A room's point in the horn's coordinates. Each varies only along the axes that it must."""
    if place is None:
        return x, y, z
    x, z = _rotate(x - place.x, z - place.z, place.pan)
    y, z = _rotate(y - place.y, z, place.tilt)
    return *_rotate(x, y, -place.roll), z


def to_room(place: Placement | None, x: Real, y: Real, z: Real) -> Point:
    """The inverse of `to_horn`."""
    if place is None:
        return x, y, z
    x, y = _rotate(x, y, place.roll)
    y, z = _rotate(y, z, -place.tilt)
    x, z = _rotate(x, z, -place.pan)
    return x + place.x, y + place.y, z + place.z


def corners_of(x: Real, y: Real, z: Real) -> Point:
    """The corners of the box that holds these coordinates, along three axes of length 2."""
    x, y, z = np.ix_(*([np.min(axis), np.max(axis)] for axis in (x, y, z)))
    return x, y, z


def direction_of(place: Placement | None) -> dict[str, float]:
    """The unit vector along one horn's axis, in the room's coordinates."""
    at_origin = None if place is None else placed(0, 0, 0, place.pan, place.tilt, place.roll)
    return dict(zip("xyz", to_room(at_origin, 0.0, 0.0, 1.0), strict=True))


def depth_of(place: Placement, x: Real, y: Real, z: Real) -> Real:
    """The z of `to_horn` alone: how far a room's point lies in front of the aperture's plane."""
    axis = direction_of(place)
    return axis["z"] * (z - place.z) + axis["y"] * (y - place.y) + axis["x"] * (x - place.x)


def runs_along_the_beam(place: Placement | None, dims: Iterable[Any]) -> bool:
    """Whether the line or plane of these coordinates is within 30° of one horn's axis."""
    axis = direction_of(place)
    return sum(axis.get(dim, 0) ** 2 for dim in dims) > 0.75


def record_of(place: Placement | None) -> dict[str, float]:
    """The attributes that record one placement in a saved result."""
    if place is None:
        return {}
    record = {f"horn_{name}_m": getattr(place, name) for name in "xyz"}
    for name in ("pan", "tilt", "roll"):  # fifteen digits drop the rounding of the conversion
        record[f"{name}_deg"] = float(f"{math.degrees(getattr(place, name)):.15g}")
    return record


def placement_in(record: Mapping[str, Any]) -> Placement | None:
    """The inverse of `record_of`."""
    if "pan_deg" not in record:
        return None
    centre = (float(record[f"horn_{name}_m"]) for name in "xyz")
    angles = (math.radians(record[f"{name}_deg"]) for name in ("pan", "tilt", "roll"))
    return placed(*centre, *angles)
