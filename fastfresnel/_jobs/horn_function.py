"""The function that a study file describes: from its sizes and conditions to its outputs."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays.operands import Array, Real
from .._geometry.placement import Placement, depth_of, mixes_axes, to_horn
from .._horn.groups import Verdict
from .._horn.horn import Horn, sizes_of
from .._horn.metrics import OF_A_WINDOW, OUTPUTS, Metric, measure, solver_of
from .._horn.turned import turned_near_field
from .._io.descriptions.horn_fields import (
    ALL_SIZES,
    PLACEMENT,
    build_horn,
    horn_key,
    placement_from,
)
from .._io.descriptions.study_file import Study, model_in
from .._io.descriptions.study_window import Window
from .._io.descriptions.tolerances import Tolerance, fields_of, is_shared, varied_fields
from .._models.model import Model
from .._models.validity import UNCOVERED, too_close, wavelength_of
from .._studies.store import Store
from .._support.errors import refuse
from .._support.messages import warn, warn_of_validity
from .area import FIELD, WindowRule, nearest_offset, window_metric

#: The outputs that are quantities of a map, with their names there.
_MAPPED = {"power_density_w_m2": "power_density", "field_strength_v_m": "field_strength"}
#: How many values of each size are tried, to see whether a correction changes a study.
_SIZES_TRIED = 16


@dataclasses.dataclass(frozen=True)
class HornFunction:
    """What `sweep` or `monte_carlo` calls. Its keywords, the *fields*, are the file's keys."""

    outputs: tuple[str, ...]
    #: Whether the horns are random samples, which stray from the nominal sizes of the *drawing*.
    as_built: bool = False
    #: Pairs of a field, and another whose value it always takes.
    ties: tuple[tuple[str, str], ...] = ()
    #: The errors that several fields share. Each comes as one more keyword, such as "a, b".
    shared: tuple[tuple[str, Tolerance], ...] = ()
    #: Whether the model is as it is today, and not as it was when an older store began.
    is_corrected: bool = True
    #: Whether a window gives its outputs, which jump, or else its field, which a surrogate can fit.
    is_judged: bool = True

    def __call__(self, **fields: Any) -> dict[str, Real]:
        fields = self.with_shared_errors(fields)
        fields |= {follower: fields[leader] for follower, leader in self.ties}
        horn = self.horn(fields)
        model = model_in(fields) if self.is_corrected else model_in(fields).uncorrected()
        place = self.placement(fields)
        metrics = {name: OUTPUTS[name] for name in self.outputs if name not in OF_A_WINDOW}
        has_window = len(metrics) < len(self.outputs)
        fields |= {f"room_{name}": fields.get(name) for name in "xyz"} | {"uncovered": False}
        if place is not None:
            uncovered, fields["uncovered"] = self.check_covered(place, fields)
            in_room = {}
            is_one_point = not any(np.ndim(fields[name]) for name in "xyz")
            # A grid is quicker to interpolate along the room's axes.
            if mixes_axes(place) and not model.is_paraxial and not is_one_point:
                in_room = {name: _in_room(name, fields) for name in metrics.keys() & _MAPPED}
            if any("z" in metrics[name].needs for name in metrics.keys() - in_room):
                fields |= _own_point(place, fields, uncovered)
            metrics |= in_room
        if has_window:
            metrics[FIELD] = window_metric(fields, self.is_judged)
        outputs = measure(metrics, horn, model, fields)
        for name, metric in metrics.items():
            if self.as_built and metric.absent:  # no sidelobe, say, meets any upper limit
                outputs[name] = np.where(np.isnan(outputs[name]), -np.inf, outputs[name])
        return self._with_window(outputs, fields["window"]) if has_window else outputs

    def _with_window(self, outputs: dict[str, Any], window: Window) -> dict[str, Any]:
        if self.is_judged:
            rule = WindowRule(self.outputs, window["share"])
            return rule.with_verdict(outputs, Verdict(*outputs[FIELD]))
        return outputs | {FIELD: np.moveaxis(outputs[FIELD], 0, -1)}

    def with_shared_errors(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """The fields, with each shared error applied to those that share it."""
        result = dict(fields)
        for key, tolerance in self.shared:
            error = result.pop(key)
            result |= {name: tolerance.applied_to(result[name], error) for name in fields_of(key)}
        return result

    def placement(self, fields: Mapping[str, Any]) -> Placement | None:
        """Where the horn stands, if that is given and any output depends on it."""
        place = placement_from(fields)
        return place if any("z" in OUTPUTS[name].needs for name in self.outputs) else None

    def check_covered(self, place: Placement, fields: Mapping[str, Any]) -> tuple[Any, Any]:
        """Return where no model covers the test point; and where none covers all of the window.

        A sweep warns of either, if an output needs it, and a sample is refused.
        """
        depth = depth_of(place, fields["x"], fields["y"], fields["z"])
        wavelength = wavelength_of(fields["frequency"], math.nan)
        at_the_point = in_the_window = np.array(False)
        if any("z" in OUTPUTS[name].needs for name in set(self.outputs) - OF_A_WINDOW.keys()):
            at_the_point = np.asarray(too_close(depth, wavelength))
            self._report(at_the_point, "the test point is", "some test points are")
        if OF_A_WINDOW.keys() & self.outputs:
            nearest = depth + nearest_offset(fields["window"], place)
            in_the_window = np.asarray(too_close(nearest, wavelength))
            self._report(in_the_window, "part of the window is", "parts of some windows are")
        return at_the_point, in_the_window

    def _report(self, uncovered: Array, one: str, some: str) -> None:
        if self.as_built:
            refuse(uncovered, lambda: f"{one} {UNCOVERED}, where no model holds")
        elif uncovered.any():
            warn_of_validity(f"{some} {UNCOVERED}; no model holds there, so the outputs are NaN")

    def is_close(self, fields: Mapping[str, Any]) -> Array | bool:
        """Whether the test point is inside z_c, where every model's near field is less accurate."""
        if "z" not in fields:
            return False
        place = placement_from(fields) or Placement()
        depth = depth_of(place, fields["x"], fields["y"], fields["z"])
        return depth < self.horn(fields).paraxial_distance

    def horn(self, fields: Mapping[str, Any]) -> Horn:
        # Only the drawing's two apex or slant lengths must agree on one flare length. A horn as
        # built radiates whatever they are, unless its walls are to be solved.
        needs_guide = "length" in fields or not self.as_built or self._solver(fields).uses_wall
        guide = None
        if needs_guide and "guide_a" in fields:
            guide = fields["guide_a"], fields["guide_b"]
        return build_horn({**fields, "waveguide": guide}, horn_key)

    def _solver(self, fields: Mapping[str, Any]) -> Model:
        return solver_of(self.outputs, model_in(fields))

    def built_from(
        self, drawing: Mapping[str, Any], tolerances: Mapping[str, Tolerance]
    ) -> HornFunction:
        """The function for horns that are made to this drawing, with these tolerances."""
        varied = varied_fields(tolerances)
        shared = tuple((key, t) for key, t in tolerances.items() if is_shared(key))
        horn, model = self.horn(drawing), self._solver(drawing)
        flared = np.isfinite(horn.apex_h + horn.apex_e).any()
        sizes = [name for name in varied if name in ALL_SIZES]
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
        built = dataclasses.replace(self, as_built=True, ties=tuple(ties), shared=shared)
        if place := built.placement(drawing):
            built.check_covered(place, drawing)  # or else every sample would be rejected
        return built


def function_of(study: Study, store: Store | None) -> HornFunction:
    """The function for the horns as drawn. An older store keeps the model that it began with."""
    if store is None or store.format.has_corrected_models:
        return HornFunction(study.outputs)
    extents = (study.extent[name] for name in ("a", "b", "frequency"))
    a, b, frequency = np.ix_(*(np.linspace(np.min(v), np.max(v), _SIZES_TRIED) for v in extents))
    if np.any(study.model.is_corrected(a, b, wavelength_of(frequency, math.nan))):
        warn(
            f"an earlier release began {store.name}, so it goes on with that release's walls "
            "model, which can be 1 to 3 dB off for a narrow side; to correct that, use a new store"
        )
    return HornFunction(study.outputs, is_corrected=False)


def _own_point(place: Placement, fields: Mapping[str, Any], uncovered: Any) -> dict[str, Real]:
    """The test point in a placed horn's own coordinates, with NaN where it is not covered."""
    x, y, z = to_horn(place, fields["x"], fields["y"], fields["z"])
    return {"x": x, "y": y, "z": np.where(uncovered, np.nan, z) if np.any(uncovered) else z}


def _in_room(output: str, fields: Mapping[str, Any]) -> Metric:
    """One of the mapped outputs, as a metric of the room's point and the horn's placement."""

    def compute(horn: Horn, model: Model, **given: Any) -> Real:
        place, point = placement_from(given), (given[f"room_{name}"] for name in "xyz")
        assert place is not None
        at = {"frequency": given["frequency"], "power": given["power"], "model": model}
        return turned_near_field(_MAPPED[output], sizes_of(horn), place, *point, **at)

    needs = "room_x", "room_y", "room_z", "frequency", "power", *(PLACEMENT.keys() & fields.keys())
    return OUTPUTS[output]._replace(compute=compute, needs=needs)
