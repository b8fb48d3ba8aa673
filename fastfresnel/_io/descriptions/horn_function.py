"""The function that a study file describes: from its sizes and conditions to its outputs."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._arrays.operands import Real
from ..._geometry.placement import to_horn
from ..._horn.horn import Horn
from ..._horn.metrics import OUTPUTS, measure
from ..._models.choice import PARAXIAL, find_model
from ..._models.model import Model
from ..._models.validity import UNCOVERED, too_close, wavelength_of
from ..._support.errors import refuse
from ..._support.messages import warn_of_validity
from .horn_fields import SIZES, build_horn, horn_key, placement_from
from .tolerances import Tolerance, fields_of, is_shared, varied_fields

#: The fields that give the horn's shape, apart from its wall.
ALL_SIZES = (*SIZES, "guide_a", "guide_b")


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
    #: The errors that several fields share. Each comes as one more keyword, such as "a, b".
    shared: tuple[tuple[str, Tolerance], ...] = ()

    def __call__(self, **fields: Any) -> dict[str, Real]:
        fields = self.with_shared_errors(fields)
        fields |= {follower: fields[leader] for follower, leader in self.ties}
        horn = self.horn(fields)
        fields |= self.own_point(fields)
        metrics = {name: OUTPUTS[name] for name in self.outputs}
        outputs = measure(metrics, horn, model_in(fields), fields)
        for name in outputs:
            if self.as_built and OUTPUTS[name].absent:  # no sidelobe, say, meets any upper limit
                outputs[name] = np.where(np.isnan(outputs[name]), -np.inf, outputs[name])
        return outputs

    def with_shared_errors(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """The fields, with each shared error applied to those that share it."""
        result = dict(fields)
        for key, tolerance in self.shared:
            error = result.pop(key)
            result |= {name: tolerance.applied_to(result[name], error) for name in fields_of(key)}
        return result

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

    def built_from(
        self, drawing: Mapping[str, Any], tolerances: Mapping[str, Tolerance]
    ) -> HornFunction:
        """The function for horns that are made to this drawing, with these tolerances."""
        varied = varied_fields(tolerances)
        shared = tuple((key, t) for key, t in tolerances.items() if is_shared(key))
        horn, model = self.horn(drawing), model_in(drawing)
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
        built.own_point(drawing)  # or else every sample would be rejected
        return built
