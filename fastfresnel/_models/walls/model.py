"""The walls model: the horns that it takes, and the source that it makes of two solved planes."""

import cmath
import math

import numpy as np

from ..._arrays.operands import Array, Real, largest, result_type
from ..._geometry.sizes import Geometry, in_wavelengths, read_only
from ..._propagation.source import Profile, Source
from ..._support.corrections import corrected
from ..._support.errors import anywhere, refuse
from ..._support.resources import format_bytes
from ...kernels.beam import AMPLITUDE
from ..model import Error, Model, Request
from ..solved import SolvedModel, sampled_profile
from ..validity import guide_warnings
from .mesh import Fineness, Section
from .planes import Planes, Sizes, coupled_planes, is_coupled, planes_apart
from .reflection import reflection
from .section import Plane

#: The most that one solve may take, in bytes. All the threads together may take twice as much.
_MOST_MEMORY = 10**9
#: The estimate for a 20 dB standard gain horn.
_ORDINARY_MEMORY = 7e6
#: In wavelengths. With both a and b under these, the two planes act too strongly on each other.
_SMALL_A, _SMALL_B = 1.2, 0.8
#: In wavelengths. No narrower b was checked against a full-wave solver.
_NARROWEST_B = 0.22
#: In wavelengths. As a nears its cut-off, the model's directivity grows without bound.
_LEAST_A = 0.55
#: In wavelengths. A thicker wall is probably in the wrong unit.
_THICKEST = 10
#: The tangent of the steepest half-angle that was checked against a full-wave solver.
_STEEPEST = math.tan(math.radians(60))

_NO_GUIDE = (
    "model 'walls' needs the horn's waveguide: give the flare length and the waveguide, "
    "or the waveguide beside the slant lengths"
)
_NO_LENGTH = "model 'walls' needs the flare length of an open guide too, in place of apex lengths"
_NEAR_CUTOFF = (
    "a is {:.3g} wavelengths, too near its cut-off for model 'walls', "
    f"which needs {_LEAST_A} or more"
)


def wall_of(horn: Geometry) -> Real:
    """The walls' thickness. Where none was given, it is a twelfth of the guide's broad side."""
    return read_only(np.where(np.isnan(horn.wall), horn.guide_a / 12, horn.wall))


class Walls(SolvedModel):
    """`Model` and `SolvedModel` document the methods."""

    name = "walls"
    uses_wall = True
    seconds_per_horn = 0.01
    errors = {
        "directivity": Error(0.07, 0.20),
        "density": Error(0.08, 0.41),
        "close_density": Error(0.12, 0.81),
        "pattern": Error(0.25, 1.54),
        "coupling": Error(0.14, 0.40),
    }

    def record_of(self, horn: Geometry) -> dict[str, float]:
        return super().record_of(horn._replace(wall=wall_of(horn)))

    def solver_sizes(self, horn: Geometry, wavelength: Real) -> list[Array]:
        sizes = horn.a, horn.b, horn.length, horn.guide_a, horn.guide_b, wall_of(horn)
        return in_wavelengths(wavelength, *sizes)

    def solve(self, *sizes: float) -> Source:
        horn = Sizes(*sizes)
        (across, up), planes = horn.sections, self._planes(horn)
        return Source(_profile(across, planes.h), _profile(up, planes.e), "electric")

    def _planes(self, sizes: Sizes) -> Planes:
        return coupled_planes(sizes)

    def reflection(self, request: Request) -> Array:
        def of_one(*sizes: float) -> complex:
            return reflection(horn := Sizes(*sizes), coupled_planes(horn, for_s11=True))

        def work(found: list[complex], _: list[Real], part: Array) -> None:
            part[...] = found[0]

        inputs = request.wavelength, *request.horn.aperture
        result = np.empty(np.broadcast(*inputs).shape, result_type(*inputs, is_complex=True))
        self._fill(of_one, work, request, [request.horn], [], result)
        return result[()]

    def uncorrected(self) -> Model:
        return _WallsApart()

    def is_corrected(self, a: Real, b: Real, wavelength: Real) -> Array | bool:
        return is_coupled(a / wavelength, b / wavelength)

    def most_threads(self, sizes: list[Array]) -> float:
        return 2 * _MOST_MEMORY / largest(_memory_needed(*sizes))

    def seconds_to_solve(self, horn: Geometry, wavelength: Real) -> float:
        # The time grows much as the memory does, up to the largest horn that is solved.
        needed = min(largest(_memory_needed(*self.solver_sizes(horn, wavelength))), _MOST_MEMORY)
        return self.seconds_per_horn * needed / _ORDINARY_MEMORY

    def check(self, horn: Geometry, wavelength: Real) -> None:
        refuse(np.isnan(horn.guide_a), lambda: _NO_GUIDE)
        refuse(np.isnan(horn.length), lambda: _NO_LENGTH)
        refuse(horn.a < _LEAST_A * wavelength, _NEAR_CUTOFF.format, horn.a / wavelength)
        a, b, length, guide_a, guide_b, wall = self.solver_sizes(horn, wavelength)
        with np.errstate(over="ignore"):
            needed = _memory_needed(a, b, length, guide_a, guide_b, wall)
        refuse(needed > _MOST_MEMORY, _too_large, needed, a, b, length, wall)
        if anywhere(self.is_corrected(horn.a, horn.b, wavelength)):
            corrected()

    def warnings(self, horn: Geometry, wavelength: Real) -> list[str]:
        found = []
        if anywhere((horn.a < _SMALL_A * wavelength) & (horn.b < _SMALL_B * wavelength)):
            found.append(
                "both sides are narrow, as in an open guide, where the walls model can be 0.3 dB "
                "off, its pattern 1 dB and its S11 0.03; near the cut-off, twice as far"
            )
        if anywhere(horn.b < _NARROWEST_B * wavelength):
            found.append(
                f"b is under {_NARROWEST_B} wavelengths, where the walls model is untested"
            )
        if largest(np.maximum(horn.a / horn.apex_h, horn.b / horn.apex_e)) > 2 * _STEEPEST:
            found.append("the flare's half-angle is over 60°, where the walls model is untested")
        if anywhere(horn.wall > _THICKEST * wavelength):
            found.append(f"the wall is over {_THICKEST} wavelengths thick: is it in metres?")
        return found + guide_warnings(horn, wavelength)


class _WallsApart(Walls):
    """The model up to release 0.4.0, which is the present one with both fades at zero."""

    def _planes(self, sizes: Sizes) -> Planes:
        return planes_apart(sizes)

    def is_corrected(self, a: Real, b: Real, wavelength: Real) -> Array | bool:
        return False


def _too_large(needed: float, a: float, b: float, length: float, wall: float) -> str:
    return (
        f"this horn is too large for model 'walls': it is {a:.3g} × {b:.3g} × {length:.3g} "
        f"wavelengths, with walls of {wall:.3g}, and needs {np.ceil(needed / 1e8) / 10:.3g} GB. "
        f"The limit is {format_bytes(_MOST_MEMORY)}, which allows about 50 × 50 × 400 wavelengths. "
        "Check the units of the sizes, as in m for mm"
    )


def _memory_needed(a: Real, b: Real, length: Real, guide_a: Real, _: Real, wall: Real) -> Real:
    """An upper estimate for the larger plane, in bytes, of the band matrix and the elements."""
    fine, half = Fineness(), np.maximum(a, b) / 2
    columns_inside = half / fine.size + 2
    columns = columns_inside + wall / fine.size + 9
    rows = (np.hypot(length, half) + guide_a) / fine.size + 6
    elements = columns_inside * rows + 3 * columns + 4 * (half / np.maximum(length, 1) + 6)
    unknowns_each = 2 * fine.order - 1
    return 16 * elements * (unknowns_each**2 * columns + 40 * fine.order**2)


def _profile(section: Section, plane: Plane) -> Profile:
    """One solved plane, turned so that its far field on the axis has the paper's phase."""
    nodes, weights = plane.nodes, plane.weights
    q = section.side * section.flare
    # The paper's kernel counts the phase from the aperture's edge.
    wanted = cmath.phase(AMPLITUDE[section.plane].ufunc(64)(0.0, max(q, 0.0))) + math.pi * q / 2
    return sampled_profile(nodes, weights, cmath.exp(1j * (wanted - cmath.phase(weights.sum()))))
