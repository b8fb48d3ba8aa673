"""Gathers and prints a horn's metrics, for `report` and `design`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import click
import numpy as np

from .._horn.horn import Horn
from .._horn.measure import measure
from .._horn.metrics import DIRECTIVITIES, GEOMETRY, RADIATED, SHOULDERS, WALL, Metric
from .._io import units
from .._models.fields import choose_model
from .._models.validity import nearest_distance
from .._support.notation import choose_prefix, format_quantity
from . import options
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
    "frequency_hz": ("f", "Hz"),
    "directivity_dbi": ("Directivity", "dBi"),
    "paper_directivity_dbi": ("The paper's", "dBi"),
    "aperture_efficiency": ("Efficiency", ""),
    "beamwidth_e_deg": ("Width E", "deg"),
    "beamwidth_h_deg": ("Width H", "deg"),
    "gain_reduction_db": ("Range corr.", "dB"),
    "spot_size_e_m": ("Spot E", "m"),
    "spot_size_h_m": ("Spot H", "m"),
    "threshold_distance_m": ("Threshold", "m"),
    "power_for_level_w": ("Power needed", "W"),
}
#: Lower ones are common, and beyond what aperture theory can be trusted for.
_LOWEST_SHOULDER_DB = -25
#: Lengths in front of the horn, which are shown in the unit of --z if there is one.
_DISTANCES = ("z_m", "spot_size_e_m", "spot_size_h_m", "threshold_distance_m")


def metrics_of(horn: Horn, conditions: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Every metric that the conditions allow, by name; and the notes that go with them."""
    known = {name: value for name, value in conditions.items() if value is not None}
    if "z" in known:
        known.setdefault("model", choose_model(0.0, 0.0, known["z"], horn.a, horn.b))
    walls = known.get("model") == "walls"
    wanted = {k: m for k, m in _radiated(walls).items() if known.keys() >= set(m.needs)}
    used = {need for metric in wanted.values() for need in (*metric.needs, *["model"] * walls)}
    found = {
        **measure(_geometry(walls), horn, {}),
        **{key: known[name] for name, key in _CONDITION_KEYS.items() if name in used},
        **measure(wanted | SHOULDERS, horn, known),
    }
    return {name: v for name, v in found.items() if name not in SHOULDERS}, _notes_on(horn, found)


def _geometry(walls: bool) -> dict[str, Metric]:
    return GEOMETRY | WALL if walls else GEOMETRY


def _radiated(walls: bool) -> dict[str, Metric]:
    return DIRECTIVITIES | RADIATED | DIRECTIVITIES if walls else RADIATED  # they come first


def unreached(horn: Horn, level: Any, frequency: Any, power: Any, where: Any = True) -> str:
    """What is known `where` there is no threshold distance."""
    values = nearest_distance(frequency), power / (horn.a * horn.b), level, where
    nearest, mouth, level, where = np.broadcast_arrays(*values)
    ends = dict.fromkeys(format_quantity(end(nearest[where]), "m", 3) for end in (np.min, np.max))
    note = f"The level is not reached beyond λ/2 = {' to '.join(ends)}. The field closer than that "
    note += "is unknown."
    if (above := mouth[where & (mouth >= level)]).size:
        average = format_quantity(above.max(), "W/m²", 3)
        note += f" Over the mouth it averages {average}, which reaches the level."
    return note


def _notes_on(horn: Horn, metrics: Mapping[str, Any]) -> list[str]:
    """What a reader must know, so as not to be misled by these metrics."""
    notes, frequency = [], metrics["frequency_hz"]
    for plane in "EH":
        levels = np.ravel(metrics[f"shoulder_{plane.lower()}_db"])
        lobes = np.nan_to_num(np.ravel(metrics[f"sidelobe_level_{plane.lower()}_db"]), nan=-np.inf)
        if (near := levels > np.maximum(lobes - 0.5, _LOWEST_SHOULDER_DB)).any():
            cases = f" in {near.sum():,} of these cases, the highest" * (near.size > 1)
            notes.append(
                f"The {plane}-plane pattern has a shoulder{cases} at {levels[near].max():.1f} dB. "
                "It counts as a sidelobe only once it rises, so a small change of size or "
                "frequency can make the sidelobe level jump."
            )
    if (missing := np.isnan(metrics.get("threshold_distance_m", 0))).any():
        notes.append(unreached(horn, metrics["level_w_m2"], frequency, metrics["power_w"], missing))
    return notes


def row(label: str, values: Any, unit: str, name: str = "") -> list[str]:
    """A heading with the unit that the values are shown in, and then the values."""
    numbers = np.ravel(values)
    known = abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if unit == "m":
        unit = options.unit_of(*["z"] * (name in _DISTANCES), "a", "length", "waveguide")
        size, shown = units.convert(1.0, unit, units.LENGTH), units.unit_name(unit)
    else:
        size, shown = (1e9, "GHz") if unit == "Hz" else choose_prefix(known.max(initial=0), unit)
    decimals = 3 if unit in ("", "Hz") else 2
    if known.size and not unit.startswith(("d", "Hz")) and unit:  # four digits, however small
        decimals = min(max(decimals, 3 - math.floor(math.log10(known.min() / size))), 9)
    absent = RADIATED[name].absent if name in RADIATED else ""
    cells = [absent or "-" if math.isnan(v) else f"{v / size:.{decimals}f}" for v in numbers]
    return [f"{label} ({shown})" if shown else label, *cells]


def print_metrics(metrics: Mapping[str, Any]) -> None:
    """One horn: its sizes, then a column for each frequency."""

    def rows(wanted: Mapping[str, Metric]) -> list[list[str]]:
        return [
            row(m.label, metrics[name], m.unit, name)
            for name, m in wanted.items()
            if name in metrics
        ]

    walls = metrics.get("model") == "walls"
    print_table(rows(_geometry(walls)), ["Geometry", metrics.get("name", "")])
    click.echo()
    print_table(rows(_radiated(walls)), row("Frequency", metrics["frequency_hz"], "Hz"))
    power = format_quantity(metrics.get("power_w", 0), "W")
    if "z_m" in metrics:
        z = units.format_length(metrics["z_m"], options.unit_of("z"))
        spots = "" if walls else "; spot sizes use Kirchhoff"
        click.echo(f"At z = {z} and {power} radiated, {metrics['model']} model{spots}.")
    if walls:
        click.echo("Every figure is the walls model's, unless its row names another.")
    if "level_w_m2" in metrics:
        click.echo(
            f"Threshold distance for {options.shown_level(metrics['level_w_m2'])} at {power}."
        )


def print_batch(columns: Mapping[str, Any]) -> None:
    """Many horns, one to a row."""
    shown = [row(label, columns[k], unit, k) for k, (label, unit) in _BRIEF.items() if k in columns]
    header, *rows = map(list, zip(["Name", *columns["name"]], *shown, strict=True))
    print_table(rows, header)
