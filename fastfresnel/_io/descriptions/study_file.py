"""Reads a study file, and makes the function that it describes. docs/studies.md has every key."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays.operands import Array, Real
from ..._geometry.placement import to_horn
from ..._horn.horn import Horn
from ..._horn.metrics import OUTPUTS, measure
from ..._models.choice import PARAXIAL, automatic_model, find_model, uses_wall, warn_outside_zone
from ..._models.model import Model
from ..._models.validity import UNCOVERED, box_is_paraxial, too_close, wavelength_of
from ..._studies.model import whole_number
from ..._support.errors import refuse, suggestion
from ..._support.messages import note, warn_of_validity
from .. import units
from ..text import error_context, normalise_setting, section, table
from . import horn_fields
from .horn_fields import PLACEMENT, SIZES, build_horn, horn_key, placement_from
from .horn_file import HORN_KEYS, horn_table, read_document
from .tolerances import Limit, Tolerance, parse_limit, parse_tolerance

_MOST_POINTS = 10**7  # on one axis
_CONDITIONS = ("frequency", "power", "x", "y", "z", "level", *PLACEMENT)
_KINDS = horn_fields.KINDS | PLACEMENT | dict.fromkeys(("guide_a", "guide_b"), units.LENGTH)
#: How many pans and tilts to try: a point may be paraxial at both ends of a range, but not between.
_ANGLES_TRIED = 9
_SHAPE_KEYS = ("distribution", "sigmas")
_DEFAULT_SETTINGS = {"samples": 100_000}


def model_in(fields: Mapping[str, Any]) -> Model:
    """The model that the fields name, or the paraxial one if they name none."""
    return find_model(fields.get("model", PARAXIAL))


@dataclasses.dataclass(frozen=True)
class HornFunction:
    """What `sweep` or `monte_carlo` calls. Its keywords, the *fields*, are the file's keys."""

    outputs: tuple[str, ...]
    #: Whether the horns are random samples, which stray from the nominal sizes of the *drawing*.
    as_built: bool = False
    #: Pairs of a field, and another whose value it always takes.
    ties: tuple[tuple[str, str], ...] = ()

    def __call__(self, **fields: Any) -> dict[str, Real]:
        fields |= {follower: fields[leader] for follower, leader in self.ties}
        horn = self.horn(fields)
        fields |= self.own_point(fields)
        metrics = {name: OUTPUTS[name] for name in self.outputs}
        outputs = measure(metrics, horn, model_in(fields), fields)
        for name in outputs:
            if self.as_built and OUTPUTS[name].absent:  # no sidelobe, say, meets any upper limit
                outputs[name] = np.where(np.isnan(outputs[name]), -np.inf, outputs[name])
        return outputs

    def own_point(self, fields: Mapping[str, Any]) -> dict[str, Real]:
        """The test point in a placed horn's own coordinates.

        Where no model covers it, a sweep has NaN, and a sample is rejected.
        """
        place = placement_from(fields)
        if place is None or not any("z" in OUTPUTS[name].needs for name in self.outputs):
            return {}
        x, y, z = to_horn(place, fields["x"], fields["y"], fields["z"])
        uncovered = too_close(z, wavelength_of(fields["frequency"], math.nan))
        if self.as_built:
            refuse(uncovered, lambda: f"the test point is {UNCOVERED}, where no model holds")
        elif np.any(uncovered):
            outcome = "no model holds there, so the outputs are NaN"
            warn_of_validity(f"some test points are {UNCOVERED}; {outcome}")
            z = np.where(uncovered, np.nan, z)
        return {"x": x, "y": y, "z": z}

    def horn(self, fields: Mapping[str, Any]) -> Horn:
        # Only the drawing's two apex or slant lengths must agree on one flare length. A horn as
        # built radiates whatever they are, unless its walls are to be solved.
        needs_guide = "length" in fields or not self.as_built or model_in(fields).uses_wall
        guide = None
        if needs_guide and "guide_a" in fields:
            guide = fields["guide_a"], fields["guide_b"]
        return build_horn({**fields, "waveguide": guide}, horn_key)

    def built_from(self, drawing: Mapping[str, Any], varied: Collection[str]) -> HornFunction:
        """The function for horns that are made to this drawing, with tolerances on `varied`."""
        horn, model = self.horn(drawing), model_in(drawing)
        flared = np.isfinite(horn.apex_h + horn.apex_e).any()
        sizes = [name for name in varied if name in SIZES or name.startswith("guide_")]
        if model.uses_wall and "length" not in drawing and flared and sizes:
            raise ValueError(
                f"model {model.name!r} needs one length for both planes, and a tolerance on "
                f"{sizes[0]} could part them; give horn.length, and no tolerance on an apex or "
                "slant length"
            )
        # A side with no flare is the waveguide's own wall, so the two move together.
        ties = []
        for side, apex in (("a", horn.apex_h), ("b", horn.apex_e)):
            guide = f"guide_{side}"
            if guide not in drawing or not np.isinf(apex).all():
                continue
            if side in varied and guide in varied:
                raise ValueError(
                    f"{side} has no flare, so it is the same size as {guide}; "
                    "give a tolerance for one of them only"
                )
            ties.append((side, guide) if guide in varied else (guide, side))
        built = dataclasses.replace(self, as_built=True, ties=tuple(ties))
        built.own_point(drawing)  # or else every sample would be rejected
        return built


@dataclass(frozen=True)
class Study:
    """A study file's content, in SI units and degrees."""

    path: Path
    function: HornFunction
    model: Model
    constants: dict[str, Any]
    axes: dict[str, Array]
    tolerances: dict[str, Tolerance]
    limits: dict[str, Limit]
    settings: dict[str, Any]  # samples, seed and sampler
    length_units: dict[str, str]  # the unit that each length was written in


def read_study(path: Path, horn: Path | None = None, **options: Any) -> Study:
    """Read and check a study file.

    `horn` is a file whose [horn] table takes the place of the study's own. The `options` take the
    place of constants in either.
    """
    document = read_document(path)
    if horn is not None:
        if "horn" in document:
            note(f"The [horn] of {horn} is used, and not that of {path}.")
        document["horn"] = horn_table(horn)
    with error_context(str(path) if horn is None else f"{path}, with {horn}"):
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
            axes[name] = _axis(value, _KINDS[name])
        if name in options:
            raise ValueError(f"--{name} cannot go with axes.{name}")
        constants.pop(name, None)
    varied = section(document, "tolerances", (*_KINDS, *_SHAPE_KEYS))
    settings = section(document, "study", ("outputs", "samples", "seed", "sampler"))
    asked = find_model(constants["model"]) if "model" in constants else None
    if not uses_wall(asked):
        if "wall" in axes or "wall" in varied:
            raise ValueError('wall is varied, but only model = "walls" depends on it')
        if constants.pop("wall", None) is not None:
            note('The wall is not used: only model = "walls" depends on it.')
    constants = _with_one_horn(constants, axes, varied)
    for name in varied:
        if name in PLACEMENT and name not in axes:
            constants.setdefault(name, 0.0)
    limits = {}
    for name, value in section(document, "limits", OUTPUTS).items():
        with error_context(f"limits.{name}"):
            limits[name] = parse_limit(value, OUTPUTS[name])
    with error_context("study.outputs"):
        outputs = _outputs(settings.pop("outputs", []), limits, {*constants, *axes})
    settings = {name: normalise_setting(v) for name, v in (_DEFAULT_SETTINGS | settings).items()}
    tolerances = _tolerances(varied, constants)
    ranges = {name: [tolerance.low, tolerance.high] for name, tolerance in tolerances.items()}
    values = constants | axes | ranges
    _check_placement(values, outputs)
    if any(OUTPUTS[name].is_near_field for name in outputs):
        in_zone = _is_all_paraxial(values)
        model = asked or automatic_model(in_zone)
        warn_outside_zone(model, in_zone, "some points lie outside the paraxial zone")
        constants["model"] = model.name  # a store's record holds the constants, so this is text
    function, model = HornFunction(outputs), model_in(constants)
    lengths = _length_units(document)
    return Study(path, function, model, constants, axes, tolerances, limits, settings, lengths)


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
    if not axes.keys() & {*horn_fields.SIZES, "guide_a", "guide_b"}:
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


def _axis(value: object, kind: units.Kind) -> Array:
    if isinstance(value, list) and value:
        return np.array([units.parse_value(str(item), kind) for item in value])
    span = table(value, ("from", "to", "points"))
    if len(span) < 3:
        raise ValueError("a range needs from, to and points")
    points = whole_number("points", normalise_setting(span["points"]), 2)
    start, stop = (units.parse_value(str(span[end]), kind) for end in ("from", "to"))
    if points > _MOST_POINTS or not math.isfinite(stop - start):
        raise ValueError(f"a range needs finite ends and at most {_MOST_POINTS:,} points")
    return np.linspace(start, stop, points)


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


def _tolerances(varied: dict[str, Any], nominal: dict[str, Any]) -> dict[str, Tolerance]:
    """Read the [tolerances] table. Its own distribution serves each field that names none."""
    shared = {key: value for key, value in varied.items() if key in _SHAPE_KEYS}
    ranges = {name: value for name, value in varied.items() if name not in shared}
    tolerances = {}
    for name, value in ranges.items():
        with error_context(f"tolerances.{name}"):
            own = {"range": value}
            if isinstance(value, dict):
                own = table(value, ("range", *_SHAPE_KEYS))
            if name not in nominal:
                raise ValueError("it needs one nominal value, in [horn] or [conditions]")
            keys = own if "distribution" in own else shared | own
            if tolerance := parse_tolerance(keys, nominal[name], _KINDS[name]):
                tolerances[name] = tolerance
            elif nominal[name] == 0 and "%" in str(keys["range"]):
                note(f"{name} does not vary: it is 0, and so is any percentage of it.")
    return tolerances
