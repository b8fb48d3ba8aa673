"""The report of a table that has one horn to a row. Options fill in what a row lacks."""

import difflib
import functools
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._geometry.sizes import DRAWING_TOLERANCE, guide_sizes
from .._horn.horn import Horn, sizes_of, stack
from .._io.descriptions.horn_fields import (
    BAND_POINTS,
    KINDS,
    SIZES,
    horn_from_drawing,
    parse_waveguide,
)
from .._io.tables.headers import Column, Fields, could_mean
from .._io.tables.reader import read_table
from .._io.tables.sheet import limit_error
from .._io.tables.table import Table
from .._models import names
from .._models.choice import INTEGRATED, find_model, uses_wall
from .._models.model import Model
from .._models.validity import wavelength_of
from .._support import units
from .._support.errors import ElementError
from .._support.messages import explain, muted, warn
from .._support.notation import format_quantity
from .._support.numbers import tidy
from .options import DEFAULT_WALL, ReportOptions, band_of
from .report import Report, make_report
from .table_summary import format_list, model_for_rows, summarise_table, unread_columns

MAX_HORNS = 100_000
_GUIDE = ("guide_a", "guide_b")
_FIELDS = {
    "name": None,
    "waveguide": None,
    **dict.fromkeys((*SIZES, *_GUIDE), units.LENGTH),
    **{name: KINDS[name] for name in ("frequency", "power", "z", "level")},
}
_parse_guide = functools.cache(parse_waveguide)


def report_table(path: Path, options: ReportOptions) -> Report:
    table, fields, model = _read(path, options)
    defaults = options.fields() | {"wall": options.wall_for(model)}
    given = [name for name in fields if name in options.given]
    used = [*given, "frequency"]
    if any(name in table.found or name in given for name in ("z", "level")):
        used.append("power")
    summarise_table(table, fields, given, dict.fromkeys(used))
    if options.frequency is None and np.isnan(table.values.get("frequency", math.nan)).any():
        explain("A horn with no frequency is reported across its waveguide's band.")
    conditions = {
        name: np.broadcast_to(table.filled(name, defaults[name]), len(table.rows))
        for name in ("power", "z", "level")
        if name in table.values or defaults[name] is not None
    }
    rows = [_read_row(table, index, defaults, model) for index in range(len(table.rows))]
    singles, bands = zip(*rows, strict=True)
    _warn_of_open_guides(table, singles)
    if table.band_ends and (unused := set(options.frequency or ()).difference(*bands)):
        warn(f"--frequency {format_quantity(min(unused), 'Hz')} lies in no row's band")

    # A row with a band becomes several cases. This gives each case's row.
    row_of = np.repeat(np.arange(len(bands)), [len(band) for band in bands])
    horns = stack([singles[index] for index in row_of])
    if uses_wall(model) and np.isnan(horns.wall).any():
        explain(DEFAULT_WALL)
    conditions = {name: values[row_of] for name, values in conditions.items()}
    conditions["frequency"] = np.concatenate(bands)
    try:
        if "z" in conditions:
            is_in_zone = horns.is_paraxial(0.0, 0.0, conditions["z"])
            model = model_for_rows(model, is_in_zone, table.rows[row_of])
        with muted():  # the warnings were given row by row
            found = make_report(horns, model, conditions)
    except ElementError as error:
        raise table.locate(error, row_of) from None
    horn_names = [table.text("name", index) or f"horn {index + 1}" for index in row_of.tolist()]
    lengths = {name: column.unit for name, column in table.found.items() if name in (*SIZES, "z")}
    return found._replace(values={"name": horn_names, **found.values}, length_units=lengths)


def _read(path: Path, options: ReportOptions) -> tuple[Table, Fields, Model | None]:
    """The table, its fields, and the model that the options name, or else that the table does."""

    def read(model: Model | None) -> tuple[Table, Fields]:
        # To any other model, a column called "wall" is the user's own, and may hold anything.
        fields = _FIELDS | {"wall": units.LENGTH} if uses_wall(model) else _FIELDS
        spare = [*(name for name in fields if name in options.given), "z", "power"]
        table = read_table(path, fields, SIZES, options.table(), spare)
        if len(table.rows) > MAX_HORNS:
            raise limit_error(path, MAX_HORNS, "horns")
        return table, fields

    model = options.model
    table, fields = read(model)
    if model is None:
        model = _take_model_column(table)
        if uses_wall(model):  # so the table may have a column of walls too
            table, fields = read(model)
            _take_model_column(table)
    return table, fields, model


def _take_model_column(table: Table) -> Model | None:
    """In a report's own file, the column "model" holds our model, and not a horn's name."""
    for position, heading in enumerate(table.header):
        if heading.casefold() != "model":
            continue
        cells = {tidy(str(cell)).casefold() for cell in table.columns[position]}
        models = [find_model(cell) for cell in cells.intersection(names.NEAR_FIELD)]
        if len(cells) == 1 and models:
            table.found = {name: c for name, c in table.found.items() if c.position != position}
            table.found["model"] = Column(position)
            return models[0]
        if other_theories := [model.name for model in models if not model.is_aperture_theory]:
            raise ValueError(
                f"{table.path}: column {heading!r} says {other_theories[0]} in some rows only, but "
                "one model serves a whole table; choose it with --model"
            )
        for name in set(names.NEAR_FIELD) - cells:
            for cell in difflib.get_close_matches(name, cells, n=1, cutoff=0.8):
                warn(f"{table.path}: {cell!r} in column {heading!r} is no model; is it {name!r}?")
    return None


def _read_row(
    table: Table, index: int, defaults: Mapping[str, Any], model: Model | None
) -> tuple[Horn, list[float]]:
    """A row's horn and frequencies. What its report would refuse or warn of is said here."""
    cells = {name: values.item(index) for name, values in table.values.items()}
    cells = {name: value for name, value in cells.items() if not math.isnan(value)}
    fields = {k: cells.get(k, defaults[k]) for k in (*SIZES, "wall", "waveguide", "frequency")}
    if model is None or model.is_aperture_theory:
        model = INTEGRATED  # a report has this directivity too, and its warnings include the rest
    try:
        fields["waveguide"] = _waveguide(table, index, cells, fields["waveguide"])
        horn = horn_from_drawing(fields, "column {}".format)
        if index in table.band_ends:
            band = _steps(cells["frequency"], table.band_ends[index], defaults["frequency"] or [])
        elif "frequency" in cells:
            band = [cells["frequency"]]
        else:
            band = band_of(fields["frequency"], fields["waveguide"])
        sizes = sizes_of(horn)
        frequency = np.array(band) if len(band) > 1 else band[0]
        wavelength = wavelength_of(frequency, sizes.guide_a, sizes.a)
        model.check(sizes, wavelength)
    except ValueError as error:
        raise ValueError(f"{table.place(index)}: {getattr(error, 'cause', error)}") from None
    if reasons := model.warnings(sizes, wavelength):
        warn(f"{table.place(index)}: {'; '.join(reasons)}")
    return horn, band


def _steps(low: float, high: float, asked: list[float]) -> list[float]:
    """Even steps across a band, and any of the frequencies that were asked for that lie in it."""
    inside = [frequency for frequency in asked if low <= frequency <= high]
    steps = np.linspace(low, high, BAND_POINTS).tolist()
    return sorted(inside + [step for step in steps if not np.isclose(step, inside, 1e-12).any()])


def _waveguide(table: Table, index: int, cells: Mapping[str, float], guide: Any) -> Any:
    """A row's guide: from its one cell, or from the option, or else from a column for each size."""
    sizes = {name: cells[name] for name in _GUIDE if name in cells}
    if text := table.text("waveguide", index):
        if re.fullmatch(r"[0-9.,]+ *[xX×] *[0-9.,]+", text):  # the unit is in the heading
            text += table.found["waveguide"].unit or ""
        guide = _parse_guide(text)
    if not guide and len(sizes) == 2:
        guide = tuple(sizes.values())
    used = dict(zip(_GUIDE, guide_sizes(guide), strict=True)) if guide and sizes else {}
    for name, size in sizes.items():
        if not math.isclose(size, used.get(name, 0), rel_tol=DRAWING_TOLERANCE):
            cause = "the waveguide has another size" if guide else "it needs the other size"
            warn(f"{table.place(index, name)} is not used: {cause}")
    return guide


def _warn_of_open_guides(table: Table, horns: Sequence[Horn]) -> None:
    """Textbooks call the waveguide a × b, so a table from one may seem to hold open guides."""
    pairs = zip(table.rows, horns, strict=True)
    rows = [row for row, horn in pairs if math.isinf(horn.apex_h) and math.isinf(horn.apex_e)]
    unread_sizes = [
        repr(heading)
        for k, heading in unread_columns(table).items()
        if could_mean(heading, str(table.columns[k][0]), "a", units.LENGTH)
    ]
    if rows and unread_sizes:
        warn(
            f"{table.path}, row {format_list(rows)}: the horn has no flare, and "
            f"{format_list(unread_sizes)} were not read; a and b must be the aperture's sides, "
            "not the waveguide's"
        )
