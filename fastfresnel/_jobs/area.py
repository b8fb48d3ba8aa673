"""A study file's window: the field over its points, and the test's verdict on that.

The field is taken as the density that one watt gives, over the level. One over that, at the
reference point, is the power for the level.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays.operands import Array, Real, check_positive
from .._geometry.placement import Placement, direction_of, to_horn
from .._horn.groups import Verdict, judge, judge_between
from .._horn.horn import Horn, part_of, sizes_of
from .._horn.metrics import OF_A_WINDOW, Metric
from .._io.descriptions.horn_fields import PLACEMENT, placement_from
from .._io.descriptions.study_window import Window, points_in
from .._models.model import Model
from .._studies.model import Outputs
from .._support.errors import ElementError
from .._support.threads import blocks, take

#: The name of the field over the window, which a surrogate fits in place of the window's outputs.
FIELD = "window_density"
#: The most points whose field is held at once, unless one window has more.
_BLOCK = 2**16


@dataclass(frozen=True)
class WindowRule:
    """Gives a study's outputs from the field over its window. It is a surrogate's `Rule`."""

    outputs: tuple[str, ...]
    share: float

    def source_of(self, output: str) -> str:
        return FIELD if output in OF_A_WINDOW else output

    def apply(self, smooth: Outputs) -> Outputs:
        return self.with_verdict(smooth, judge(smooth[FIELD], self.share))

    def bounds(self, low: Outputs, high: Outputs) -> tuple[Outputs, Outputs]:
        least, most = judge_between(low[FIELD], high[FIELD], self.share)
        # The weakest reference needs the most power.
        return (
            self.with_verdict(low, Verdict(least.spread_db, most.reference)),
            self.with_verdict(high, Verdict(most.spread_db, least.reference)),
        )

    def with_verdict(self, others: Outputs, verdict: Verdict) -> Outputs:
        """The outputs in their order. Those that are not the window's are among the `others`."""
        with np.errstate(divide="ignore"):
            found = {name: np.asarray(m.compute(verdict)) for name, m in OF_A_WINDOW.items()}
        return {name: (others | found)[name] for name in self.outputs}


def nearest_offset(window: Window, place: Placement) -> Real:
    """How far the window's nearest point lies beyond the test point, along the horn's axis."""
    axis, offsets = direction_of(place), window["offsets"]
    ends = ((axis[name] * min(each), axis[name] * max(each)) for name, each in offsets.items())
    return sum(np.minimum(*pair) for pair in ends)


def window_metric(fields: Mapping[str, Any], is_judged: bool) -> Metric:
    """The field at each point of the window, or else the two parts of its `Verdict`.

    They lie along an extra first axis. The fields must hold the test point as room_x, room_y and
    room_z, and where the window is `uncovered` by any model.
    """
    window = fields["window"]

    def compute(horn: Horn, model: Model, **given: Real) -> Array:
        shape = np.broadcast_shapes(*map(np.shape, (*sizes_of(horn), *given.values())))
        offsets = points_in(window).reshape(3, -1, *[1] * len(shape))
        result = np.empty((len(Verdict._fields) if is_judged else offsets.shape[1], *shape))
        for block in blocks(shape, math.ceil(_BLOCK / offsets.shape[1])):
            part = {name: take(value, block) for name, value in given.items()}
            field = _field(part_of(horn, block), model, offsets, part)
            found = judge(np.moveaxis(field, 0, -1), window["share"]) if is_judged else field
            result[:, *block] = found
        return result

    needs = "room_x", "room_y", "room_z", "uncovered", "frequency"
    others = [name for name in ("level", *PLACEMENT) if name in fields]
    return Metric(FIELD, "", compute, (*needs, *others))


def _field(horn: Horn, model: Model, offsets: Array, given: Mapping[str, Real]) -> Array:
    room = (given[f"room_{name}"] + offset for name, offset in zip("xyz", offsets, strict=True))
    x, y, z = to_horn(placement_from(given), *room)
    if np.any(given["uncovered"]):
        z = np.where(given["uncovered"], np.nan, z)
    level = given.get("level", 1.0)
    try:
        check_positive("level", level)
        return horn.power_density(x, y, z, frequency=given["frequency"], model=model) / level
    except ElementError as error:  # its index is into this block, and so would mislead
        raise ValueError(f"in the window, {error.cause}") from None
