"""`fastfresnel report`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from .._io import units
from .._io.writers.table_writer import SPREADSHEETS, write_spreadsheet
from .._support.atomic import check_outputs
from . import options
from .console import print_json, say
from .outputs import write_all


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
    table: Path | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **fields: Any,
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
    from .._horn.records import STAMP
    from .horn_table import batch_metrics
    from .report_text import print_batch, print_metrics

    check_outputs(outputs, SPREADSHEETS, [table])
    metrics, notes = _one_horn(fields) if table is None else batch_metrics(table, fields)
    metrics["version"] = STAMP["version"]
    columns = _as_columns(metrics)
    write_all(outputs, lambda path: write_spreadsheet(path, [*columns], [*columns.values()], STAMP))
    if table is None:
        (print_json if as_json else print_metrics)(metrics)
    elif as_json:
        rows = zip(*columns.values(), strict=True)
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        print_batch(columns)
    for note in notes:
        (say if as_json or table else click.echo)(note)


def _one_horn(fields: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    import numpy as np

    from .report_text import metrics_of

    options.warn_unused(options.TABLE_OPTIONS, "without a table")
    options.warn_unused(
        ["model"] * (fields["z"] is None and fields["model"] != "walls"), "without --z"
    )
    options.warn_unused(
        ["power"] * (fields["level"] is fields["z"] is None), "without --level or --z"
    )
    horn, band = options.horn_from(fields, fields["model"]), options.band_of(fields)
    frequency = np.array(band) if len(band) > 1 else band[0]
    metrics, notes = metrics_of(horn, fields | {"frequency": frequency})
    return ({"name": name} if (name := options.horn_name()) else {}) | metrics, notes


def _as_columns(metrics: dict[str, Any]) -> dict[str, list[Any]]:
    """Lists of one length: a row for each horn or frequency."""
    plain = {name: v.tolist() if hasattr(v, "tolist") else v for name, v in metrics.items()}
    rows = max((len(value) for value in plain.values() if isinstance(value, list)), default=1)
    return {name: v if isinstance(v, list) else [v] * rows for name, v in plain.items()}
