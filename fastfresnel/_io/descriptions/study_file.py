"""Reads and checks a study file. docs/study-files.md has every key."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._horn.horn import Horn
from ..._horn.metrics import OF_A_WINDOW, OUTPUTS, solver_of
from ..._models.choice import PARAXIAL, automatic_model, find_model, warn_outside_zone
from ..._models.model import Model
from ..._models.validity import box_is_paraxial
from ..._support import units
from ..._support.errors import suggestion
from ..._support.messages import note
from ..._support.numbers import parse_number, split_number
from ..text import error_context, normalise_setting, section, table
from . import horn_fields
from .horn_fields import ALL_SIZES, PLACEMENT, horn_key
from .horn_file import HORN_KEYS, drawing_of, horn_table, read_document
from .study_window import Window, reach_of, read_axis, read_window
from .tolerances import (
    Limit,
    Tolerance,
    fields_of,
    is_shared,
    parse_limit,
    parse_shared,
    parse_tolerance,
    varied_fields,
)

_CONDITIONS = ("frequency", "power", "x", "y", "z", "level", *PLACEMENT)
_KINDS = horn_fields.KINDS | PLACEMENT | dict.fromkeys(("guide_a", "guide_b"), units.LENGTH)
#: How many pans and tilts to try: a point may be paraxial at both ends of a range, but not between.
_ANGLES_TRIED = 9
_SHAPE_KEYS = ("distribution", "sigmas")


@dataclass(frozen=True)
class Study:
    """A study file's content, in SI units and degrees."""

    path: Path
    outputs: tuple[str, ...]
    model: Model
    constants: dict[str, Any]
    axes: dict[str, Array]
    tolerances: dict[str, Tolerance]  # by field; or by fields that share it, as in "a, b"
    limits: dict[str, Limit]
    settings: dict[str, Any]  # any of samples, seed and sampler
    surrogate: bool | None  # None if the file does not say
    surrogate_tolerance: float | None  # likewise
    length_units: dict[str, str]  # the unit that each length was written in
    extent: dict[str, Any]  # each field's constant, axis, or two ends of its tolerance

    @property
    def solver(self) -> Model:
        """The model that takes the time. S11 needs the walls model, whichever one was chosen."""
        return solver_of(self.outputs, self.model)

    @property
    def points(self) -> int:
        """The number of combinations of the axes."""
        return math.prod(map(len, self.axes.values()))

    @property
    def window(self) -> Window | None:
        return self.constants.get("window")

    @property
    def varied(self) -> set[str]:
        """The fields that have a tolerance, shared or their own."""
        return set(varied_fields(self.tolerances))


def model_in(fields: Mapping[str, Any]) -> Model:
    """The model that the fields name, or the paraxial one if they name none."""
    return find_model(fields.get("model", PARAXIAL))


def read_study(path: Path, horn: Path | Horn | None = None, **options: Any) -> Study:
    """Read and check a study file.

    `horn`, or the [horn] table in that file, takes the place of the study's own. The `options`
    take the place of constants in either.
    """
    document = read_document(path)
    other = horn if isinstance(horn, Path) else "the horn argument"
    if horn is not None:
        if "horn" in document:
            used = f"The [horn] of {horn}" if isinstance(horn, Path) else "The horn argument"
            note(f"{used} is used, and not that of {path}.")
        document["horn"] = horn_table(horn) if isinstance(horn, Path) else drawing_of(horn, "mm")
    with error_context(str(path) if horn is None else f"{path}, with {other}"):
        return _study(path, document, options)


def _length_units(document: dict[str, Any]) -> dict[str, str]:
    """The unit that each length is written in; for an axis, that of one of its values."""
    found = {}
    for title in ("tolerances", "horn", "conditions", "axes"):
        for key, value in document.get(title, {}).items():
            texts = value if isinstance(value, list) else [value]
            if isinstance(value, dict):
                texts = list(value.values())
            for text in texts:
                if unit := units.unit_in(str(text).lstrip("±"), units.LENGTH):
                    found[key.lower()] = unit
    return found


def _study(path: Path, document: dict[str, Any], options: dict[str, Any]) -> Study:
    constants = _with_exact_sides(_constants(document) | options)
    axes = {}
    for name, value in section(document, "axes", _KINDS).items():
        with error_context(f"axes.{name}"):
            axes[name] = read_axis(value, _KINDS[name])
        if name in options:
            raise ValueError(f"--{name} cannot go with axes.{name}")
        constants.pop(name, None)
    if not document.get("horn") and not axes.keys() & set(ALL_SIZES):
        raise ValueError("it has no [horn] table; add one, or name a horn's file with --horn")
    entries = _tolerance_entries(document)
    varied = varied_fields(entries)
    settings = section(document, "study", ("outputs", "samples", "seed", "sampler", "surrogate"))
    limits = {}
    for name, value in section(document, "limits", OUTPUTS).items():
        with error_context(f"limits.{name}"):
            limits[name] = parse_limit(value, OUTPUTS[name])
    with error_context("study.outputs"):
        outputs = _outputs(settings.pop("outputs", []), limits, {*constants, *axes})
    asked = find_model(constants["model"]) if "model" in constants else None
    if not solver_of(outputs, asked or PARAXIAL).uses_wall:
        if "wall" in axes or "wall" in varied:
            raise ValueError('wall is varied, but only model = "walls" depends on it, or S11')
        if constants.pop("wall", None) is not None:
            note('The wall is not used: only model = "walls" depends on it.')
    constants = _with_one_horn(constants, axes, varied)
    for name in varied:
        if name in PLACEMENT and name not in axes:
            constants.setdefault(name, 0.0)
    settings = {name: normalise_setting(value) for name, value in settings.items()}
    surrogate, surrogate_tolerance = _surrogate(settings.pop("surrogate", None))
    tolerances = _tolerances(entries, constants)
    values = constants | axes | _ranges(tolerances, constants)
    _check_placement(values, outputs)
    for name in sorted({"power", "level"} & {*axes, *varied}):
        if not any(name in OUTPUTS[output].needs for output in outputs):
            note(f"The {name} is varied, but no output depends on it.")
    if window := _window(document, outputs):
        constants["window"] = window
    if any(OUTPUTS[name].is_near_field for name in outputs):
        in_zone = _is_all_paraxial(values | (reach_of(window, values) if window else {}))
        model = asked or automatic_model(in_zone)
        warn_outside_zone(model, in_zone, "some points lie outside the paraxial zone")
        constants["model"] = model.name  # a store's record holds the constants, so this is text
    return Study(
        path=path,
        outputs=outputs,
        model=model_in(constants),
        constants=constants,
        axes=axes,
        tolerances=tolerances,
        limits=limits,
        settings=settings,
        surrogate=surrogate,
        surrogate_tolerance=surrogate_tolerance,
        length_units=_length_units(document),
        extent=values,
    )


def _window(document: dict[str, Any], outputs: Collection[str]) -> Window | None:
    """The window, which goes with the outputs that judge it."""
    judged = [name for name in outputs if name in OF_A_WINDOW]
    if judged and "window" not in document:
        raise ValueError(f"{judged[0]} is an output of an area, so it needs a [window]")
    if not judged and "window" in document:
        wanted = " or ".join(OF_A_WINDOW)
        raise ValueError(f"no output uses the [window]; add {wanted} to study.outputs")
    return read_window(document) if judged else None


def _surrogate(value: object) -> tuple[bool | None, float | None]:
    """Whether the file asks for a surrogate, and its tolerance. Either may be None."""
    if value is None or isinstance(value, bool):
        return value, None
    if value in ("true", "false"):
        return value == "true", None
    if not isinstance(value, dict) or not value:
        wanted = 'true or false, or such as { tolerance = "0.1%" }'
        raise ValueError(f"study.surrogate must be {wanted}, got {value!r}")
    with error_context("study.surrogate"):
        written = table(value, ("tolerance",))["tolerance"]
        number, unit = split_number(str(written))
        tolerance = parse_number(number) / (100 if unit == "%" else 1)
        if unit not in ("", "%") or not 0 < tolerance < 1:
            wanted = 'a share of the spread from 0 to 100%, such as "0.1%"'
            raise ValueError(f"tolerance must be {wanted}, got {written!r}")
    return True, float(f"{tolerance:.12g}")  # so that a store takes "0.1%" and 0.001 for the same


def _with_guide(values: dict[str, Any]) -> dict[str, Any]:
    """Add the field "waveguide", which a study holds as two sizes so that each can vary."""
    if "guide_a" in values and "guide_b" in values:
        return values | {"waveguide": (values["guide_a"], values["guide_b"])}
    return values | {"waveguide": None}


def _with_exact_sides(constants: dict[str, Any]) -> dict[str, Any]:
    """The constants, with a or b set to the guide's exact size if it is that size rounded."""
    exact = horn_fields.snap_to_guide(_with_guide(constants), downward=False)
    return {name: exact[name] for name in constants}


def _with_one_horn(
    constants: dict[str, Any], axes: dict[str, Array], varied: Collection[str]
) -> dict[str, Any]:
    """Check that the horn is complete, and drop any redundant way of giving its length."""
    given = _with_guide(constants | axes)
    if not axes.keys() & set(ALL_SIZES):
        given = horn_fields.with_one_length(given, horn_key, varied)
    horn_fields.check_complete(given, horn_key)
    if ("guide_a" in given) != ("guide_b" in given):
        raise ValueError("guide_a and guide_b go together: give both, or give horn.waveguide")
    return {name: value for name, value in constants.items() if name in given}


def _constants(document: dict[str, Any]) -> dict[str, Any]:
    constants: dict[str, Any] = {"power": 1.0, "x": 0.0, "y": 0.0}
    for title, known in (("horn", HORN_KEYS), ("conditions", (*_CONDITIONS, "model"))):
        for name, value in section(document, title, known).items():
            with error_context(f"{title}.{name}"):
                if name == "waveguide":
                    guide = horn_fields.parse_waveguide(str(value))
                    sizes = guide if isinstance(guide, tuple) else (guide.a, guide.b)
                    constants["guide_a"], constants["guide_b"] = sizes
                elif name == "model":
                    constants[name] = find_model(normalise_setting(value)).name
                elif isinstance(value, list | dict):
                    raise ValueError("give one value here; lists and ranges go in [axes]")
                elif name != "name":  # which is for the reader alone
                    constants[name] = units.parse_value(str(value), _KINDS[name])
    return constants


def _check_placement(values: dict[str, Any], outputs: Collection[str]) -> None:
    placed = [name for name in PLACEMENT if name in values]
    for name in placed:
        if not np.isfinite(values[name]).all():
            raise ValueError(f"{name} must be finite")
        if "coupling_db" in outputs and PLACEMENT[name] is units.ANGLE and np.any(values[name]):
            raise ValueError(
                "coupling_db is only for two horns that face each other squarely, with the same "
                f"polarisation, so it cannot go with {name}"
            )
    if placed and not any("z" in OUTPUTS[name].needs for name in outputs):
        note(f"The placement is not used: no output depends on {' or '.join(placed)}.")


def _is_all_paraxial(values: dict[str, Any]) -> bool:
    """Whether every point is in the paraxial zone of the largest aperture, at every placement."""
    steps = {}
    for name in PLACEMENT.keys() & values.keys() - {"roll"}:  # the zone is round
        ends = np.min(values[name]), np.max(values[name])
        steps[name] = np.unique(np.linspace(*ends, _ANGLES_TRIED if name in ("pan", "tilt") else 2))
    # Each part of the placement gets an axis of its own, before the three of x, y and z.
    spread = np.ix_(*steps.values(), *np.zeros((3, 1)))[:-3]
    place = horn_fields.placement_from(dict(zip(steps, spread, strict=True)))
    a, b = (np.max(values[name]) for name in "ab")
    return box_is_paraxial(values["x"], values["y"], values["z"], a, b, place)


def _outputs(listed: object, limits: Collection[str], given: Collection[str]) -> tuple[str, ...]:
    items = listed if isinstance(listed, list) else [listed]
    asked = [str(normalise_setting(name)) for name in items]
    names = tuple(dict.fromkeys([*asked, *limits])) or ("directivity_dbi",)
    for name in names:
        if name not in OUTPUTS:
            raise ValueError(f"unknown output {name!r}; {suggestion(name, OUTPUTS)}")
        for need in OUTPUTS[name].needs:
            if need not in given:
                raise ValueError(f"{name} needs {need}, in [conditions] or [axes]")
    return names


def _tolerance_entries(document: dict[str, Any]) -> dict[str, Any]:
    """The [tolerances] table, with the key of each shared error written as "a, b"."""
    written = document.get("tolerances", {})
    if not isinstance(written, dict):
        return section(document, "tolerances", _KINDS)  # which says what is wrong
    entries: dict[str, Any] = {}
    with error_context("[tolerances]"):
        for key, value in written.items():
            parts = key.split(",")
            known = _KINDS if len(parts) > 1 else (*_KINDS, *_SHAPE_KEYS)
            names = [name for part in parts for name in table({part: value}, known)]
            if len(set(names)) < len(names):
                raise ValueError(f"the key {key!r} names the same thing twice")
            name = ", ".join(names)
            if any(set(names) == set(fields_of(other)) for other in entries):
                raise ValueError(f"the key {name!r} is given twice")
            entries[name] = value
    return entries


def _tolerances(entries: dict[str, Any], nominal: dict[str, Any]) -> dict[str, Tolerance]:
    """Read the [tolerances] table. Its own distribution serves each entry that names none."""
    default = {key: value for key, value in entries.items() if key in _SHAPE_KEYS}
    ranges = {key: value for key, value in entries.items() if key not in default}
    tolerances = {}
    for key, value in ranges.items():
        names = fields_of(key)
        with error_context(f"tolerances.{key}" if len(names) == 1 else f'tolerances."{key}"'):
            own = {"range": value}
            if isinstance(value, dict):
                own = table(value, ("range", *_SHAPE_KEYS))
            for name in names:
                if name not in nominal:
                    subject = "it" if len(names) == 1 else name
                    raise ValueError(
                        f"{subject} needs one nominal value, in [horn] or [conditions]"
                    )
            keys = own if "distribution" in own else default | own
            if len(names) == 1:
                tolerance = parse_tolerance(keys, nominal[key], _KINDS[key])
            else:
                tolerance = parse_shared(keys, {name: _KINDS[name] for name in names})
        if tolerance:
            tolerances[key] = tolerance
        if "%" in str(keys["range"]) and (not tolerance or tolerance.is_factor):
            for name in names:
                if nominal[name] == 0:
                    note(f"{name} does not vary: it is 0, and so is any percentage of it.")
    return tolerances


def _ranges(tolerances: dict[str, Tolerance], nominal: dict[str, Any]) -> dict[str, list[float]]:
    """The least and the greatest value of each field that has a tolerance, shared or its own."""
    shared = {key: each for key, each in tolerances.items() if is_shared(key)}
    ranges = {key: [t.low, t.high] for key, t in tolerances.items() if key not in shared}
    for key, tolerance in shared.items():
        for name in fields_of(key):
            values = np.array(ranges.get(name, [nominal[name]]))[:, None]
            ends = tolerance.applied_to(values, np.array([tolerance.low, tolerance.high]))
            ranges[name] = [float(np.min(ends)), float(np.max(ends))]
    return ranges
