"""`fastfresnel report`."""

from functools import partial
from pathlib import Path

import click

from .._io import units
from . import options
from .output import SPREADSHEETS, deliver


@click.command("report", short_help="List the figures of a horn, or of a table of horns.")
@click.argument("table", type=click.Path(path_type=Path), required=False)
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
    from .._jobs.report import report_one_horn
    from .text import show_report, show_table_report

    if table is None:
        job = partial(report_one_horn, options.gather(), options.horn_name())
        deliver(job, partial(show_report, as_json), outputs, SPREADSHEETS)
    else:
        from .._jobs.horn_table import report_table

        job = partial(report_table, table, options.gather())
        deliver(job, partial(show_table_report, as_json), outputs, SPREADSHEETS, inputs=[table])
