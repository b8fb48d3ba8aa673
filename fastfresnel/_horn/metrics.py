"""A horn's metrics by name: the rows of a report, and the outputs of a study file.

A *metric* is a number that describes a horn, such as its beamwidth. The *conditions* are the other
things that it may depend on: frequency, power, x, y, z and level.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array, Real
from .._geometry.waveguides import SPEED_OF_LIGHT
from .._models import beam
from .._models.choice import INTEGRATED, KIRCHHOFF, PARAXIAL, WALLS
from .._models.model import Model
from .._models.validity import nearest_distance, too_close, wavelength_of
from .._models.walls.model import wall_of
from .._support.errors import ElementError
from .._support.messages import muted
from .._support.progress import for_each_counted
from .._support.threads import Block, take, tiles
from ..kernels.near_field import IMPEDANCE
from .dispatch import dispatch
from .horn import Horn, part_of, sizes_of

Conditions = Mapping[str, Real]
#: The horns and frequencies in a batch: far fewer than the walls model caches.
_BATCH = 128
#: No array has more axes than this.
_MOST_AXES = 64


class Metric(NamedTuple):
    label: str
    unit: str  # "m", "deg" and so on; empty for a ratio
    #: Takes the horn, and then as keywords the `model` and the conditions that it `needs`.
    compute: Callable[..., Real]
    needs: tuple[str, ...] = ("frequency",)
    #: Which model computes it, given the one that was chosen.
    model_used: Callable[[Model], Model] = lambda model: model
    #: Which of a model's `errors` applies to it, if any does.
    error: str = ""
    #: Or, for an amplitude in dB, the error of the amplitude itself.
    amplitude_error: float = 0
    #: Whether it differs between the paraxial model and Kirchhoff's, so that one must be chosen.
    is_near_field: bool = False
    #: What NaN means, if it means that a valid horn has no such thing.
    absent: str = ""
    #: About how long it takes for each value, even under a quick model.
    own_seconds: float = 0
    #: Whether a designer wants it least, and not greatest.
    least_is_best: bool = False

    def of(self, horn: Horn, model: Model, conditions: Conditions) -> Real:
        needed = {name: conditions[name] for name in self.needs}
        return self.compute(horn, model=self.model_used(model), **needed)

    def is_solved(self, model: Model) -> bool:
        """Whether each horn and frequency needs a solve, which takes milliseconds."""
        return self.model_used(model).seconds_per_horn > 0

    def uncertainty_db(self, value: Real, model: Model, is_close: Array | bool) -> Array | None:
        """Its rms error against a full-wave solver, if that is known. Close is inside z_c."""
        if self.amplitude_error:
            return 20 * np.log10(1 + self.amplitude_error / 10 ** (value / 20))
        errors = self.model_used(model).errors
        if self.error not in errors:
            return None
        usual = errors[self.error]
        return np.where(is_close, errors.get(f"close_{self.error}", usual).rms, usual.rms)


def _size(label: str, get: Callable[[Horn], Real]) -> Metric:
    return Metric(label, "m", lambda horn, model: get(horn), needs=())


def _in_planes(name: str, label: str, unit: str, compute: Any, **more: Any) -> dict[str, Metric]:
    """One metric for each principal plane. `name` has a {} where the plane goes."""
    return {
        name.format(plane.lower()): Metric(
            f"{label}, {plane}-plane", unit, partial(compute, plane=plane), **more
        )
        for plane in "EH"
    }


def _near_field(label: str, unit: str, compute: Any, *needs: str, **more: Any) -> Metric:
    return Metric(label, unit, compute, ("z", "frequency", *needs), is_near_field=True, **more)


def _half_angle(horn: Horn, plane: str, model: Model) -> Real:
    side, apex = (horn.a, horn.apex_h) if plane == "H" else (horn.b, horn.apex_e)
    return np.degrees(np.arctan2(side / 2, apex))


def _beamwidth_deg(horn: Horn, **at: Any) -> Real:
    return np.degrees(horn.beamwidth(**at))


def _shoulder_db(horn: Horn, plane: str, frequency: Real, model: Model) -> Real:
    compute = partial(beam.search, beam.shoulder_db, plane)
    return dispatch("shoulder_db", compute, sizes_of(horn), model, {"frequency": frequency})


def _far_field_distance(horn: Horn, frequency: Real, model: Model) -> Real:
    return 2 * (horn.a**2 + horn.b**2) * frequency / SPEED_OF_LIGHT


def _antenna_factor(horn: Horn, frequency: Real, model: Model, z: Real | None = None) -> Real:
    """The field strength over the voltage that it gives across a matched 50 Ω load, in dB/m."""
    gain = horn.directivity(frequency=frequency, model=model)
    if z is not None:
        gain = gain * horn.gain_reduction(z, frequency=frequency, model=model)
    return 10 * np.log10(4 * np.pi * IMPEDANCE / (50 * gain) * (frequency / SPEED_OF_LIGHT) ** 2)


def _gain_reduction_db(horn: Horn, **at: Any) -> Real:
    return 10 * np.log10(horn.gain_reduction(**at))


def _spot_size(horn: Horn, plane: str, z: Real, frequency: Real, model: Model) -> Real:
    """The spot size, or NaN closer than λ/2, where a report may still have its other rows."""
    z = np.where(too_close(z, SPEED_OF_LIGHT / frequency), np.nan, z)
    return horn.spot_size(plane, z, frequency=frequency, model=model)


def _threshold_distance(horn: Horn, frequency: Real, **at: Any) -> Real:
    """The distance, or NaN if the level is never reached. There the method itself gives λ/2."""
    distance = horn.threshold_distance(frequency=frequency, **at)
    return np.where(distance > nearest_distance(frequency), distance, np.nan)[()]


def _power_for_level(horn: Horn, level: Real, **at: Any) -> Real:
    return level / horn.power_density(0.0, 0.0, **at)


def _coupling_db(horn: Horn, **at: Any) -> Real:
    return 20 * np.log10(abs(horn.coupling(horn, **at)))


def _s11_db(horn: Horn, frequency: Real, model: Model) -> Real:
    return 20 * np.log10(abs(horn.reflection(frequency=frequency)))


def _directivity_for_comparison(horn: Horn, **at: Any) -> Real:
    with muted():  # whoever asked for another model is not relying on this one
        return horn.directivity_dbi(**at)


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
    **_in_planes("flare_half_angle_{}_deg", "Flare half-angle", "deg", _half_angle, needs=()),
    "paraxial_distance_m": _size("Paraxial distance z_c", lambda h: h.paraxial_distance),
}
WALL = {"wall_m": _size("Wall thickness", lambda h: wall_of(sizes_of(h)))}

_DIRECTIVITY = Metric("Directivity", "dBi", Horn.directivity_dbi, error="directivity")
_INTEGRATED = _DIRECTIVITY._replace(
    label="Directivity, integrated", model_used=lambda _: INTEGRATED
)
_FAR_FIELD = {
    "directivity_dbi": _DIRECTIVITY,
    "directivity": Metric("Directivity, linear", "", Horn.directivity, error="directivity"),
    "integrated_directivity_dbi": _INTEGRATED,
    "aperture_efficiency": Metric(
        "Aperture efficiency", "", Horn.aperture_efficiency, error="directivity"
    ),
    **_in_planes("beamwidth_{}_deg", "Beamwidth", "deg", _beamwidth_deg, least_is_best=True),
    **_in_planes(
        "sidelobe_level_{}_db",
        "Sidelobe level",
        "dB",
        Horn.sidelobe_level_db,
        absent="none",
        least_is_best=True,
    ),
    **_in_planes("phase_center_{}_m", "Phase centre", "m", Horn.phase_center),
    "far_field_distance_m": Metric(  # no model enters it, so it is as quick as the quickest
        "Far-field distance 2D²/λ", "m", _far_field_distance, model_used=lambda _: PARAXIAL
    ),
}
_AT_A_DISTANCE = {
    "gain_reduction_db": _near_field("Range correction", "dB", _gain_reduction_db),
    **_in_planes(
        "spot_size_{}_m",
        "3 dB spot size",
        "m",
        _spot_size,
        needs=("z", "frequency"),
        own_seconds=0.001,
    ),
    "threshold_distance_m": Metric(
        "Threshold distance",
        "m",
        _threshold_distance,
        ("level", "frequency", "power"),
        absent="not reached",
        own_seconds=0.01,
    ),
}

#: The rows of a report that depend on the frequency.
RADIATED = {
    **_FAR_FIELD,
    "antenna_factor_db_m": Metric("Antenna factor, 50 Ω", "dB/m", _antenna_factor),
    **_AT_A_DISTANCE,
    "antenna_factor_at_z_db_m": _near_field("Antenna factor at z", "dB/m", _antenna_factor),
    "field_strength_v_m": _near_field(
        "Field strength on the axis, rms", "V/m", partial(Horn.field_strength, x=0, y=0), "power"
    ),
    "power_for_level_w": _near_field(
        "Power for the level on the axis", "W", _power_for_level, "level"
    ),
}
#: A report under a model that is not aperture theory sets these beside its own directivity.
COMPARISONS = {
    "paper_directivity_dbi": Metric(
        "Directivity, the paper's",
        "dBi",
        _directivity_for_comparison,
        model_used=lambda _: KIRCHHOFF,
    ),
    "integrated_directivity_dbi": _INTEGRATED._replace(compute=_directivity_for_comparison),
}
#: Only the walls model has this, so it computes it whichever model was chosen.
REFLECTION = {
    "s11_db": Metric(
        "Reflection, |S11|",
        "dB",
        _s11_db,
        model_used=lambda _: WALLS,
        amplitude_error=0.005,
        least_is_best=True,
    )
}
#: A report has no rows for these, but its notes speak of them.
SHOULDERS = _in_planes("shoulder_{}_db", "Shoulder", "dB", _shoulder_db)

#: A study's outputs for its window. Their `compute` takes only the rule's verdict on the density
#: that one watt gives there, over the level.
OF_A_WINDOW = {
    "share_spread_db": _near_field(
        "Spread of the share",
        "dB",
        lambda verdict: verdict.spread_db,
        error="density",
        least_is_best=True,
    ),
    "power_for_level_w": _near_field(
        "Power for the level",
        "W",
        lambda verdict: 1 / verdict.reference,
        "level",
        error="density",
        least_is_best=True,
    ),
}

#: What a study file may ask for.
OUTPUTS = {
    **_FAR_FIELD,
    **REFLECTION,
    **_AT_A_DISTANCE,
    **OF_A_WINDOW,
    "power_density_w_m2": _near_field(
        "Power density", "W/m^2", Horn.power_density, "x", "y", "power", error="density"
    ),
    "field_strength_v_m": _near_field(
        "Field strength, rms", "V/m", Horn.field_strength, "x", "y", "power", error="density"
    ),
    "coupling_db": Metric(
        "Coupling to a twin",
        "dB",
        _coupling_db,
        ("x", "y", "z", "frequency"),
        model_used=lambda model: PARAXIAL if model.is_aperture_theory else model,
        error="coupling",
    ),
}


def solver_of(outputs: Iterable[str], model: Model) -> Model:
    """The model that solves a study's horns, if any output needs that; or else the chosen one."""
    solved = (OUTPUTS[name].model_used(model) for name in outputs if OUTPUTS[name].is_solved(model))
    return next(solved, model)


def measure(
    metrics: Mapping[str, Metric], horn: Horn, model: Model, conditions: Conditions
) -> dict[str, Real]:
    """Each metric's values, by name."""
    slow = {name: m for name, m in metrics.items() if m.is_solved(model)}
    found = _in_batches(slow, horn, model, conditions) if slow else {}
    return {
        name: found[name] if name in found else metric.of(horn, model, conditions)
        for name, metric in metrics.items()
    }


def _in_batches(
    metrics: Mapping[str, Metric], horn: Horn, model: Model, conditions: Conditions
) -> dict[str, Real]:
    """Find every metric for one batch of horns before the next, while its solutions are cached.

    If there is only one batch, there is nothing to gain, and the result is empty.
    """
    sizes, frequency = sizes_of(horn), conditions["frequency"]
    shape = np.broadcast(*sizes, frequency).shape
    if math.prod(shape) <= _BATCH:
        return {}
    model.check(sizes, wavelength_of(frequency, sizes.guide_a, sizes.a))  # before any is solved
    axis = int(np.argmax(shape))
    batch_shape = list(shape)
    batch_shape[axis] = math.ceil(_BATCH * shape[axis] / math.prod(shape))
    parts: dict[str, list[Real]] = {name: [] for name in metrics}

    def work(tile: Block) -> None:
        # The conditions may have more axes than the horns, and longer ones, so only `axis` is cut.
        cuts = [slice(None)] * _MOST_AXES
        cuts[axis - len(shape)] = tile[axis]
        block = tuple(cuts)
        horns = part_of(horn, block)
        own = {name: take(value, block) for name, value in conditions.items()}
        try:
            for name, metric in metrics.items():
                parts[name].append(metric.of(horns, model, own))
        except ElementError as error:
            raise _in_the_whole(error, tile[axis], shape[axis:]) from None

    for_each_counted(work, list(tiles(shape, batch_shape)), 1, math.prod(shape))
    return {name: np.concatenate(values, axis - len(shape)) for name, values in parts.items()}


def _in_the_whole(error: ElementError, cut: slice, shape: tuple[int, ...]) -> ElementError:
    """Index a batch's error by the whole array. `cut` is the batch's slice of `shape[0]`."""
    where = error.where & np.ones((cut.stop - cut.start, *shape[1:]), bool)
    margins = [(0, 0)] * where.ndim
    margins[-len(shape)] = cut.start, shape[0] - cut.stop
    return ElementError(error.cause, np.pad(where, margins), error.cause)
