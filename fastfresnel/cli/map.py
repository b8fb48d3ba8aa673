"""`fastfresnel map`."""

from __future__ import annotations

import functools
import math
import re
from pathlib import Path
from typing import Any

import click

from .._io import units
from .._io.descriptions.horn_fields import placement_from
from .._support.atomic import check_outputs
from . import options
from .console import print_json, say
from .outputs import PICTURES, is_picture, write_all

_FORMATS = (*PICTURES, ".nc", ".csv", ".npz")
_SPAN = options.Parsed(
    "length[:length]", functools.partial(units.parse_span, kind=units.LENGTH), units.LENGTH
)
_QUANTITIES = {"density": "power_density", "strength": "field_strength", "phase": "field"}
Span = tuple[float, ...] | None


def _parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:[xX×]\s*([0-9]{1,18})\s*)?", text)
    if match is None or min(int(match[1]), int(match[2] or match[1])) < 2:
        raise ValueError(f"{text!r} is not a size such as 801 or 1024x768, of at least 2 a side")
    return int(match[1]), int(match[2] or match[1])


def _parse_range(text: str) -> float:
    span = units.parse_value(text + "dB" * text[-1:].isdigit(), units.GAIN)
    if not 0 < span <= 300:
        raise ValueError(f"{text!r} must be above 0 and at most 300dB")
    return span


@click.command("map", short_help="Map the near field over a plane, along a line, or at points.")
@options.horn
@options.placement
@click.option(
    "--frequency",
    type=options.series(units.FREQUENCY, options.BAND_POINTS),
    help=f"{options.BAND_HELP} Of several, the worst is drawn.",
)
@options.power
@click.option(
    "--plane",
    type=click.Choice(["xy", "xz", "yz"], case_sensitive=False),
    default="xy",
    show_default=True,
    help="Across the beam, or a cut along it.",
)
@click.option("--x", type=_SPAN, help="A range such as -0.3m:0.3m, or one value.")
@click.option("--y", type=_SPAN, help="A range, or one value.")
@click.option("--z", type=_SPAN, help="One value, or a range for a cut or a line.")
@click.option(
    "--size",
    type=options.Parsed("n[xm]", _parse_size),
    default="601",
    show_default=True,
    help="Points across the picture, and up it.",
)
@options.near_field_model
@click.option(
    "--quantity",
    type=click.Choice(list(_QUANTITIES), case_sensitive=False),
    default="density",
    show_default=True,
    help="What is drawn and saved: W/m², rms V/m, or degrees.",
)
@options.level(
    "Such as 10W/m2, or 61V/m (rms). Draw its contour, "
    "and give the power that lights all of your own window to it."
)
@click.option("--db", is_flag=True, help="Show dB below the peak, with the -6 dB contour.")
@click.option(
    "--db-range",
    type=options.Parsed("dB", _parse_range),
    help="The span of a dB or logarithmic scale. [default: that of the data, up to 40dB]",
)
@click.option(
    "--points",
    type=click.Path(path_type=Path),
    help="In place of a plane, a table with columns x, y and z: the value is added to each row.",
)
@click.option(
    "--reading",
    metavar="HEADING",
    help='The column of --points that holds measurements to compare with, such as "Level (dBm)".',
)
@options.table
@options.outputs(
    _FORMATS,
    "With --points: .csv, .xlsx, and with --reading a picture. "
    "[default: map.png, or none with --json]",
)
@options.as_json
def map_command(
    frequency: list[float] | None,
    power: float,
    plane: str,
    x: Span,
    y: Span,
    z: Span,
    size: tuple[int, int],
    model: str | None,
    quantity: str,
    level: float | None,
    db: bool,
    db_range: float | None,
    points: Path | None,
    reading: str | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **fields: Any,
) -> None:
    """Map the field in front of a horn, and print its least and greatest values.

    A range that is not given is chosen to hold the beam, and the contour of --level. One value in
    place of a range makes a line, or a single point. The horn is at the origin and points along z,
    unless you place it.

    \b
    Example:
      fastfresnel map --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz --z 0.5m -o map.png
      fastfresnel map --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz --points docs/examples/probe.csv
    """
    horn, spans = options.horn_from(fields, model), {"x": x, "y": y, "z": z}
    place, quantity = placement_from(fields), _QUANTITIES[quantity]
    if points is not None:
        from .point_table import Job, predict

        if frequency and len(frequency) > 1:
            raise ValueError(
                "--frequency must be one value with --points; for several, give the table a "
                "frequency column"
            )
        hertz: Any = frequency[0] if frequency else None
        defaults = {**_fixed(spans), "frequency": hertz, "power": power}
        job = Job(horn, place, quantity, model, defaults, reading, db_range)
        predict(points, options.table_from(fields), job, outputs, as_json)
        return
    from .._horn.room import model_over
    from .._io.writers.map_writer import metadata, write_map
    from . import map_summary, map_window

    if reading is not None:
        raise ValueError("--reading names a column of a table, so it needs --points")
    options.warn_unused(options.TABLE_OPTIONS, "without --points")
    if frequency is None:
        raise ValueError("--frequency is missing")
    band = sorted(set(frequency))
    grid = map_window.grid(horn, place, band, power, level, model, plane, spans, size)
    is_point = all(isinstance(axis, float) for axis in grid)
    outputs = outputs or (() if as_json or is_point else (Path("map.png"),))
    check_outputs(outputs, _FORMATS)
    pictures = list(filter(is_picture, outputs))
    if is_point and pictures:
        raise ValueError(f"output {pictures[0]}: a single point has no picture")
    options.warn_unused(["db", "db_range"] * (quantity == "field"), "on a phase")
    hertz = band if len(band) > 1 else band[0]
    chart = horn.map(
        *grid, frequency=hertz, power=power, quantity=quantity, model=model, placement=place
    )
    if model == "paraxial" and model_over(horn.a, horn.b, *grid, place) != model:
        say(
            "Warning: part of this map lies outside the paraxial zone, where that model can be "
            "several dB off"
        )

    map_summary.say_uncovered(chart, place)
    found = map_summary.summarise(horn, place, chart, level)
    record = metadata(chart, found)

    def panels() -> list[Any]:
        from ..plot._map import Style, draw_map

        style = Style(db, db_range, level, options.level_is_strength())
        drawn = chart.sel(frequency=found.worst_frequency_hz) if len(band) > 1 else chart
        note = f" (the worst of {len(band)})" * (len(band) > 1)
        return [functools.partial(draw_map, horn, place, drawn, style, note=note)]

    write_all(outputs, functools.partial(write_map, chart, found), panels, record)
    if as_json:
        print_json(record | map_summary.as_dict(found, level))
    else:
        chosen = [name for name in "xyz" if name in chart.dims and not spans[name]]
        map_summary.print_summary(horn, chart, found, level, chosen)


def _fixed(spans: dict[str, Span]) -> dict[str, float | None]:
    """With --points, a coordinate's option stands in for its column, and a plane's have no use."""
    scales = () if options.given(["reading"]) else ("db", "db_range")
    for name in options.given(("plane", "size", "level", *scales)):
        raise ValueError(f"{options.flag(name)} is for a plane, and cannot go with --points")
    for name, span in spans.items():
        if span is not None and (len(span) != 1 or not math.isfinite(span[0])):
            raise ValueError(f"--{name} must be one finite value with --points")
    return {name: span[0] if span else None for name, span in spans.items()}
