"""Maps of one horn's near field, with their labels and their record."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import UNITS, Array, Real, as_real
from .._geometry.placement import Placement, corners_of, depth_of, mixes_axes, record_of, to_horn
from .._geometry.sizes import Geometry
from .._models.choice import automatic_model
from .._models.model import Model
from .._models.validity import UNCOVERED, box_is_paraxial, too_close, wavelength_of
from .._support.notation import format_quantity
from .._support.resources import require_memory
from .._support.units import density_from_strength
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


def as_density(quantity: str, values: Array) -> Array:
    if quantity == "power_density":
        return values
    density = density_from_strength(abs(values))
    return density if quantity == "field_strength" else density / 2  # a field is a peak value


def strength_of(density: Any) -> Any:
    """The field strength in rms V/m that has this power density."""
    return (density * IMPEDANCE) ** 0.5


def format_level(density: float, as_strength: bool) -> str:
    """Write a level as a power density, or as the rms field strength that has it."""
    if as_strength:
        return f"{format_quantity(strength_of(density), 'V/m')} rms"
    return format_quantity(density, "W/m²")
