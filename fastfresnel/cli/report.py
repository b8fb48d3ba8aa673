"""`fastfresnel report`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click

import fastfresnel as ff

from . import options
from .console import print_json, print_table

if TYPE_CHECKING:
    from .._horn import Horn

_BAND_POINTS = 7


@click.command("report", short_help="List a horn's figures.")
@options.horn
@options.frequency("Such as 10GHz. [default: across the waveguide's band]", required=False)
@options.as_json
def report_command(as_json: bool, **fields: Any) -> None:
    """List a horn's sizes, directivity, beamwidths, sidelobes and phase centres.

    \b
    Example:
      fastfresnel report --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz
    """
    horn = options.horn_from(fields)
    if fields["frequency"] is None:
        fields["frequency"] = _band(fields["waveguide"])
    figures = figures_of(horn, fields)
    if as_json:
        print_json({"version": ff.__version__, **figures})
    else:
        print_figures(figures)


def _band(guide: Any) -> Any:
    import numpy as np

    if not hasattr(guide, "band"):
        raise ValueError("give --frequency, or a standard --waveguide to report across its band")
    return np.linspace(guide.band[0], guide.band[1], _BAND_POINTS)


def figures_of(horn: Horn, conditions: dict[str, Any]) -> dict[str, Any]:
    """Every figure that the conditions allow, by name."""
    from .._figures import FAR_FIELD, GEOMETRY

    return {
        **{name: quantity.of(horn, {}) for name, quantity in GEOMETRY.items()},
        "frequency_hz": conditions["frequency"],
        **{name: quantity.of(horn, conditions) for name, quantity in FAR_FIELD.items()},
    }


def _cells(values: Any, unit: str) -> list[str]:
    import numpy as np

    scale = {"mm": 1e3, "GHz": 1e-9}.get(unit, 1)
    digits = {"": 4, "GHz": 3}.get(unit, 2)
    return [
        "-" if math.isnan(value) else f"{value * scale:.{digits}f}" for value in np.ravel(values)
    ]


def print_figures(figures: dict[str, Any]) -> None:
    """One horn: its sizes, then a column for each frequency."""
    from .._figures import FAR_FIELD, GEOMETRY

    def rows(quantities: dict[str, Any]) -> list[list[str]]:
        shown = {name: "mm" if q.unit == "m" else q.unit for name, q in quantities.items()}
        return [
            [
                f"{q.label} ({shown[name]})" if q.unit else q.label,
                *_cells(figures[name], shown[name]),
            ]
            for name, q in quantities.items()
            if name in figures
        ]

    print_table(rows(GEOMETRY), ["Geometry", ""])
    click.echo()
    print_table(rows(FAR_FIELD), ["Frequency (GHz)", *_cells(figures["frequency_hz"], "GHz")])
