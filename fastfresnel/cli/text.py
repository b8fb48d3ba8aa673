"""Prints reports, designs and couplings as tables, in the units that the user wrote."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click
import numpy as np
from numpy.typing import ArrayLike
from tabulate import tabulate

from .._horn.labelled_map import strength_of
from .._horn.metrics import RADIATED, Metric
from .._io import units
from .._jobs.design import Design
from .._jobs.report import Report, geometry_rows, radiated_rows
from .._support.notation import choose_prefix, format_quantity
from . import options
from .output import print_json, print_notes, show_json

if TYPE_CHECKING:
    from .._jobs.coupling import Coupling

#: Lengths in front of the horn, which are shown in the unit of --z if there is one.
_DISTANCES = ("z_m", "spot_size_e_m", "spot_size_h_m", "threshold_distance_m")
#: The columns that are printed for a table of horns, with their units. JSON and files hold all.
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


def format_table(rows: Sequence[Sequence[str]], header: Sequence[str]) -> str:
    """A table with labels on the left, and formatted numbers to their right."""
    align = ["left", *["right"] * (len(header) - 1)]
    return tabulate(rows, header, colalign=align, disable_numparse=True)


def print_table(rows: Sequence[Sequence[str]], header: Sequence[str]) -> None:
    click.echo(format_table(rows, header))


def print_columns(columns: Sequence[Sequence[str]]) -> None:
    """Print a table from its columns, each of which starts with its heading."""
    header, *rows = zip(*columns, strict=True)
    print_table(rows, header)


def cells(label: str, values: ArrayLike, unit: str, name: str = "") -> list[str]:
    """A heading with the unit that the values are shown in, and then the values.

    The values are in the SI `unit`. `name` is the metric's, if they are one.
    """
    numbers = np.ravel(values)
    sizes = abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if unit == "m":
        sources = ["z"] if name in _DISTANCES else []
        written = options.unit_of(*sources, "a", "length", "waveguide")
        scale, shown = units.convert(1.0, written, units.LENGTH), units.unit_name(written)
    elif unit == "Hz":
        scale, shown = 1e9, "GHz"
    else:
        scale, shown = choose_prefix(sizes.max(initial=0), unit)
    if unit in ("", "Hz"):
        decimals = 3
    elif unit.startswith(("dB", "deg")) or not sizes.size:
        decimals = 2
    else:  # four digits, however small the value is
        decimals = min(max(2, 3 - math.floor(math.log10(sizes.min() / scale))), 9)
    absent = (RADIATED[name].absent if name in RADIATED else "") or "-"
    texts = [absent if math.isnan(v) else f"{v / scale:.{decimals}f}" for v in numbers]
    return [f"{label} ({shown})" if shown else label, *texts]


def format_level(density: float) -> str:
    """A level, as the kind of quantity that the user gave."""
    if options.level_is_strength():
        return f"{format_quantity(strength_of(density), 'V/m')} rms"
    return format_quantity(density, "W/m²")


def _print_report(report: Report) -> None:
    """Print one horn's sizes, and then its metrics with a column for each frequency."""
    values, model = report.values, report.model

    def rows(metrics: Mapping[str, Metric]) -> list[list[str]]:
        return [cells(m.label, values[k], m.unit, k) for k, m in metrics.items() if k in values]

    print_table(rows(geometry_rows(model)), ["Geometry", values.get("name", "")])
    click.echo()
    print_table(rows(radiated_rows(model)), cells("Frequency", values["frequency_hz"], "Hz"))
    power = format_quantity(values.get("power_w", 0), "W")
    if "z_m" in values:
        z = units.format_length(values["z_m"], options.unit_of("z"))
        spots = "; spot sizes use Kirchhoff" if model.is_aperture_theory else ""
        click.echo(f"At z = {z} and {power} radiated, {model.name} model{spots}.")
    if not model.is_aperture_theory:
        click.echo(f"Every figure is {model.theory}'s, unless its row names another.")
    if "level_w_m2" in values:
        click.echo(f"Threshold distance for {format_level(values['level_w_m2'])} at {power}.")


def show_report(as_json: bool, report: Report) -> None:
    if as_json:
        show_json(report)
    else:
        _print_report(report)
    print_notes(report.notes, aside=as_json)


def show_table_report(as_json: bool, report: Report) -> None:
    """Print the report of many horns, one to a row."""
    options.remember_units(report.length_units)
    found = report.columns()
    if as_json:
        rows = zip(*found.values(), strict=True)
        print_json([dict(zip(found, row, strict=True)) for row in rows])
    else:
        brief = [cells(name, found[k], unit, k) for k, (name, unit) in _BRIEF.items() if k in found]
        print_columns([["Name", *found["name"]], *brief])
    print_notes(report.notes, aside=True)


def show_design(as_json: bool, design: Design) -> None:
    if as_json:
        show_json(design)
    else:
        _print_report(design.report)
        click.echo()
        panels = design.flat_panels()
        heading, *sizes = cells("Panels", list(panels.values()), "m")
        rows = [[f"{name} (2)", *sizes[4 * k : 4 * k + 4]] for k, name in enumerate(panels)]
        print_table(rows, [heading, "Throat edge", "Aperture edge", "Height", "Corner edge"])
    print_notes(design.notes, aside=as_json)


def print_coupling(coupling: "Coupling") -> None:
    flat = coupling.table.stack(row=("z", "frequency"))
    columns = [cells("z", flat.z, "m", "z_m"), cells("Frequency", flat.frequency, "Hz")]
    headings = {"s21": "|S21|", "phase": "Phase", "friis": "Friis", "correction": "Correction"}
    for name, heading in headings.items():
        unit = flat[name].units
        decimals = 3 if unit == "dB" else 1
        columns.append([f"{heading} ({unit})", *(f"{v:.{decimals}f}" for v in flat[name].values)])
    print_columns(columns)
