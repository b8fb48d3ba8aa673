"""Turns what a user passes into an *operand*: a float, or a float array, in SI units.

A Python float is *weak*: beside a float32 array it does not widen the result. An `np.float64` does,
though it is an instance of `float`. Where that matters, test `type(v) is float` or `is_array(v)`.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._support.errors import refuse
from .._support.units import density_from_strength, parse_level

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Array = NDArray[Any]
Real = float | Array

#: The unit of every numeric argument in the package, by its name.
UNITS = {
    **dict.fromkeys(("x", "y", "z", "a", "b", "length", "wall", "wavelength", "waveguide"), "m"),
    **dict.fromkeys(("apex", "apex_h", "apex_e", "slant_h", "slant_e", "guide_a", "guide_b"), "m"),
    **dict.fromkeys(("theta", "phi", "pan", "tilt", "roll"), "rad"),
    "frequency": "Hz",
    "power": "W",
    "level": "W/m**2",
    "gain_dbi": "dB",
    "drop_db": "dB",
}
UNITS |= {f"other_{name}": unit for name, unit in UNITS.items() if unit == "m"}
#: The types that need no unwrapping.
PLAIN_TYPES = frozenset({float, int, np.ndarray})
_FLOAT64 = np.dtype(np.float64)


class ComplexInputError(TypeError):
    """Complex numbers were given where real ones are needed."""


def is_array(value: Real) -> TypeIs[Array]:
    """Whether an operand has a dtype and a shape. A NumPy scalar counts as an array."""
    return type(value) is not float


def is_quantity(value: object) -> bool:
    """Whether a value, or its type, is a pint or astropy quantity."""
    kind = value if isinstance(value, type) else type(value)
    return hasattr(kind, "m_as") or hasattr(kind, "to_value")


def is_column(value: object) -> bool:
    """Whether a value is a column of an astropy table, with a unit. That is not a quantity."""
    return hasattr(type(value), "quantity") and getattr(value, "unit", None) is not None


def _counts_turns(unit: Any) -> bool:
    """Whether a pint unit is like cycle/second, which pint would convert to 2π hertz."""
    return "radian" in str((1 * unit).to_root_units().units)


def _is_field_strength(value: Any) -> bool:
    if hasattr(value, "m_as"):
        return value.is_compatible_with("V/m")
    return value.unit.is_equivalent("V/m")


def in_unit(name: str, value: Any, unit: str) -> Any:
    """Convert pint and astropy quantities, also inside lists, to plain numbers of `unit`.

    A level may be text too, since a bare number cannot say that it is a field strength.
    """
    if name == "level" and isinstance(value, str):
        return parse_level(value)
    if name == "level" and type(value) is np.ndarray and value.dtype.kind == "U":
        return np.vectorize(parse_level, [float])(value)
    if isinstance(value, list | tuple):
        if any(is_quantity(kind) or kind in (list, tuple, str) for kind in set(map(type, value))):
            return [in_unit(name, item, unit) for item in value]
    elif is_column(value):
        plain = in_unit(name, value.quantity, unit)
        return np.ma.array(plain, mask=value.mask) if np.ma.is_masked(value) else plain
    elif is_quantity(value):
        try:
            if unit == "Hz" and "radian" in str(getattr(value, "units", "")):
                raise ValueError("it is an angular frequency")  # which pint would not divide by 2π
            if unit == "Hz" and hasattr(value, "m_as") and _counts_turns(value.units):
                return value.m_as("turn/second")
            if name == "level" and _is_field_strength(value):
                return density_from_strength(in_unit("field strength", value, "V/m"))
            return value.m_as(unit) if hasattr(value, "m_as") else value.to_value(unit)
        except (TypeError, ValueError) as error:
            wanted = f"in a unit that converts to {unit}" if unit else "dimensionless"
            raise ValueError(f"{name} must be {wanted}: {error}") from None
    return value


def as_real(name: str, value: Any, unit: str | None = None) -> Real:
    """A Python float, or a float32 or float64 array that may be a view of `value`."""
    kind = type(value)
    if kind is float or (kind is np.ndarray and value.dtype is _FLOAT64):
        return value
    if kind is int:
        return float(value)
    if type(getattr(value, "dtype", None)).__name__ == "PintType":
        value = value.pint.quantity
    elif hasattr(value, "dims") and is_quantity(value.data):
        value = value.data
    value = in_unit(name, value, UNITS[name] if unit is None else unit)
    if type(value) is float:
        return value
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values; fill them or leave them out")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a regular array of numbers: {error}") from None
    if array.dtype.kind == "f" and array.itemsize <= 8:
        return array.astype(np.float32) if array.itemsize < 4 else array
    if array.dtype.kind in "biu" or (
        array.dtype == object and all(isinstance(item, numbers.Real) for item in array.flat)
    ):
        return array.astype(np.float64)
    found = repr(value) if array.ndim == 0 else f"an array of {array.dtype}"
    refusal = ComplexInputError if array.dtype.kind == "c" else TypeError
    raise refusal(f"{name} must be real numbers of at most double precision, got {found}")


def are_floats(values: Iterable[object]) -> bool:
    """Whether every value is a Python float, so that a scalar fast path can be taken."""
    return {float}.issuperset(map(type, values))


def precision(*operands: Real) -> int:
    """The result's bits: 32 if there are arrays and all of them are float32, otherwise 64."""
    bits = 64
    for operand in operands:
        if type(operand) is not float:  # `is_array`, without the cost of a call
            if operand.itemsize == 8:  # type: ignore[union-attr]
                return 64
            bits = 32
    return bits


def result_type(*operands: Real, is_complex: bool = False) -> np.dtype[Any]:
    """The type of a result that has the operands' precision."""
    size = precision(*operands) // 8
    return np.dtype(f"c{2 * size}" if is_complex else f"f{size}")


def common_shape(operands: Mapping[str, Real]) -> tuple[int, ...]:
    """The broadcast shape, or an error that names the arguments."""
    shapes = {name: value.shape for name, value in operands.items() if not isinstance(value, float)}
    if len(shapes) < 2:
        return next(iter(shapes.values()), ())
    try:
        return np.broadcast(*(operands[name] for name in shapes)).shape
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these shapes do not broadcast together: {listed}") from None


def has_unit(value: Any) -> bool:
    """Whether it is a quantity, or an xarray array or a table's column of one."""
    if type(value) in PLAIN_TYPES:
        return False
    return is_quantity(value) or is_column(value) or is_quantity(getattr(value, "data", None))


def largest(value: Real) -> float:
    """A float itself, or else the largest of 0 and an array's elements, ignoring NaN."""
    return value if type(value) is float else float(np.fmax.reduce(value, None, initial=0))


def largest_size(value: Real) -> float:
    """The largest magnitude, ignoring NaN."""
    return abs(value) if type(value) is float else max(largest(value), -least(value))


def least(value: Real) -> float:
    """A float itself, or else the least of an array's elements, ignoring NaN."""
    return value if type(value) is float else float(np.fmin.reduce(value, None, initial=np.inf))


def check_positive(name: str, value: Real, *, zero: bool = False, infinite: bool = False) -> None:
    """Refuse NaN and negative values, and unless allowed, zero and infinity."""
    if isinstance(value, float):
        low = high = value
    else:
        low = value.min(initial=1)
        high = 1 if infinite else value.max(initial=1)
    if (low >= 0 if zero else low > 0) and (infinite or high < math.inf):
        return
    good = np.greater_equal(value, 0) if zero else np.greater(value, 0)
    wanted = "zero or positive" if zero else "positive"
    if not infinite:
        good &= np.isfinite(value)
        wanted += " and finite"
    refuse(~good, lambda found: f"{name} must be {wanted}, got {found:g}", value)
