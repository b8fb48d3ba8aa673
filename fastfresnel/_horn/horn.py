"""`Horn`. Each method finds its model, and hands its arguments to `dispatch`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.containers import any_true, elementwise
from .._arrays.operands import Real, has_unit
from .._compat import public
from .._geometry import sizes as geometry
from .._geometry.placement import Placement
from .._geometry.sizes import Geometry
from .._models import beam, quantities, validity
from .._models.choice import (
    WALLS,
    CouplingModel,
    DirectivityModel,
    FarFieldModel,
    NearFieldModel,
    automatic_model,
    find_model,
)
from .._models.model import Model
from .._models.names import COUPLING, DIRECTIVITY, FAR_FIELD
from .._support.errors import check_choice
from .._support.threads import Block, take
from .dispatch import dispatch, with_dims
from .maps import QUANTITIES, labelled_map

if TYPE_CHECKING:
    import xarray

#: Format 2 added the wall.
_PICKLE_FORMAT = 2


@public
class Horn:
    """A pyramidal or sectoral horn, or an open waveguide. Immutable, hashable and picklable.

    Any dimension may be an array. The object is then many horns, which broadcast with the arguments
    of every method. Methods take pint and astropy quantities, and masked, pandas, xarray and Dask
    arrays. They raise ValueError for impossible values, and give one `ValidityWarning` a call where
    the model is in doubt.

    Parameters
    ----------
    a, b
        The aperture's inner sides in metres: `a` along x (H-plane), `b` along y (E-plane).
    apex_h, apex_e
        Axial lengths in metres from each plane's apex to the aperture; `math.inf` for no flare.

    Examples
    --------
    >>> ff.Horn(0.02286, 0.079, apex_h=math.inf, apex_e=0.25)  # E-sectoral
    Horn(a=0.02286, b=0.079, apex_h=inf, apex_e=0.25)
    """

    __slots__ = ("_sizes",)
    _sizes: Geometry

    def __init__(self, a: ArrayLike, b: ArrayLike, *, apex_h: ArrayLike, apex_e: ArrayLike) -> None:
        sizes = with_dims(geometry.from_apexes(a, b, apex_h, apex_e), a, b, apex_h, apex_e)
        object.__setattr__(self, "_sizes", sizes)

    @classmethod
    def _of(cls, sizes: Geometry) -> Horn:
        horn = object.__new__(cls)
        object.__setattr__(horn, "_sizes", sizes)
        return horn

    @classmethod
    def from_flare(
        cls,
        a: ArrayLike,
        b: ArrayLike,
        length: ArrayLike,
        waveguide: Any,
        *,
        wall: ArrayLike | None = None,
    ) -> Horn:
        """A horn from its flare length in metres, along the axis from throat to aperture.

        `waveguide` is a name such as "WR-90", or the guide's inner sizes (a, b) in metres. A side
        equal to the guide's has no flare. `wall` is the walls' thickness in metres, measured across
        the axis, which only the model "walls" uses. With None, it takes a twelfth of the guide's a.

        Examples
        --------
        >>> print(f"{ff.Horn.from_flare(0.10925, 0.079, 0.2325, 'WR-90').apex_h:.6f}")
        0.294023
        """
        sizes = geometry.with_wall(geometry.from_flare(a, b, length, waveguide), wall)
        return cls._of(with_dims(sizes, a, b, length, wall))

    @classmethod
    def from_slant(
        cls,
        a: ArrayLike,
        b: ArrayLike,
        *,
        slant_h: ArrayLike,
        slant_e: ArrayLike,
        waveguide: Any = None,
        wall: ArrayLike | None = None,
    ) -> Horn:
        """A horn from its slant lengths in metres, from each plane's apex to the aperture's edge.

        With a `waveguide`, the two planes must give the same flare length to within 1%, and
        `length` is their mean. `wall` is as for `from_flare`, and needs the waveguide.

        Examples
        --------
        >>> nrl = ff.Horn.from_slant(0.1944, 0.144, slant_h=0.3425, slant_e=0.32, waveguide="WR-90")
        >>> print(f"{nrl.length:.4f}")
        0.2898
        """
        sizes = geometry.with_wall(geometry.from_slants(a, b, slant_h, slant_e, waveguide), wall)
        return cls._of(with_dims(sizes, a, b, slant_h, slant_e, wall))

    @property
    def a(self) -> Any:
        """The aperture's side along x, in the H-plane, in metres."""
        return self._sizes.a

    @property
    def b(self) -> Any:
        """The aperture's side along y, in the E-plane, in metres."""
        return self._sizes.b

    @property
    def apex_h(self) -> Any:
        """The axial length from the H-plane apex to the aperture, in metres."""
        return self._sizes.apex_h

    @property
    def apex_e(self) -> Any:
        """The axial length from the E-plane apex to the aperture, in metres."""
        return self._sizes.apex_e

    @property
    def length(self) -> Any:
        """The axial length from throat to aperture, in metres. NaN if no waveguide was given."""
        return self._sizes.length

    @property
    def waveguide(self) -> tuple[Any, Any] | None:
        """The guide's inner sizes (a, b) in metres, as `from_flare` takes them, or else None."""
        sizes = self._sizes.guide_a, self._sizes.guide_b
        return None if np.isnan(sizes[0]).all() else sizes

    @property
    def wall(self) -> Any:
        """The walls' thickness, in metres. NaN if none was given."""
        return self._sizes.wall

    @property
    def paraxial_distance(self) -> Any:
        """z_c in metres, the least z at which the paraxial model holds; see docs/model.md."""
        return geometry.paraxial_distance(self.a, self.b)

    def power_density(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        *,
        frequency: ArrayLike,
        power: ArrayLike = 1.0,
        model: NearFieldModel | None = "paraxial",
        method: str = "exact",
        out: Any = None,
        workers: int | None = None,
    ) -> Any:
        """The power density |E|²/(2η₀), in W/m². In the model "walls", |E| counts E_z too.

        Parameters
        ----------
        x, y, z
            The point in metres, from the aperture's centre, with z > 0. A grid is recognised in any
            form; the quickest is an axis for each, as in `x[None, :], y[:, None]`.
        frequency
            In hertz.
        power
            The radiated power, in watts.
        model
            "paraxial" holds where `is_paraxial` does, and warns if any point is over 30° off the
            axis. "kirchhoff" holds at wide angles too, from z = λ/2 out, but is slower. "walls"
            holds there too, and is the closest to a real horn. It needs the waveguide. None is
            "paraxial" if that holds at every point of the call, and otherwise "kirchhoff".
        method, out, workers
            As for `U`.

        Examples
        --------
        >>> print(f"{horn.power_density(0.05, 0.03, 0.5, frequency=10e9):.4f}")
        18.7377
        """
        compute = partial(quantities.near_field, True, method)
        at = {"x": x, "y": y, "z": z, "frequency": frequency, "power": power}
        found = _model_at(self, model, x, y, z)
        return dispatch("power_density", compute, self._sizes, found, at, out, workers)

    def field(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        *,
        frequency: ArrayLike,
        power: ArrayLike = 1.0,
        model: NearFieldModel | None = "paraxial",
        method: str = "exact",
        out: Any = None,
        workers: int | None = None,
    ) -> Any:
        """The complex field E_y in peak V/m, with time factor exp(−iωt).

        The arguments are those of `power_density`. Conjugate the result for tools that use
        exp(+jωt).

        Examples
        --------
        >>> print(f"{horn.field(0.05, 0.03, 0.5, frequency=10e9):.3f}")
        -80.735-87.178j
        """
        compute = partial(quantities.near_field, False, method)
        at = {"x": x, "y": y, "z": z, "frequency": frequency, "power": power}
        found = _model_at(self, model, x, y, z)
        return dispatch("field", compute, self._sizes, found, at, out, workers)

    def field_strength(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        *,
        frequency: ArrayLike,
        power: ArrayLike = 1.0,
        model: NearFieldModel | None = "paraxial",
        method: str = "exact",
        out: Any = None,
        workers: int | None = None,
    ) -> Any:
        """The field strength in rms V/m, as EMC levels are given: √(η₀·`power_density`).

        The arguments are those of `power_density`.

        Examples
        --------
        >>> print(f"{horn.field_strength(0, 0, 0.5, frequency=10e9):.3f}")
        98.013
        """
        compute = partial(quantities.field_strength, method)
        at = {"x": x, "y": y, "z": z, "frequency": frequency, "power": power}
        found = _model_at(self, model, x, y, z)
        return dispatch("field_strength", compute, self._sizes, found, at, out, workers)

    def map(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        *,
        frequency: ArrayLike,
        power: float = 1.0,
        quantity: str = "power_density",
        model: NearFieldModel | None = None,
        placement: Placement | None = None,
    ) -> xarray.DataArray:
        """A line, plane, volume or band of one horn, as an xarray `DataArray`.

        The dimensions are in the order frequency, y, x, z. A volume that the command `map` saves
        has the order frequency, z, y, x, which 3-D viewers expect. So select by name.

        Parameters
        ----------
        x, y, z, frequency
            In metres and hertz. Each is a number, or a 1-D array, which becomes a dimension of that
            name. An array of z may start at 0; the result is NaN where the model does not reach.
        power
            The radiated power, in watts.
        quantity
            "power_density" in W/m², "field_strength" in rms V/m, or the complex "field" in peak
            V/m.
        model
            As for `power_density`, but here the default is None, which chooses one.
        placement
            Where the horn stands. x, y and z are then the room's, and the result is NaN behind the
            aperture and within half the longest wavelength of its plane. "field" is still the
            component along the horn's own y.

        Examples
        --------
        >>> side = np.linspace(-0.1, 0.1, 5)
        >>> chart = horn.map(side, side, 1, frequency=[9e9, 10e9], quantity="field_strength")
        >>> chart.dims, chart.units, chart.model
        (('frequency', 'y', 'x'), 'V/m', 'paraxial')
        """
        check_choice("quantity", quantity, QUANTITIES)
        axes = {"frequency": frequency, "y": y, "x": x, "z": z}
        method = getattr(self, quantity)
        found = None if model is None else find_model(model)
        return labelled_map(method, self._sizes, axes, power, quantity, found, placement)

    def spot_size(
        self,
        plane: str,
        z: ArrayLike,
        *,
        frequency: ArrayLike,
        drop_db: ArrayLike = 3.0,
        model: NearFieldModel = "kirchhoff",
    ) -> Any:
        """The full width of the lit spot at z, in metres.

        It is measured through the axis, along x for the plane "H" or along y for "E". It runs
        between the outermost points that are `drop_db` below that line's peak, which may be off
        the axis. A spot may reach to any angle, so "paraxial" means "kirchhoff" here.

        Examples
        --------
        >>> horn.spot_size("H", 1, frequency=10e9, drop_db=[3, 6]).round(4)
        array([0.3353, 0.4756])
        """
        from .._models.spot import spot_size

        at = {"z": z, "frequency": frequency, "drop_db": drop_db}
        return dispatch("spot_size", partial(spot_size, plane), self._sizes, find_model(model), at)

    def coupling(
        self,
        other: Horn,
        z: ArrayLike,
        *,
        frequency: ArrayLike,
        x: ArrayLike = 0.0,
        y: ArrayLike = 0.0,
        model: CouplingModel = "paraxial",
    ) -> Any:
        """The complex S21 to another horn that faces this one, with the same polarisation.

        The apertures are z metres apart, and the other's centre is at (x, y). The time factor is
        exp(−iωt). The model "paraxial" warns inside either horn's z_c, and over 15° off the axis.
        "walls" holds at any angle, from z = λ/2 out. Both leave out mismatch, and reflections
        between the horns. There is no coupling in the model "kirchhoff".

        Examples
        --------
        >>> print(f"{20 * np.log10(abs(horn.coupling(horn, 1, frequency=10e9))):.3f} dB")
        -13.902 dB
        """
        if not isinstance(other, Horn):
            raise TypeError(f"other must be a Horn, got {type(other).__name__}")
        sizes = {f"other_{name}": size for name, size in other._sizes._asdict().items()}
        at = {"x": x, "y": y, "z": z, "frequency": frequency, **sizes}
        found = find_model(model, COUPLING)
        return dispatch("coupling", quantities.coupling, self._sizes, found, at)

    def is_paraxial(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Any:
        """Whether a point, in metres, has z ≥ z_c and lies within 15° of the axis.

        Examples
        --------
        >>> horn.is_paraxial([0.1, 0.2], 0, 0.5)
        array([ True, False])
        """
        operands = {"x": x, "y": y, "z": z, "a": self.a, "b": self.b}
        return elementwise("is_paraxial", validity.is_paraxial, operands)

    def gain_reduction(
        self, z: ArrayLike, *, frequency: ArrayLike, model: NearFieldModel = "paraxial"
    ) -> Any:
        """The gain seen on the axis at z metres, as a share of the far-field gain: 4πz²·I/(P·D).

        This is the range correction: multiply the far-field gain by it to calibrate a probe. z is
        counted from the aperture, I is the power density there, and P is the radiated power.
        D is the paper's directivity, or with the model "walls", that model's own.

        Examples
        --------
        >>> horn.gain_reduction([0.5, 5], frequency=10e9).round(3)
        array([0.889, 0.991])
        """
        at = {"z": z, "frequency": frequency}
        found = find_model(model)
        return dispatch("gain_reduction", quantities.gain_reduction, self._sizes, found, at)

    def threshold_distance(
        self,
        level: ArrayLike,
        *,
        frequency: ArrayLike,
        power: ArrayLike = 1.0,
        model: NearFieldModel = "kirchhoff",
    ) -> Any:
        """The z in metres past which the density is below `level`, in W/m², at every x and y.

        This is the last crossing of each plane's peak, on the axis or off it. That may be at any
        angle, so "paraxial" means "kirchhoff" here. If the level is not reached from
        λ/2 out, the result is λ/2, and nothing is known of the field closer than that. It is an
        estimate, and shows compliance with no standard. For safety use "walls", since the others
        read short. `level` may also be an rms field strength, such as "61 V/m".

        Examples
        --------
        >>> print(f"{horn.threshold_distance(10, frequency=10e9):.3f}")
        0.819
        """
        from .._models.threshold import threshold_distance

        at = {"level": level, "frequency": frequency, "power": power}
        found = find_model(model)
        return dispatch("threshold_distance", threshold_distance, self._sizes, found, at)

    def directivity(
        self, *, frequency: ArrayLike, method: str = "exact", model: DirectivityModel = "aperture"
    ) -> Any:
        """The directivity on the axis, as a ratio. It counts neither loss nor mismatch.

        `model` is any of the three models, or "aperture" or "integrated"; docs/model.md explains
        them. "walls" is the closest to a real horn.

        Examples
        --------
        >>> print(f"{horn.directivity(frequency=10e9):.2f}")
        90.14
        """
        compute = partial(quantities.directivity, method)
        found = find_model(model, DIRECTIVITY)
        return dispatch("directivity", compute, self._sizes, found, {"frequency": frequency})

    def directivity_dbi(
        self, *, frequency: ArrayLike, method: str = "exact", model: DirectivityModel = "aperture"
    ) -> Any:
        """The directivity on the axis, in dBi. The arguments are those of `directivity`.

        Examples
        --------
        >>> horn.directivity_dbi(frequency=[9e9, 10e9]).round(2)
        array([18.7 , 19.55])
        >>> print(f"{horn.directivity_dbi(frequency=10e9, model='integrated'):.2f}")
        19.69
        >>> print(f"{horn.directivity_dbi(frequency=10e9, model='walls'):.2f}")
        19.73
        """
        compute = partial(quantities.directivity_dbi, method)
        found = find_model(model, DIRECTIVITY)
        return dispatch("directivity_dbi", compute, self._sizes, found, {"frequency": frequency})

    def reflection(self, *, frequency: ArrayLike) -> Any:
        """The complex S11 of the guide's mode at the throat, by the walls model.

        It is the horn's own reflection, with no adapter, for the time factor exp(−iωt). A `power`
        is still the radiated power, which is 1 − |S11|² of the power that comes up the guide.

        Examples
        --------
        >>> print(f"{20 * math.log10(abs(horn.reflection(frequency=10e9))):.0f} dB")
        -26 dB
        """
        at = {"frequency": frequency}
        return dispatch("reflection", quantities.reflection, self._sizes, WALLS, at)

    def aperture_efficiency(
        self, *, frequency: ArrayLike, method: str = "exact", model: DirectivityModel = "aperture"
    ) -> Any:
        """The directivity over 4π·ab/λ². The arguments are those of `directivity`.

        By the paper's formula, it is 8/π² for a horn with no flare.

        Examples
        --------
        >>> print(f"{horn.aperture_efficiency(frequency=10e9):.3f}")
        0.747
        """
        compute = partial(quantities.efficiency, method)
        found = find_model(model, DIRECTIVITY)
        at = {"frequency": frequency}
        return dispatch("aperture_efficiency", compute, self._sizes, found, at)

    def pattern(
        self,
        theta: ArrayLike,
        phi: ArrayLike,
        *,
        frequency: ArrayLike,
        method: str = "exact",
        model: FarFieldModel = "aperture",
    ) -> Any:
        """The complex far-field amplitude: 1 on the axis, with phase about the aperture's centre.

        `theta` is from the axis and `phi` from x, in radians: 0 is the H-plane and π/2 the E-plane.
        The time factor is exp(−iωt). Past θ = π/2, the model "aperture" says nothing reliable, and
        "walls" gives NaN. The latter's amplitude is the whole field's, cross-polar part included.

        Examples
        --------
        >>> half_width = math.radians(19.3162 / 2)
        >>> print(f"{abs(horn.pattern(half_width, math.pi / 2, frequency=10e9)):.4f}")
        0.7071
        """
        at = {"theta": theta, "phi": phi, "frequency": frequency}
        found = find_model(model, FAR_FIELD)
        bare = [name for name in ("theta", "phi") if not has_unit(at[name])]
        compute = partial(quantities.pattern, method, bare)
        return dispatch("pattern", compute, self._sizes, found, at)

    def beamwidth(
        self, plane: str, *, frequency: ArrayLike, model: FarFieldModel = "aperture"
    ) -> Any:
        """The full angle, in radians, between the outermost half-power directions in a plane.

        `plane` is "E" or "H". Half power is half of that plane's peak, which leaves the axis in the
        E-plane above γ ≈ 1.54. A dip inside the beam does not end it, so the width jumps where a
        shoulder rises through half power, near γ = 1.37. Here γ is b/√(2λ·apex_e). NaN if the beam
        reaches past 90°. `model` is as for `pattern`.

        Examples
        --------
        >>> print(f"{math.degrees(horn.beamwidth('E', frequency=10e9)):.4f}")
        19.3162
        """
        compute = partial(beam.search, beam.beamwidth, plane)
        found = find_model(model, FAR_FIELD)
        return dispatch("beamwidth", compute, self._sizes, found, {"frequency": frequency})

    def sidelobe_level_db(
        self, plane: str, *, frequency: ArrayLike, model: FarFieldModel = "aperture"
    ) -> Any:
        """The highest sidelobe in the plane "E" or "H", in dB relative to that plane's peak.

        A sidelobe is a true local maximum, outside the half-power width and before 90°. A shoulder,
        where the pattern flattens but does not rise, is not one. NaN if there is none. `model` is
        as for `pattern`.

        Examples
        --------
        >>> print(f"{horn.sidelobe_level_db('E', frequency=10e9):.1f}")
        -13.2
        """
        compute = partial(beam.search, beam.sidelobe_level_db, plane)
        found = find_model(model, FAR_FIELD)
        return dispatch("sidelobe_level_db", compute, self._sizes, found, {"frequency": frequency})

    def phase_center(
        self, plane: str, *, frequency: ArrayLike, model: FarFieldModel = "aperture"
    ) -> Any:
        """How far the phase centre of the plane "E" or "H" lies behind the aperture, in metres.

        It is the centre of curvature of the far-field wavefront on the axis, and 0 with no flare.
        Past the optimum flare the wavefront ripples, and the centre may lie outside the horn.
        `model` is as for `pattern`.

        Examples
        --------
        >>> print(f"{horn.phase_center('H', frequency=10e9):.4f}")
        0.0282
        """
        compute = partial(beam.phase_center, plane)
        found = find_model(model, FAR_FIELD)
        return dispatch("phase_center", compute, self._sizes, found, {"frequency": frequency})

    def __repr__(self) -> str:
        def show(size: Real) -> str:
            return repr(size) if isinstance(size, float) else f"<array of shape {size.shape}>"

        sizes = self._sizes
        a, b, apex_h, apex_e, length, guide_a, guide_b, wall = map(show, sizes)
        if type(sizes.length) is float and math.isnan(sizes.length):
            return f"Horn(a={a}, b={b}, apex_h={apex_h}, apex_e={apex_e})"
        feed = f"waveguide=({guide_a}, {guide_b})"
        if wall != "nan":
            feed += f", wall={wall}"
        return f"Horn.from_flare(a={a}, b={b}, length={length}, {feed})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Horn):
            return NotImplemented
        pairs = zip(self._sizes, other._sizes, strict=True)
        return all(np.array_equal(mine, theirs, equal_nan=True) for mine, theirs in pairs)

    def __hash__(self) -> int:
        return hash(tuple(np.asarray(size, float).tobytes() for size in self._sizes.aperture))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Horn is immutable: make a new one rather than set {name}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a Horn is immutable: {name} cannot be deleted")

    def __getstate__(self) -> dict[str, Any]:
        return {"format": _PICKLE_FORMAT, **self._sizes._asdict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise ValueError("this Horn was pickled by a later release of fastfresnel")
        state = {"wall": math.nan} | state
        sizes = Geometry(*(geometry.read_only(state[name]) for name in Geometry._fields))
        object.__setattr__(self, "_sizes", sizes)


def _model_at(horn: Horn, model: str | Model | None, x: Any, y: Any, z: Any) -> Model:
    """The model that was named, or else the one for all these points, however they are chunked."""
    if model is not None:
        return find_model(model)
    operands = {"x": x, "y": y, "z": z, "a": horn.a, "b": horn.b}
    return automatic_model(not any_true(elementwise("", validity.is_outside_zone, operands)))


def sizes_of(horn: Horn) -> Geometry:
    """The horn's checked sizes, which the models take in place of the horn itself."""
    return horn._sizes


def horn_with(sizes: Geometry) -> Horn:
    """The inverse of `sizes_of`. The sizes are not checked again."""
    return Horn._of(sizes)


def part_of(horn: Horn, block: Block) -> Horn:
    """The horns that one block of a result needs."""
    return Horn._of(Geometry(*(take(size, block) for size in horn._sizes)))


def stack(horns: Sequence[Horn]) -> Horn:
    """Single horns, of any mixture of kinds, as one 1-D array of horns."""
    return Horn._of(Geometry(*np.array([horn._sizes for horn in horns]).T))
