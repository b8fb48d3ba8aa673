"""Gathers and prints a horn's figures, for `report` and `design`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import click
import numpy as np

from .._figures import GEOMETRY, RADIATED, Quantity
from .._horn import Horn
from .._near_field import choose_model
from .console import print_table

_CONDITION_KEYS = {
    "frequency": "frequency_hz",
    "z": "z_m",
    "model": "model",
    "level": "level_w_m2",
    "power": "power_w",
}
#: The columns of a batch's table, where its JSON and files hold everything.
_BRIEF = {
    "frequency_hz": ("f", "GHz"),
    "directivity_dbi": ("Directivity", "dBi"),
    "aperture_efficiency": ("Efficiency", ""),
    "beamwidth_e_deg": ("Width E", "deg"),
    "beamwidth_h_deg": ("Width H", "deg"),
    "gain_reduction_db": ("Range corr.", "dB"),
    "threshold_distance_m": ("Threshold", "mm"),
}


def figures_of(horn: Horn, conditions: Mapping[str, Any]) -> dict[str, Any]:
    """Every figure that the conditions allow, by name."""
    known = {name: value for name, value in conditions.items() if value is not None}
    if "z" in known:
        known.setdefault("model", choose_model(0.0, 0.0, known["z"], horn.a, horn.b))
    wanted = {name: q for name, q in RADIATED.items() if known.keys() >= set(q.needs)}
    used = {need for quantity in wanted.values() for need in quantity.needs}
    return {
        **{name: quantity.of(horn, known) for name, quantity in GEOMETRY.items()},
        **{key: known[name] for name, key in _CONDITION_KEYS.items() if name in used},
        **{name: quantity.of(horn, known) for name, quantity in wanted.items()},
    }


def _cells(values: Any, unit: str) -> list[str]:
    scale = {"mm": 1e3, "GHz": 1e-9}.get(unit, 1)
    digits = 3 if unit in ("", "GHz") else 2
    return [
        "-" if math.isnan(value) else f"{value * scale:.{digits}f}" for value in np.ravel(values)
    ]


def _heading(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def print_figures(figures: Mapping[str, Any]) -> None:
    """One horn: its sizes, then a column for each frequency."""

    def rows(quantities: Mapping[str, Quantity]) -> list[list[str]]:
        units = {name: "mm" if q.unit == "m" else q.unit for name, q in quantities.items()}
        return [
            [_heading(quantity.label, units[name]), *_cells(figures[name], units[name])]
            for name, quantity in quantities.items()
            if name in figures
        ]

    print_table(rows(GEOMETRY), ["Geometry", ""])
    click.echo()
    print_table(rows(RADIATED), ["Frequency (GHz)", *_cells(figures["frequency_hz"], "GHz")])
    if "z_m" in figures:
        click.echo(f"Range correction at z = {figures['z_m']:g} m, {figures['model']} model.")
    if "level_w_m2" in figures:
        level, power = figures["level_w_m2"], figures["power_w"]
        click.echo(f"Threshold distance for {level:g} W/m² at {power:g} W.")


def print_batch(columns: Mapping[str, Any]) -> None:
    """Many horns, one to a row."""
    shown = {key: heading for key, heading in _BRIEF.items() if key in columns}
    cells = (_cells(columns[key], unit) for key, (_, unit) in shown.items())
    rows = [list(row) for row in zip(columns["name"], *cells, strict=True)]
    print_table(rows, ["Name", *(_heading(*heading) for heading in shown.values())])
