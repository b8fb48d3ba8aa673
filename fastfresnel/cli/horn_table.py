"""`fastfresnel report horns.csv`."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._geometry.sizes import DRAWING_TOLERANCE, guide_sizes
from .._horn.horn import Horn, sizes_of, stack
from .._io import units
from .._io.descriptions.horn_fields import KINDS, SIZES, horn_from_drawing, parse_waveguide
from .._io.tables.headers import Column, Fields, could_mean
from .._io.tables.reader import read_table
from .._io.tables.sheets import too_many
from .._io.tables.table import Table
from .._models.fields import MODELS
from .._models.walls.scope import doubts_at
from .._support.errors import ElementError
from .._support.messages import muted
from .._support.notation import format_quantity
from .console import say
from .model_choice import model_for
from .options import BAND_POINTS, DEFAULT_WALL, band_of, given, note_units, table_from, wall_under
from .report_text import metrics_of
from .table_summary import listed, summarise_table, unread_columns

MAX_HORNS = 100_000
_CONDITIONS = {name: KINDS[name] for name in ("frequency", "power", "z", "level")}
_GUIDE = ("guide_a", "guide_b")
_FIELDS = {
    "name": None,
    "waveguide": None,
    **dict.fromkeys((*SIZES, *_GUIDE), units.LENGTH),
    **_CONDITIONS,
}


def batch_metrics(path: Path, options: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Each horn's name and metrics, and the notes on them. `options` fill in what a row lacks."""
    table, fields, model = _read(path, options, options["model"])
    if model == "walls" != options["model"]:  # the table itself says so, and may have walls too
        table, fields, _ = _read(path, options, model)
        _take_model(table)
    explicit, options = (
        given(fields),
        {**options, "model": model, "wall": wall_under(model, options["wall"])},
    )
    needs_power = any(name in table.found or name in explicit for name in ("z", "level"))
    summarise_table(
        table, fields, explicit, dict.fromkeys([*explicit, "frequency", *["power"] * needs_power])
    )
    if options["frequency"] is None and np.isnan(table.values.get("frequency", math.nan)).any():
        say("A horn with no frequency is reported across its waveguide's band.")
    conditions = {
        name: np.broadcast_to(table.filled(name, options[name]), len(table.rows))
        for name in _CONDITIONS
        if name != "frequency" and (name in table.values or options[name] is not None)
    }
    # A band makes several rows of one.
    singles, bands = zip(
        *(_row(table, index, options) for index in range(len(table.rows))), strict=True
    )
    source = np.repeat(np.arange(len(bands)), [len(band) for band in bands])
    _doubt_open_guides(table, singles)
    if table.band_ends and (unused := set(options["frequency"] or ()).difference(*bands)):
        say(f"Warning: --frequency {format_quantity(min(unused), 'Hz')} lies in no row's band")
    note_units({name: column.unit for name, column in table.found.items() if name in (*SIZES, "z")})
    horns = stack([singles[index] for index in source])
    if model == "walls" and np.isnan(horns.wall).any():
        say(DEFAULT_WALL)
    conditions = {name: values[source] for name, values in conditions.items()}
    conditions["frequency"] = np.concatenate(bands)
    try:
        if "z" in conditions:
            model = model_for(
                horns, (0.0, 0.0, conditions["z"]), model, np.take(table.rows, source)
            )
        with muted():  # the warnings were given row by row
            metrics, notes = metrics_of(horns, {**conditions, "model": model})
    except ElementError as error:
        raise table.locate(error, source) from None
    names = [table.text("name", i) or f"horn {i + 1}" for i in source.tolist()]
    return {"name": names, **metrics}, notes


def _read(
    path: Path, options: Mapping[str, Any], model: str | None
) -> tuple[Table, Fields, str | None]:
    """To any other model, a column called "wall" is the user's own, and may hold anything."""
    fields = _FIELDS | ({"wall": units.LENGTH} if model == "walls" else {})
    table = read_table(path, fields, SIZES, table_from(options), [*given(fields), "z", "power"])
    if len(table.rows) > MAX_HORNS:
        raise too_many(path, MAX_HORNS, "horns")
    return table, fields, model or _take_model(table)


def _doubt_open_guides(table: Table, horns: Sequence[Horn]) -> None:
    """Textbooks call the waveguide a × b, and the aperture something else."""
    rows = [
        row for row, h in zip(table.rows, horns, strict=True) if h.apex_h == h.apex_e == math.inf
    ]
    sizes = [
        repr(heading)
        for k, heading in unread_columns(table).items()
        if rows and could_mean(heading, str(table.columns[k][0]), "a", units.LENGTH)
    ]
    if sizes:
        say(
            f"Warning: {table.path}, row {listed(rows)}: the horn has no flare, and "
            f"{listed(sizes)} "
            "were not read; a and b must be the aperture's sides, not the waveguide's"
        )


def _take_model(table: Table) -> str | None:
    """In a report's own file, the column "model" holds the near-field model, and not a name."""
    for position, heading in enumerate(table.header):
        if heading.casefold() != "model":
            continue
        first, *others = cells = {str(cell).casefold() for cell in table.columns[position]}
        if others and "walls" in cells:
            raise ValueError(
                f"{table.path}: column {heading!r} says walls in some rows only, but one model "
                "serves a whole table; choose it with --model"
            )
        if not others and first in MODELS:
            table.found = {name: c for name, c in table.found.items() if c.position != position}
            table.found["model"] = Column(position)
            return first
    return None


_guide = functools.cache(parse_waveguide)


def _row(table: Table, index: int, options: Mapping[str, Any]) -> tuple[Horn, list[float]]:
    """A row's horn, and its frequencies."""
    cells = {name: values.item(index) for name, values in table.values.items()}
    cells = {name: value for name, value in cells.items() if not math.isnan(value)}
    fields = {
        name: cells.get(name, options[name]) for name in (*SIZES, "wall", "waveguide", "frequency")
    }
    try:
        fields["waveguide"] = _waveguide(table, index, cells, fields["waveguide"])
        horn = horn_from_drawing(fields, "column {}".format)
        if index in table.band_ends:
            low, high = cells["frequency"], table.band_ends[index]
            inside = [f for f in options["frequency"] or () if low <= f <= high]
            steps = np.linspace(low, high, BAND_POINTS).tolist()
            band = sorted(inside + [f for f in steps if not np.isclose(f, inside, 1e-12).any()])
        else:
            band = [cells["frequency"]] if "frequency" in cells else band_of(fields)
        reasons = doubts_at(
            sizes_of(horn), np.array(band) if len(band) > 1 else band[0], options["model"]
        )
    except ValueError as error:
        raise ValueError(f"{table.place(index)}: {getattr(error, 'cause', error)}") from None
    if reasons:
        say(f"Warning: {table.place(index)}: {'; '.join(reasons)}")
    return horn, band


def _waveguide(table: Table, index: int, cells: Mapping[str, float], guide: Any) -> Any:
    """A row's guide: from its one cell, or the option, or else a column for each size."""
    sizes = {name: cells[name] for name in _GUIDE if name in cells}
    if text := table.text("waveguide", index):
        bare = re.fullmatch(r"[0-9.,]+ *[xX×] *[0-9.,]+", text)
        guide = _guide(text + (table.found["waveguide"].unit or "") * bool(bare))
    guide = guide or (tuple(sizes.values()) if len(sizes) == 2 else None)
    used = dict(zip(_GUIDE, guide_sizes(guide), strict=True)) if guide and sizes else {}
    for name, size in sizes.items():
        if not math.isclose(size, used.get(name, 0), rel_tol=DRAWING_TOLERANCE):
            cause = "the waveguide has another size" if guide else "it needs the other size"
            say(f"Warning: {table.place(index, name)} is not used: {cause}")
    return guide
