"""The near field at each point of a user's table, and how a column of readings compares with it."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array, Real
from .._geometry.placement import record_of, to_horn
from .._horn.comparison import ADVICE, DEPTHS_DB, SUSPECT_DB, Comparison, compare_in_groups
from .._horn.horn import Horn, sizes_of
from .._horn.maps import as_density, where_covered
from .._io.columns import any_cell_contains
from .._io.descriptions.horn_fields import KINDS, PLACEMENT, flag, placement_from
from .._io.tables.cells import with_numbers
from .._io.tables.headers import match_header
from .._io.tables.reader import read_table
from .._io.tables.readings import (
    other_frequencies,
    power_looks_measured,
)
from .._io.tables.table import Table
from .._io.writers.csv_file import Column, Rows, is_text
from .._models.model import Model
from .._models.validity import UNCOVERED, too_close, wavelength_of
from .._support.errors import ElementError
from .._support.messages import explain, warn
from .._support.notation import format_quantity
from .._version import STAMP, Record
from .options import MapOptions
from .scan_warnings import warn_of_readings
from .table_summary import format_list, model_for_rows, summarise_table

_HEADINGS = {
    "power_density": "predicted_power_density (W/m^2)",
    "field_strength": "predicted_field_strength (V/m rms)",
    "field": "predicted_phase (deg)",
}
#: What a record calls each value that is the same for every row.
_KEYS = {"x": "x_m", "y": "y_m", "z": "z_m", "frequency": "frequency_hz", "power": "power_w"}


class Points(NamedTuple):
    table: Table
    quantity: str
    model: Model
    predicted: Array
    comparison: Comparison | None  # if there are readings
    #: The columns that go after the table's own, by their headings.
    added: dict[str, Array]
    record: Record
    panels: Callable[[], list[Callable[..., object]]]

    def as_rows(self, typed: bool) -> Rows:
        """The rows to save. A `typed` format gets numbers as numbers, and CSV decimal points."""
        table = self.table
        numbers = {table.found[name].position: values for name, values in table.written.items()}
        header: list[str] = []
        columns: list[Column] = []
        for k, (heading, cells) in enumerate(zip(table.header, table.columns, strict=True)):
            if not heading and not (cells != "").any():
                continue
            column = numbers.get(k, cells)
            if (
                table.marks is not None
                and is_text(column)
                and (typed or any_cell_contains(column, ","))
            ):
                column = with_numbers(heading, column, table.marks)
            header.append(heading)
            columns.append(column)
        for heading, values in self.added.items():
            header.append(_unique(heading, header))
            columns.append(values)
        return Rows(header, [columns], self.record, is_spreadsheet=True)

    def as_json(self) -> dict[str, Any]:
        header, (columns,), *_ = self.as_rows(typed=True)
        keys: list[str] = []
        for heading in header:
            keys.append(_unique(heading, keys))
        rows = [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
        return {**self.record, "points": rows}


def predict_points(path: Path, options: MapOptions, draws: bool) -> Points:
    """Compute the quantity in each row of the table.

    With `draws`, a scan that can have no picture is refused, before anything is saved.
    """
    horn, place = options.horn(), placement_from(options.fields())
    defaults, quantity, reading = _defaults(options), options.quantity, options.reading
    if reading is None and options.reading_imag is not None:
        raise ValueError("--reading-imag needs --reading, which names the real part")
    if reading is not None and quantity == "field":
        raise ValueError("--reading compares levels, so it cannot go with --quantity phase")
    if not draws:
        options.warn_if_given(["db", "db_range"], "without a picture")
    table, values = _read(path, options, defaults)
    predicted, model = _predict(table, values, horn, quantity, options)

    record = STAMP | model.record_of(sizes_of(horn)) | record_of(place) | {"model": model.name}
    record |= {_KEYS[name]: v for name, v in values.items() if name not in table.found}
    saved = np.angle(predicted, deg=True) if quantity == "field" else predicted
    added = {_HEADINGS[quantity]: saved}
    comparison, panels = None, []
    if reading is not None:
        density = as_density(quantity, predicted)
        comparison, offsets = _compare(table, values["frequency"], density)
        added["residual (dB)"] = comparison.residual_db
        record |= _comparison_record(table, comparison, offsets)
        if draws:
            from ..plot._figure import horn_label, placement_label
            from ..plot._scan import scan_panels

            if np.ptp(values["frequency"]):
                raise ValueError(f"a picture needs one frequency, but {table.path} has several")
            point = {name: np.broadcast_to(values[name], density.shape) for name in "xyz"}
            horn_line = horn_label(horn, np.max(values["frequency"]))
            title = f"Predicted by the {model.name} model\n{horn_line}\n{placement_label(place)}"
            db_range = options.db_range
            panels = scan_panels(point, density, comparison, table.path.name, title, db_range)
    # CSV has no other place for the placement.
    added |= {key: np.full(len(predicted), v) for key, v in record_of(place).items() if v}
    return Points(table, quantity, model, predicted, comparison, added, record, lambda: panels)


def _defaults(options: MapOptions) -> dict[str, float | None]:
    """The options that stand in for an absent column or an empty cell. Each must be one value."""
    if options.frequency and len(options.frequency) > 1:
        raise ValueError(
            "--frequency must be one value with --points; for several, give the table a "
            "frequency column"
        )
    for_a_plane = ["plane", "size", "level", "share"]
    if options.reading is None:  # then there is nothing to draw
        for_a_plane += ["db", "db_range"]
    if misplaced := [name for name in for_a_plane if name in options.given]:
        raise ValueError(f"{flag(misplaced[0])} is for a plane, and cannot go with --points")
    found: dict[str, float | None] = dict.fromkeys("xyz")
    for name, span in options.spans().items():
        if len(span) != 1 or not np.isfinite(span[0]):
            raise ValueError(f"--{name} must be one finite value with --points")
        found[name] = span[0]
    frequency = options.frequency[0] if options.frequency else None
    return found | {"frequency": frequency, "power": options.power}


def _read(
    path: Path, options: MapOptions, defaults: Mapping[str, float | None]
) -> tuple[Table, dict[str, Any]]:
    """The table; and x, y, z, the frequency and the power, each for every row or for all."""
    fields = {name: KINDS[name] for name in defaults}
    spare = [name for name, default in defaults.items() if default is not None]
    reading = list(options.readings().values())
    table = read_table(path, fields, "xyz", options.table(), spare, reading)
    summarise_table(table, fields, fields.keys() & options.given, spare)
    if table.band_ends:
        cell = table.place(min(table.band_ends), "frequency")
        raise ValueError(f"{cell}: a point takes one frequency")
    values = {name: table.filled(name, default) for name, default in defaults.items()}
    _warn_of_conditions(table, options, values["frequency"])
    for name in "xyz":
        is_infinite = np.isinf(values[name])
        if is_infinite.any():
            raise ValueError(f"{table.place(int(is_infinite.argmax()))}: {name} is infinite")
    return table, values


def _warn_of_conditions(table: Table, options: MapOptions, frequency: Any) -> None:
    """Warn where the file suggests another placement, power or frequency than the one in use."""
    for name, (column, *_) in match_header(table.header, PLACEMENT).items():
        if name not in options.given:
            warn(
                f"{table.path}: the column {table.header[column.position]!r} does not "
                f"place the horn; {flag(name)} does, for all the rows"
            )
    if options.reading is not None:
        warn_of_readings(table, options.reading)
    elif "power" in table.found and power_looks_measured(table):
        warn(
            f"{table.path}: the column {table.header[table.found['power'].position]!r} is "
            "taken as the power that the horn radiates, but it looks like a probe's readings; if "
            "it is, give it another heading with --columns"
        )
    if "frequency" not in table.found and (others := dict(other_frequencies(table, frequency))):
        named = (f"{format_quantity(hertz, 'Hz', 6)} in row {row}" for row, hertz in others.items())
        warn(
            f"{table.path}: every point is computed at {format_quantity(frequency, 'Hz', 6)}, but "
            f"lines that were passed over name another frequency: {format_list(named)}. Split the "
            "file, or give it a frequency column"
        )


def _predict(
    table: Table, values: Mapping[str, Real], horn: Horn, quantity: str, options: MapOptions
) -> tuple[Array, Model]:
    """The quantity in each row, and the model that gave it."""
    place = placement_from(options.fields())
    x, y, z = to_horn(place, values["x"], values["y"], values["z"])
    frequency, covered = values["frequency"], np.array(True)
    try:
        if place is not None:
            wavelength = wavelength_of(frequency, sizes_of(horn).guide_a, horn.a)
            covered = ~np.broadcast_to(too_close(z, wavelength), table.rows.shape)
        is_in_zone = horn.is_paraxial(x, y, np.where(covered, z, np.nan))
        model = model_for_rows(options.model, is_in_zone, table.rows)
        at = {"frequency": frequency, "power": values["power"], "model": model}
        found = where_covered(getattr(horn, quantity), quantity, covered, x, y, z, **at)
    except ElementError as error:
        located = table.locate(error)
        if place is None and error.cause.startswith("z "):
            hint = "To pass over the points that no model covers, place the horn with --horn-z 0"
            raise ValueError(f"{located}. {hint}") from None
        raise located from None
    if not covered.all():
        rows = format_list(table.rows[~covered], 3)
        explain(f"No model holds {UNCOVERED}, so the value is NaN in row {rows}.")
    return np.broadcast_to(found, len(table.rows)), model


def _compare(
    table: Table, frequency: Real, density: Array
) -> tuple[Comparison, dict[float, float]]:
    """The comparison; and for a scan at several frequencies, the offset at each."""
    frequency = np.broadcast_to(frequency, density.shape)
    band, counts = np.unique(frequency, return_counts=True)
    groups: list[Any] = np.split(frequency.argsort(kind="stable"), counts.cumsum()[:-1])
    if band.size > 1 and counts.max() == 1:
        warn(
            f"{table.path} has only one reading at each frequency, so one offset is fitted to them "
            "all. The residuals then include any change in the probe's response"
        )
        groups = [...]
    elif band.size > 1 and counts.min() == 1:
        lone = format_list((format_quantity(hertz, "Hz", 6) for hertz in band[counts == 1]), 3)
        warn(
            f"{table.path} has only one reading at {lone}, so its residual is 0, and shows nothing"
        )
    with np.errstate(divide="ignore"):
        found, offsets = compare_in_groups(table.values["reading"], 10 * np.log10(density), groups)
    if found.suspect.any():
        warn(
            f"{table.path}: in the beam, the reading is over {SUSPECT_DB} dB out in row "
            f"{format_list(table.rows[found.suspect])}; {ADVICE}"
        )
    if len(groups) == 1:
        return found, {}
    return found, dict(zip(band.tolist(), offsets.tolist(), strict=True))


def _comparison_record(table: Table, found: Comparison, offsets: dict[float, float]) -> Record:
    record: Record = {
        "reading": table.header[table.found["reading"].position],
        "reading_unit": table.reading_unit,
        "offset_db": found.offset_db,
        "left_out": found.left_out,
    }
    if "reading_imag" in table.found:
        record["reading_imag"] = table.header[table.found["reading_imag"].position]
    if offsets:
        record |= {"offset_frequencies_hz": list(offsets), "offsets_db": list(offsets.values())}
    for depth in DEPTHS_DB:
        record[f"within_{depth}_db_points"] = found.count[depth]
        record[f"within_{depth}_db_rms_db"] = found.rms_db[depth]
        record[f"within_{depth}_db_worst_db"] = found.worst_db[depth]
    return record


def _unique(heading: str, taken: Sequence[str]) -> str:
    """The heading, with a number after it if it is taken."""
    names = (f"{heading} {n}" if n > 1 else heading for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
