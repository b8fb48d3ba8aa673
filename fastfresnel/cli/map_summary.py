"""What `fastfresnel map` says of its window, at one frequency or over a band."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import click
import numpy as np
import xarray as xr

from .._geometry.placement import Placement, runs_along_the_beam
from .._horn.horn import Horn
from .._horn.labelled_map import strength_of
from .._horn.metrics import RADIATED
from .._horn.room import UNCOVERED
from .._horn.uniformity import uniformity
from .._io.units import format_length
from .._support.notation import format_quantity
from . import options
from .console import print_table, say
from .report_text import row, unreached


def say_uncovered(chart: xr.DataArray, place: Placement | None) -> None:
    if not (share := np.isnan(chart.values).mean()):
        return
    if place is None:
        say("No model covers the strip next to the aperture, so the map has no values there.")
    else:
        say(
            f"{100 * share:.3g}% of the points are {UNCOVERED}. No model holds there, so they are "
            "NaN in the numbers and hatched in the picture."
        )


def summarise(
    horn: Horn, place: Placement | None, chart: xr.DataArray, level: float | None
) -> xr.Dataset:
    """The map's uniformity, with the phase at a single point, or a cut's threshold distance."""
    found = uniformity(chart, level=level)
    if chart.name == "field" and chart.dims == chart.frequency.dims:
        found["phase_deg"] = chart.dims, np.angle(chart.values, deg=True)
    if level is not None and runs_along_the_beam(place, chart.dims):
        conditions = {
            "level": level,
            "frequency": chart.frequency.values[()],
            "power": chart.power_w,
            "model": chart.model,
        }
        distance = RADIATED["threshold_distance_m"].of(horn, conditions)
        found["threshold_distance_m"] = chart.frequency.dims, distance
    return found


def as_dict(found: xr.Dataset, level: float | None) -> dict[str, Any]:
    """Numbers, or for a band, lists."""
    figures = {"frequency_hz": found.frequency, **{str(name): v for name, v in found.items()}}
    levels = {"level_w_m2": level, "level_v_m_rms": strength_of(level)} if level else {}
    return {name: values.values.tolist() for name, values in figures.items()} | levels


def print_summary(
    horn: Horn, chart: xr.DataArray, found: xr.Dataset, level: float | None, chosen: list[str]
) -> None:
    """The power for a level means something only if no range was `chosen` for the user."""
    is_point, own = chart.dims == chart.frequency.dims, not chosen
    if "frequency" in chart.dims:
        _print_band(found, is_point, own)
        why = "the field is weakest" if level or is_point else "the spread is widest"
        worst = format_quantity(found.worst_frequency_hz, "Hz", 6)
        click.echo(f"\nThe worst frequency is {worst}, where {why}:")
    figures = as_dict(found.sel(frequency=found.worst_frequency_hz) if found.dims else found, level)
    _print_extremes(figures, chart.model, is_point)
    if level is None:
        return
    if own and (needed := figures["power_for_level_w"]) > 0:
        gaps = " that has values" * bool(np.isnan(chart.values).any())
        where = "there" if is_point else f"over all of this window{gaps}"
        click.echo(
            f"To reach {options.shown_level(level)} {where}, radiate "
            f"{format_quantity(needed, 'W')} ({10 * math.log10(needed) + 30:.1f} dBm)."
        )
    if "threshold_distance_m" in found:
        click.echo(_threshold(horn, chart, found.threshold_distance_m.values, level))
    if own or "threshold_distance_m" in found:
        source = "the walls model" if chart.model == "walls" else "aperture theory"
        say(f"That is an estimate from {source}, and shows compliance with no standard.")
    else:
        edges = " and ".join(map(options.flag, chosen))
        say(f"For the power that lights an area to the level, give its edges with {edges}.")


def _print_band(found: xr.Dataset, is_point: bool, own: bool) -> None:
    def column(heading: str, name: str, form: str) -> list[str]:
        return [heading, *(format(value, form) for value in found[name].values)]

    columns = [row("Frequency", found.frequency, "Hz")]
    if is_point:
        columns.append(row("Field, rms", found.peak_v_m_rms, "V/m"))
    else:
        columns += [
            row("Least, rms", found.least_v_m_rms, "V/m"),
            row("Peak, rms", found.peak_v_m_rms, "V/m"),
            column("Spread (dB)", "spread_db", ".2f"),
            column("Within 6 dB", "share_within_6_db", ".1%"),
        ]
    if "phase_deg" in found:
        columns.append(column("Phase (deg)", "phase_deg", ".2f"))
    if "power_for_level_w" in found and own:
        columns.append(row("Power needed", found.power_for_level_w, "W"))
    if "threshold_distance_m" in found:
        columns.append(row("Threshold distance", found.threshold_distance_m, "m", "z_m"))
    header, *rows = map(list, zip(*columns, strict=True))
    print_table(rows, header)


def _print_extremes(found: Mapping[str, Any], model: str, is_point: bool) -> None:
    def at(end: str) -> str:
        lengths = {name: options.unit_of(name, "z", "x", "y", "a") for name in "xyz"}
        places = (
            f"{n} = {format_length(found[f'{end}_{n}_m'], unit)}" for n, unit in lengths.items()
        )
        value = found[f"{end}_w_m2"]
        density = f"{value:.6g} W/m²" if 1e-3 <= value < 1e6 else format_quantity(value, "W/m²", 6)
        return f"{density} at {', '.join(places)}"

    high, low = (f"{format_quantity(found[f'{end}_v_m_rms'], 'V/m')}" for end in ("peak", "least"))
    if is_point:
        click.echo(f"Power density {at('peak')} ({model} model)\nField strength {high} rms")
    else:
        click.echo(f"Peak {at('peak')} ({model} model)\nLeast {at('least')}")
        click.echo(
            f"Field strength from {low} to {high} rms: a spread of {found['spread_db']:.2f} dB"
        )
    if "phase_deg" in found:
        click.echo(f"Phase {found['phase_deg']:.2f}°, for exp(−iωt)")


def _threshold(horn: Horn, chart: xr.DataArray, distances: Any, level: float) -> str:
    """Over a band it is the farthest, which is not where the field is weakest."""
    if np.isnan(distances).all():
        return unreached(horn, level, chart.frequency.values, chart.power_w)
    shown = format_length(np.nanmax(distances), options.unit_of("z", "x", "y", "a"), 4)
    shown += " along the horn's axis" * ("pan_deg" in chart.attrs)
    below = options.shown_level(level) + " at all these frequencies" * (distances.size > 1)
    return f"Threshold distance {shown}: past it, the field is everywhere below {below}."
