"""A horn's metrics by name: the rows of a report, and the outputs of a study file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._geometry.waveguides import SPEED_OF_LIGHT
from .._models import beam
from .._models.radiation import far_field_model
from .._models.request import on_horn
from .._models.validity import nearest_distance, too_close
from .._models.walls.scope import as_solved
from .._support.messages import muted
from ..kernels.near_field import IMPEDANCE
from .horn import Horn, sizes_of


class Metric(NamedTuple):
    label: str
    unit: str  # "m", "deg" and so on; empty for a ratio
    compute: Callable[..., Any]  # of the horn, and of keywords: those in `needs`
    needs: tuple[str, ...] = ("frequency",)
    #: The model's rms error against a full-wave solver, in dB, where that is known.
    uncertainty_db: float | None = None
    #: What NaN means, if it means that a valid horn has no such thing.
    absent: str = ""
    #: Whether it takes milliseconds for each horn, and not microseconds.
    slow: bool = False
    #: Whether a designer wants it least, and not greatest.
    least_is_best: bool = False

    #: Whether it is computed by the walls model, if the conditions ask for that.
    has_walls: bool = True

    def under(self, conditions: Mapping[str, Any]) -> Metric:
        """As the model in these conditions gives it."""
        if not self.has_walls or conditions.get("model") != "walls":
            return self
        return self._replace(
            compute=partial(self.compute, model="walls"),
            uncertainty_db=self.uncertainty_db and 0.1,
            slow=True,
        )

    def of(self, horn: Horn, conditions: Mapping[str, Any]) -> Any:
        compute = self.under(conditions).compute
        return compute(horn, **{name: conditions[name] for name in self.needs})


def _in_planes(
    name: str, label: str, unit: str, compute: Callable[..., Any], **more: Any
) -> dict[str, Metric]:
    """One metric for each principal plane. `name` has a {} where the plane goes."""

    def one(plane: str) -> Metric:
        return Metric(
            f"{label}, {plane}-plane", unit, lambda h, **kw: compute(h, plane, **kw), **more
        )

    return {name.format(plane.lower()): one(plane) for plane in "EH"}


def _size(label: str, get: Callable[[Horn], Any], unit: str = "m") -> Metric:
    return Metric(label, unit, get, (), has_walls=False)


def _half_angle(side: Any, apex: Any) -> Any:
    return np.degrees(np.arctan2(side / 2, apex))


def _efficiency(horn: Horn, frequency: Any, **model: str) -> Any:
    if not model:
        return horn.aperture_efficiency(frequency=frequency)
    uniform = 4 * np.pi * horn.a * horn.b * (frequency / SPEED_OF_LIGHT) ** 2
    return horn.directivity(frequency=frequency, **model) / uniform


def _threshold_distance(horn: Horn, level: Any, frequency: Any, **more: Any) -> Any:
    """NaN if the level is never reached, for which the method gives the least z that it tried."""
    distance = horn.threshold_distance(level, frequency=frequency, **more)
    return np.where(distance > nearest_distance(frequency), distance, np.nan)[()]


GEOMETRY = {
    "a_m": _size("Aperture width a", lambda h: h.a),
    "b_m": _size("Aperture height b", lambda h: h.b),
    "guide_a_m": _size("Waveguide width", lambda h: sizes_of(h).guide_a),
    "guide_b_m": _size("Waveguide height", lambda h: sizes_of(h).guide_b),
    "length_m": _size("Flare length", lambda h: h.length),
    "apex_e_m": _size("Apex length, E-plane", lambda h: h.apex_e),
    "apex_h_m": _size("Apex length, H-plane", lambda h: h.apex_h),
    "slant_e_m": _size("Slant length, E-plane", lambda h: sizes_of(h).slants[1]),
    "slant_h_m": _size("Slant length, H-plane", lambda h: sizes_of(h).slants[0]),
    "flare_half_angle_e_deg": _size(
        "Flare half-angle, E-plane", lambda h: _half_angle(h.b, h.apex_e), "deg"
    ),
    "flare_half_angle_h_deg": _size(
        "Flare half-angle, H-plane", lambda h: _half_angle(h.a, h.apex_h), "deg"
    ),
    "paraxial_distance_m": _size("Paraxial distance z_c", lambda h: h.paraxial_distance),
}

FAR_FIELD = {
    "directivity_dbi": Metric("Directivity", "dBi", Horn.directivity_dbi, uncertainty_db=0.3),
    "directivity": Metric("Directivity, linear", "", Horn.directivity, uncertainty_db=0.3),
    "integrated_directivity_dbi": Metric(
        "Directivity, integrated",
        "dBi",
        partial(Horn.directivity_dbi, model="integrated"),
        uncertainty_db=0.2,
        has_walls=False,
    ),
    "aperture_efficiency": Metric("Aperture efficiency", "", _efficiency, uncertainty_db=0.3),
    **_in_planes(
        "beamwidth_{}_deg",
        "Beamwidth",
        "deg",
        lambda horn, plane, **at: np.degrees(horn.beamwidth(plane, **at)),
        least_is_best=True,
    ),
    **_in_planes(
        "sidelobe_level_{}_db",
        "Sidelobe level",
        "dB",
        Horn.sidelobe_level_db,
        absent="none",
        least_is_best=True,
    ),
    **_in_planes("phase_center_{}_m", "Phase centre", "m", Horn.phase_center),
    "far_field_distance_m": Metric(
        "Far-field distance 2D²/λ",
        "m",
        lambda horn, frequency: 2 * (horn.a**2 + horn.b**2) * frequency / SPEED_OF_LIGHT,
        has_walls=False,
    ),
}

_AT_A_POINT = ("x", "y", "z", "frequency", "power", "model")
_ON_THE_AXIS = ("z", "frequency", "model")


def _spot_size(horn: Horn, plane: str, z: Any, frequency: Any, **model: str) -> Any:
    """NaN closer than λ/2, where a report may still use the paraxial model for the rest."""
    near = too_close(z, SPEED_OF_LIGHT / frequency)
    return horn.spot_size(plane, np.where(near, np.nan, z), frequency=frequency, **model)


def _antenna_factor(horn: Horn, frequency: Any, **at: Any) -> Any:
    """The field strength over the voltage that it gives across a matched 50 Ω load, in dB/m."""
    gain = horn.directivity(frequency=frequency, model=far_field_model(at.get("model")))
    gain = gain * horn.gain_reduction(frequency=frequency, **at) if "z" in at else gain
    return 10 * np.log10(4 * np.pi * IMPEDANCE / (50 * gain) * (frequency / SPEED_OF_LIGHT) ** 2)


def _shoulder_db(horn: Horn, plane: str, frequency: Any, model: str = "aperture") -> Any:
    compute = partial(beam.shoulder_db, plane, model)
    return on_horn("shoulder_db", compute, sizes_of(horn), frequency=frequency)


#: A report's notes speak of these.
SHOULDERS = _in_planes("shoulder_{}_db", "Shoulder", "dB", _shoulder_db)


def _coupling_db(horn: Horn, **at: Any) -> Any:
    return 20 * np.log10(abs(horn.coupling(horn, **at)))


#: A report and a study file both give these.
_AT_A_DISTANCE = {
    "gain_reduction_db": Metric(
        "Range correction",
        "dB",
        lambda horn, **at: 10 * np.log10(horn.gain_reduction(**at)),
        _ON_THE_AXIS,
    ),
    **_in_planes("spot_size_{}_m", "3 dB spot size", "m", _spot_size, needs=("z", "frequency")),
    "threshold_distance_m": Metric(
        "Threshold distance",
        "m",
        _threshold_distance,
        ("level", "frequency", "power"),
        absent="not reached",
        slow=True,
    ),
}

#: The metrics in a report that depend on the frequency.
RADIATED = {
    **FAR_FIELD,
    "antenna_factor_db_m": Metric("Antenna factor, 50 Ω", "dB/m", _antenna_factor),
    **_AT_A_DISTANCE,
    "antenna_factor_at_z_db_m": Metric(
        "Antenna factor at z", "dB/m", _antenna_factor, _ON_THE_AXIS
    ),
    "field_strength_v_m": Metric(
        "Field strength on the axis, rms",
        "V/m",
        lambda horn, **at: horn.field_strength(0.0, 0.0, **at),
        (*_ON_THE_AXIS, "power"),
    ),
    "power_for_level_w": Metric(
        "Power for the level on the axis",
        "W",
        lambda horn, level, **at: level / horn.power_density(0.0, 0.0, **at),
        (*_ON_THE_AXIS, "level"),
    ),
}


def _beside_walls(label: str, model: str) -> Metric:
    def compute(horn: Horn, frequency: Any) -> Any:
        with muted():  # whoever asks for the walls model is not relying on this one
            return horn.directivity_dbi(frequency=frequency, model=model)

    return Metric(label, "dBi", compute, has_walls=False)


#: A report under the walls model has these too.
WALL = {"wall_m": _size("Wall thickness", lambda h: as_solved(sizes_of(h)).wall)}
DIRECTIVITIES = {
    "directivity_dbi": RADIATED["directivity_dbi"]._replace(label="Directivity, walls"),
    "paper_directivity_dbi": _beside_walls("Directivity, the paper's", "aperture"),
    "integrated_directivity_dbi": _beside_walls("Directivity, integrated", "integrated"),
}

#: What a study file may ask for.
OUTPUTS = {
    **FAR_FIELD,
    **_AT_A_DISTANCE,
    "power_density_w_m2": Metric("Power density", "W/m^2", Horn.power_density, _AT_A_POINT, 0.3),
    "field_strength_v_m": Metric(
        "Field strength, rms", "V/m", Horn.field_strength, _AT_A_POINT, 0.3
    ),
    "coupling_db": Metric(
        "Coupling to a twin", "dB", _coupling_db, ("x", "y", "z", "frequency"), 0.6
    ),
}
