"""`fastfresnel report`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .._io import units
from . import options
from .output import SPREADSHEETS, deliver, print_json, print_notes, show_json

if TYPE_CHECKING:
    from .._jobs.report import Report

#: The columns that are printed for a table of horns, with their units. JSON and files hold all.
_BRIEF = {
    "frequency_hz": ("f", "Hz"),
    "directivity_dbi": ("Directivity", "dBi"),
    "paper_directivity_dbi": ("The paper's", "dBi"),
    "aperture_efficiency": ("Efficiency", ""),
    "beamwidth_e_deg": ("Width E", "deg"),
    "beamwidth_h_deg": ("Width H", "deg"),
    "gain_reduction_db": ("Range corr.", "dB"),
    "spot_size_e_m": ("Spot E", "m"),
    "spot_size_h_m": ("Spot H", "m"),
    "threshold_distance_m": ("Threshold", "m"),
    "power_for_level_w": ("Power needed", "W"),
}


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
    if table is None:
        from .._jobs.report import report_one_horn

        job = partial(report_one_horn, options.gather(), options.horn_name())
        deliver(job, partial(_show_one_horn, as_json), outputs, SPREADSHEETS)
    else:
        job = partial(_report_table, table)
        deliver(job, partial(_show_table, as_json), outputs, SPREADSHEETS, inputs=[table])


def _report_table(path: Path) -> "Report":
    from .._jobs.horn_table import report_table

    report, length_units = report_table(path, options.gather())
    options.remember_units(length_units)
    return report


def _show_one_horn(as_json: bool, report: "Report") -> None:
    from .text import print_report

    if as_json:
        show_json(report)
    else:
        print_report(report)
    print_notes(report.notes, aside=as_json)


def _show_table(as_json: bool, report: "Report") -> None:
    from .text import cells, print_columns

    found = report.columns()
    if as_json:
        rows = zip(*found.values(), strict=True)
        print_json([dict(zip(found, row, strict=True)) for row in rows])
    else:
        brief = [
            cells(label, found[k], unit, k) for k, (label, unit) in _BRIEF.items() if k in found
        ]
        print_columns([["Name", *found["name"]], *brief])
    print_notes(report.notes, aside=True)
