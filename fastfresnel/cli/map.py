"""`fastfresnel map`."""

import functools
import math
import re
from pathlib import Path
from typing import Any

import click

from .._io import units
from .._io.descriptions.horn_fields import placement_from
from .._jobs.options import BAND_POINTS, TABLE_OPTIONS, Options, flag
from . import options
from .output import PICTURES, SPREADSHEETS, deliver, show_json, with_suffix

_FORMATS = (*PICTURES, ".nc", ".csv", ".npz")
_SPAN = options.Parsed(
    "length[:length]", functools.partial(units.parse_span, kind=units.LENGTH), units.LENGTH
)
_QUANTITIES = {"density": "power_density", "strength": "field_strength", "phase": "field"}


def _parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:[xX×]\s*([0-9]{1,18})\s*)?", text)
    if match is None or min(int(match[1]), int(match[2] or match[1])) < 2:
        raise ValueError(f"{text!r} is not a size such as 801 or 1024x768, of at least 2 a side")
    return int(match[1]), int(match[2] or match[1])


def _parse_range(text: str) -> float:
    span = units.parse_value(f"{text}dB" if text[-1:].isdigit() else text, units.GAIN)
    if not 0 < span <= 300:
        raise ValueError(f"{text!r} must be above 0 and at most 300dB")
    return span


@click.command("map", short_help="Map the near field over a plane, along a line, or at points.")
@options.horn
@options.placement
@click.option(
    "--frequency",
    type=options.series(units.FREQUENCY, BAND_POINTS),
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
def map_command(outputs: tuple[Path, ...], as_json: bool, **_: object) -> None:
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
    given = options.gather()
    if given.values["points"] is None:
        _map_window(given, outputs, as_json)
    else:
        _map_points(given, outputs, as_json)


def _map_window(given: Options, outputs: tuple[Path, ...], as_json: bool) -> None:
    from .._jobs.map import make_map
    from .._jobs.map_window import Setup, make_grid
    from .map_text import print_map

    values, model = given.values, given.model()
    horn, place = given.horn(model), placement_from(values)
    if values["reading"] is not None:
        raise ValueError("--reading names a column of a table, so it needs --points")
    given.warn_if_given(TABLE_OPTIONS, "without --points")
    if values["frequency"] is None:
        raise ValueError("--frequency is missing")
    band = sorted(set(values["frequency"]))
    setup = Setup(horn, place, band, values["power"], values["level"], model)
    spans = {name: values[name] for name in "xyz" if values[name] is not None}
    plane = values["plane"] if "plane" in given.given else None
    grid = make_grid(setup, plane, spans, values["size"])
    is_point = all(isinstance(axis, float) for axis in grid)
    if is_point and (pictures := with_suffix(outputs, PICTURES)):
        raise ValueError(f"output {pictures[0]}: a single point has no picture")
    if not (outputs or as_json or is_point):
        outputs = (Path("map.png"),)
    if values["quantity"] == "phase":
        given.warn_if_given(["db", "db_range"], "on a phase")
    style = {name: values[name] for name in ("db", "db_range")}
    style["level_as_strength"] = options.level_is_strength()
    job = functools.partial(make_map, setup, grid, _QUANTITIES[values["quantity"]], **style)
    show = show_json if as_json else functools.partial(print_map, spans.keys())
    deliver(job, show, outputs, _FORMATS)


def _map_points(given: Options, outputs: tuple[Path, ...], as_json: bool) -> None:
    from .._jobs.points import predict_points
    from .map_text import print_points

    values = given.values
    horn, place = given.horn(given.model()), placement_from(values)
    if values["frequency"] and len(values["frequency"]) > 1:
        raise ValueError(
            "--frequency must be one value with --points; for several, give the table a "
            "frequency column"
        )
    suffixes, for_a_plane = [*SPREADSHEETS], ["plane", "size", "level"]
    if values["reading"] is None:  # then there is nothing to draw
        for_a_plane += ["db", "db_range"]
    else:
        suffixes += PICTURES
    if misplaced := [name for name in for_a_plane if name in given.given]:
        raise ValueError(f"{flag(misplaced[0])} is for a plane, and cannot go with --points")
    for name in "xyz":
        span = values[name]
        if span is not None and (len(span) != 1 or not math.isfinite(span[0])):
            raise ValueError(f"--{name} must be one finite value with --points")
    defaults: dict[str, Any] = {}
    for name in ("x", "y", "z", "frequency"):
        defaults[name] = values[name][0] if values[name] else None
    defaults["power"] = values["power"]
    quantity, draws = _QUANTITIES[values["quantity"]], bool(with_suffix(outputs, PICTURES))
    job = functools.partial(predict_points, given, horn, place, quantity, defaults, draws)
    show = functools.partial(print_points, as_json, bool(outputs))
    deliver(job, show, outputs, suffixes, inputs=[values["points"]])
