"""`fastfresnel design`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from .._io import units
from . import options
from .output import deliver


@click.command("design", short_help="Find the optimum horn, and its panels.")
@options.frequency
@options.waveguide(required=True)
@click.option("--gain", type=options.quantity(units.GAIN), help="Find the shortest horn for this.")
@click.option("--length", type=options.quantity(units.LENGTH), help="Or the best horn this long.")
@click.option(
    "--kind",
    type=click.Choice(["pyramidal", "E", "H"], case_sensitive=False),
    default="pyramidal",
    show_default=True,
    help="E and H are sectoral horns.",
)
@options.wall
@options.outputs([".toml"], "Other commands read it with --horn.")
@options.as_json
def design_command(
    gain: float | None, wall: float | None, outputs: tuple[Path, ...], as_json: bool, **goal: Any
) -> None:
    """Design the optimum horn for a gain or a flare length.

    The design is by the paper's formula. What the walls model gives for it is printed too.
    The panels are the walls' inner faces: add your own allowance for thickness and seams.

    \b
    Example:
      fastfresnel design --frequency 11GHz --waveguide WR-90 --gain 22.6dBi
    """
    from .._jobs.design import make_design
    from .text import show_design

    if (gain is None) == (goal["length"] is None):
        raise ValueError("give exactly one of --gain and --length")
    wall_unit = options.unit_of("wall", "length", "waveguide")
    drawing_unit = options.unit_of("length", "waveguide")
    job = partial(make_design, wall, wall_unit, drawing_unit, gain_dbi=gain, **goal)
    deliver(job, partial(show_design, as_json), outputs, [".toml"])
