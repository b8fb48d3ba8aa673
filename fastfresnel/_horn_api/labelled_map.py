"""A map: one horn's near field over a line, plane, volume or band, with labels."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import UNITS, Array, as_real
from .._horn.geometry.sizes import Geometry
from .._horn.near_field.fields import MODELS, choose_model
from .._horn.validity import too_close, wavelength_of
from .._support.errors import check_choice
from .._support.memory import require_memory
from ..kernels.near_field import IMPEDANCE
from .records import describe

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


def model_over(sizes: Geometry, x: Any, y: Any, z: Any) -> str:
    """The model for the outer product of these. The paraxial zone is convex, so corners decide."""
    if np.min(z) <= 0:
        return "kirchhoff"
    return choose_model(np.abs(x).max(), np.abs(y).max(), np.min(z), sizes.a, sizes.b)


def labelled_map(
    method: Callable[..., Any],
    sizes: Geometry,
    given: Mapping[str, Any],
    power: Any,
    quantity: str,
    model: str | None,
) -> xarray.DataArray:
    """`given` holds the frequency, y, x and z, in the order of the result's dimensions."""
    import xarray

    (power,) = check_single(sizes, power=power)
    axes = {name: np.array(as_real(name, value), float) for name, value in given.items()}
    for name, axis in axes.items():
        if axis.ndim > 1 or axis.size == 0:
            raise ValueError(f"{name} must be a number or a 1-D array, and not empty")
        if not np.isfinite(axis).all():
            raise ValueError(f"{name} must be finite")
    dims, z = [name for name, axis in axes.items() if axis.ndim], axes["z"]
    shape = [axes[name].size for name in dims]
    needed = math.prod(shape) * (16 if quantity == "field" else 8)
    require_memory(needed, f"a map of {math.prod(shape):,} points", "take fewer")
    model = model_over(sizes, axes["x"], axes["y"], z) if model is None else model
    check_choice("model", model, MODELS)
    longest = np.max(wavelength_of(axes["frequency"][()], sizes.guide_a, sizes.a))
    strip = (z >= 0) & (z == 0 if model == "paraxial" else too_close(z, longest))
    # With nothing else to show, the strip is an error like any other z that is too close.
    covered = ~strip if strip.any() and not strip.all() else ...
    inside = {**axes, "z": z[covered]}
    grid = inside | dict(zip(dims, np.ix_(*(inside[name] for name in dims)), strict=True))
    values = method(**grid, power=power, model=model)
    if covered is not ...:
        values, known = np.full(shape, np.nan, values.dtype), values
        values[..., covered] = known
    fixed = {} if "frequency" in dims else {"frequency_hz": float(axes["frequency"])}
    return xarray.DataArray(
        values,
        {name: ([name] * axis.ndim, axis, {"units": UNITS[name]}) for name, axis in axes.items()},
        dims,
        quantity,
        QUANTITIES[quantity] | describe(sizes, **fixed, power_w=power, model=model),
    )


def density_of(chart: xarray.DataArray) -> Array:
    """The power density, from a map of any quantity."""
    if chart.name == "power_density":
        return chart.values
    return abs(chart.values) ** 2 / (IMPEDANCE if chart.name == "field_strength" else 2 * IMPEDANCE)


def strength_of(density: Any) -> Any:
    """In rms V/m."""
    return (density * IMPEDANCE) ** 0.5
