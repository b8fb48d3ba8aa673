"""Maps of one horn's near field, with labels, and how strongly and evenly they are lit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import UNITS, Array, Real, as_real, check_positive, density_from_strength
from .._compat import public
from .._geometry.placement import Placement, corners_of, depth_of, mixes_axes, record_of, to_horn
from .._geometry.sizes import Geometry
from .._models.choice import automatic_model
from .._models.model import Model
from .._models.validity import UNCOVERED, box_is_paraxial, too_close, wavelength_of
from .._support.notation import format_quantity
from .._support.resources import require_memory
from .._version import STAMP
from ..kernels.near_field import IMPEDANCE
from .turned import turned_near_field

if TYPE_CHECKING:
    import xarray

QUANTITIES = {
    "power_density": {"long_name": "Power density", "units": "W/m^2"},
    "field_strength": {"long_name": "Field strength, rms", "units": "V/m"},
    "field": {"long_name": "Field E_y, peak", "units": "V/m", "time_factor": "exp(-iwt)"},
}
#: Immunity tests allow the field over an area to vary by this many decibels.
UNIFORM_DB = 6


def check_single(sizes: Geometry, **numbers: object) -> list[float]:
    """Insist on one horn and one value of each number. Returns the numbers, in SI units."""
    if any(np.ndim(size) for size in sizes):
        raise ValueError("horn must be a single horn, not an array of them")
    values = {name: as_real(name, value) for name, value in numbers.items()}
    for name, value in values.items():
        if np.ndim(value):
            raise ValueError(f"{name} must be a single number, not an array")
    return [float(value) for value in values.values()]


def _check_placement(place: object) -> None:
    if place is not None and not isinstance(place, Placement):
        raise TypeError(f"placement must be a Placement, got {type(place).__name__}")
    if place is not None and any(map(np.ndim, vars(place).values())):
        raise ValueError("placement must be a single one, not an array of them")


def _covered(z: Real, wavelength: float, model: Model, place: Placement | None) -> Array:
    """Where a map has values. z is the horn's own."""
    if place is not None:
        return ~np.asarray(too_close(z, wavelength))
    # With no placement, a z behind the horn is a mistake, as is a map of nothing but the strip next
    # to the aperture. Such points count as covered, so that the model refuses them.
    strip = np.asarray((z >= 0) & model.is_too_close(z, wavelength))
    return np.asarray(~strip | strip.all())


def labelled_map(
    method: Callable[..., Any],
    sizes: Geometry,
    given: Mapping[str, object],
    power: object,
    quantity: str,
    model: Model | None,
    place: Placement | None,
) -> xarray.DataArray:
    """Do the work of `Horn.map`, by calling the `method` that gives the quantity.

    `given` holds the frequency, y, x and z, in the order of the result's dimensions.
    """
    import xarray

    (power,) = check_single(sizes, power=power)
    _check_placement(place)
    axes = {name: np.array(as_real(name, value), float) for name, value in given.items()}
    for name, axis in axes.items():
        if axis.ndim > 1 or axis.size == 0:
            raise ValueError(f"{name} must be a number or a 1-D array, and not empty")
        if not np.isfinite(axis).all():
            raise ValueError(f"{name} must be finite")
    dims = [name for name, axis in axes.items() if axis.ndim]
    grid = axes | dict(zip(dims, np.ix_(*(axes[name] for name in dims)), strict=True))
    count = math.prod(axes[name].size for name in dims)
    point_bytes = 16 if quantity == "field" else 8
    require_memory(point_bytes * count, f"a map of {count:,} points", "take fewer")
    room = grid["x"], grid["y"], grid["z"]
    if model is None:
        model = automatic_model(box_is_paraxial(*room, sizes.a, sizes.b, place))
    longest = np.max(wavelength_of(axes["frequency"][()], sizes.guide_a, sizes.a))
    conditions: dict[str, Any] = {"frequency": grid["frequency"], "power": power, "model": model}
    if place is not None and mixes_axes(place):
        _require_covered(_covered(depth_of(place, *corners_of(*room)), longest, model, place))
        values = turned_near_field(quantity, sizes, place, *room, longest=longest, **conditions)
    else:
        x, y, z = to_horn(place, *room)
        covered = _covered(z, longest, model, place)
        values = where_covered(method, quantity, covered, x, y, z, **conditions)
    record = QUANTITIES[quantity] | STAMP | model.record_of(sizes) | record_of(place)
    if "frequency" not in dims:
        record["frequency_hz"] = float(axes["frequency"])
    record |= {"power_w": power, "model": model.name}
    labels = {name: ([name] * v.ndim, v, {"units": UNITS[name]}) for name, v in axes.items()}
    return xarray.DataArray(values, labels, dims, quantity, record)


def _require_covered(covered: Array) -> None:
    if not covered.any():
        raise ValueError(f"every point is {UNCOVERED}, where no model holds; check the placement")


def where_covered(
    method: Callable[..., Array],
    quantity: str,
    covered: Array,
    x: Real,
    y: Real,
    z: Real,
    **others: Any,
) -> Array:
    """Call the quantity's method at the `covered` points, and give NaN at the rest."""
    if covered.all():
        return method(x, y, z, **others)
    _require_covered(covered)
    axis = int(np.argmax(covered.shape)) - covered.ndim  # counted from the last
    is_line = covered.shape[axis] == covered.size and covered.shape == np.shape(z)
    shapes = [np.shape(value) for value in (x, y, *others.values())]
    is_shared = any(len(shape) >= -axis and shape[axis] > 1 for shape in shapes)
    if not is_line or is_shared or np.ptp(np.flatnonzero(covered)) >= np.count_nonzero(covered):
        return method(x, y, np.where(covered, z, np.nan), **others)
    # z is an axis of a grid, and a NaN in it would cost the grid its speed. So cut off its ends.
    first, last = np.flatnonzero(covered)[[0, -1]]
    shown: Any = (..., slice(first, last + 1), *[slice(None)] * (-1 - axis))
    shape = np.broadcast_shapes(covered.shape, *shapes)
    values: Array = np.empty(shape, complex if quantity == "field" else float)
    np.moveaxis(values, axis, 0)[~covered.ravel()] = np.nan
    method(x, y, np.asarray(z)[shown], **others, out=values[shown])
    return values


def density_of(chart: xarray.DataArray) -> Array:
    """The power density, from a map of any quantity."""
    return as_density(str(chart.name), chart.values)


def as_density(quantity: str, values: Array) -> Array:
    if quantity == "power_density":
        return values
    density = density_from_strength(abs(values))
    return density if quantity == "field_strength" else density / 2  # a field is a peak value


def strength_of(density: float) -> float:
    """The field strength in rms V/m that has this power density."""
    return (density * IMPEDANCE) ** 0.5


def format_level(density: float, as_strength: bool) -> str:
    """Write a level as a power density, or as the rms field strength that has it."""
    if as_strength:
        return f"{format_quantity(strength_of(density), 'V/m')} rms"
    return format_quantity(density, "W/m²")


@public
def uniformity(chart: xarray.DataArray, *, level: float | None = None) -> xarray.Dataset:
    """How strongly and how evenly a map is lit, at each of its frequencies.

    Points with no value are left out.

    Parameters
    ----------
    chart
        What `Horn.map` gave, or a part of it. It must not have been turned into decibels.
    level
        A density in W/m², or a pint or astropy quantity in rms V/m.

    Returns
    -------
    An xarray `Dataset`. It holds `peak_w_m2`, `peak_v_m_rms` and `peak_x_m` to `peak_z_m`, and the
    same for `least`; `spread_db`; and `share_within_6_db`, the share of the points that are that
    near the peak. With a level, `power_for_level_w` is the radiated power that brings every point
    up to it.

    The attribute `worst_frequency_hz` is where the spread is widest; or with a level, or for a
    single point, where the least field is lowest.

    Examples
    --------
    >>> side = np.linspace(-0.2, 0.2, 41)
    >>> found = ff.uniformity(horn.map(side, side, 1, frequency=[9e9, 10e9]), level=10)
    >>> found.spread_db.values.round(2), found.power_for_level_w.values.round(2)
    (array([6.79, 8.28]), array([8.46, 9.9 ]))
    """
    import xarray

    if getattr(chart, "name", None) not in QUANTITIES or "power_w" not in chart.attrs:
        raise TypeError("chart must be a result of Horn.map, with its name and attributes")
    is_band = "frequency" in chart.dims
    parts = chart.transpose("frequency", ...) if is_band else [chart]
    rows = [_at_one_frequency(part) for part in parts]
    figures = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    least = figures["least_w_m2"]
    if level is not None:
        wanted = as_real("level", level)
        if np.ndim(wanted):
            raise ValueError("level must be a single number, not an array")
        check_positive("level", wanted)
        figures["power_for_level_w"] = chart.power_w * wanted / np.where(least, least, np.nan)
    by_spread = level is None and chart.size > len(rows)
    worst = figures["spread_db"].argmax() if by_spread else least.argmin()
    found = xarray.Dataset(
        {name: ("frequency", values) for name, values in figures.items()},
        {"frequency": ("frequency", np.ravel(chart.frequency), {"units": "Hz"})},
        {"worst_frequency_hz": np.ravel(chart.frequency)[worst].item()},
    )
    return found if is_band else found.squeeze("frequency")


def _at_one_frequency(chart: xarray.DataArray) -> dict[str, float]:
    density: Array = np.asarray(density_of(chart))
    count = density.size - int(np.count_nonzero(np.isnan(density)))
    if not count:
        raise ValueError("chart has no point with a value")
    if chart.name != "field" and np.nanmin(chart.values) < 0:
        raise ValueError("chart has negative values; it must not be in decibels")
    found: dict[str, float] = {}
    for end, value in (("peak", float(np.nanmax(density))), ("least", float(np.nanmin(density)))):
        index = np.argmax(density == value)  # `nanargmax` would copy the map
        point = chart[np.unravel_index(index, density.shape)]
        found |= {f"{end}_w_m2": value, f"{end}_v_m_rms": strength_of(value)}
        found |= {f"{end}_{name}_m": point[name].item() for name in "xyz"}
    peak, least = found["peak_w_m2"], found["least_w_m2"]
    found["spread_db"] = 10 * math.log10(peak / least) if least else math.nan
    found["share_within_6_db"] = np.count_nonzero(density >= peak / 10 ** (UNIFORM_DB / 10)) / count
    return found
