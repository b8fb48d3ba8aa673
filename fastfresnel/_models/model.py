"""What a model of a horn supplies. Everything else is written once, on top of this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from .._arrays.evaluate import copy_overlapping, prepare_out
from .._arrays.operands import Array, Real, common_shape, result_type
from .._geometry.sizes import Geometry
from .._geometry.waveguides import SPEED_OF_LIGHT
from .._propagation.source import Source
from .._propagation.turn import Turn
from .validity import check_clearance, too_close


class Error(NamedTuple):
    """A model's error against a full-wave solver, in dB. docs/validation.md has the method."""

    rms: float
    worst: float


class Request(NamedTuple):
    """One call of a method: a model, checked horns and frequencies, and where the result goes."""

    model: Model
    horn: Geometry
    frequency: Real
    wavelength: Real
    warnings: list[str]  # the reasons for the call's one ValidityWarning; a model may add to them
    out: Array | None
    workers: int | None
    turn: Turn | None = None  # if a near field's points are along a room's axes

    def operands(self) -> dict[str, Real]:
        """The five operands that the kernels take, under the names that the user knows."""
        a, b, apex_h, apex_e = self.horn.aperture
        return {"a": a, "b": b, "apex_h": apex_h, "apex_e": apex_e, "frequency": self.wavelength}


class Cut(Protocol):
    """The pattern in one principal plane, for a flat array of horns.

    A direction is given as u = size·sin θ, where `size` is the source's width in wavelengths, so
    lobes are one unit apart. The edge of the flare's shadow lies at u = q, where q is the paper's
    δ² or γ². It is infinite if the model does not know it, and the whole pattern is then searched.
    """

    @property
    def plane(self) -> str:
        """This is "E" or "H"."""

    def amplitude(self, u: Real, q: Array) -> Array:
        """A complex amplitude whose phase is right. Its magnitude may lack the obliquity factor."""

    def power(self, u: Real, q: Array, size: Array) -> Array:
        """The power, on any scale."""

    def crossing(self, low: Array, high: Array, level: Array, q: Array, size: Array) -> Array:
        """The u from `low` to `high` at which the power falls to `level`. NaN where `high` is."""


def central_density(a: Real, b: Real, power: Real) -> Real:
    """The power density at the centre of the paper's aperture, where a source's value is 1."""
    return 2 * np.divide(power, np.multiply(a, b, dtype=float), dtype=float)


class Model(ABC):
    """A way to compute a horn's fields. It holds no state, so one object serves every call."""

    name: ClassVar[str]
    #: By quantity: "directivity", "density" (past z_c), "close_density", "pattern" and "coupling".
    errors: Mapping[str, Error] = {}
    #: About how long an ordinary horn takes at a new frequency, or 0 if microseconds at most.
    seconds_per_horn: ClassVar[float] = 0
    #: About how long the near field takes at a scattered point, once any solve is done.
    seconds_per_point: ClassVar[float] = 1e-6
    #: Whether the field across the mouth is the one that the paper assumes.
    is_aperture_theory: ClassVar[bool] = False
    #: Whether the near field holds only in the paraxial zone.
    is_paraxial: ClassVar[bool] = False
    #: The components of the near field that the density counts. The complex field is the first.
    components: ClassVar[int] = 1
    #: Whether the walls' thickness changes the result.
    uses_wall: ClassVar[bool] = False

    @property
    def theory(self) -> str:
        """What a message calls the source of a figure."""
        return "aperture theory" if self.is_aperture_theory else f"the {self.name} model"

    def check(self, horn: Geometry, wavelength: Real) -> None:  # noqa: B027
        """Raise the error that computing these horns would, without doing the work."""

    def seconds_to_solve(self, horn: Geometry, wavelength: Real) -> float:
        """`seconds_per_horn`, for one horn of this size."""
        return self.seconds_per_horn

    def warnings(self, horn: Geometry, wavelength: Real) -> list[str]:
        """The reasons to distrust any result for these horns."""
        return []

    def uncorrected(self) -> Model:
        """The model as it was up to release 0.4.0, for the stores and maps that it began."""
        return self

    def is_corrected(self, a: Real, b: Real, wavelength: Real) -> Array | bool:
        """Whether that one gives other results for a horn with these sides."""
        return False

    def record_of(self, horn: Geometry) -> dict[str, float]:
        """One horn's known sizes in metres, for the record of a result."""
        return {f"{k}_m": float(size) for k, size in horn._asdict().items() if not np.isnan(size)}

    def is_too_close(self, z: Real, wavelength: Real) -> Array | bool:
        """Whether a point is too near the aperture's plane to have a near field."""
        return too_close(z, wavelength)

    def require_exact(self, method: str) -> None:
        """Refuse the paper's approximation of U, in a computation that has no U in it."""
        if method != "exact":
            message = f"method must be 'exact' with model {self.name!r}, which does not use U"
            raise ValueError(message)

    def near_field(
        self, request: Request, operands: dict[str, Real], density: bool, method: str
    ) -> Array:
        """The power density in W/m², or else the complex field in V/m, at any angle.

        `operands` are x, y and z, then those of the request, and then the power. If the
        request has a turn, it needs an `out` too, and points that no model covers get any value.
        """
        self.require_exact(method)
        if request.turn is None:
            check_clearance(operands["z"], request.wavelength)
        shape = common_shape(operands)
        dtype = result_type(*operands.values(), is_complex=not density)
        result = prepare_out(request.out, shape, dtype)
        x, y, z = copy_overlapping([operands[name] for name in "xyz"], [result])
        scale = central_density(request.horn.a, request.horn.b, operands["power"])
        self.propagate(request, x, y, z, scale, density, result)
        return result if shape or request.out is not None else result[()]

    @abstractmethod
    def propagate(
        self, request: Request, x: Real, y: Real, z: Real, scale: Real, density: bool, out: Array
    ) -> None:
        """Write the near field into `out`. `scale` is the density where the source is 1."""

    @abstractmethod
    def apply_to_sources(
        self, function: Callable[..., Array], request: Request, *operands: Real
    ) -> Array:
        """Give `function(source, *operands)` for every horn. The source is in wavelengths."""

    @abstractmethod
    def magnitude(self, source: Source) -> Real:
        """The integral of the magnitude of one of this model's sources."""

    def magnitude_bound(self, source: Source) -> Real:
        """Any number that is at least that integral. The search for a spot's edge starts there."""
        return self.magnitude(source)

    @abstractmethod
    def apply_to_cuts(
        self, function: Callable[[Cut, Array, Array], Array], request: Request, plane: str
    ) -> Array:
        """Give `function(cut, q, size)` for every horn."""

    @abstractmethod
    def pattern(self, request: Request, theta: Real, phi: Real, method: str) -> Array:
        """The complex far-field amplitude, which is 1 on the axis."""

    @abstractmethod
    def polarisation(self, theta: Array, phi: float) -> tuple[Array, Array]:
        """The shares of the far field along x and along y, in Ludwig's third definition."""

    @abstractmethod
    def directivity(self, request: Request, method: str) -> Array:
        """The directivity on the axis, as a ratio."""

    def directivity_dbi(self, request: Request, method: str) -> Array:
        """The directivity in decibels."""
        ratio = self.directivity(request, method)
        level = np.log10(ratio, out=ratio if ratio.ndim else None)
        level *= 10
        return level

    def efficiency(self, request: Request, method: str) -> Array:
        """The directivity over that of a uniform aperture."""
        horn = request.horn
        uniform = 4 * np.pi * horn.a * horn.b * (request.frequency / SPEED_OF_LIGHT) ** 2
        return self.directivity(request, method) / uniform

    def coupling(self, request: Request, other: Geometry, x: Real, y: Real, z: Real) -> Array:
        """The complex S21 to another horn that faces this one from (x, y, z)."""
        raise ValueError(f"model {self.name!r} has no coupling")

    def reflection(self, request: Request) -> Array:
        """The complex S11 of the guide's mode, at the throat."""
        raise ValueError(f"model {self.name!r} has no reflection")
