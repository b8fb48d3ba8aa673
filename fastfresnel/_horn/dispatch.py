"""The steps that every method of `Horn` shares: unwrap arrays, check, compute, and warn once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from .._arrays import evaluate
from .._arrays.containers import dims_of
from .._arrays.grids import through_grid
from .._arrays.operands import Array, Real, are_floats, common_shape
from .._geometry.sizes import Geometry
from .._models.model import Model, Request
from .._models.validity import wavelength_of
from .._support.messages import warn, warn_of_validity

#: Takes a `Request`, and then a method's other numeric arguments by name.
Compute = Callable[..., Array]
_NUMBERS = {float, int, np.float64}


def dispatch(
    label: str,
    compute: Compute,
    horn: Geometry,
    model: Model,
    arguments: Mapping[str, Any],
    out: Any = None,
    workers: int | None = None,
) -> Any:
    """Apply `compute` to a user's arguments, of which one is the frequency.

    `label` is the name of an xarray result.
    """
    is_one_horn = are_floats(horn)
    is_plain = is_one_horn and out is None and workers is None
    if is_plain and _NUMBERS.issuperset(map(type, arguments.values())):
        # One point on one horn: the arithmetic takes a microsecond, so nothing else may take long.
        numbers = dict(zip(arguments, map(float, arguments.values()), strict=True))
        frequency = numbers.pop("frequency")
        wavelength, warnings = _cached_check(model, horn, frequency)  # type: ignore[arg-type]
        request = Request(model, horn, frequency, wavelength, list(warnings), None, None)
        return _compute_and_warn(compute, request, numbers)
    # The horn's own arrays travel with the arguments, so that masks and Dask chunks reach them too.
    sizes = {} if is_one_horn else {k: v for k, v in horn._asdict().items() if type(v) is not float}
    if horn.dims:
        warn_of_pairing(horn.dims, dims_of(arguments.values()), "the arguments")
    on_arrays = functools.partial(_on_plain_arrays, compute, model, horn)
    return evaluate.call(label, on_arrays, {**arguments, **sizes}, out, workers)


def _on_plain_arrays(
    compute: Compute,
    model: Model,
    horn: Geometry,
    out: Array | None,
    workers: int | None,
    **operands: Real,
) -> Array:
    """The call, once it is unwrapped. The horn's arrays are among the operands."""

    def run(operands: Mapping[str, Real], out: Array | None) -> Array:
        others = dict(operands)
        frequency = others.pop("frequency")
        sizes = {name: others.pop(name) for name in horn._fields if name in others}
        # The same arrays keep the same Geometry, which has cached their extremes.
        is_same = all(value is getattr(horn, name) for name, value in sizes.items())
        part = horn if is_same else horn._replace(**sizes)
        wavelength, warnings = _check(model, part, frequency)
        request = Request(model, part, frequency, wavelength, warnings, out, workers)
        return _compute_and_warn(compute, request, others)

    common_shape(operands)
    return through_grid(run, operands, out) if "x" in operands else run(operands, out)


def _check(model: Model, horn: Geometry, frequency: Real) -> tuple[Real, list[str]]:
    """The wavelength, if the horn can radiate it, and the model's warnings about the horn."""
    wavelength = wavelength_of(frequency, horn.guide_a, horn.a)
    return wavelength, model.warnings(horn, wavelength)


_cached_check = functools.lru_cache(maxsize=64)(_check)


def _compute_and_warn(compute: Compute, request: Request, operands: Mapping[str, Real]) -> Array:
    result = compute(request, **operands)
    if request.warnings:
        warn_of_validity(*dict.fromkeys(request.warnings))
    return result


def with_dims(horn: Geometry, *sizes: object) -> Geometry:
    """The horn, with the names of the xarray dimensions that its sizes were given with."""
    for size in sizes:
        if hasattr(size, "dims"):
            dims = dims_of([size])
            warn_of_pairing(horn.dims, dims, "its other sizes")
            horn.dims = max(horn.dims, dims, key=len)
    return horn


def warn_of_pairing(own: tuple[Hashable, ...], other: tuple[Hashable, ...], whose: str) -> None:
    """A horn's arrays pair with others by position, which is not what labels lead one to expect."""
    for mine, theirs in zip(own[::-1], other[::-1], strict=False):
        if mine != theirs:
            warn(
                f"the horn's dimension {mine!r} is paired by position with {theirs!r} of {whose}; "
                "for every combination, broadcast them first with xarray.broadcast"
            )
            return
