"""One horn's near field over a window: which points the window has, and how it is lit.

A range that is not given is made to hold the beam, and wherever the field is over --level.
"""

import functools
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._arrays.operands import Real, check_positive
from .._geometry.placement import Placement, direction_of, runs_along_the_beam, to_room
from .._horn.horn import Horn, sizes_of
from .._horn.maps import strength_of, uniformity
from .._horn.metrics import RADIATED
from .._io.descriptions.horn_fields import placement_from
from .._io.writers.csv_file import Rows, rows_of
from .._models.choice import KIRCHHOFF, automatic_model, warn_outside_zone
from .._models.model import Model
from .._models.validity import NEAREST, PARAXIAL_ANGLE, UNCOVERED, box_is_paraxial, wavelength_of
from .._support.messages import explain
from .._support.resources import require_memory
from .._version import Record
from .options import TABLE_OPTIONS, Options
from .report import unreached_note

#: A coordinate's one value, or the two ends of its range.
Span = tuple[float, ...]
#: x, y and z. Each is a number or an axis.
Grid = tuple[Real, Real, Real]
#: A plane is across the beam if it is turned by less than 60° from facing the horn.
_FACING = 0.5
#: How far a window reaches beyond the level's contour.
_MARGIN = 1.15
#: The attributes that describe a map's values, and not its horn or conditions.
_OF_THE_VALUES = ("long_name", "units", "time_factor")


class Setup(NamedTuple):
    """One horn, where it stands, and the conditions of its map."""

    horn: Horn
    place: Placement | None
    band: list[float]
    power: float
    level: float | None
    model: Model | None  # if one was asked for

    def wavelength(self, frequency: float) -> float:
        return float(wavelength_of(frequency, sizes_of(self.horn).guide_a, self.horn.a))

    def wide_model(self) -> Model:
        """The model to search with, which must hold at any angle."""
        return KIRCHHOFF if self.model is None or self.model.is_paraxial else self.model


def make_window(options: Options) -> tuple[Setup, Grid]:
    """The horn and the points that the options of `map` describe."""
    values, model = options.values, options.model()
    horn, place = options.horn(model), placement_from(values)
    if values["reading"] is not None:
        raise ValueError("--reading names a column of a table, so it needs --points")
    options.warn_if_given(TABLE_OPTIONS, "without --points")
    if values["frequency"] is None:
        raise ValueError("--frequency is missing")
    band = sorted(set(values["frequency"]))
    setup = Setup(horn, place, band, values["power"], values["level"], model)
    spans = {name: values[name] for name in "xyz" if values[name] is not None}
    plane = values["plane"] if "plane" in options.given else _implied_plane(spans)
    return setup, _grid(setup, plane, spans, values["size"])


def _grid(setup: Setup, plane: str, spans: Mapping[str, Span], size: tuple[int, int]) -> Grid:
    """The points. `spans` are those that were given, and `size` is across the picture and up it."""
    _check_spans(plane, spans)
    centre = dict(zip("xyz", map(float, to_room(setup.place, 0.0, 0.0, 0.0)), strict=True))
    ends = {name: spans.get(name, (centre[name],)) for name in "xyz"}
    if free := [name for name in plane if name not in spans]:
        ends |= _default_spans(setup, plane, free, centre, ends)
    ranges = [name for name in "zxy" if len(ends[name]) == 2]  # z runs across the picture
    counts = dict(zip(ranges, size, strict=False))
    what = f"a {' × '.join(map(str, counts.values()))} map"
    if len(setup.band) > 1:
        what += f" at {len(setup.band)} frequencies"
    needed = 16 * len(setup.band) * math.prod(counts.values())
    require_memory(needed, what, "choose a smaller --size")

    def points(name: str) -> Real:
        low, high = ends[name][0], ends[name][-1]
        return np.linspace(low, high, counts[name]) if name in counts else float(low)

    return points("x"), points("y"), points("z")


def _implied_plane(spans: Mapping[str, Span]) -> str:
    """A range of z, with one value of x or of y, means a cut along the beam."""
    x, y, z = (len(spans.get(name, ())) for name in "xyz")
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
                "line, give the other two coordinates one value each"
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


class FieldMap(NamedTuple):
    setup: Setup
    model: Model
    chart: xr.DataArray  # as `Horn.map` gives it
    #: What `uniformity` gives, with the phase of a single point, or a cut's threshold distance.
    figures: xr.Dataset
    style: dict[str, Any]  # the picture's

    @property
    def is_band(self) -> bool:
        return "frequency" in self.chart.dims

    @property
    def is_point(self) -> bool:
        return self.chart.dims == self.chart.frequency.dims  # it has no axis but the frequency

    @property
    def record(self) -> Record:
        record = {k: v for k, v in self.chart.attrs.items() if k not in _OF_THE_VALUES}
        return record | self.figures.attrs if self.is_band else record

    def at_worst(self, values: Any) -> Any:
        """The chart or the figures at the band's worst frequency."""
        return values.sel(frequency=self.figures.worst_frequency_hz) if self.is_band else values

    def unreached_note(self, level: float) -> str:
        at = {"level": level, "frequency": self.chart.frequency.values, "power": self.setup.power}
        return unreached_note(self.setup.horn, at)

    def as_json(self) -> dict[str, Any]:
        """The record and the figures. Over a band, each figure is a list."""
        figures = {"frequency_hz": self.figures.frequency, **self.figures}
        found = self.record | {str(name): each.values.tolist() for name, each in figures.items()}
        if level := self.setup.level:
            found |= {"level_w_m2": level, "level_v_m_rms": strength_of(level)}
        return found

    def _values(self, says_rms: bool) -> xr.DataArray:
        """The values as they are saved, a complex field as its phase.

        With `says_rms`, a field strength's unit gains "rms", for a format that has no long name.
        """
        chart = self.chart
        values = chart.copy(deep=False)
        values.attrs = {key: chart.attrs[key] for key in _OF_THE_VALUES if key in chart.attrs}
        if chart.name == "field":
            values = values.copy(data=np.angle(values.values, deg=True)).rename("phase")
            values.attrs |= {"long_name": "Phase", "units": "deg"}
        if chart.name == "field_strength" and says_rms:
            values.attrs["units"] += " rms"
        return values

    def _axes(self) -> dict[str, xr.Variable]:
        names = ("frequency", "x", "y", "z") if self.is_band else ("x", "y", "z")
        return {name: self.chart[name].variable for name in names}

    def _band_figures(self) -> dict[str, xr.Variable]:
        return {str(k): v.variable for k, v in self.figures.items()} if self.is_band else {}

    def as_dataset(self) -> xr.Dataset:
        values = self._values(says_rms=False)
        variables = {str(values.name): values.variable, **self._band_figures()}
        return xr.Dataset(variables, self._axes(), self.record)

    def as_rows(self, typed: bool) -> Rows:
        values, record = self._values(says_rms=True), self.record
        for name, figure in self._band_figures().items():  # the rows are for the points
            record[name] = " ".join(map(repr, figure.values.tolist()))
        return rows_of(xr.Dataset({values.name: values.variable}, self._axes(), record))

    def as_arrays(self) -> dict[str, Any]:
        values = self._values(says_rms=True)
        return {
            str(values.name): values.values,
            "dims": values.dims,
            f"{values.name}_units": values.units,
            "coordinate_units": "m",
            **{name: each.values for name, each in (self._axes() | self._band_figures()).items()},
            **self.record,
        }

    def panels(self) -> list[Callable[..., object]]:
        from ..plot._map import Style, draw_map

        setup, chart = self.setup, self.at_worst(self.chart)
        note = f" (the worst of {len(setup.band)})" if self.is_band else ""
        style = Style(level=setup.level, **self.style)
        return [partial(draw_map, setup.horn, setup.place, chart, style, note=note)]


def make_map(setup: Setup, grid: Grid, quantity: str, **style: Any) -> FieldMap:
    """Map a quantity over the grid. `style` says how a picture of it is to be drawn."""
    horn, place, level = setup.horn, setup.place, setup.level
    in_zone = box_is_paraxial(*grid, horn.a, horn.b, place)
    model = setup.model or automatic_model(in_zone)
    frequency = setup.band if len(setup.band) > 1 else setup.band[0]
    at: dict[str, Any] = {"frequency": frequency, "power": setup.power, "model": model}
    chart = horn.map(*grid, quantity=quantity, placement=place, **at)
    warn_outside_zone(model, in_zone, "part of this map lies outside the paraxial zone")
    share_missing = np.isnan(chart.values).mean()
    if share_missing and place is None:
        explain("No model covers the strip next to the aperture, so the map has no values there.")
    elif share_missing:
        explain(
            f"{100 * share_missing:.3g}% of the points are {UNCOVERED}. No model holds there, so "
            "they are NaN in the numbers and hatched in the picture."
        )
    figures = uniformity(chart, level=level)
    found = FieldMap(setup, model, chart, figures, style)
    if quantity == "field" and found.is_point:
        figures["phase_deg"] = chart.dims, np.angle(chart.values, deg=True)
    if level is not None and runs_along_the_beam(place, chart.dims):
        at = {"level": level, "frequency": chart.frequency.values[()], "power": setup.power}
        distance = RADIATED["threshold_distance_m"].of(horn, model, at)
        figures["threshold_distance_m"] = chart.frequency.dims, distance
    return found
