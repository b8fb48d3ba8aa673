"""`fastfresnel pattern`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import click

import fastfresnel as ff

from .._io import units
from .._support.atomic import check_outputs
from . import options
from .console import print_json, say
from .outputs import PICTURES, write_all

_FORMATS = (*PICTURES, ".csv", ".cut")
_MOST_STEPS = 100_000


@click.command("pattern", short_help="Draw or export the far-field pattern.")
@options.horn
@options.frequency()
@options.model("aperture", default="aperture")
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
def pattern_command(
    frequency: float,
    model: str | None,
    span: float,
    step: float | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **fields: Any,
) -> None:
    """Give the E-plane and H-plane cuts, in dB relative to the axis.

    A .cut file holds the whole complex pattern, for TICRA GRASP.

    \b
    Example:
      fastfresnel pattern --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz -o cuts.png -o cuts.csv
    """
    import numpy as np

    from .._horn.pattern_cuts import cut_angles, principal_cuts_db
    from .._io.writers import pattern_writer

    if not 0 < span <= 180:
        raise ValueError(f"--span must be above 0 and at most 180deg, got {span:g}deg")
    if step is not None and not span / _MOST_STEPS <= step <= span:
        raise ValueError(
            f"--step must be from {span / _MOST_STEPS:g}deg to --span, got {step:g}deg"
        )
    model = model or "aperture"
    if model == "walls" and span > 90:
        raise ValueError("--span must be at most 90deg: the walls model has no pattern past that")
    outputs = outputs or (() if as_json else (Path("pattern.png"),))
    check_outputs(outputs, _FORMATS)
    horn = options.horn_from(fields, model)
    record = pattern_writer.metadata(horn, frequency, model)
    degrees = cut_angles(horn, frequency, span, step)
    if span > 90:
        say("Warning: aperture theory says nothing reliable past 90°")
    write_all(
        outputs,
        partial(pattern_writer.write_pattern, horn, frequency, model, degrees),
        lambda: [
            partial(ff.plot.pattern, horn, np.radians(degrees), frequency=frequency, model=model)
        ],
        record,
    )
    if as_json:
        cuts = principal_cuts_db(horn, frequency, np.radians(degrees), model)
        print_json(
            {**record, "theta_deg": degrees, "e_plane_db": cuts["E"], "h_plane_db": cuts["H"]}
        )
