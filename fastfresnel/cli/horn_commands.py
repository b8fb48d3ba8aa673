"""`fastfresnel report`, `design`, `pattern` and `coupling`, which give a horn's own figures."""

from functools import partial
from pathlib import Path

import click

from .._models import names
from .._support import units
from . import options
from .console import PICTURES, SPREADSHEETS, deliver, show_json, with_suffix

_PATTERN_FORMATS = (*PICTURES, ".csv", ".cut")
_COUPLING_FORMATS = (*PICTURES, ".csv", ".nc", ".s2p")
#: How many distances stand for a range.
_DISTANCES = 21


@click.command("report", short_help="List the figures of a horn, or of a table of horns.")
@click.argument("table", type=options.FilePath(), required=False)
@options.horn
@options.band
@click.option(
    "--z",
    type=options.quantity(units.LENGTH),
    help="Give the range correction, spot size and field strength here.",
)
@options.near_field_model
@options.level(
    "Such as 10W/m2, or 61V/m (rms). Give its threshold distance, and with --z, the power for it."
)
@options.power
@options.table
@options.outputs(SPREADSHEETS)
@options.as_json
def report_command(
    table: Path | None, outputs: tuple[Path, ...], as_json: bool, **_: object
) -> None:
    """List a horn's sizes, directivity, beamwidths, sidelobes and phase centres.

    TABLE is a text or xlsx file with one horn to a row, and columns named like the options:
    "name", "a (mm)", "b_mm". An option stands in for an absent column or an empty cell.

    With --model walls, every figure is that model's, and the other directivities stand beside its
    own. The threshold distance is an estimate, not a statement of compliance.

    \b
    Example:
      fastfresnel report --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz
      fastfresnel report docs/examples/horns.csv --json
    """
    from .._jobs.options import ReportOptions
    from .._jobs.report import report_one_horn
    from .text import show_report, show_table_report

    given = options.gather(ReportOptions)
    if table is None:
        job = partial(report_one_horn, given, options.horn_name())
        deliver(job, partial(show_report, as_json), outputs, SPREADSHEETS)
    else:
        from .._jobs.horn_table import report_table

        job = partial(report_table, table, given)
        deliver(job, partial(show_table_report, as_json), outputs, SPREADSHEETS, inputs=[table])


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
def design_command(outputs: tuple[Path, ...], as_json: bool, **_: object) -> None:
    """Design the optimum horn for a gain or a flare length.

    The design is by the paper's formula. What the walls model gives for it is printed too.
    The panels are the walls' inner faces: add your own allowance for thickness and seams.

    \b
    Example:
      fastfresnel design --frequency 11GHz --waveguide WR-90 --gain 22.6dBi
    """
    from .._jobs.design import make_design
    from .._jobs.options import DesignOptions
    from .text import show_design

    given = options.gather(
        DesignOptions,
        wall_unit=options.unit_of("wall", "length", "waveguide"),
        drawing_unit=options.unit_of("length", "waveguide"),
    )
    if (given.gain is None) == (given.length is None):
        raise ValueError("give exactly one of --gain and --length")
    deliver(partial(make_design, given), partial(show_design, as_json), outputs, [".toml"])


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
@options.outputs(_PATTERN_FORMATS, "[default: pattern.png, or none with --json]")
@options.as_json
def pattern_command(outputs: tuple[Path, ...], as_json: bool, **_: object) -> None:
    """Give the E-plane and H-plane cuts, in dB relative to the axis.

    A .cut file holds the whole complex pattern, for TICRA GRASP.

    \b
    Example:
      fastfresnel pattern --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz -o cuts.png -o cuts.csv
    """
    from .._jobs.options import PatternOptions
    from .._jobs.pattern import make_pattern

    if not outputs and not as_json:
        outputs = (Path("pattern.png"),)
    show = show_json if as_json else lambda _: None
    deliver(partial(make_pattern, options.gather(PatternOptions)), show, outputs, _PATTERN_FORMATS)


def _refuse_turning(_: click.Context, __: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise ValueError(
            "coupling takes no --pan, --tilt or --roll: it is only for two horns that face each "
            "other squarely, with the same polarisation. --x and --y move the second one sideways"
        )


@click.command("coupling", short_help="Give S21 between two horns that face each other.")
@options.horn
@click.option(
    "--other",
    type=options.FilePath(),
    help="The second horn's TOML file. [default: a twin]",
)
@options.band
@click.option(
    "--z",
    type=options.series(units.LENGTH, _DISTANCES),
    required=True,
    help="From aperture to aperture: 1m; a list, 1m,3m; or a range, 0.5m:3m or 0.5m:3m:51.",
)
@click.option(
    "--x", type=options.quantity(units.LENGTH), default=0.0, help="The second horn's offset."
)
@click.option("--y", type=options.quantity(units.LENGTH), default=0.0, help="The same, along y.")
@click.option(
    "--pan",
    "--tilt",
    "--roll",
    hidden=True,
    is_eager=True,
    expose_value=False,
    callback=_refuse_turning,
)
@options.model(names.COUPLING, "paraxial")
@options.outputs(_COUPLING_FORMATS, ".s2p is Touchstone, for one --z.")
@options.as_json
def coupling_command(z: list[float], outputs: tuple[Path, ...], as_json: bool, **_: object) -> None:
    """Give S21, and how far it is from Friis's formula, over a range of z or a band.

    Friis's formula takes the directivities on the axis, and the distance between the apertures'
    centres. Add the correction to it to get S21. The phase is for exp(-iwt): a network analyser
    shows its negative, as does a .s2p file. Mismatch, and reflections between the horns, are left
    out.

    \b
    Example:
      fastfresnel coupling --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz --z 0.5m:3m:6
    """
    from .._jobs.coupling import make_coupling
    from .._jobs.options import CouplingOptions
    from .text import print_coupling

    as_network = bool(with_suffix(outputs, [".s2p"]))
    if len(z) > 1 and as_network:
        raise ValueError("a Touchstone file holds one distance, so --z must be one value")
    draws = bool(with_suffix(outputs, PICTURES))
    show = show_json if as_json else print_coupling
    job = partial(make_coupling, options.gather(CouplingOptions), draws, as_network, as_json)
    deliver(job, show, outputs, _COUPLING_FORMATS)
