"""The window of `fastfresnel map`: the points in it, and what is found there."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import click
import numpy as np
import xarray as xr

from .._horn_api.default_extents import default_depth, default_half_width
from .._horn_api.horn import Horn
from .._horn_api.labelled_map import density_of, strength_of
from .._horn_api.metrics import RADIATED
from .._support.memory import require_memory
from .._support.notation import written
from ..files.units import shown_length
from . import options
from .console import say
from .report_text import unreached

Spans = Mapping[str, tuple[float, ...] | None]


def _checked_plane(plane: str, spans: Spans) -> str:
    lengths = {name: len(span) for name, span in spans.items() if span is not None}
    if not options.given(["plane"]) and lengths.get("z") == 2:
        plane = "yz" if lengths.get("x") == 1 else "xz" if lengths.get("y") == 1 else plane
    for name in lengths:
        span = spans[name] or ()
        if not all(map(math.isfinite, span)):
            raise ValueError(f"--{name} must be finite")
        if name not in plane and len(span) != 1:
            raise ValueError(
                f"--{name} must be one value in the {plane} plane. For a cut, see --plane; for a "
                "line, give the other two coordinates one value each"
            )
        if len(span) == 2 and span[0] >= span[1]:
            raise ValueError(f"--{name} must be a range with its lower end first")
    if plane == "xy" and "z" not in lengths:
        raise ValueError("--z is missing: it says how far the xy plane is from the aperture")
    return plane


def grid(
    horn: Horn,
    frequency: float,
    power: float,
    level: float | None,
    model: str | None,
    plane: str,
    spans: Spans,
    size: tuple[int, int],
) -> tuple[Any, Any, Any]:
    """x, y and z: each a number or an axis. `size` is the points across the picture, and up it."""
    plane = _checked_plane(plane, spans)
    depth = spans["z"] or default_depth(horn, frequency, power, level, model)
    ends = {"z": depth}
    for name in "xy":
        if spans[name] is None and name in plane:
            half = default_half_width(horn, frequency, power, level, depth, model)
            ends[name] = (-half, half)
        else:
            ends[name] = spans[name] or (0.0,)
    counts = dict(zip((name for name in "zxy" if len(ends[name]) == 2), size, strict=False))
    what = f"a {' × '.join(map(str, counts.values()))} map"
    require_memory(16 * math.prod(counts.values()), what, "choose a smaller --size")
    x, y, z = (
        np.linspace(ends[name][0], ends[name][-1], counts[name])
        if name in counts
        else float(ends[name][0])
        for name in "xyz"
    )
    return x, y, z


def summarise(horn: Horn, chart: xr.DataArray, level: float | None) -> dict[str, Any]:
    """The greatest and least values on the grid, and the power that brings the least to `level`."""
    found: dict[str, Any] = {}
    known = density = density_of(chart)
    if chart.ndim and np.isnan(line := density.reshape(-1, density.shape[-1])[0]).any():
        say("No model covers the strip next to the aperture, so the map has no values there.")
        chart, known = chart[..., ~np.isnan(line)], density[..., ~np.isnan(line)]
    for end, index in (("peak", known.argmax()), ("least", known.argmin())):
        point, value = chart[np.unravel_index(index, known.shape)], float(known.flat[index])
        found |= {f"{end}_w_m2": value, f"{end}_v_m_rms": strength_of(value)}
        found |= {f"{end}_{name}_m": point[name].item() for name in "xyz"}
    least = found["least_w_m2"]
    found["spread_db"] = 10 * math.log10(found["peak_w_m2"] / least) if least else math.nan
    if chart.name == "field" and not chart.ndim:
        found["phase_deg"] = float(np.angle(chart.item(), deg=True))
    if level is not None:
        needed = chart.power_w * level / least if least else math.nan
        found |= {
            "level_w_m2": level,
            "level_v_m_rms": strength_of(level),
            "power_for_level_w": needed,
        }
        if "z" in chart.dims:
            conditions = {
                "level": level,
                "frequency": chart.frequency_hz,
                "power": chart.power_w,
                "model": chart.model,
            }
            found["threshold_distance_m"] = RADIATED["threshold_distance_m"].of(horn, conditions)
    return found


def print_summary(horn: Horn, chart: xr.DataArray, found: Mapping[str, Any], own: bool) -> None:
    """The power for a level means something only if the window is the user's `own`."""

    def at(end: str) -> str:
        lengths = {name: options.unit_of(name, "z", "x", "y", "a") for name in "xyz"}
        places = (
            f"{n} = {shown_length(found[f'{end}_{n}_m'], unit)}" for n, unit in lengths.items()
        )
        value = found[f"{end}_w_m2"]
        density = f"{value:.6g} W/m²" if 1e-3 <= value < 1e6 else written(value, "W/m²", 6)
        return f"{density} at {', '.join(places)}"

    high, low = (f"{written(found[f'{end}_v_m_rms'], 'V/m')}" for end in ("peak", "least"))
    if chart.ndim:
        click.echo(f"Peak {at('peak')} ({chart.model} model)\nLeast {at('least')}")
        click.echo(
            f"Field strength from {low} to {high} rms: a spread of {found['spread_db']:.2f} dB"
        )
    else:
        click.echo(f"Power density {at('peak')} ({chart.model} model)\nField strength {high} rms")
    if "phase_deg" in found:
        click.echo(f"Phase {found['phase_deg']:.2f}°, for exp(−iωt)")
    if "level_w_m2" not in found:
        return
    level, needed = options.shown_level(found["level_w_m2"]), found["power_for_level_w"]
    if own and needed > 0:
        click.echo(
            f"To reach {level} {'over all of this window' if chart.ndim else 'there'}, radiate "
            f"{written(needed, 'W')} ({10 * math.log10(needed) + 30:.1f} dBm)."
        )
    distance = found.get("threshold_distance_m")
    if distance is not None and math.isnan(distance):
        click.echo(unreached(horn, found["level_w_m2"], chart.frequency_hz, chart.power_w))
    elif distance is not None:
        shown = shown_length(distance, options.unit_of("z", "x", "y", "a"), 4)
        click.echo(f"Threshold distance {shown}: past it, the field is everywhere below {level}.")
    if own or distance is not None:
        source = "the walls model" if chart.model == "walls" else "aperture theory"
        say(f"That is an estimate from {source}, and shows compliance with no standard.")
    else:
        say("For the power that lights an area to the level, give its edges with --x and --y.")
