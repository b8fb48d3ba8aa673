"""The optimum horn, and the panels that it is cut from."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.operands import as_real, check_positive, common_shape
from .._compat import public
from .._geometry.sizes import guide_sizes
from .._models.optimum import FLARED, best_sides, shortest_length
from .._models.validity import doubts, wavelength_of
from .._support.errors import check_choice
from .._support.messages import warn_of_validity
from .horn import Horn, sizes_of


@public
def optimum_horn(
    *,
    frequency: ArrayLike,
    waveguide: Any,
    length: ArrayLike | None = None,
    gain_dbi: ArrayLike | None = None,
    kind: str = "pyramidal",
) -> Horn:
    """The horn of greatest directivity for a length, or the shortest horn for a gain.

    Give exactly one of `length` and `gain_dbi`. Arrays broadcast, and give an array of horns.

    Parameters
    ----------
    frequency
        In hertz.
    waveguide
        A name such as "WR-90", or the guide's inner sizes (a, b) in metres.
    length
        The flare length in metres, along the axis from throat to aperture.
    gain_dbi
        The directivity to reach; it is met within 1e-6 dB. Loss and mismatch are not counted.
    kind
        "pyramidal", or "E" or "H" for a sectoral horn that flares in that plane alone.

    Examples
    --------
    >>> best = ff.optimum_horn(frequency=11e9, waveguide="WR-90", gain_dbi=22.6)
    >>> print(f"{best.a:.5f} {best.b:.5f} {best.length:.5f}")
    0.16381 0.13016 0.27853
    """
    check_choice("kind", kind, FLARED)
    if (length is None) == (gain_dbi is None):
        raise ValueError("give exactly one of length and gain_dbi")
    name, given = ("gain_dbi", gain_dbi) if length is None else ("length", length)
    guide = guide_sizes(waveguide)
    goal, hertz = (
        np.asarray(as_real(*pair), float) for pair in ((name, given), ("frequency", frequency))
    )
    common_shape({name: goal, "frequency": hertz, "waveguide": guide[0], "its b": guide[1]})
    wavelength = wavelength_of(hertz, guide[0])
    throat = guide[0] / wavelength, guide[1] / wavelength
    if length is None:
        goal = shortest_length(kind, goal, *throat) * wavelength
    check_positive("length", goal)
    a, b = (side * wavelength for side in best_sides(kind, goal / wavelength, *throat)[:2])
    a, b = a if kind != "E" else guide[0], b if kind != "H" else guide[1]
    horn = Horn.from_flare(a, b, goal, guide)
    warn_of_validity(*doubts(sizes_of(horn), wavelength))
    return horn


def panels(horn: Horn) -> list[dict[str, Any]]:
    """The inner faces of the flare's walls: two pairs of isosceles trapezoids, in metres."""
    a, b, _, _, length, guide_a, guide_b, _ = sizes_of(horn)
    out_a, out_b = (a - guide_a) / 2, (b - guide_b) / 2
    return [
        {
            "name": name,
            "count": 2,
            "throat_edge_m": throat,
            "aperture_edge_m": mouth,
            "height_m": np.hypot(length, lean),
            "corner_edge_m": np.hypot(length, np.hypot(out_a, out_b)),
        }
        for name, throat, mouth, lean in (
            ("top and bottom", guide_a, a, out_b),
            ("sides", guide_b, b, out_a),
        )
    ]
