"""`fastfresnel map --points`."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._horn_api.horn import Horn, sizes_of
from .._horn_api.records import describe
from .._support.atomic import check_outputs
from .._support.errors import ElementError
from .._support.notation import written
from ..files.columns import holds
from ..files.descriptions.horn_fields import KINDS
from ..files.results.table_writer import SPREADSHEETS, is_text, print_csv, write_spreadsheet
from ..files.tables.cells import with_numbers
from ..files.tables.locate import Options
from ..files.tables.reader import read_table
from ..files.tables.readings import other_frequencies, power_looks_measured
from ..files.tables.table import Table
from .console import print_json, say
from .model_choice import model_for
from .options import given
from .outputs import write_all
from .table_summary import listed, summarise_table

_HEADINGS = {
    "power_density": "predicted_power_density (W/m^2)",
    "field_strength": "predicted_field_strength (V/m rms)",
    "field": "predicted_phase (deg)",
}


def predict(
    path: Path,
    reading: Options,
    horn: Horn,
    defaults: Mapping[str, float | None],
    quantity: str,
    model: str | None,
    outputs: Sequence[Path],
    as_json: bool,
) -> None:
    """Add the quantity to each row. `defaults` are the options for x, y, z, frequency and power."""
    check_outputs(outputs, SPREADSHEETS, [path])
    fields = {name: KINDS[name] for name in defaults}
    spare = [name for name, default in defaults.items() if default is not None]
    table = read_table(path, fields, "xyz", reading, spare)
    summarise_table(table, fields, given(fields), spare)
    if table.band_ends:
        raise ValueError(
            f"{table.place(min(table.band_ends), 'frequency')}: a point takes one frequency"
        )
    values = {name: table.filled(name, default) for name, default in defaults.items()}
    _doubt_conditions(table, values["frequency"])
    for name in "xyz":
        if np.isinf(values[name]).any():
            raise ValueError(
                f"{table.place(int(np.isinf(values[name]).argmax()))}: {name} is infinite"
            )
    try:
        model = model_for(horn, [values[name] for name in "xyz"], model, table.rows)
        found = np.broadcast_to(getattr(horn, quantity)(**values, model=model), len(table.rows))
    except ElementError as error:
        raise table.locate(error) from None

    units = {"x": "m", "y": "m", "z": "m", "frequency": "hz", "power": "w"}
    fixed = {f"{name}_{units[name]}": v for name, v in values.items() if name not in table.found}
    record = describe(sizes_of(horn), model=model, **fixed)
    header, columns = _kept(table)
    header.append(_unused(_HEADINGS[quantity], header))
    columns.append(np.angle(found, deg=True) if quantity == "field" else found)

    def write(output: Path) -> None:
        typed = output.suffix.lower() == ".xlsx"
        write_spreadsheet(output, header, _with_numbers(table, header, columns, typed), record)

    write_all(outputs, write)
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
    peak = int(abs(found).argmax())
    unit = {"power_density": "W/m²", "field_strength": "V/m rms", "field": "V/m peak"}[quantity]
    say(f"Peak {abs(found[peak]):.6g} {unit} in row {table.rows[peak]} ({model} model)")


def _doubt_conditions(table: Table, frequency: Any) -> None:
    if "power" in table.found and power_looks_measured(table):
        say(
            f"Warning: {table.path}: the column {table.header[table.found['power'].position]!r} is "
            "taken as the power that the horn radiates, but it looks like a probe's readings; if "
            "it is, give it another heading with --columns"
        )
    if "frequency" not in table.found and (others := dict(other_frequencies(table, frequency))):
        named = listed(f"{written(hertz, 'Hz', 6)} in row {row}" for row, hertz in others.items())
        say(
            f"Warning: {table.path}: every point is computed at {written(frequency, 'Hz', 6)}, but "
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
