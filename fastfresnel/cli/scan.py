"""`fastfresnel map --points --reading`: a scan's readings beside the prediction."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays.operands import Array
from .._geometry.placement import Placement
from .._horn.comparison import ADVICE, DEPTHS_DB, SUSPECT_DB, Comparison, compare
from .._horn.horn import Horn
from .._io.tables.readings import ABSOLUTE
from .._io.tables.table import Table
from .._support.messages import muted
from .console import as_table, say
from .table_summary import listed


def compared(table: Table, values: Mapping[str, Any], density: Array) -> Comparison:
    """`values` hold the table's coordinates and conditions."""
    if np.ptp(values["frequency"]):
        say(
            f"Warning: {table.path} has several frequencies, and one offset is fitted to them all. "
            "If the probe's response changes with frequency, split the table"
        )
    with np.errstate(divide="ignore"), muted():  # its warning knows no rows
        found = compare(table.values["reading"], 10 * np.log10(density))
    if found.suspect.any():
        say(
            f"Warning: {table.path}: in the beam, the reading is over {SUSPECT_DB} dB out in row "
            f"{listed(table.rows[found.suspect])}; {ADVICE}"
        )
    return found


def record_of(table: Table, found: Comparison) -> dict[str, Any]:
    record = {
        "reading": table.header[table.found["reading"].position],
        "reading_unit": table.reading_unit,
        "offset_db": found.offset_db,
        "left_out": found.left_out,
    }
    for depth in DEPTHS_DB:
        figures: dict[str, Any] = {
            "points": found.count,
            "rms_db": found.rms_db,
            "worst_db": found.worst_db,
        }
        record |= {f"within_{depth}_db_{name}": each[depth] for name, each in figures.items()}
    return record


def in_words(table: Table, found: Comparison) -> str:
    readings, lines = table.values["reading"], []
    causes = {
        "with no reading": np.isnan(readings),
        "with a reading of zero": readings == -np.inf,
        "with no prediction": np.isfinite(readings) & np.isnan(found.residual_db),
    }
    for cause, where in causes.items():
        if count := np.count_nonzero(where):
            rows = f"{count:,} row{'s' * int(count > 1)}"
            lines.append(f"Left out {rows} {cause}: {listed(table.rows[where], 3)}.")
    meaning = "the readings less the prediction"
    if table.reading_unit != ABSOLUTE:
        meaning = f"the readings in {table.reading_unit}, less the prediction in {ABSOLUTE}"
    lines.append(f"Offset {found.offset_db:+z.2f} dB: {meaning}. With it taken out:")
    figures = [
        [
            f"within {depth} dB",
            f"{found.count[depth]:,}",
            f"{found.rms_db[depth]:.2f}",
            f"{found.worst_db[depth]:+z.2f}",
            str(table.rows[np.argmax(found.residual_db == found.worst_db[depth])]),
        ]
        for depth in DEPTHS_DB
    ]
    header = ["Below the peak", "Points", "Rms residual (dB)", "Worst (dB)", "In row"]
    return "\n".join([*lines, "", as_table(figures, header)])


def panels(
    horn: Horn,
    place: Placement | None,
    table: Table,
    values: Mapping[str, Any],
    density: Array,
    found: Comparison,
    model: str,
    db_range: float | None,
) -> list[Any]:
    """A scan that has no picture is refused here, before anything is saved."""
    from ..plot._figure import caption, placed
    from ..plot._scan import scan_panels

    if np.ptp(values["frequency"]):
        raise ValueError(f"a picture needs one frequency, but {table.path} has several")
    point = {name: np.broadcast_to(values[name], density.shape) for name in "xyz"}
    horn_line = caption(horn, np.max(values["frequency"]))
    title = f"Predicted by the {model} model\n{horn_line}\n{placed(place)}"
    return scan_panels(point, density, found, table.path.name, title, db_range)
