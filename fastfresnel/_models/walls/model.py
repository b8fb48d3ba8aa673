"""The walls model: the horns that it takes, and the source that it makes of two solved planes."""

import cmath
import functools
import math

import numpy as np

from ..._arrays.operands import Array, Real, largest
from ..._geometry.sizes import Geometry, in_wavelengths, read_only
from ..._propagation.source import Profile, Source
from ..._support.errors import anywhere, refuse
from ..._support.resources import format_bytes
from ...kernels.beam import AMPLITUDE
from ..model import Error
from ..solved import SolvedModel, sampled_profile
from ..validity import guide_warnings
from .section import Fineness, Section, solve

#: So many horns and frequencies are cached. An ordinary one takes 4 kB, and the largest 20 kB.
CACHED_HORNS = 2**13
#: The most that one solve may take, in bytes. All the threads together may take twice as much.
_MOST_MEMORY = 10**9
#: What a 20 dB standard gain horn takes.
_ORDINARY_MEMORY = 7e6
#: In wavelengths. Across a narrower side, the two planes no longer act apart.
_NARROWEST = 0.8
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
    seconds_per_horn = 0.02
    errors = {
        "directivity": Error(0.07, 0.20),
        "density": Error(0.08, 0.44),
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
        a, b, length, guide_a, guide_b, wall = sizes
        along_x = _profile(Section("H", a, guide_a, a, guide_a, length, wall))
        along_y = _profile(Section("E", b, guide_b, a, guide_a, length, wall))
        return Source(along_x, along_y, "electric")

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

    def warnings(self, horn: Geometry, wavelength: Real) -> list[str]:
        found = []
        off = "the walls model can be 1 to 3 dB off"
        if anywhere(np.isinf(horn.apex_h) | np.isinf(horn.apex_e)):
            found.append(f"a plane has no flare, as in a sectoral horn, so {off}")
        if anywhere(np.minimum(horn.a, horn.b) < _NARROWEST * wavelength):
            found.append(f"a side is under {_NARROWEST} wavelengths, where {off}")
        if largest(np.maximum(horn.a / horn.apex_h, horn.b / horn.apex_e)) > 2 * _STEEPEST:
            found.append("the flare's half-angle is over 60°, where the walls model is untested")
        if anywhere(horn.wall > _THICKEST * wavelength):
            found.append(f"the wall is over {_THICKEST} wavelengths thick: is it in metres?")
        return found + guide_warnings(horn, wavelength)


def _too_large(needed: float, a: float, b: float, length: float, wall: float) -> str:
    return (
        f"this horn is too large for model 'walls': it is {a:.3g} × {b:.3g} × {length:.3g} "
        f"wavelengths, with walls of {wall:.3g}, and needs {np.ceil(needed / 1e8) / 10:.3g} GB. "
        f"The limit is {format_bytes(_MOST_MEMORY)}, which allows about 50 × 50 × 400 wavelengths"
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


@functools.lru_cache(maxsize=2 * CACHED_HORNS)
def _profile(section: Section) -> Profile:
    """One solved plane, turned so that its far field on the axis has the paper's phase."""
    nodes, weights = solve(section, Fineness())
    q = section.side * section.flare
    # The paper's kernel counts the phase from the aperture's edge.
    wanted = cmath.phase(AMPLITUDE[section.plane].ufunc(64)(0.0, max(q, 0.0))) + math.pi * q / 2
    return sampled_profile(nodes, weights, cmath.exp(1j * (wanted - cmath.phase(weights.sum()))))
