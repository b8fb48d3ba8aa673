"""`fastfresnel map`."""

import re
from functools import partial
from pathlib import Path

import click

from .._io.descriptions.horn_fields import BAND_POINTS
from .._support import units
from . import options
from .console import PICTURES, SPREADSHEETS, deliver, show_json, with_suffix

_FORMATS = (*PICTURES, ".nc", ".csv", ".npz", ".xlsx")
_SPAN = options.Parsed(
    "length[:length]", partial(units.parse_span, kind=units.LENGTH), units.LENGTH
)
_QUANTITIES = {"density": "power_density", "strength": "field_strength", "phase": "field"}


def _parse_size(text: str) -> tuple[int, ...]:
    parts = re.split(r"[xX×]", text)
    are_counts = all(re.fullmatch(r"\s*[0-9]{1,18}\s*", part) for part in parts)
    if len(parts) > 3 or not are_counts or min(map(int, parts)) < 2:
        raise ValueError(
            f"{text!r} is not a size such as 801, 1024x768 or 101x101x301, of at least 2 a side"
        )
    return tuple(map(int, parts))


def _parse_range(text: str) -> float:
    span = units.parse_value(f"{text}dB" if text[-1:].isdigit() else text, units.GAIN)
    if not 0 < span <= 300:
        raise ValueError(f"{text!r} must be above 0 and at most 300dB")
    return span


@click.command("map", short_help="Map the near field on a line, plane or volume, or at points.")
@options.horn
@options.placement
@click.option(
    "--frequency",
    type=options.series(units.FREQUENCY, BAND_POINTS),
    help=f"{options.BAND_HELP} Of several, the worst is mapped in the picture.",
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
@click.option("--z", type=_SPAN, help="One value, or a range for a cut, a line or a volume.")
@click.option(
    "--size",
    type=options.Parsed("n[xm[xk]]", _parse_size),
    help="Points across the picture and up it; or in a volume, along x, y and z. "
    "[default: 601, or 151 in a volume]",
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
    "and give the power that lights all of your own window to it. "
    "In a volume, give the zone where the field is over it."
)
@click.option(
    "--share",
    type=options.Parsed("share", partial(units.parse_share, name="it")),
    help="Such as 75%. Say whether this share of your own window's points lies within 6 dB, and "
    "leave the others out of the power for --level. For 4 × 4 points, give --size 4.",
)
@click.option("--db", is_flag=True, help="Show dB below the peak, with the -6 dB contour.")
@click.option(
    "--db-range",
    type=options.Parsed("dB", _parse_range),
    help="The span of a dB or logarithmic scale. [default: that of the data, up to 40dB]",
)
@click.option(
    "--points",
    type=options.FilePath(),
    help="In place of a plane, a table with columns x, y and z: the value is added to each row.",
)
@click.option(
    "--reading",
    metavar="HEADING",
    help='The column of --points that holds measurements to compare with, such as "Level (dBm)".',
)
@click.option(
    "--reading-imag",
    metavar="HEADING",
    help="For a complex reading, the column of its imaginary part. --reading is then the real one.",
)
@options.table
@options.outputs(
    _FORMATS,
    ".xlsx holds each frequency's figures. With --points: .csv, .xlsx, and with --reading a "
    "picture. [default: map.png, or none with --json]",
)
@options.as_json
def map_command(quantity: str, outputs: tuple[Path, ...], as_json: bool, **_: object) -> None:
    """Map the field in front of a horn, and print its least and greatest values.

    A range that is not given is chosen to hold the beam, and the contour of --level. One value in
    place of a range makes a line, or a single point. Three ranges make a volume. The horn is at the
    origin and points along z, unless you place it.

    \b
    Example:
      fastfresnel map --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz --z 0.5m -o map.png
      fastfresnel map --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz --points docs/examples/probe.csv
    """
    from .._jobs.options import MapOptions
    from .text import print_map, print_points

    given = options.gather(
        MapOptions, quantity=_QUANTITIES[quantity], level_as_strength=options.level_is_strength()
    )
    table = given.points
    pictures = with_suffix(outputs, PICTURES)
    if table is not None:
        from .._jobs.points import predict_points

        suffixes = SPREADSHEETS if given.reading is None else SPREADSHEETS + PICTURES
        job = partial(predict_points, table, given, bool(pictures))
        deliver(
            job, partial(print_points, as_json, bool(outputs)), outputs, suffixes, inputs=[table]
        )
        return
    from .._jobs.map import make_map
    from .._jobs.window import is_volume, make_window

    setup, grid = make_window(given)
    is_point = all(isinstance(axis, float) for axis in grid)
    if is_point and pictures:
        raise ValueError(f"output {pictures[0]}: a single point has no picture")
    if not (outputs or as_json or is_point):
        outputs = (Path("map.png"),)
    if quantity == "phase" and is_volume(grid) and with_suffix(outputs, PICTURES):
        raise ValueError("the phase in a volume has no picture; save it with -o, as .nc or .npz")
    if quantity == "phase":
        given.warn_if_given(["db", "db_range"], "on a phase")
    show = show_json if as_json else print_map
    deliver(partial(make_map, setup, grid, given), show, outputs, _FORMATS)
