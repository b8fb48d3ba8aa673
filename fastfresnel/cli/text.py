"""Prints reports, designs, couplings and maps as text, in the units that the user wrote."""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click
import numpy as np
from numpy.typing import ArrayLike
from tabulate import tabulate

from .._horn.comparison import DEPTHS_DB, Comparison
from .._horn.groups import UNIFORM_DB, group_size
from .._horn.maps import format_level
from .._horn.metrics import RADIATED, Metric
from .._io.descriptions.horn_fields import flag
from .._io.tables.readings import ABSOLUTE
from .._io.tables.table import Table
from .._io.writers.csv_file import print_csv
from .._jobs.design import Design
from .._jobs.report import Report, geometry_rows, radiated_rows
from .._jobs.table_summary import format_count, format_list
from .._support import units
from .._support.messages import explain
from .._support.notation import choose_prefix, format_decimal, format_quantity
from .._support.units import format_length
from .._version import Record
from . import options
from .console import print_json, print_notes, show_json

if TYPE_CHECKING:
    from .._jobs.coupling import Coupling
    from .._jobs.map import FieldMap
    from .._jobs.points import Points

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
_UNITS = {"power_density": "W/m²", "field_strength": "V/m rms", "field": "V/m peak (E_y)"}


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
        level = format_level(values["level_w_m2"], options.level_is_strength())
        click.echo(f"Threshold distance for {level} at {power}.")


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


def print_map(found: "FieldMap") -> None:
    level, figures, defaulted = found.setup.level, found.figures, found.setup.chosen
    has_zone = "zone_volume_m3" in figures
    if found.is_band:
        _print_band(found, with_power=found.needs_power)
        why = "the field is weakest" if level or found.is_point else "the spread is widest"
        if found.options.share is not None:
            why = "the most power is needed" if level else "the share's spread is widest"
        if has_zone and figures.zone_volume_m3.any():
            why = "the zone is largest"
        frequency = format_quantity(figures.worst_frequency_hz, "Hz", 6)
        click.echo(f"\nThe worst frequency is {frequency}, where {why}:")
    worst = {str(name): values.values.tolist() for name, values in found.at_worst(figures).items()}
    _print_extremes(found, worst)
    estimate = (
        f"That is an estimate from {found.model.theory}, and shows compliance with no standard."
    )
    if found.options.share is not None:
        click.echo(_verdict_text(found, found.options.share))
        explain(estimate)
    if level is None:
        return
    if has_zone:
        click.echo(_zone_text(found, level))
    if found.needs_power and worst["power_for_level_w"] > 0:
        where = "there" if found.is_point else "over all of this window"
        if not found.is_point and np.isnan(found.chart.values).any():
            where += " that has values"
        if (found.options.share or 1) < 1:
            where = "at every point that is not left out"
        watts = worst["power_for_level_w"]
        power = f"{format_quantity(watts, 'W')} ({10 * math.log10(watts) + 30:.1f} dBm)"
        wanted = format_level(level, options.level_is_strength())
        click.echo(f"To reach {wanted} {where}, radiate {power}.")
    if "threshold_distance_m" in figures:
        click.echo(_threshold_text(found, level))
    if not defaulted or "threshold_distance_m" in figures:
        explain(estimate)
    else:
        edges = " and ".join(map(flag, defaulted))
        explain(f"For the power that lights an area to the level, give its edges with {edges}.")


def _print_band(found: "FieldMap", with_power: bool) -> None:
    figures = found.figures

    def column(heading: str, name: str, form: str) -> list[str]:
        return [heading, *(format(value, form) for value in figures[name].values)]

    columns = [cells("Frequency", figures.frequency, "Hz")]
    if found.is_point:
        columns.append(cells("Field, rms", figures.peak_v_m_rms, "V/m"))
    else:
        columns.append(cells("Least, rms", figures.least_v_m_rms, "V/m"))
        columns.append(cells("Peak, rms", figures.peak_v_m_rms, "V/m"))
        columns.append(column("Spread (dB)", "spread_db", ".2f"))
        columns.append(column("Within 6 dB", "share_within_6_db", ".1%"))
    if (share := found.options.share) is not None:  # it takes the place of the last column
        columns[-1] = column(f"Spread of {100 * share:g}% (dB)", "share_spread_db", ".2f")
        passes = figures.share_spread_db.values <= UNIFORM_DB
        columns.append(["Verdict", *np.where(passes, "passes", "fails")])
    if "phase_deg" in figures:
        columns.append(column("Phase (deg)", "phase_deg", ".2f"))
    if with_power:
        columns.append(cells("Power needed", figures.power_for_level_w, "W"))
    if "zone_volume_m3" in figures:
        columns.append(column("Zone (m³)", "zone_volume_m3", ".3g"))
    if "threshold_distance_m" in figures:
        columns.append(cells("Threshold distance", figures.threshold_distance_m, "m", "z_m"))
    print_columns(columns)


def _print_extremes(found: "FieldMap", figures: dict[str, float]) -> None:
    def density_and_place(end: str) -> str:
        places = []
        for name in "xyz":
            unit = options.unit_of(name, "z", "x", "y", "a")
            places.append(f"{name} = {format_length(figures[f'{end}_{name}_m'], unit)}")
        value = figures[f"{end}_w_m2"]
        density = f"{value:.6g} W/m²" if 1e-3 <= value < 1e6 else format_quantity(value, "W/m²", 6)
        return f"{density} at {', '.join(places)}"

    peak = f"{density_and_place('peak')} ({found.model.name} model)"
    high, low = (format_quantity(figures[f"{end}_v_m_rms"], "V/m") for end in ("peak", "least"))
    if found.is_point:
        click.echo(f"Power density {peak}\nField strength {high} rms")
    else:
        click.echo(f"Peak {peak}\nLeast {density_and_place('least')}")
        spread = figures["spread_db"]
        click.echo(f"Field strength from {low} to {high} rms: a spread of {spread:.2f} dB")
    if "phase_deg" in figures:
        click.echo(f"Phase {figures['phase_deg']:.2f}°, for exp(−iωt)")


def _verdict_text(found: "FieldMap", share: float) -> str:
    """Whether the share of the points lies within 6 dB; and over a band, where it does not."""
    spreads = np.ravel(found.figures.share_spread_db)
    fails = ~(spreads <= UNIFORM_DB)
    count = int(found.at_worst(found.chart).count())
    group = f"{group_size(share, count):,} of its {count:,} points"
    if not found.is_band:
        verdict, limit = ("fails", "over") if fails.any() else ("passes", "within")
        spread = f"{spreads.item():.2f} dB, which is {limit} {UNIFORM_DB} dB"
        return f"The area {verdict}: the closest {group} spread by {spread}."
    rule = f"{group} lie within {UNIFORM_DB} dB"
    if not fails.any():
        return f"The area passes at all {fails.size:,} frequencies: at each, {rule}."
    band = [format_quantity(hertz, "Hz", 6) for hertz in found.figures.frequency.values]
    runs = np.flatnonzero(np.diff(fails, prepend=False, append=False)).reshape(-1, 2)
    spans = (" to ".join(dict.fromkeys((band[first], band[stop - 1]))) for first, stop in runs)
    return (
        f"The area fails at {fails.sum():,} of {fails.size:,} frequencies, where no {rule}: "
        f"{', '.join(spans)}."
    )


def _zone_text(found: "FieldMap", level: float) -> str:
    """Over a band, this gives the largest volume, and extents that hold every frequency's zone."""
    figures, wanted = found.figures, format_level(level, options.level_is_strength())
    if not figures.zone_volume_m3.any():
        return f"The field is below {wanted} at every point of the grid."
    spans = []
    for name in "xyz":
        ends, unit = figures[f"zone_{name}_m"].values, options.unit_of(name, "z", "x", "y", "a")
        low, high = (format_length(end(ends), unit, 3) for end in (np.nanmin, np.nanmax))
        spans.append(f"{name} = {low} to {high}")
    volume = format_decimal(figures.zone_volume_m3.values.max(), 3)
    lies = "At all these frequencies it lies" if found.is_band else "It lies"
    return f"The zone over {wanted} has a volume of {volume} m³.\n{lies} within {', '.join(spans)}."


def _threshold_text(found: "FieldMap", level: float) -> str:
    """Over a band, this gives the farthest distance, which is not at the worst frequency."""
    distances = found.figures.threshold_distance_m.values
    if np.isnan(distances).all():
        return found.unreached_note(level)
    distance = format_length(np.nanmax(distances), options.unit_of("z", "x", "y", "a"), 4)
    if found.setup.place is not None:
        distance += " along the horn's axis"
    below = format_level(level, options.level_is_strength())
    if found.is_band:
        below += " at all these frequencies"
    return f"Threshold distance {distance}: past it, the field is everywhere below {below}."


def print_points(as_json: bool, is_saved: bool, found: "Points") -> None:
    """Print the table, unless it went to a file; and then its peak, and how any readings agree."""
    if as_json:
        show_json(found)
    elif not is_saved:
        rows = found.as_rows(typed=False)
        print_csv(sys.stdout, rows.header, rows.pieces)
    index = int(np.nanargmax(abs(found.predicted)))
    peak = f"{abs(found.predicted[index]):.6g} {_UNITS[found.quantity]}"
    explain(f"Peak {peak} in row {found.table.rows[index]} ({found.model.name} model)")
    if found.comparison is not None:
        text = _comparison_text(found.table, found.comparison, found.record)
        print_notes([text], aside=as_json or not is_saved)


def _comparison_text(table: Table, found: Comparison, record: Record) -> str:
    readings = table.values["reading"]
    left_out = {
        "with no reading": np.isnan(readings),
        "with a reading of zero": readings == -np.inf,
        "with no prediction": np.isfinite(readings) & np.isnan(found.residual_db),
    }
    lines = []
    for cause, where in left_out.items():
        if where.any():
            count = format_count(int(where.sum()), "row")
            lines.append(f"Left out {count} {cause}: {format_list(table.rows[where], 3)}.")
    meaning = "the readings less the prediction"
    if table.reading_unit != ABSOLUTE:
        meaning = f"the readings in {table.reading_unit}, less the prediction in {ABSOLUTE}"
    if "offsets_db" in record:
        band = (format_quantity(hertz, "Hz", 9) for hertz in record["offset_frequencies_hz"])
        offsets = ("none" if math.isnan(db) else f"{db:+z.2f}" for db in record["offsets_db"])
        listed = format_table(list(zip(band, offsets, strict=True)), ["Frequency", "Offset (dB)"])
        lines += [
            f"Each frequency has an offset: {meaning}.",
            "",
            listed,
            "",
            "With them taken out:",
        ]
    else:
        lines.append(f"Offset {found.offset_db:+z.2f} dB: {meaning}. With it taken out:")
    rows = []
    for depth in DEPTHS_DB:
        worst = found.worst_db[depth]
        # Mirror-image points tie but for rounding, which differs between CPUs. The first is named.
        row = table.rows[np.argmax(abs(found.residual_db - worst) < 1e-9)]
        numbers = f"{found.count[depth]:,}", f"{found.rms_db[depth]:.2f}", f"{worst:+z.2f}"
        rows.append([f"within {depth} dB", *numbers, str(row)])
    header = ["Below the peak", "Points", "Rms residual (dB)", "Worst (dB)", "In row"]
    return "\n".join([*lines, "", format_table(rows, header)])
