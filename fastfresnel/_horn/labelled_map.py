"""A map: one horn's near field over a line, plane, volume or band, with labels."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import UNITS, Array, Real, as_real, density_from_strength
from .._geometry.placement import Placement, record_of, to_horn
from .._geometry.sizes import Geometry
from .._models.choice import automatic_model
from .._models.model import Model
from .._models.validity import UNCOVERED, box_is_paraxial, too_close, wavelength_of
from .._support.resources import require_memory
from ..kernels.near_field import IMPEDANCE
from .records import STAMP, known_sizes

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
    # Turning the points takes a few arrays of coordinates, which the frequencies share.
    turning = 0 if place is None else 48 * count // axes["frequency"].size
    require_memory(point_bytes * count + turning, f"a map of {count:,} points", "take fewer")
    room = grid["x"], grid["y"], grid["z"]
    if model is None:
        model = automatic_model(box_is_paraxial(*room, sizes.a, sizes.b, place))
    longest = np.max(wavelength_of(axes["frequency"][()], sizes.guide_a, sizes.a))
    x, y, z = to_horn(place, *room)
    conditions = {"frequency": grid["frequency"], "power": power, "model": model}
    values = where_covered(method, _covered(z, longest, model, place), x, y, z, **conditions)
    record = QUANTITIES[quantity] | STAMP | known_sizes(sizes, model) | record_of(place)
    if "frequency" not in dims:
        record["frequency_hz"] = float(axes["frequency"])
    record |= {"power_w": power, "model": model.name}
    labels = {name: ([name] * v.ndim, v, {"units": UNITS[name]}) for name, v in axes.items()}
    return xarray.DataArray(values, labels, dims, quantity, record)


def where_covered(
    method: Callable[..., Array], covered: Array, x: Real, y: Real, z: Real, **others: Any
) -> Array:
    """Call a near-field method at the `covered` points, and give NaN at the rest."""
    if covered.all():
        return method(x, y, z, **others)
    if not covered.any():
        raise ValueError(f"every point is {UNCOVERED}, where no model holds; check the placement")
    axis = int(np.argmax(covered.shape)) - covered.ndim  # counted from the last
    is_line = covered.shape[axis] == covered.size and covered.shape == np.shape(z)
    shapes = [np.shape(value) for value in (x, y, *others.values())]
    if not is_line or any(len(shape) >= -axis and shape[axis] > 1 for shape in shapes):
        return method(x, y, np.where(covered, z, np.nan), **others)
    # z is an axis of a grid, and a NaN in it would cost the grid its speed.
    known = method(x, y, np.compress(covered.ravel(), z, axis), **others)
    shape = list(known.shape)
    shape[axis] = covered.size
    values = np.full(shape, np.nan, known.dtype)
    np.moveaxis(values, axis, 0)[covered.ravel()] = np.moveaxis(known, axis, 0)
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
