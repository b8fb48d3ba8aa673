"""Takes a map back in, from `Horn.map` or from a file, and checks that it means what it says.

A map's attributes survive arithmetic in xarray, so they do not show that its values are still the
ones that were computed. But they record the horn and its conditions, so some of the values can be
computed again and compared.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import UNITS, Array
from .._geometry.placement import placement_in
from .._geometry.sizes import Geometry
from .._geometry.waveguides import SPEED_OF_LIGHT
from .._models.choice import find_model
from .._models.model import Model
from .._support.messages import muted, warn
from .horn import Horn, horn_with, sizes_of
from .maps import QUANTITIES, as_density
from .turned import turned_near_field

if TYPE_CHECKING:
    import xarray

#: What a map's values may be. Only a saved map holds a phase, in degrees.
_UNITS = {name: each["units"] for name, each in QUANTITIES.items()} | {"phase": "deg"}
_AXES = ("frequency", "x", "y", "z")
_RECORDED = ("a_m", "b_m", "apex_h_m", "apex_e_m", "model", "power_w")
#: At each frequency, this many values are computed again, besides the greatest and the least.
_CHECKED_POINTS = 32
#: A value may be this far out, as a share of itself; or in a null, as a share of the peak.
_ROUNDING, _NULL = 0.01, 1e-10
#: Values that differ by less than this share came from the same model.
_SAME = 1e-5
_CHANGED = "chart's values are not those of the horn and the power that it records"
#: The most values that are compared with their extremes at once.
_BLOCK = 2**20


def as_chart(given: Any) -> xarray.DataArray:
    """A map as `Horn.map` gives it, from such a map or an opened `.nc` or `.npz` file."""
    import xarray

    if isinstance(given, np.lib.npyio.NpzFile) and "dims" in given:
        given = _from_archive(given)
    if isinstance(given, xarray.Dataset) and len(names := _UNITS.keys() & given.keys()) == 1:
        values = given[names.pop()]
        given = values.assign_attrs(given.attrs | values.attrs)
    if not isinstance(given, xarray.DataArray | xarray.Dataset):
        raise TypeError(
            f"chart must be a result of Horn.map, got {type(given).__name__}. Of the files that "
            "`map` writes, only .nc and .npz can go back in, and not CSV or xlsx; open them with "
            "xarray.open_dataset or numpy.load"
        )
    if not isinstance(given, xarray.DataArray) or given.name not in _UNITS:
        raise TypeError(
            "chart must be a result of Horn.map, or an opened .nc or .npz file that `map` wrote. "
            f"Its name must still be one of {', '.join(_UNITS)}; and a Dataset must hold just one "
            "of those"
        )
    if lost := [name for name in _RECORDED if name not in given.attrs]:
        raise TypeError(
            f"chart must be a result of Horn.map, but has lost its attribute {lost[0]!r}. Select "
            "from a map, but do no arithmetic on it; or from a .nc file, pass the whole Dataset"
        )
    if (unit := given.attrs.get("units", _UNITS[str(given.name)])) != _UNITS[str(given.name)]:
        raise ValueError(f"chart is in {unit}, but must be in {_UNITS[str(given.name)]}")
    if "frequency" not in given.coords and "frequency_hz" in given.attrs:
        given = given.assign_coords(frequency=((), given.frequency_hz, {"units": "Hz"}))
    _check_coordinates(given)
    return given.compute().transpose(*sorted(given.dims, key=lambda dim: dim != "frequency"))


def _check_coordinates(chart: xarray.DataArray) -> None:
    for name in _AXES:
        if name not in chart.coords:
            raise ValueError(
                f"chart has no coordinate {name!r}, as after a min or a mean along it, or after "
                "drop=True. Pass the map itself, or a selection that keeps its coordinates"
            )
    if chart.frequency.dims not in ((), ("frequency",)):
        raise ValueError("chart's frequency must be one value, or a dimension of that name")


def _from_archive(archive: Mapping[str, Array]) -> xarray.Dataset:
    import xarray

    dims = archive["dims"].tolist()
    axes = {
        name: ([name] * archive[name].ndim, archive[name], {"units": UNITS[name]})
        for name in _AXES
        if name in archive
    }
    values = {name: (dims, archive[name]) for name in _UNITS if name in archive}
    record = {name: value.item() for name, value in archive.items() if not value.ndim}
    return xarray.Dataset(values, axes, record)


def horn_of(chart: xarray.DataArray) -> Horn:
    """The horn that a map records."""
    sizes = (float(chart.attrs.get(f"{name}_m", math.nan)) for name in Geometry._fields)
    return horn_with(Geometry(*sizes))


def density_of(chart: xarray.DataArray, model: Model | None = None) -> Array:
    """The power density, from a map of any quantity.

    It is computed again if the map does not hold it: if that has only a phase, or only one of the
    field's two components.
    """
    if _holds_the_density(chart):
        return as_density(str(chart.name), chart.values)
    model = model or _model_that_made(chart)
    sparse = {name: chart[name].variable.set_dims(chart.dims).values for name in _AXES}
    return np.where(chart.isnull(), np.nan, _computed(chart, model, "power_density", **sparse))


def _holds_the_density(chart: xarray.DataArray) -> bool:
    if chart.name == "field":
        return find_model(chart.model).components == 1
    return chart.name != "phase"


def _computed(
    chart: xarray.DataArray,
    model: Model,
    quantity: str,
    frequency: Array,
    x: Array,
    y: Array,
    z: Array,
) -> Array:
    """A quantity of the recorded horn at these points of its room, or NaN if no model holds."""
    horn, place = horn_of(chart), placement_in(chart.attrs)
    at: dict[str, Any] = {"frequency": frequency, "power": float(chart.power_w), "model": model}
    with muted():  # the map gave its warnings when it was made
        if place is not None:
            return turned_near_field(quantity, sizes_of(horn), place, x, y, z, **at)
        is_uncovered = model.is_too_close(z, SPEED_OF_LIGHT / frequency)
        if np.any(is_uncovered):
            z = np.where(is_uncovered, np.nan, z)
        return getattr(horn, quantity)(x, y, z, **at)


def at_indices(chart: xarray.DataArray, name: str, indices: Array) -> Array:
    """A coordinate at some of a map's points, which have a row for each frequency.

    `indices` count through the values of one frequency.
    """
    whole = chart[name].variable.set_dims(chart.sizes).values
    rows = np.arange(len(indices))[:, None] * (chart.size // len(indices))
    return whole.flat[rows + indices]


def extremes(density: Array) -> Array:
    """For each row, the index of its greatest and of its least value. NaN is passed over."""
    found = np.empty((len(density), 2), int)
    step = max(1, _BLOCK // density.shape[1])
    for first in range(0, len(density), step):
        rows = density[first : first + step]
        for column, best in enumerate((np.fmax, np.fmin)):  # `nanargmax` would copy the map
            is_best = rows == best.reduce(rows, axis=1, keepdims=True)
            found[first : first + step, column] = is_best.argmax(axis=1)
    return found


def checked_density(chart: xarray.DataArray) -> tuple[Array, Array]:
    """The density, with a row for each frequency; and the power that gives each row.

    That is the recorded power, unless the values have been scaled. A map in decibels is refused.
    """
    count, model = chart.frequency.size, _model_that_made(chart)
    density = np.reshape(density_of(chart, model), (count, -1))
    if not density.size or np.isnan(np.fmax.reduce(density, axis=1)).any():
        raise ValueError("chart has no point with a value")
    power = np.full(count, float(chart.power_w))
    if chart.name not in ("field", "phase") and np.nanmin(chart.values) < 0:
        raise ValueError("chart has negative values; it must not be in decibels")

    point, found = _some_points(chart, extremes(density))
    if chart.name == "phase":
        _check_phase(found, _computed(chart, model, "field", **point))
        return density, power
    try:
        expected = _computed(chart, model, str(chart.name), **point)
    except ValueError:  # its coordinates have been relabelled, perhaps in gigahertz
        expected = np.full(found.shape, np.nan)
    if _agree(chart, found, expected).all():
        return density, power
    return density, power * _scale(chart, found, expected)


def _some_points(chart: xarray.DataArray, indices: Array) -> tuple[dict[str, Array], Array]:
    """For each frequency, the coordinates and values at these indices, and at a few dozen more."""
    values = np.reshape(chart.values, (len(indices), -1))
    spread = np.linspace(0, values.shape[1] - 1, _CHECKED_POINTS).astype(int)
    indices = np.c_[indices, np.tile(np.unique(spread), (len(indices), 1))]
    point = {name: at_indices(chart, name, indices) for name in _AXES}
    return point, np.take_along_axis(values, indices, 1)


def _model_that_made(chart: xarray.DataArray) -> Model:
    """The recorded model; or its earlier form, if that gives the map's own values."""
    model, horn, name = find_model(chart.model), horn_of(chart), str(chart.name)
    if not chart.size or not np.any(
        model.is_corrected(horn.a, horn.b, SPEED_OF_LIGHT / chart.frequency.values)
    ):
        return model
    point, found = _some_points(chart, np.empty((chart.frequency.size, 0), int))

    def error(candidate: Model) -> float:
        values = _computed(chart, candidate, "field" if name == "phase" else name, **point)
        saved = abs(values) * np.exp(1j * np.radians(found)) if name == "phase" else found
        # The map may have been scaled since.
        sums = (np.nansum(abs(each), axis=1, keepdims=True) for each in (saved, values))
        return np.nansum(abs(saved - values * np.divide(*sums))) / np.nansum(abs(saved))

    with contextlib.suppress(ValueError), np.errstate(invalid="ignore"):  # the check will say why
        if error(model.uncorrected()) < min(_SAME, error(model)):
            warn(
                "an earlier release made this map, with a walls model that can be 1 to 3 dB off "
                "for a narrow side; it is taken as it stands, so compute it again to correct that"
            )
            return model.uncorrected()
    return model


def _check_phase(degrees: Array, field: Array) -> None:
    """Nothing of a saved phase can be used as it stands, so any change to it is refused."""
    error = abs(abs(field) * np.exp(1j * np.radians(degrees)) - field)
    if (error > _ROUNDING * abs(field) + _NULL**0.5 * np.fmax.reduce(abs(field), None)).any():
        raise ValueError(f"{_CHANGED}; keep the phase in degrees, and the axes in SI units")


def _agree(chart: xarray.DataArray, found: Array, expected: Array, scale: Any = 1) -> Array:
    """For each row, whether the values found have the expected density times the `scale`."""
    first, second = (as_density(str(chart.name), values) for values in (found, expected))
    second = second * scale
    allowed = _ROUNDING * second + _NULL * np.fmax.reduce(second, axis=1, keepdims=True)
    return ((abs(first - second) <= allowed) | np.isnan(first)).all(axis=1)


def _scale(chart: xarray.DataArray, found: Array, expected: Array) -> Array | float:
    """Say how a map was changed, and return what that did to its power, as far as is known."""
    name = str(chart.name)
    with np.errstate(all="ignore"):
        density = as_density(name, expected)
        scale = as_density(name, found[:, :1]) / density[:, :1]
        is_scaled = _agree(chart, found, expected, scale).all() and np.isfinite(scale).all()
        # Decibels, on any reference, rise in step with the logarithm. One value shows no step.
        logarithms = 10 * np.log10(abs(expected))
        offsets = [found - factor * logarithms for factor in (1, 2)]
        are_decibels = any(
            np.fmax.reduce(abs(offset - (0 if is_scaled else offset[:, :1])), None) < _ROUNDING
            for offset in offsets
        )
    if are_decibels:
        raise ValueError("chart is in decibels; pass the map itself")
    if not _holds_the_density(chart):
        raise ValueError(f"{_CHANGED}, and it lacks E_z; map the field_strength instead")
    if is_scaled:
        warn(
            f"{_CHANGED}, {chart.power_w:g} W: it was scaled, or joined to a map of another power. "
            "Each frequency is taken to have the power that would give its values"
        )
        return scale.ravel()
    warn(
        f"{_CHANGED}: it was changed, or joined to another map. They are taken as they stand, in "
        f"{chart.attrs.get('units', _UNITS[name])} for {chart.power_w:g} W"
    )
    return 1.0
