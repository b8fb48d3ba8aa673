"""A report: every metric of some horns that the conditions allow, with notes on reading them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.containers import dims_of, labels_differ
from .._arrays.operands import Array, Real, as_real, common_shape
from .._compat import public
from .._horn.dispatch import warn_of_pairing
from .._horn.horn import Horn, sizes_of
from .._horn.metrics import (
    COMPARISONS,
    GEOMETRY,
    RADIATED,
    REFLECTION,
    SHOULDERS,
    WALL,
    Conditions,
    Metric,
    measure,
)
from .._io.writers.csv_file import Rows
from .._models.choice import PARAXIAL, NearFieldModel, automatic_model, find_model
from .._models.model import Model
from .._models.validity import nearest_distance
from .._support.messages import explain, muted, warn, warn_of_validity
from .._support.notation import format_quantity
from .._version import STAMP, VERSION
from .options import TABLE_OPTIONS, ReportOptions, band_of

#: A shoulder is a sidelobe with no dip before it. Lower ones are common, and not to be trusted.
_LOWEST_SHOULDER_DB = -25


@public
def report(
    horn: Horn,
    *,
    frequency: ArrayLike,
    power: ArrayLike = 1.0,
    z: ArrayLike | None = None,
    level: ArrayLike | None = None,
    model: NearFieldModel | None = None,
) -> dict[str, Any]:
    """A horn's sizes, directivity, beamwidths and so on, as `fastfresnel report --json` gives them.

    Parameters
    ----------
    horn
        One horn, or an array of them. It broadcasts with the other arguments, by position.
    frequency, power
        In hertz, and the radiated watts. The power counts only with `z` or `level`.
    z
        A distance in metres. It adds the range correction, spot size and field strength there.
    level
        Text such as "61 V/m", a pint or astropy quantity, or W/m². It adds the threshold
        distance, and with `z`, the power that reaches the level there.
    model
        As for `Horn.power_density`. None is "paraxial" if every z is past `paraxial_distance`, and
        otherwise "kirchhoff". With "walls", the other models' directivities stand beside its own,
        and there is "s11_db".

    Returns
    -------
    A dict whose keys end in their units. A value is a NumPy array if anything that it depends
    on is. Where the JSON has null, it is NaN or infinite: a horn may have no sidelobe, and a level
    may not be reached from λ/2 out.

    Examples
    --------
    >>> found = ff.report(horn, frequency=[9e9, 10e9], z=0.5)
    >>> found["directivity_dbi"].round(2), found["model"]
    (array([18.7 , 19.55]), 'paraxial')
    """
    if not isinstance(horn, Horn):
        raise TypeError(f"horn must be a Horn, got {type(horn).__name__}")
    given = {"frequency": frequency, "power": power}
    given |= {name: value for name, value in (("z", z), ("level", level)) if value is not None}
    for first, second in itertools.combinations(given, 2):
        if labels_differ(given[first], given[second]):
            raise ValueError(f"{first} and {second} have different labels; align or broadcast them")
    warn_of_pairing(sizes_of(horn).dims, dims_of(given.values()), "the arguments")
    conditions = {name: as_real(name, value) for name, value in given.items()}
    common_shape({**sizes_of(horn)._asdict(), **conditions})
    if z is None and level is None and np.any(conditions["power"] != 1):
        warn("power has no effect without level or z")
    with muted() as reasons:  # each metric would give them again
        found = make_report(horn, None if model is None else find_model(model), conditions)
    warn_of_validity(*dict.fromkeys(reasons))
    for text in found.notes:
        explain(text)
    return found.as_json()


class Report(NamedTuple):
    #: The sizes, the conditions and the metrics, by their names in JSON.
    values: dict[str, Any]
    #: What a reader must know, so as not to be misled by the values.
    notes: list[str]
    model: Model
    #: For a table of horns, the unit that each column of lengths was written in.
    length_units: Mapping[str, str | None] = {}

    def as_json(self) -> dict[str, Any]:
        return {**self.values, "version": VERSION}

    def columns(self) -> dict[str, list[Any]]:
        """The values as lists of one length, with a row for each horn or frequency."""
        plain = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in self.as_json().items()}
        rows = max((len(value) for value in plain.values() if isinstance(value, list)), default=1)
        return {name: v if isinstance(v, list) else [v] * rows for name, v in plain.items()}

    def as_rows(self, typed: bool) -> Rows:
        columns = self.columns()
        return Rows(list(columns), [list(columns.values())], STAMP, is_spreadsheet=True)


def geometry_rows(model: Model) -> dict[str, Metric]:
    return GEOMETRY | WALL if model.uses_wall else GEOMETRY


def radiated_rows(model: Model) -> dict[str, Metric]:
    """The metrics that depend on the frequency, in the order in which they are shown."""
    if model.is_aperture_theory:
        return RADIATED
    own = RADIATED["directivity_dbi"]._replace(label=f"Directivity, {model.name}")
    first = {"directivity_dbi": own, **COMPARISONS} | (REFLECTION if model.uses_wall else {})
    return first | {name: metric for name, metric in RADIATED.items() if name not in first}


def make_report(horn: Horn, model: Model | None, conditions: Conditions) -> Report:
    """Compute the report. The conditions are the frequency, the power, and perhaps z and level."""
    if model is None and "z" in conditions:
        model = automatic_model(not np.any(conditions["z"] < horn.paraxial_distance))
    model = model or PARAXIAL
    values: dict[str, Any] = {k: m.of(horn, model, {}) for k, m in geometry_rows(model).items()}
    values["frequency_hz"] = conditions["frequency"]
    if "z" in conditions:
        values["z_m"] = conditions["z"]
    if "z" in conditions or not model.is_aperture_theory:
        values["model"] = model.name
    if "level" in conditions:
        values["level_w_m2"] = conditions["level"]
    if "z" in conditions or "level" in conditions:
        values["power_w"] = conditions["power"]
    wanted = {k: m for k, m in radiated_rows(model).items() if conditions.keys() >= set(m.needs)}
    found = measure(wanted | SHOULDERS, horn, model, conditions)
    notes = _shoulder_notes(found)
    is_unreached = np.isnan(found.get("threshold_distance_m", 0))
    if is_unreached.any():
        notes.append(unreached_note(horn, conditions, is_unreached))
    return Report(values | {name: found[name] for name in wanted}, notes, model)


def report_one_horn(options: ReportOptions, name: str | None) -> Report:
    """The report of the horn that a command's options describe."""
    model = options.model
    options.warn_if_given(TABLE_OPTIONS, "without a table")
    if options.z is None and model is not None and model.is_aperture_theory:
        options.warn_if_given(["model"], "without --z")
    if options.z is None and options.level is None:
        options.warn_if_given(["power"], "without --level or --z")
    horn, band = options.horn(), band_of(options.frequency, options.waveguide)
    given = {"power": options.power, "z": options.z, "level": options.level}
    conditions: dict[str, Real] = {name: v for name, v in given.items() if v is not None}
    conditions["frequency"] = np.array(band) if len(band) > 1 else band[0]
    found = make_report(horn, model, conditions)
    return found._replace(values={"name": name, **found.values}) if name else found


def _shoulder_notes(found: Mapping[str, Real]) -> list[str]:
    """Name any shoulder that would be the highest sidelobe if it rose a little."""
    notes = []
    for plane in "EH":
        levels = np.ravel(found[f"shoulder_{plane.lower()}_db"])
        lobes = np.nan_to_num(np.ravel(found[f"sidelobe_level_{plane.lower()}_db"]), nan=-np.inf)
        matters = levels > np.maximum(lobes - 0.5, _LOWEST_SHOULDER_DB)
        if matters.any():
            cases = f" in {matters.sum():,} of these cases, the highest" if levels.size > 1 else ""
            notes.append(
                f"The {plane}-plane pattern has a shoulder{cases} at {levels[matters].max():.1f} "
                "dB. It counts as a sidelobe only once it rises, so a small change of size or "
                "frequency can make the sidelobe level jump."
            )
    return notes


def unreached_note(horn: Horn, conditions: Conditions, where: Array | bool = True) -> str:
    """Say what is known `where` there is no threshold distance."""
    nearest = nearest_distance(conditions["frequency"])
    average = conditions["power"] / (horn.a * horn.b)
    nearest, average, level, cases = np.broadcast_arrays(
        nearest, average, conditions["level"], where
    )
    ends = [format_quantity(end(nearest[cases]), "m", 3) for end in (np.min, np.max)]
    text = f"The level is not reached beyond λ/2 = {' to '.join(dict.fromkeys(ends))}. "
    text += "The field closer than that is unknown."
    above = average[cases & (average >= level)]
    if above.size:
        highest = format_quantity(above.max(), "W/m²", 3)
        text += f" Over the mouth it averages {highest}, which reaches the level."
    return text
