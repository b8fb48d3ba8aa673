"""`fastfresnel map --points`."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from .._arrays.operands import Array
from .._geometry.placement import Placement, record_of, to_horn
from .._horn.horn import Horn, sizes_of
from .._horn.labelled_map import as_density
from .._horn.records import describe
from .._horn.room import UNCOVERED, where_covered
from .._io.columns import holds
from .._io.descriptions.horn_fields import KINDS, PLACEMENT
from .._io.tables.cells import with_numbers
from .._io.tables.headers import match_header
from .._io.tables.locate import Options
from .._io.tables.reader import read_table
from .._io.tables.readings import other_frequencies, power_looks_measured
from .._io.tables.table import Table
from .._io.writers.table_writer import SPREADSHEETS, is_text, print_csv, write_spreadsheet
from .._models.validity import too_close, wavelength_of
from .._support.atomic import check_outputs
from .._support.errors import ElementError
from .._support.notation import format_quantity
from . import scan
from .console import print_json, say
from .model_choice import model_for
from .options import flag, given, warn_unused
from .outputs import PICTURES, is_picture, write_all
from .table_summary import listed, summarise_table

_HEADINGS = {
    "power_density": "predicted_power_density (W/m^2)",
    "field_strength": "predicted_field_strength (V/m rms)",
    "field": "predicted_phase (deg)",
}


class Job(NamedTuple):
    """What to find at each point."""

    horn: Horn
    place: Placement | None
    quantity: str
    model: str | None
    defaults: Mapping[str, float | None]  # the options for x, y, z, frequency and power
    reading: str | None  # the heading of a column of measurements
    db_range: float | None


def predict(path: Path, how: Options, job: Job, outputs: Sequence[Path], as_json: bool) -> None:
    """Add the quantity to each row; and if there are readings, their residuals."""
    pictures = list(filter(is_picture, outputs))
    check_outputs(outputs, SPREADSHEETS + PICTURES * (job.reading is not None), [path])
    if job.reading is not None and job.quantity == "field":
        raise ValueError("--reading compares levels, so it cannot go with --quantity phase")
    warn_unused(["db", "db_range"] * (not pictures), "without a picture")
    table, values = _read(path, how, job)
    found, model = _predicted(table, values, job)

    units = {"x": "m", "y": "m", "z": "m", "frequency": "hz", "power": "w"}
    fixed = {f"{name}_{units[name]}": v for name, v in values.items() if name not in table.found}
    record = describe(sizes_of(job.horn), **record_of(job.place), model=model, **fixed)
    added = {
        _HEADINGS[job.quantity]: np.angle(found, deg=True) if job.quantity == "field" else found
    }
    compared, panels = None, []
    if job.reading is not None:
        density = as_density(job.quantity, found)
        compared = scan.compared(table, values, density)
        added["residual (dB)"] = compared.residual_db
        record |= scan.record_of(table, compared)
        if pictures:
            panels = scan.panels(
                job.horn, job.place, table, values, density, compared, model, job.db_range
            )
    # CSV has no other place for the placement.
    added |= {k: np.full(len(found), v) for k, v in record_of(job.place).items() if v}
    header, columns = _kept(table)
    for heading, column in added.items():
        header.append(_unused(heading, header))
        columns.append(column)

    def write(output: Path) -> None:
        typed = output.suffix.lower() == ".xlsx"
        write_spreadsheet(output, header, _with_numbers(table, header, columns, typed), record)

    write_all(outputs, write, lambda: panels, record)
    if as_json:
        keys: list[str] = []
        for heading in header:
            keys.append(_unused(heading, keys))
        rows = [
            dict(zip(keys, row, strict=True))
            for row in zip(*_with_numbers(table, header, columns, True), strict=True)
        ]
        print_json({**record, "points": rows})
    elif not outputs:
        print_csv(sys.stdout, header, [_with_numbers(table, header, columns, False)])
    peak = int(np.nanargmax(abs(found)))
    unit = {"power_density": "W/m²", "field_strength": "V/m rms", "field": "V/m peak"}[job.quantity]
    say(f"Peak {abs(found[peak]):.6g} {unit} in row {table.rows[peak]} ({model} model)")
    if compared is not None:  # the standard output may be taken by the table
        (say if as_json or not outputs else click.echo)(scan.in_words(table, compared))


def _read(path: Path, how: Options, job: Job) -> tuple[Table, dict[str, Any]]:
    """The table; and x, y, z, the frequency and the power, each for every row or for all."""
    fields = {name: KINDS[name] for name in job.defaults}
    spare = [name for name, default in job.defaults.items() if default is not None]
    table = read_table(path, fields, "xyz", how, spare, job.reading)
    summarise_table(table, fields, given(fields), spare)
    if table.band_ends:
        raise ValueError(
            f"{table.place(min(table.band_ends), 'frequency')}: a point takes one frequency"
        )
    values = {name: table.filled(name, default) for name, default in job.defaults.items()}
    _doubt_conditions(table, values["frequency"])
    for name in "xyz":
        if np.isinf(values[name]).any():
            raise ValueError(
                f"{table.place(int(np.isinf(values[name]).argmax()))}: {name} is infinite"
            )
    return table, values


def _predicted(table: Table, values: Mapping[str, Any], job: Job) -> tuple[Array, str]:
    """The quantity in each row, and the model that gave it."""
    horn, conditions = job.horn, {name: values[name] for name in ("frequency", "power")}
    x, y, z = to_horn(job.place, *(values[name] for name in "xyz"))
    try:
        covered: Any = np.True_
        if job.place is not None:
            wavelength = wavelength_of(values["frequency"], sizes_of(horn).guide_a, horn.a)
            covered = ~np.broadcast_to(too_close(z, wavelength), table.rows.shape)
        model = model_for(
            horn,
            (x, y, z if covered.all() else np.where(covered, z, np.nan)),
            job.model,
            table.rows,
        )
        found = where_covered(
            getattr(horn, job.quantity), covered, x, y, z, **conditions, model=model
        )
    except ElementError as error:
        raise table.locate(error) from None
    if not covered.all():
        rows = listed(table.rows[~covered], 3)
        say(f"No model holds {UNCOVERED}, so the value is NaN in row {rows}.")
    return np.broadcast_to(found, len(table.rows)), model


def _doubt_conditions(table: Table, frequency: Any) -> None:
    for name, (column, *_) in match_header(table.header, PLACEMENT).items():
        if not given([name]):
            say(
                f"Warning: {table.path}: the column {table.header[column.position]!r} does not "
                f"place the horn; {flag(name)} does, for all the rows"
            )
    if "power" in table.found and power_looks_measured(table):
        say(
            f"Warning: {table.path}: the column {table.header[table.found['power'].position]!r} is "
            "taken as the power that the horn radiates, but it looks like a probe's readings; if "
            "it is, give it another heading with --columns"
        )
    if "frequency" not in table.found and (others := dict(other_frequencies(table, frequency))):
        named = listed(f"{format_quantity(f, 'Hz', 6)} in row {row}" for row, f in others.items())
        say(
            f"Warning: {table.path}: every point is computed at {format_quantity(frequency, 'Hz', 6)}, but "
            f"lines that were passed over name another frequency: {named}. Split the file, or "
            "give it a frequency column"
        )


def _with_numbers(table: Table, header: list[str], columns: list[Any], typed: bool) -> list[Any]:
    """Numbers as numbers, for a `typed` format. CSV needs only its decimal commas changed."""
    if table.marks is None:
        return columns
    return [
        with_numbers(heading, cells, table.marks)
        if is_text(cells) and (typed or holds(cells, ","))
        else cells
        for heading, cells in zip(header, columns, strict=True)
    ]


def _unused(heading: str, taken: Sequence[str]) -> str:
    names = (f"{heading} {n}" if n > 1 else heading for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _kept(table: Table) -> tuple[list[str], list[Any]]:
    """The table's own columns, but for wholly empty ones. Bare numbers become numbers."""
    numbers = {table.found[name].position: values for name, values in table.written.items()}
    used = [k for k, cells in enumerate(table.columns) if table.header[k] or (cells != "").any()]
    return [table.header[k] for k in used], [numbers.get(k, table.columns[k]) for k in used]
