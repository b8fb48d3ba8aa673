"""`fastfresnel report`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click

import fastfresnel as ff

from ..files import units
from . import options
from .console import print_json, print_table

if TYPE_CHECKING:
    from .._horn import Horn

_BAND_POINTS = 7
_CONDITION_KEYS = {
    "frequency": "frequency_hz",
    "z": "z_m",
    "model": "model",
    "level": "level_w_m2",
    "power": "power_w",
}


@click.command("report", short_help="List a horn's figures.")
@options.horn
@options.frequency("Such as 10GHz. [default: across the waveguide's band]", required=False)
@click.option(
    "--z",
    type=options.quantity(units.LENGTH),
    help="Give the range correction at this distance from the aperture.",
)
@options.model
@options.level("Give the threshold distance for this density, such as 10W/m2.")
@options.power
@options.as_json
def report_command(as_json: bool, **fields: Any) -> None:
    """List a horn's sizes, directivity, beamwidths, sidelobes and phase centres.

    The threshold distance is an estimate from aperture theory, not a statement of compliance.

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
    from .._figures import GEOMETRY, RADIATED
    from .._maps import choose_model

    known = {name: value for name, value in conditions.items() if value is not None}
    if "z" in known:
        known.setdefault("model", choose_model(horn, 0, 0, known["z"]))
    wanted = {name: q for name, q in RADIATED.items() if known.keys() >= set(q.needs)}
    used = {need for quantity in wanted.values() for need in quantity.needs}
    return {
        **{name: quantity.of(horn, known) for name, quantity in GEOMETRY.items()},
        **{key: known[name] for name, key in _CONDITION_KEYS.items() if name in used},
        **{name: quantity.of(horn, known) for name, quantity in wanted.items()},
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
    from .._figures import GEOMETRY, RADIATED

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
    print_table(rows(RADIATED), ["Frequency (GHz)", *_cells(figures["frequency_hz"], "GHz")])
    if "z_m" in figures:
        click.echo(f"Range correction at z = {figures['z_m']:g} m, {figures['model']} model.")
    if "level_w_m2" in figures:
        click.echo(
            f"Threshold distance for {figures['level_w_m2']:g} W/m² at {figures['power_w']:g} W."
        )
