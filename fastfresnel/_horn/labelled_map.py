"""A map: one horn's near field over a line, plane, volume or band, with labels."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import UNITS, Array, as_real
from .._geometry.placement import Placement, record_of, to_horn
from .._geometry.sizes import Geometry
from .._models.fields import MODELS
from .._models.validity import too_close, wavelength_of
from .._support.errors import check_choice
from .._support.memory import require_memory
from ..kernels.near_field import IMPEDANCE
from .records import describe
from .room import model_over, where_covered

if TYPE_CHECKING:
    import xarray

QUANTITIES = {
    "power_density": {"long_name": "Power density", "units": "W/m^2"},
    "field_strength": {"long_name": "Field strength, rms", "units": "V/m"},
    "field": {"long_name": "Field E_y, peak", "units": "V/m", "time_factor": "exp(-iwt)"},
}


def check_single(sizes: Geometry, **numbers: Any) -> list[float]:
    """Insist on one horn and one value of each number. Returns the numbers, in SI units."""
    if any(np.ndim(size) for size in sizes):
        raise ValueError("horn must be a single horn, not an array of them")
    values = {name: as_real(name, value) for name, value in numbers.items()}
    for name, value in values.items():
        if np.ndim(value):
            raise ValueError(f"{name} must be a single number, not an array")
    return [float(value) for value in values.values()]


def _check_placement(place: Any) -> None:
    if place is not None and not isinstance(place, Placement):
        raise TypeError(f"placement must be a Placement, got {type(place).__name__}")
    if place is not None and any(map(np.ndim, vars(place).values())):
        raise ValueError("placement must be a single one, not an array of them")


def _covered(z: Any, wavelength: float, model: str, place: Placement | None) -> Array:
    """Where a map has values, by the horn's own z."""
    if place is not None:
        return np.asarray(~too_close(z, wavelength))
    # With no placement, a z behind the horn is a mistake, as is a map of nothing but the strip.
    strip = (z >= 0) & (z == 0 if model == "paraxial" else too_close(z, wavelength))
    return np.asarray(~strip | strip.all())


def labelled_map(
    method: Callable[..., Any],
    sizes: Geometry,
    given: Mapping[str, Any],
    power: Any,
    quantity: str,
    model: str | None,
    place: Placement | None,
) -> xarray.DataArray:
    """`given` holds the frequency, y, x and z, in the order of the result's dimensions."""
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
    model = model_over(sizes.a, sizes.b, *room, place) if model is None else model
    check_choice("model", model, MODELS)
    longest = np.max(wavelength_of(axes["frequency"][()], sizes.guide_a, sizes.a))
    x, y, z = to_horn(place, *room)
    conditions = {"frequency": grid["frequency"], "power": power, "model": model}
    values = where_covered(method, _covered(z, longest, model, place), x, y, z, **conditions)
    fixed = {} if "frequency" in dims else {"frequency_hz": float(axes["frequency"])}
    return xarray.DataArray(
        values,
        {name: ([name] * axis.ndim, axis, {"units": UNITS[name]}) for name, axis in axes.items()},
        dims,
        quantity,
        QUANTITIES[quantity]
        | describe(sizes, **record_of(place), **fixed, power_w=power, model=model),
    )


def density_of(chart: xarray.DataArray) -> Array:
    """The power density, from a map of any quantity."""
    return as_density(str(chart.name), chart.values)


def as_density(quantity: str, values: Array) -> Array:
    if quantity == "power_density":
        return values
    return abs(values) ** 2 / (IMPEDANCE if quantity == "field_strength" else 2 * IMPEDANCE)


def strength_of(density: Any) -> Any:
    """In rms V/m."""
    return (density * IMPEDANCE) ** 0.5
