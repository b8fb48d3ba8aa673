"""A horn's dimensions: the three ways to give its length, and whether it can be built.

The aperture's sides are `a`, in the H-plane, and `b`, in the E-plane. In each plane the walls,
if extended, meet at an *apex*; `apex_h` and `apex_e` are its distances behind the aperture.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays import operands
from .._arrays.operands import Array, Real, common_shape, largest, least
from .._support.errors import refuse
from .waveguides import Waveguide, waveguide

#: Sizes this close are one size, written in two units: 0.9 in and 22.86 mm. It covers float32.
SAME_SIZE = 2e-7
#: How far the two planes' flare lengths may differ, as a share of the longer. Sizes rounded to
#: three figures on a drawing stay inside it.
DRAWING_TOLERANCE = 0.01
#: Fewer horns than this are checked sooner by NumPy than by a kernel.
_MANY = 2**13


class _Sizes(NamedTuple):
    a: Real
    b: Real
    apex_h: Real
    apex_e: Real
    length: Real = math.nan
    guide_a: Real = math.nan
    guide_b: Real = math.nan
    wall: Real = math.nan


class Geometry(_Sizes):
    """Checked dimensions in metres. The last four are NaN where they were not given."""

    #: The names of the arrays' last axes, if they were given with labels. They pair by position.
    dims: tuple[Any, ...] = ()

    @property
    def aperture(self) -> tuple[Real, Real, Real, Real]:
        """The four sizes that set the field in the aperture."""
        return self.a, self.b, self.apex_h, self.apex_e

    @functools.cached_property
    def extremes(self) -> _Sizes:
        """The widest sides and the shortest lengths. If this horn needs no warning, none does."""
        lengths = least(self.apex_h), least(self.apex_e), least(self.length)
        return _Sizes(largest(self.a), largest(self.b), *lengths, largest(self.guide_a))

    @functools.cached_property
    def narrowest_side(self) -> float:
        return min(least(self.a), least(self.b))

    @property
    def slants(self) -> tuple[Real, Real]:
        """The lengths from the H-plane and E-plane apexes to the aperture's edge."""
        return np.hypot(self.apex_h, self.a / 2), np.hypot(self.apex_e, self.b / 2)


def read_only(value: Real) -> Real:
    """Turn a single number into a float, or lock an array in place, so pass a private copy."""
    if isinstance(value, float) or value.ndim == 0:
        return float(value)
    value.flags.writeable = False
    return value


def _size(name: str, value: object, *, copy: bool = True, **allowed: bool) -> Real:
    size = operands.as_real(name, value)
    operands.check_positive(name, size, **allowed)
    return read_only(size.copy()) if copy and not isinstance(size, float) else size


def guide_sizes(guide: Any) -> tuple[Real, Real]:
    """The inner sizes of a guide given by name, by `waveguide()`'s result, or as a pair."""
    if isinstance(guide, str):
        guide = waveguide(guide)
    if isinstance(guide, Waveguide):
        return guide.a, guide.b
    is_sequence = isinstance(guide, tuple | list | np.ndarray) or operands.is_quantity(guide)
    if not is_sequence or len(guide) != 2:
        message = f"waveguide must be a name such as 'WR-90' or a pair (a, b), got {guide!r}"
        raise ValueError(message)
    return _size("waveguide", guide[0]), _size("waveguide", guide[1])


def from_apexes(a: Any, b: Any, apex_h: Any, apex_e: Any) -> Geometry:
    a, b = _size("a", a), _size("b", b)
    apex_h = _size("apex_h", apex_h, infinite=True)
    apex_e = _size("apex_e", apex_e, infinite=True)
    common_shape({"a": a, "b": b, "apex_h": apex_h, "apex_e": apex_e})
    return Geometry(a, b, apex_h, apex_e)


def from_flare(a: Any, b: Any, length: Any, guide: Any) -> Geometry:
    if _are_many(a, b, length) and (horns := _many_from_flare(a, b, length, guide)):
        return horns
    a, b, length = _size("a", a), _size("b", b), _size("length", length)
    guide_a, guide_b = guide_sizes(guide)
    common_shape({"a": a, "b": b, "length": length, "waveguide": guide_a, "its b": guide_b})
    apex_h = _apex_from_flare(length, _flared_share("a", a, guide_a))
    apex_e = _apex_from_flare(length, _flared_share("b", b, guide_b))
    return Geometry(a, b, apex_h, apex_e, length, guide_a, guide_b)


def _are_many(*sizes: Any) -> bool:
    """Whether the sizes are floats, and plain float64 arrays of one shape that repay a kernel."""
    shapes = set()
    for size in sizes:
        if type(size) is np.ndarray and size.dtype == float and size.size >= _MANY:
            shapes.add(size.shape)
        elif type(size) is not float:
            return False
    return len(shapes) == 1


def _many_from_flare(a: Real, b: Real, length: Real, guide: Any) -> Geometry | None:
    """What `from_flare` gives, in one pass over the arrays. None if a size is bad."""
    from ..kernels.flare import build_horns

    try:
        guide_a, guide_b = guide_sizes(guide)
    except ValueError:  # a size may be bad too, and is then the first to be named
        return None
    if not _are_many(a, b, length, guide_a, guide_b):
        return None
    sizes, (*extremes, narrowest) = build_horns(a, b, length, guide_a, guide_b, SAME_SIZE)
    a, b, apex_h, apex_e, length = map(read_only, sizes)
    horns = Geometry(a, b, apex_h, apex_e, length, guide_a, guide_b)
    horns.extremes = _Sizes(*extremes)._replace(guide_a=largest(guide_a))
    horns.narrowest_side = narrowest
    is_possible = horns.extremes.apex_h > 0 and horns.extremes.apex_e > 0
    return horns if is_possible else None


def from_slants(a: Any, b: Any, slant_h: Any, slant_e: Any, guide: Any) -> Geometry:
    a, b = _size("a", a), _size("b", b)
    slant_h = _size("slant_h", slant_h, infinite=True, copy=False)
    slant_e = _size("slant_e", slant_e, infinite=True, copy=False)
    guide_a, guide_b = (math.nan, math.nan) if guide is None else guide_sizes(guide)
    common_shape({"a": a, "b": b, "slant_h": slant_h, "slant_e": slant_e, "waveguide": guide_a})
    apex_h = _apex_from_slant("slant_h", slant_h, a)
    apex_e = _apex_from_slant("slant_e", slant_e, b)
    if guide is None:
        return Geometry(a, b, apex_h, apex_e)
    with np.errstate(invalid="ignore"):  # ∞·0: a plane with no flare says nothing of the length
        in_h = np.multiply(apex_h, _flared_share("a", a, guide_a))
        in_e = np.multiply(apex_e, _flared_share("b", b, guide_b))
    short, long = np.fmin(in_h, in_e), np.fmax(in_h, in_e)
    is_impossible = (short < long * (1 - DRAWING_TOLERANCE)) | np.isinf(long) | (short == 0)
    refuse(is_impossible, _flares_differ, in_h, in_e)
    return Geometry(a, b, apex_h, apex_e, read_only((short + long) / 2), guide_a, guide_b)


def _flares_differ(in_h: float, in_e: float) -> str:
    return (
        "slant_h and slant_e do not make a horn on this waveguide: the flare would be "
        f"{in_h * 1e3:.1f} mm long in the H-plane and {in_e * 1e3:.1f} mm in the E-plane"
    )


def with_wall(horn: Geometry, wall: Any) -> Geometry:
    if wall is None:
        return horn
    if np.isnan(horn.guide_a).any():
        raise ValueError("wall is for the model 'walls', which needs the waveguide too")
    wall = _size("wall", wall, zero=True)
    common_shape({"the horn's other sizes": horn.apex_h + horn.apex_e, "wall": wall})
    # Broadcast apex_h against the wall, so that a model that ignores walls gives the same shape.
    return horn._replace(apex_h=read_only(horn.apex_h + 0 * wall), wall=wall)


def _flared_share(name: str, side: Real, guide: Real) -> Real:
    """(side − guide)/side, which is the flare length over the apex length."""
    share = (side - guide) / side
    if (share if isinstance(share, float) else share.min(initial=1)) > SAME_SIZE:
        return share
    message = f"{name} = {{:.7g}} m is smaller than the waveguide's {name}, {{:.7g}} m"
    refuse(share < -SAME_SIZE, message.format, side, guide)
    # Round what is nearly no flare to +0, never −0. `np.where` would turn a float into an array.
    return share * (share > SAME_SIZE) + 0.0


def _apex_from_flare(length: Real, share: Real) -> Real:
    """The apex length, length/share, which is infinite in a plane with no flare."""
    if type(share) is float:
        return read_only(length / share if share else length * math.inf)
    with np.errstate(divide="ignore"):
        return read_only(length / share)


def _apex_from_slant(name: str, slant: Real, side: Real) -> Real:
    half = side / 2
    message = f"{name} = {{:g}} m must exceed half the aperture, {{:g}} m"
    refuse(slant <= half, message.format, slant, half)
    return read_only(np.sqrt((slant - half) * (slant + half)))


def paraxial_distance(a: Real, b: Real) -> Real:
    """The paper's z_c: the least distance at which its paraxial near field holds."""
    return 1.6 * (a * a + b * b) ** 0.5


def side_for(product: Real, guide: Real) -> Real:
    """The side for which side·(side − guide) = `product`. That is side²·length/apex."""
    return guide / 2 + (guide * guide / 4 + product) ** 0.5


def in_wavelengths(wavelength: Real, *lengths: Real) -> list[Array]:
    """Each length over the wavelength, in float64."""
    return [np.divide(length, wavelength, dtype=float) for length in lengths]
