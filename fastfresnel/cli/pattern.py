"""`fastfresnel pattern`."""

from pathlib import Path

import click

from .._io import units
from .._models import names
from . import options
from .output import PICTURES, deliver, show_json

_FORMATS = (*PICTURES, ".csv", ".cut")


@click.command("pattern", short_help="Draw or export the far-field pattern.")
@options.horn
@options.frequency
@options.model(names.FAR_FIELD, "aperture")
@click.option(
    "--span",
    type=options.quantity(units.ANGLE),
    default=90.0,
    help="How far the cuts go on each side of the axis. [default: 90deg]",
)
@click.option(
    "--step",
    type=options.quantity(units.ANGLE),
    help="[default: 0.5deg, or finer for a large horn]",
)
@options.outputs(_FORMATS, "[default: pattern.png, or none with --json]")
@options.as_json
def pattern_command(outputs: tuple[Path, ...], as_json: bool, **_: object) -> None:
    """Give the E-plane and H-plane cuts, in dB relative to the axis.

    A .cut file holds the whole complex pattern, for TICRA GRASP.

    \b
    Example:
      fastfresnel pattern --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz -o cuts.png -o cuts.csv
    """
    from .._jobs.pattern import make_pattern

    if not outputs and not as_json:
        outputs = (Path("pattern.png"),)
    show = show_json if as_json else lambda _: None
    deliver(lambda: make_pattern(options.gather()), show, outputs, _FORMATS)
