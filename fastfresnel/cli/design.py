"""`fastfresnel design`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import click

import fastfresnel as ff

from .._io import units
from .._support.atomic import check_outputs
from . import options
from .console import print_json, print_table, say
from .outputs import write_all


@click.command("design", short_help="Find the optimum horn, and its panels.")
@options.frequency()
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
    frequency: float,
    waveguide: Any,
    gain: float | None,
    length: float | None,
    kind: str,
    wall: float | None,
    outputs: tuple[Path, ...],
    as_json: bool,
) -> None:
    """Design the optimum horn for a gain or a flare length.

    The design is by the paper's formula. What the walls model gives for it is printed too.
    The panels are the walls' inner faces: add your own allowance for thickness and seams.

    \b
    Example:
      fastfresnel design --frequency 11GHz --waveguide WR-90 --gain 22.6dBi
    """
    from .._horn.design import panels
    from .._io.descriptions.horn_file import write_drawing
    from .report_text import metrics_of, print_metrics, row

    if (gain is None) == (length is None):
        raise ValueError("give exactly one of --gain and --length")
    check_outputs(outputs, [".toml"])
    horn = ff.optimum_horn(
        frequency=frequency, waveguide=waveguide, length=length, gain_dbi=gain, kind=kind
    )
    horn = ff.Horn.from_flare(horn.a, horn.b, horn.length, waveguide, wall=wall)
    (metrics, notes), walls = metrics_of(horn, {"frequency": frequency}), panels(horn)
    solved, note = _by_walls(horn, frequency)
    notes.insert(0, note)

    def write(path: Path) -> None:
        comment = (
            f"The optimum horn for {frequency / 1e9:g} GHz: {metrics['directivity_dbi']:.2f} dBi."
        )
        write_drawing(horn, path, options.unit_of("length", "waveguide"), comment, exact=False)

    write_all(outputs, write)
    if as_json:
        print_json({"version": ff.__version__, "kind": kind, **metrics, **solved, "panels": walls})
        for note in notes:
            say(note)
        return
    print_metrics(metrics)
    click.echo()
    rows = [(f"{name} ({count})", sizes) for name, count, *sizes in map(dict.values, walls)]
    heading, *cells = row("Panels", [sizes for _, sizes in rows], "m")
    print_table(
        [[name, *cells[4 * k : 4 * k + 4]] for k, (name, _) in enumerate(rows)],
        [heading, "Throat edge", "Aperture edge", "Height", "Corner edge"],
    )
    for note in notes:
        click.echo(note)


def _by_walls(horn: Any, frequency: float) -> tuple[dict[str, float], str]:
    """The walls model's figures, and the same in words. A horn that it refuses is no error."""
    from .._horn.metrics import WALL

    wall = WALL["wall_m"].of(horn, {})
    try:
        dbi = horn.directivity_dbi(frequency=frequency, model="walls")
    except ValueError as error:
        return {
            "walls_directivity_dbi": math.nan,
            "wall_m": wall,
        }, f"Not solved with its walls: {error}."
    shown = units.format_length(wall, options.unit_of("wall", "length", "waveguide"), 4)
    default = " (a twelfth of the guide's broad side)" * math.isnan(horn.wall)
    note = f"The walls model gives this horn {dbi:.2f} dBi, with walls of {shown}{default}."
    return {"walls_directivity_dbi": dbi, "wall_m": wall}, note
