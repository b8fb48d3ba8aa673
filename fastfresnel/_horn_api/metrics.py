"""A horn's metrics by name: the rows of a report, and the outputs of a study file."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._horn.far_field import beam
from .._horn.geometry.waveguides import SPEED_OF_LIGHT
from .._horn.request import on_horn
from .._horn.validity import nearest_distance, too_close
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

    def of(self, horn: Horn, conditions: dict[str, Any]) -> Any:
        return self.compute(horn, **{name: conditions[name] for name in self.needs})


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
    return Metric(label, unit, get, ())


def _half_angle(side: Any, apex: Any) -> Any:
    return np.degrees(np.arctan2(side / 2, apex))


def _threshold_distance(horn: Horn, level: Any, frequency: Any, power: Any) -> Any:
    """NaN if the level is never reached, for which the method gives the least z that it tried."""
    distance = horn.threshold_distance(level, frequency=frequency, power=power)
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
    "directivity_dbi": Metric("Directivity", "dBi", Horn.directivity_dbi, uncertainty_db=0.2),
    "directivity": Metric("Directivity, linear", "", Horn.directivity, uncertainty_db=0.2),
    "integrated_directivity_dbi": Metric(
        "Directivity, integrated",
        "dBi",
        partial(Horn.directivity_dbi, model="integrated"),
        uncertainty_db=0.07,
    ),
    "aperture_efficiency": Metric(
        "Aperture efficiency", "", Horn.aperture_efficiency, uncertainty_db=0.2
    ),
    **_in_planes(
        "beamwidth_{}_deg",
        "Beamwidth",
        "deg",
        lambda horn, plane, frequency: np.degrees(horn.beamwidth(plane, frequency=frequency)),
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
    ),
}

_AT_A_POINT = ("x", "y", "z", "frequency", "power", "model")
_ON_THE_AXIS = ("z", "frequency", "model")


def _spot_size(horn: Horn, plane: str, z: Any, frequency: Any) -> Any:
    """NaN closer than λ/2, where a report may still use the paraxial model for the rest."""
    near = too_close(z, SPEED_OF_LIGHT / frequency)
    return horn.spot_size(plane, np.where(near, np.nan, z), frequency=frequency)


def _antenna_factor(horn: Horn, frequency: Any, **at: Any) -> Any:
    """The field strength over the voltage that it gives across a matched 50 Ω load, in dB/m."""
    gain = horn.directivity(frequency=frequency)
    gain = gain * horn.gain_reduction(frequency=frequency, **at) if at else gain
    return 10 * np.log10(4 * np.pi * IMPEDANCE / (50 * gain) * (frequency / SPEED_OF_LIGHT) ** 2)


def shoulder_db(horn: Horn, plane: str, frequency: Any) -> Any:
    return on_horn(
        "shoulder_db", partial(beam.shoulder_db, plane), sizes_of(horn), frequency=frequency
    )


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

#: What a study file may ask for.
OUTPUTS = {
    **FAR_FIELD,
    **_AT_A_DISTANCE,
    "power_density_w_m2": Metric("Power density", "W/m^2", Horn.power_density, _AT_A_POINT, 0.3),
    "field_strength_v_m": Metric(
        "Field strength, rms", "V/m", Horn.field_strength, _AT_A_POINT, 0.3
    ),
    "coupling_db": Metric(
        "Coupling to a twin", "dB", _coupling_db, ("x", "y", "z", "frequency"), 0.3
    ),
}
