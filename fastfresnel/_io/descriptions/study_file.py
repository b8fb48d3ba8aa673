"""Reads a study file. docs/studies.md describes every key."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._horn.metrics import OUTPUTS
from ..._horn.room import model_over
from ..._models.fields import MODELS
from ..._studies.model import whole_number
from ..._support.errors import check_choice, suggestion
from ..._support.messages import note, warn_of_validity
from .. import units
from .horn_fields import (
    KINDS,
    PLACEMENT,
    SIZES,
    check_complete,
    parse_waveguide,
    placement_from,
    snap_to_guide,
    with_one_length,
)
from .horn_file import HORN_KEYS, horn_table, read_document
from .horn_model import HornModel
from .limits import Limit, parse_limit
from .tolerances import SHAPES, Tolerance, parse_tolerance
from .toml import error_context, section, table, word

_MOST_POINTS = 10**7  # on one axis
_CONDITIONS = ("frequency", "power", "x", "y", "z", "level", *PLACEMENT)
_KINDS = KINDS | PLACEMENT | dict.fromkeys(("guide_a", "guide_b"), units.LENGTH)
#: A horn may face a point at both ends of a turn, and not between them.
_ANGLES_TRIED = 9
_SHAPE_KEYS = ("distribution", "sigmas")


@dataclass(frozen=True)
class Study:
    """A study file's content, in SI units and degrees."""

    model: HornModel
    constants: dict[str, Any]
    axes: dict[str, Any]
    tolerances: dict[str, Tolerance]
    limits: dict[str, Limit]
    settings: dict[str, Any]  # samples, seed and sampler
    length_units: dict[str, str]


def read_study(path: Path, horn: Path | None = None, **options: Any) -> Study:
    """`horn` is a file whose [horn] table takes the place of the study's own.

    The `options` take the place of constants in either.
    """
    document = read_document(path)
    if horn is not None:
        if "horn" in document:
            note(f"The [horn] of {horn} is used, and not that of {path}.")
        document["horn"] = horn_table(horn)
    with error_context(str(path) if horn is None else f"{path}, with {horn}"):
        return _study(document, options)


def _length_units(document: dict[str, Any]) -> dict[str, str]:
    """The unit that each length is written in; for an axis, that of one of its values."""
    found = {}
    for title in ("tolerances", "horn", "conditions", "axes"):
        for key, value in document.get(title, {}).items():
            texts = (
                value.values()
                if isinstance(value, dict)
                else value
                if isinstance(value, list)
                else [value]
            )
            for text in texts:
                if unit := units.unit_in(str(text).lstrip("±"), units.LENGTH):
                    found[key.lower()] = unit
    return found


def _study(document: dict[str, Any], options: dict[str, Any]) -> Study:
    constants, axes = _constants(document) | options, {}
    if "guide_a" in constants:
        sides = {name: constants[name] for name in "ab" if name in constants}
        guide = constants["guide_a"], constants["guide_b"]
        exact = snap_to_guide(sides | {"waveguide": guide}, downward=False)
        constants |= {name: exact[name] for name in sides}
    for name, value in section(document, "axes", _KINDS).items():
        with error_context(f"axes.{name}"):
            axes[name] = _axis(value, _KINDS[name])
        if name in options:
            raise ValueError(f"--{name} cannot go with axes.{name}")
        constants.pop(name, None)
    varied = section(document, "tolerances", (*_KINDS, *_SHAPE_KEYS))
    settings = section(document, "study", ("outputs", "samples", "seed", "sampler"))
    if constants.get("model") != "walls":
        if "wall" in {*axes, *varied}:
            raise ValueError('wall is varied, but only model = "walls" depends on it')
        if constants.pop("wall", None) is not None:
            note('The wall is not used: only model = "walls" depends on it.')
    constants = _with_one_horn(constants, axes, varied)
    constants |= {name: 0.0 for name in varied if name in PLACEMENT.keys() - {*constants, *axes}}
    limits = {}
    for name, value in section(document, "limits", OUTPUTS).items():
        with error_context(f"limits.{name}"):
            limits[name] = parse_limit(value, OUTPUTS[name].under(constants))
    with error_context("study.outputs"):
        outputs = _outputs(settings.pop("outputs", []), limits, {"model", *constants, *axes})
    settings = {"samples": 100_000} | {name: word(value) for name, value in settings.items()}
    tolerances = _tolerances(document, constants)
    ranges = {name: [tolerance.low, tolerance.high] for name, tolerance in tolerances.items()}
    _check_placement(constants | axes | ranges, outputs)
    if any("model" in OUTPUTS[name].needs for name in outputs):
        automatic = _model_for(constants | axes | ranges)
        if constants.setdefault("model", automatic) == "paraxial" != automatic:
            warn_of_validity(
                "some points lie outside the paraxial zone, where that model can be several dB off"
            )
    return Study(
        HornModel(outputs), constants, axes, tolerances, limits, settings, _length_units(document)
    )


def _with_one_horn(
    constants: dict[str, Any], axes: dict[str, Any], varied: Collection[str]
) -> dict[str, Any]:
    """The constants, once they and the axes are known to give a whole horn, with one length."""
    field_name, given = "horn.{}".format, constants | axes
    guide = {
        "waveguide": (given["guide_a"], given["guide_b"])
        if {"guide_a", "guide_b"} <= given.keys()
        else None
    }
    if not axes.keys() & {*SIZES, "guide_a", "guide_b"}:
        given = with_one_length(given | guide, field_name, varied)
    check_complete(given | guide, field_name)
    return {name: value for name, value in constants.items() if name in given}


def _constants(document: dict[str, Any]) -> dict[str, Any]:
    constants: dict[str, Any] = {"power": 1.0, "x": 0.0, "y": 0.0}
    for title, known in (
        ("horn", HORN_KEYS),
        ("conditions", (*_CONDITIONS, "model")),
    ):
        for name, value in section(document, title, known).items():
            with error_context(f"{title}.{name}"):
                if name == "waveguide":
                    guide = parse_waveguide(str(value))
                    sizes = guide if isinstance(guide, tuple) else (guide.a, guide.b)
                    constants["guide_a"], constants["guide_b"] = sizes
                elif name == "model":
                    constants[name] = word(value)
                    check_choice("model", constants[name], MODELS)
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


def _model_for(values: dict[str, Any]) -> str:
    """Paraxial only if that holds for the largest aperture, at every point and placement."""
    steps = {}
    for name in PLACEMENT.keys() & values.keys() - {"roll"}:  # the zone is round
        ends = np.min(values[name]), np.max(values[name])
        steps[name] = np.unique(np.linspace(*ends, _ANGLES_TRIED if name in ("pan", "tilt") else 2))
    spread = np.ix_(*steps.values(), *np.zeros((3, 1)))[:-3]
    place = placement_from(dict(zip(steps, spread, strict=True)))
    a, b = (np.max(values[name]) for name in "ab")
    return model_over(a, b, values["x"], values["y"], values["z"], place)


def _axis(value: Any, kind: units.Kind) -> Any:
    if isinstance(value, list) and value:
        return np.array([units.parse_value(str(item), kind) for item in value])
    span = table(value, ("from", "to", "points"))
    if len(span) < 3:
        raise ValueError("a range needs from, to and points")
    points = whole_number("points", word(span["points"]), 2)
    start, stop = (units.parse_value(str(span[end]), kind) for end in ("from", "to"))
    if points > _MOST_POINTS or not math.isfinite(stop - start):
        raise ValueError(f"a range needs finite ends and at most {_MOST_POINTS:,} points")
    return np.linspace(start, stop, points)


def _outputs(listed: Any, limits: Collection[str], given: Collection[str]) -> tuple[str, ...]:
    listed = listed if isinstance(listed, list) else [listed]
    names = tuple(dict.fromkeys([*(str(word(name)) for name in listed), *limits]))
    for name in names or ("directivity_dbi",):
        if name not in OUTPUTS:
            raise ValueError(f"unknown output {name!r}; {suggestion(name, OUTPUTS)}")
        for need in OUTPUTS[name].needs:
            if need not in given:
                raise ValueError(f"{name} needs {need}, in [conditions] or [axes]")
    return names or ("directivity_dbi",)


def _tolerances(document: dict[str, Any], nominal: dict[str, Any]) -> dict[str, Tolerance]:
    given = section(document, "tolerances", (*_KINDS, *_SHAPE_KEYS))
    shared = {key: given.pop(key) for key in _SHAPE_KEYS if key in given}
    tolerances = {}
    for name, value in given.items():
        with error_context(f"tolerances.{name}"):
            own = (
                table(value, ("range", *_SHAPE_KEYS))
                if isinstance(value, dict)
                else {"range": value}
            )
            if name not in nominal:
                raise ValueError("it needs one nominal value, in [horn] or [conditions]")
            shape = _shape(own if "distribution" in own else shared | own)
            text = str(own.get("range", ""))
            if tolerance := parse_tolerance(text, nominal[name], _KINDS[name], *shape):
                tolerances[name] = tolerance
            elif nominal[name] == 0 and "%" in text:
                note(f"{name} does not vary: it is 0, and so is any percentage of it.")
    return tolerances


def _shape(keys: dict[str, Any]) -> tuple[str, float | None]:
    """A distribution's name; and for a normal one, how many σ out the limits lie."""
    written, sigmas = word(keys.get("distribution", "uniform")), keys.get("sigmas")
    check_choice("distribution", written, SHAPES)
    is_number = isinstance(sigmas, int | float) and 0 < sigmas < math.inf
    if is_number if SHAPES[written] == "normal" else sigmas is None:
        return SHAPES[written], sigmas
    raise ValueError(
        'distribution = "normal" and a positive sigmas go together: 3 puts the limits at 3σ'
    )
