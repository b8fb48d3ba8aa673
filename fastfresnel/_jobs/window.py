"""The window of a map: the points that the options of `map` describe.

A range that is not given is made to hold the beam, and wherever the field is over --level.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Real, check_positive
from .._geometry.placement import Placement, direction_of, to_room
from .._horn.horn import Horn, sizes_of
from .._io.descriptions.horn_fields import flag, placement_from
from .._io.tables.readings import PARTS
from .._models.choice import KIRCHHOFF
from .._models.model import Model
from .._models.validity import NEAREST, PARAXIAL_ANGLE, wavelength_of
from .._support.resources import require_memory
from .options import TABLE_OPTIONS, MapOptions, Span

#: x, y and z. Each is a number or an axis.
Grid = tuple[Real, Real, Real]
#: A plane is across the beam if it is turned by less than 60° from facing the horn.
_FACING = 0.5
#: How far a window reaches beyond the level's contour.
_MARGIN = 1.15
#: The points along each side of a line or a plane, and of a volume, unless --size is given.
_PLANE_SIZE, _VOLUME_SIZE = 601, 151


class Setup(NamedTuple):
    """One horn, where it stands, and the conditions of its map."""

    horn: Horn
    place: Placement | None
    band: list[float]
    power: float
    level: float | None
    model: Model | None  # if one was asked for
    #: The coordinates whose ranges the command chose, since the user gave none.
    chosen: tuple[str, ...] = ()

    def wavelength(self, frequency: float) -> float:
        return float(wavelength_of(frequency, sizes_of(self.horn).guide_a, self.horn.a))

    def wide_model(self) -> Model:
        """The model to search with, which must hold at any angle."""
        return KIRCHHOFF if self.model is None or self.model.is_paraxial else self.model


def make_window(options: MapOptions) -> tuple[Setup, Grid]:
    """The horn and the points that the options of `map` describe."""
    horn, place = options.horn(), placement_from(options.fields())
    if parts := list(options.readings()):
        raise ValueError(f"{PARTS[parts[0]]} names a column of a table, so it needs --points")
    options.warn_if_given(TABLE_OPTIONS, "without --points")
    if options.frequency is None:
        raise ValueError("--frequency is missing")
    band, spans = sorted(set(options.frequency)), options.spans()
    setup = Setup(horn, place, band, options.power, options.level, options.model)
    plane = options.plane if "plane" in options.given else _implied_plane(spans)
    setup = setup._replace(chosen=tuple(name for name in plane if name not in spans))
    if options.share is not None and setup.chosen:
        edges = " and ".join(map(flag, setup.chosen))
        raise ValueError(f"--share judges an area of your own, so give its edges with {edges}")
    grid = _grid(setup, plane, spans, options.size)
    if options.share is not None and not any(map(np.ndim, grid)):
        raise ValueError("--share judges an area, and this is one point; give --x or --y a range")
    return setup, grid


def is_volume(grid: Grid) -> bool:
    return all(map(np.ndim, grid))


def _grid(
    setup: Setup, plane: str, spans: Mapping[str, Span], size: tuple[int, ...] | None
) -> Grid:
    """The points. `spans` and `size` are as they were given. A volume's `plane` is "xyz"."""
    _check_spans(plane, spans)
    if setup.place is None and len(spans.get("z", ())) == 2 and spans["z"][0] < 0:
        raise ValueError(
            "--z must be positive, in front of the aperture, or start at 0. To take in what is "
            "behind the horn, where no model holds, place it with --horn-z 0"
        )
    centre = dict(zip("xyz", map(float, to_room(setup.place, 0.0, 0.0, 0.0)), strict=True))
    ends = {name: spans.get(name, (centre[name],)) for name in "xyz"}
    if setup.chosen:
        ends |= _default_spans(setup, plane, list(setup.chosen), centre, ends)
    counts = _counts([name for name in "xyz" if len(ends[name]) == 2], size)
    what = f"a {' × '.join(map(str, counts.values()))} map"
    if len(setup.band) > 1:
        what += f" at {len(setup.band)} frequencies"
    needed = 16 * len(setup.band) * math.prod(counts.values())
    require_memory(needed, what, "choose a smaller --size")

    def points(name: str) -> Real:
        low, high = ends[name][0], ends[name][-1]
        return np.linspace(low, high, counts[name]) if name in counts else float(low)

    return points("x"), points("y"), points("z")


def _counts(ranges: list[str], size: tuple[int, ...] | None) -> dict[str, int]:
    """The points along each coordinate that has a range."""
    if len(ranges) == 3:
        size = size or (_VOLUME_SIZE,)
        if len(size) == 2:
            raise ValueError("--size must be one number or three for a volume, as in 101x101x301")
    else:
        size = size or (_PLANE_SIZE,)
        if len(size) == 3:
            raise ValueError("--size has three numbers, so --x, --y and --z must each be a range")
        ranges = sorted(ranges, key="zxy".index)  # z runs across the picture
    return dict(zip(ranges, size * 3 if len(size) == 1 else size, strict=False))


def _implied_plane(spans: Mapping[str, Span]) -> str:
    """A range of z means a cut along the beam if x or y has one value, or a volume if neither."""
    x, y, z = (len(spans.get(name, ())) for name in "xyz")
    if x == y == z == 2:
        return "xyz"
    if z == 2 and x == 1:
        return "yz"
    return "xz" if z == 2 and y == 1 else "xy"


def _check_spans(plane: str, spans: Mapping[str, Span]) -> None:
    for name, span in spans.items():
        if not all(map(math.isfinite, span)):
            raise ValueError(f"--{name} must be finite")
        if name not in plane and len(span) != 1:
            raise ValueError(
                f"--{name} must be one value in the {plane} plane. For a cut, see --plane; for a "
                "line, give the other two coordinates one value each; for a volume, give all three "
                "a range, and no --plane"
            )
        if len(span) == 2 and span[0] >= span[1]:
            raise ValueError(f"--{name} must be a range with its lower end first")
    if plane == "xy" and "z" not in spans:
        raise ValueError("--z is missing: it says how far the xy plane is from the aperture")


def _default_spans(
    setup: Setup, plane: str, free: list[str], centre: dict[str, float], ends: dict[str, Span]
) -> dict[str, Span]:
    """Ranges for the `free` coordinates. `centre` is the aperture's, and `ends` hold the rest."""
    axis = direction_of(setup.place)
    (normal,) = set("xyz") - set(plane)
    # One coordinate leads: it sets how far out along the axis the window lies. That is the plane's
    # normal if the beam crosses the plane, and otherwise the coordinate that the beam runs along.
    lead = normal if abs(axis[normal]) > _FACING else max(plane, key=lambda n: abs(axis[n]))
    band_edges = {min(setup.band), max(setup.band)}
    if lead in free:
        depths = [_default_depth(setup, frequency) for frequency in band_edges]
        near, far = map(max, zip(*depths, strict=True))
        gap = ends[normal][0] - centre[normal]
        if setup.place is not None and gap:
            far = max(far, _depth_to_light(setup, abs(gap), axis[normal] * math.copysign(1, gap)))
        depth = [near, far]
    else:
        depth = sorted((end - centre[lead]) / axis[lead] for end in ends[lead])
    if setup.place is not None and depth[-1] <= 0:
        raise ValueError(f"the horn points away from this {lead}; check the placement")
    found: dict[str, Span] = {}
    for name in free:
        half = 0.0
        if name != lead:
            half = max(_default_half_width(setup, f, depth) for f in band_edges) / abs(axis[lead])
        along = [centre[name] + distance * axis[name] for distance in depth]
        found[name] = min(along) - half, max(along) + half
    return found


def _default_depth(setup: Setup, frequency: float) -> tuple[float, float]:
    """The range of z for a cut, from as near as the model holds to beyond the level's reach."""
    horn, near = setup.horn, NEAREST * setup.wavelength(frequency)
    if setup.model is not None and setup.model.is_paraxial:
        near = horn.paraxial_distance
    reach = 0
    if setup.level:
        model = setup.wide_model()
        reach = horn.threshold_distance(
            setup.level, frequency=frequency, power=setup.power, model=model
        )
    return near, max(5 * horn.paraxial_distance, _MARGIN * reach)


def _depth_to_light(setup: Setup, gap: float, sine: float) -> float:
    """How far along the axis to map a plane that the beam only grazes.

    The plane is `gap` from the aperture, and the axis leans toward it by an angle of this `sine`.
    """
    beam_angle = min(setup.wavelength(max(setup.band)) / max(setup.horn.a, setup.horn.b), 1)
    return 3 * gap / (max(sine, 0) + beam_angle / 2)


def _default_half_width(setup: Setup, frequency: float, depth: list[float]) -> float:
    """A half-width that holds the main beam, the paraxial zone and the level, over this `depth`."""
    horn, power, level = setup.horn, setup.power, setup.level
    wavelength, z = setup.wavelength(frequency), depth[-1]
    check_positive("z", z)
    flared = max(horn.a * (1 + z / horn.apex_h), horn.b * (1 + z / horn.apex_e)) / 2
    diffracted = z * min(wavelength / min(horn.a, horn.b), 1)
    beam = 1.25 * max(flared, diffracted, z * math.tan(PARAXIAL_ANGLE))
    if not level or z < NEAREST * wavelength:
        return beam
    # No direction is as bright as the aperture would be with all of it in phase. The two principal
    # planes hold the widest parts of a contour.
    farthest = math.sqrt(2 * horn.a * horn.b * power / level) / wavelength + horn.paraxial_distance
    scale = min(beam, horn.paraxial_distance) / 4
    across = scale * np.sinh(np.linspace(0, math.asinh(farthest / scale), 400))[:, None]
    planes = np.linspace(max(depth[0], NEAREST * wavelength), z, 1 if len(depth) == 1 else 100)
    model = setup.wide_model()
    density = functools.partial(horn.power_density, frequency=frequency, power=power, model=model)
    lit = np.maximum(density(across, 0, planes), density(0, across, planes))
    return max(beam, _MARGIN * across.max(where=(lit >= level).any(axis=1)[:, None], initial=0))
