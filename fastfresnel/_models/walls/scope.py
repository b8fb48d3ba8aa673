"""Which horns the walls model takes: errors for those it cannot solve, and reasons to warn."""

from __future__ import annotations

import math

import numpy as np

from ..._arrays.operands import Real, largest
from ..._geometry.sizes import Geometry, read_only
from ..._support.errors import anywhere, refuse
from ..._support.memory import format_bytes
from ..validity import doubts, guide_doubts, narrow_doubts, wavelength_of
from .mesh import Fineness

#: The most that one solve may take, in bytes. That one also takes several seconds.
MOST_MEMORY = 10**9
#: In wavelengths. Across a narrower side, the two planes no longer act apart.
_NARROWEST = 0.8
#: In wavelengths. As a nears its cut-off, the model's directivity grows without bound.
_LEAST_A = 0.55
#: In wavelengths. A thicker wall is probably in the wrong unit.
_THICKEST = 10
#: The tangent of the steepest half-angle that was checked against a full-wave solver.
_STEEPEST = math.tan(math.radians(60))


def as_solved(horn: Geometry) -> Geometry:
    """Where no wall was given, it is a twelfth of the guide's broad side."""
    return horn._replace(
        wall=read_only(np.where(np.isnan(horn.wall), horn.guide_a / 12, horn.wall))
    )


def solver_sizes(horn: Geometry, wavelength: Real) -> list[Real]:
    """What `solution` takes, once it is known that every horn can be solved."""
    refuse(
        np.isnan(horn.guide_a),
        lambda: (
            "model 'walls' needs the horn's waveguide: give the flare length and the waveguide, "
            "or the waveguide beside the slant lengths"
        ),
    )
    sizes = horn.a, horn.b, horn.length, horn.guide_a, horn.guide_b, as_solved(horn).wall
    refuse(
        np.isnan(horn.length),
        lambda: (
            "model 'walls' needs the flare length of an open guide too, in place of apex lengths"
        ),
    )
    refuse(
        horn.a < _LEAST_A * wavelength,
        lambda a: (
            f"a is {a:.3g} wavelengths, too near its cut-off for model 'walls', which needs "
            f"{_LEAST_A} or more"
        ),
        horn.a / wavelength,
    )
    lengths = [np.divide(size, wavelength, dtype=float) for size in sizes]
    needed = memory_needed(*lengths)
    refuse(
        needed > MOST_MEMORY,
        lambda count, a, b, length, _, __, wall: (
            f"this horn is too large for model 'walls': it is {a:.3g} × {b:.3g} × {length:.3g} "
            f"wavelengths, with walls of {wall:.3g}, and needs "
            f"{math.ceil(count / 1e8) / 10:.3g} GB. The limit is {format_bytes(MOST_MEMORY)}, "
            "which allows about 50 × 50 × 400 wavelengths"
        ),
        needed,
        *lengths,
    )
    return lengths


def memory_needed(a: Real, b: Real, length: Real, guide_a: Real, _: Real, wall: Real) -> Real:
    """An upper estimate for the larger plane, in bytes: the band, and each element's arrays."""
    fine, half = Fineness(), np.maximum(a, b) / 2
    inside, rows = half / fine.size + 2, (np.hypot(length, half) + guide_a) / fine.size + 6
    columns, each = inside + wall / fine.size + 9, 2 * fine.order - 1
    elements = inside * rows + 3 * columns + 4 * (half / np.maximum(length, 1) + 6)
    return 16 * elements * (each * each * columns + 40 * fine.order**2)


def walls_doubts(horn: Geometry, wavelength: Real) -> list[str]:
    """These take the place of the doubts about aperture theory."""
    found = []
    if anywhere(np.isinf(horn.apex_h) | np.isinf(horn.apex_e)):
        found.append(
            "a plane has no flare, as in a sectoral horn, so the walls model can be 1 to 3 dB off"
        )
    if anywhere(np.minimum(horn.a, horn.b) < _NARROWEST * wavelength):
        found.append(
            f"a side is under {_NARROWEST} wavelengths, where the walls model can be 1 to 3 dB off"
        )
    if largest(np.maximum(horn.a / horn.apex_h, horn.b / horn.apex_e)) > 2 * _STEEPEST:
        found.append("the flare's half-angle is over 60°, where the walls model is untested")
    if anywhere(horn.wall > _THICKEST * wavelength):
        found.append(f"the wall is over {_THICKEST} wavelengths thick: is it in metres?")
    return found + guide_doubts(horn, wavelength)


def doubts_at(horn: Geometry, frequency: Real, model: str | None) -> list[str]:
    """What a report at this frequency would warn of. What it would refuse is an error."""
    wavelength = wavelength_of(frequency, horn.guide_a, horn.a)
    if model != "walls":
        return doubts(horn, wavelength) + narrow_doubts(horn, wavelength)
    solver_sizes(horn, wavelength)
    return walls_doubts(horn, wavelength)
