"""Says what was read from a table, so that no column is misread or ignored in silence."""

from collections.abc import Collection, Iterable

import numpy as np

from .._arrays.operands import Array
from .._horn.metrics import RADIATED
from .._io.descriptions.horn_fields import flag
from .._io.tables.headers import VAGUE, Column, Fields, could_mean, match_header
from .._io.tables.readings import names_a_reading
from .._io.tables.table import Table, is_blank
from .._models.choice import automatic_model, warn_outside_zone
from .._models.model import Model
from .._support.messages import explain, warn

_ZONE = "the paraxial zone (z ≥ z_c, within 15° of the axis)"


def format_list(items: Iterable[object], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def format_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}s" if count > 1 else f"{count} {noun}"


def model_for_rows(asked: Model | None, is_in_zone: Array, rows: Array) -> Model:
    """One model serves all the rows, so that they can be compared. `rows` are their numbers."""
    outside = np.unique(rows[~np.broadcast_to(is_in_zone, rows.shape)])
    verb = "lie" if outside.size > 1 else "lies"
    where = f"row {format_list(outside, 3)} {verb} outside {_ZONE}"
    if asked is not None:
        warn_outside_zone(asked, not outside.size, where, f"--model {asked.name}")
        return asked
    model = automatic_model(not outside.size)
    why = where if outside.size else f"all lie in {_ZONE}"
    explain(f"Every row uses the {model.name} model, because {why}. --model overrides this.")
    return model


def unread_columns(table: Table) -> dict[int, str]:
    """The headings of the columns that were not read, by position. Empty ones do not count."""
    read = {column.position for column in table.found.values()}
    return {
        k: heading or f"column {k + 1}"
        for k, heading in enumerate(table.header)
        if k not in read and (heading or not all(map(is_blank, table.columns[k])))
    }


def summarise_table(
    table: Table, fields: Fields, given: Collection[str], used: Collection[str]
) -> None:
    """Say which column gave which field, and what was passed over.

    The `given` fields have an option. The `used` ones count, whether from an option or a default.
    """

    def source(name: str, column: Column) -> str:
        text = f"{name} from {table.header[column.position]!r}"
        if column.unit:
            return f"{text} [{column.unit.replace('**', '')}]"
        return f"{text} [each cell's own unit]" if fields.get(name) else text

    sources = ", ".join(source(name, column) for name, column in table.found.items())
    explain(f"Read {format_count(len(table.rows), 'row')} of {table.path}: {sources}.")
    notes, warnings = [], []
    if unread := unread_columns(table):
        notes.append(f"Not read: {format_list(map(repr, unread.values()))}.")
    if table.preamble:
        notes.append(
            f"Passed over {format_count(table.preamble, 'line')} above row {table.rows[0]}."
        )
    if table.passed:
        kinds = (f"{format_list(numbers, 3)} ({kind})" for kind, numbers in table.passed.items())
        notes.append(f"Passed over row {'; '.join(kinds)}.")
    if table.hidden:
        warnings.append(f"hidden rows were read too: {format_list(table.hidden)}")
    for name, column in table.found.items():
        if name not in given:
            continue
        overrides = f"the column {table.header[column.position]!r} overrides {flag(name)}"
        if name == "frequency" and len(table.band_ends) == len(table.rows):
            notes.append(f"Each row's band is covered, with {flag(name)} where it lies inside.")
        elif any(map(is_blank, table.columns[column.position])):
            notes.append(f"Where it is filled, {overrides}.")
        else:
            warnings.append(f"{overrides}; to ignore it, give it another heading with --columns")
    if notes:
        explain(" ".join(notes))
    for warning in warnings + _unread_warnings(table, fields, given, used):
        warn(f"{table.path}: {warning}")


def _unread_warnings(
    table: Table, fields: Fields, given: Collection[str], used: Collection[str]
) -> list[str]:
    """For each unread column that may have been meant for a field, say what gave that instead."""
    warnings = []
    for position, heading in unread_columns(table).items():
        if heading in RADIATED:  # a report's own result
            continue
        first, claimed = str(table.columns[position][0]), match_header([heading], fields)
        if any(column.rank == VAGUE for (column,) in claimed.values()):  # such as the band "X"
            continue
        sources = []
        for name in used:
            if name in table.found or (name == "power" and names_a_reading(heading)):
                continue
            is_meant = (
                name in claimed if claimed else could_mean(heading, first, name, fields[name])
            )
            if is_meant:
                sources.append(
                    f"{name} comes from {flag(name) if name in given else 'its default'}"
                )
        for name, (column,) in claimed.items():
            if name in table.found and fields[name] and not column.problem:
                sources.append(f"{name} comes from {table.header[table.found[name].position]!r}")
        if sources:
            warnings.append(
                f"the column {heading!r} is not read, and {' and '.join(sources)}; if it was meant "
                "for that, rename it, or use --columns"
            )
    return warnings
