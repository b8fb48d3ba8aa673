"""The steps that every method of Horn shares: unwrap, check, compute, and warn once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arrays import evaluate
from .._arrays.containers import dims_of
from .._arrays.grids import through_grid
from .._arrays.operands import Real, are_floats, common_shape
from .._geometry.sizes import Geometry
from .._support.messages import warn, warn_of_validity
from .validity import doubts, wavelength_of

_NUMBERS = {float, int, np.float64}


class Request(NamedTuple):
    """A checked horn at a checked wavelength, and how the result is wanted."""

    horn: Geometry
    wavelength: Real
    reasons: list[str]  # for the call's one ValidityWarning; the physics may add to them
    out: Any
    workers: int | None

    def operands(self) -> dict[str, Real]:
        """The horn's five kernel operands, in order, under the names that the user knows."""
        a, b, apex_h, apex_e = self.horn[:4]
        return {"a": a, "b": b, "apex_h": apex_h, "apex_e": apex_e, "frequency": self.wavelength}


def on_horn(
    label: str,
    function: Callable[..., Any],
    horn: Geometry,
    out: Any = None,
    workers: int | None = None,
    **arguments: Any,
) -> Any:
    """Apply `function(request, **others)` to a user's arguments, of which one is the frequency.

    The horn's own arrays travel with the arguments, so that masks and Dask chunks reach them too.
    `label` names a labelled result.
    """
    arrays = {} if are_floats(horn) else _arrays_of(horn)
    if not arrays and out is workers is None and _NUMBERS.issuperset(map(type, arguments.values())):
        # One point on one horn: the arithmetic takes a microsecond, so nothing else may take long.
        numbers = dict(zip(arguments, map(float, arguments.values()), strict=True))
        wavelength, reasons = _assess_one(horn, numbers.pop("frequency"))
        return _answer(function, Request(horn, wavelength, list(reasons), None, None), numbers)
    checked = functools.partial(_checked, function, horn, tuple(arrays))
    if horn.dims:
        _warn_of_pairing(horn.dims, dims_of(arguments.values()), "the arguments")
    return evaluate.call(label, checked, {**arguments, **arrays}, out, workers)


def labelled(horn: Geometry, *sizes: Any) -> Geometry:
    """The horn, remembering the names of the dimensions that its sizes were given with."""
    for size in sizes:
        if dims := dims_of([size]) if hasattr(size, "dims") else ():
            _warn_of_pairing(horn.dims, dims, "its other sizes")
            horn.dims = max(horn.dims, dims, key=len)
    return horn


def _warn_of_pairing(own: tuple[Any, ...], other: tuple[Any, ...], whose: str) -> None:
    """A horn's arrays pair with others by position, which is not what labels lead one to expect."""
    for mine, theirs in zip(own[::-1], other[::-1], strict=False):
        if mine != theirs:
            warn(
                f"the horn's dimension {mine!r} is paired by position with {theirs!r} of {whose}; "
                "for every combination, broadcast them first with xarray.broadcast"
            )
            return


def _arrays_of(horn: Geometry) -> dict[str, Real]:
    return {name: size for name, size in horn._asdict().items() if type(size) is not float}


def _checked(
    function: Callable[..., Any],
    horn: Geometry,
    sizes: tuple[str, ...],
    out: Any,
    workers: int | None,
    **operands: Real,
) -> Any:
    def compute(operands: Mapping[str, Real], out: Any) -> Any:
        others = dict(operands)
        own = {name: others.pop(name) for name in sizes}
        # The same arrays keep the same Geometry, which remembers their extremes.
        same = all(value is getattr(horn, name) for name, value in own.items())
        part = horn if same else horn._replace(**own)
        request = Request(part, *_assess(part, others.pop("frequency")), out, workers)
        return _answer(function, request, others)

    common_shape(operands)
    return through_grid(compute, operands, out) if "x" in operands else compute(operands, out)


def _assess(horn: Geometry, frequency: Real) -> tuple[Real, list[str]]:
    wavelength = wavelength_of(frequency, horn.guide_a, horn.a)
    return wavelength, doubts(horn, wavelength)


_assess_one = functools.lru_cache(maxsize=64)(_assess)


def _answer(function: Callable[..., Any], request: Request, operands: dict[str, Real]) -> Any:
    result = function(request, **operands)
    warn_of_validity(*request.reasons)
    return result
