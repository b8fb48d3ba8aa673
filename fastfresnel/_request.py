"""The steps that every method of Horn shares: unwrap, check, compute, and warn once."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from . import _evaluate
from ._errors import warn
from ._geometry import Geometry
from ._operands import Real, common_shape
from ._validity import doubts, wavelength_of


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
    function: Callable[..., Any],
    horn: Geometry,
    out: Any = None,
    workers: int | None = None,
    **arguments: Any,
) -> Any:
    """Apply `function(request, **others)` to a user's arguments, of which one is the frequency.

    The horn's own arrays travel with the arguments, so that masks and Dask chunks reach them too.
    """
    arrays = {name: size for name, size in horn._asdict().items() if type(size) is not float}
    checked = functools.partial(_checked, function, horn, tuple(arrays))
    return _evaluate.call(checked, {**arguments, **arrays}, out, workers)


def _checked(
    function: Callable[..., Any],
    horn: Geometry,
    sizes: tuple[str, ...],
    out: Any,
    workers: int | None,
    **operands: Real,
) -> Any:
    common_shape(operands)
    if sizes:
        horn = horn._replace(**{name: operands.pop(name) for name in sizes})
    wavelength = wavelength_of(operands.pop("frequency"), horn.guide_a, horn.a)
    request = Request(horn, wavelength, doubts(horn, wavelength), out, workers)
    result = function(request, **operands)
    warn(*request.reasons)
    return result
