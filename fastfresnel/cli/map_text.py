"""What `fastfresnel map` prints: of a window, or of a table of points."""

import math
import sys
from collections.abc import Collection
from typing import TYPE_CHECKING

import click
import numpy as np

from .._horn.comparison import DEPTHS_DB, Comparison
from .._io.tables.readings import ABSOLUTE
from .._io.tables.table import Table
from .._io.units import format_length
from .._io.writers.csv_file import print_csv
from .._jobs.options import flag
from .._jobs.table_summary import format_count, format_list
from .._support.messages import explain
from .._support.notation import format_quantity
from . import options
from .output import print_notes, show_json
from .text import cells, format_level, format_table, print_columns

if TYPE_CHECKING:
    from .._jobs.map import FieldMap
    from .._jobs.points import Points

_UNITS = {"power_density": "W/m²", "field_strength": "V/m rms", "field": "V/m peak"}


def print_map(given: Collection[str], found: "FieldMap") -> None:
    """Print a window's figures. `given` names the options that the user gave."""
    level, figures = found.setup.level, found.figures
    # The power for a level means something only over a window that is the user's own.
    chosen = [name for name in "xyz" if name in found.chart.dims and name not in given]
    if found.is_band:
        _print_band(found, with_power=level is not None and not chosen)
        why = "the field is weakest" if level or found.is_point else "the spread is widest"
        frequency = format_quantity(figures.worst_frequency_hz, "Hz", 6)
        click.echo(f"\nThe worst frequency is {frequency}, where {why}:")
    worst = {str(name): values.item() for name, values in found.at_worst(figures).items()}
    _print_extremes(found, worst)
    if level is None:
        return
    if not chosen and worst["power_for_level_w"] > 0:
        where = "there" if found.is_point else "over all of this window"
        if not found.is_point and np.isnan(found.chart.values).any():
            where += " that has values"
        watts = worst["power_for_level_w"]
        power = f"{format_quantity(watts, 'W')} ({10 * math.log10(watts) + 30:.1f} dBm)"
        click.echo(f"To reach {format_level(level)} {where}, radiate {power}.")
    if "threshold_distance_m" in figures:
        click.echo(_threshold_text(found, level))
    if not chosen or "threshold_distance_m" in figures:
        theory = found.model.theory
        explain(f"That is an estimate from {theory}, and shows compliance with no standard.")
    else:
        edges = " and ".join(map(flag, chosen))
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
    if "phase_deg" in figures:
        columns.append(column("Phase (deg)", "phase_deg", ".2f"))
    if with_power:
        columns.append(cells("Power needed", figures.power_for_level_w, "W"))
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


def _threshold_text(found: "FieldMap", level: float) -> str:
    """Over a band, this gives the farthest distance, which is not at the worst frequency."""
    distances = found.figures.threshold_distance_m.values
    if np.isnan(distances).all():
        return found.unreached_note(level)
    distance = format_length(np.nanmax(distances), options.unit_of("z", "x", "y", "a"), 4)
    if found.setup.place is not None:
        distance += " along the horn's axis"
    below = format_level(level)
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
        text = _comparison_text(found.table, found.comparison)
        print_notes([text], aside=as_json or not is_saved)


def _comparison_text(table: Table, found: Comparison) -> str:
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
    lines.append(f"Offset {found.offset_db:+z.2f} dB: {meaning}. With it taken out:")
    rows = []
    for depth in DEPTHS_DB:
        worst = found.worst_db[depth]
        row = table.rows[np.argmax(found.residual_db == worst)]
        numbers = f"{found.count[depth]:,}", f"{found.rms_db[depth]:.2f}", f"{worst:+z.2f}"
        rows.append([f"within {depth} dB", *numbers, str(row)])
    header = ["Below the peak", "Points", "Rms residual (dB)", "Worst (dB)", "In row"]
    return "\n".join([*lines, "", format_table(rows, header)])
