"""A design: the optimum horn with its report, and the flat panels that it is cut from."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._horn.design import optimum_horn
from .._horn.horn import Horn, sizes_of
from .._models.choice import WALLS
from .._models.walls.model import wall_of
from .._support.units import format_length
from .._version import VERSION
from .options import DesignOptions
from .report import Report, make_report

PANEL_SIZES = ("throat_edge_m", "aperture_edge_m", "height_m", "corner_edge_m")


class Design(NamedTuple):
    horn: Horn
    kind: str
    report: Report
    #: What the walls model gives this horn, or NaN if it refuses it.
    walls_dbi: float
    notes: list[str]
    drawing_unit: str

    def flat_panels(self) -> dict[str, list[float]]:
        """The `PANEL_SIZES` of each pair of walls, whose inner faces are isosceles trapezoids."""
        a, b, _, _, length, guide_a, guide_b, _ = map(float, sizes_of(self.horn))
        out_a, out_b = (a - guide_a) / 2, (b - guide_b) / 2
        corner = np.hypot(length, np.hypot(out_a, out_b))
        return {
            "top and bottom": [guide_a, a, np.hypot(length, out_b), corner],
            "sides": [guide_b, b, np.hypot(length, out_a), corner],
        }

    def as_json(self) -> dict[str, Any]:
        found = {"version": VERSION, "kind": self.kind, **self.report.values}
        found |= {"walls_directivity_dbi": self.walls_dbi, "wall_m": wall_of(sizes_of(self.horn))}
        found["panels"] = [
            {"name": name, "count": 2, **dict(zip(PANEL_SIZES, sizes, strict=True))}
            for name, sizes in self.flat_panels().items()
        ]
        return found

    def drawing_style(self) -> dict[str, Any]:
        """The keywords of `write_drawing`."""
        gigahertz = self.report.values["frequency_hz"] / 1e9
        dbi = self.report.values["directivity_dbi"]
        comment = f"The optimum horn for {gigahertz:g} GHz: {dbi:.2f} dBi."
        return {"unit": self.drawing_unit, "comment": comment, "exact": False}


def make_design(options: DesignOptions) -> Design:
    """Design a horn by the paper's formula."""
    frequency, guide, wall = options.frequency, options.waveguide, options.wall
    best = optimum_horn(
        frequency=frequency,
        waveguide=guide,
        gain_dbi=options.gain,
        length=options.length,
        kind=options.kind,
    )
    horn = Horn.from_flare(best.a, best.b, best.length, guide, wall=wall)
    report = make_report(horn, None, {"frequency": frequency})
    try:
        dbi = horn.directivity_dbi(frequency=frequency, model=WALLS)
    except ValueError as error:  # the design stands without it
        dbi, text = math.nan, f"Not solved with its walls: {error}."
    else:
        thickness = format_length(float(wall_of(sizes_of(horn))), options.wall_unit, 4)
        if wall is None:
            thickness += " (a twelfth of the guide's broad side)"
        text = f"The walls model gives this horn {dbi:.2f} dBi, with walls of {thickness}."
    return Design(horn, options.kind, report, dbi, [text, *report.notes], options.drawing_unit)
