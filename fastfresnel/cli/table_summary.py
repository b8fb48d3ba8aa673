"""Says what was read from a table, so that no column is misread or ignored in silence."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from .._horn.metrics import RADIATED
from .._io.tables.headers import VAGUE, Fields, could_mean, match_header
from .._io.tables.readings import names_a_reading
from .._io.tables.rows import is_blank
from .._io.tables.table import Table
from .console import say
from .options import flag


def listed(items: Iterable[Any], most: int = 6) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (
        f" and {len(words) - most:,} more" if len(words) > most else ""
    )


def unread_columns(table: Table) -> dict[int, str]:
    """The headings, by position. A column with no heading and nothing in it does not count."""
    read = {column.position for column in table.found.values()}
    return {
        k: heading or f"column {k + 1}"
        for k, heading in enumerate(table.header)
        if k not in read and (heading or not all(map(is_blank, table.columns[k])))
    }


def summarise_table(
    table: Table, fields: Fields, given: Collection[str], used: Collection[str]
) -> None:
    """`given` fields have an option. The `used` ones count, whether from an option or a default."""
    read = [
        f"{name} from {table.header[column.position]!r}"
        + (
            f" [{column.unit.replace('**', '')}]"
            if column.unit
            else " [each cell's own unit]" * bool(fields.get(name))
        )
        for name, column in table.found.items()
    ]
    unread, notes = unread_columns(table), []
    if unread:
        notes.append(f"Not read: {listed(map(repr, unread.values()))}.")
    if table.preamble:
        notes.append(
            f"Passed over {table.preamble} line{'s' * (table.preamble > 1)} above row "
            f"{table.rows[0]}."
        )
    if table.passed:
        kinds = (f"{listed(numbers, 3)} ({kind})" for kind, numbers in table.passed.items())
        notes.append(f"Passed over row {'; '.join(kinds)}.")
    warnings = [f"hidden rows were read too: {listed(table.hidden)}"] * bool(table.hidden)
    for name in (name for name in table.found if name in given):
        position = table.found[name].position
        overrides = f"the column {table.header[position]!r} overrides {flag(name)}"
        if name == "frequency" and len(table.band_ends) == len(table.rows):
            notes.append(f"Each row's band is covered, with {flag(name)} where it lies inside.")
        elif any(map(is_blank, table.columns[position])):
            notes.append(f"Where it is filled, {overrides}.")
        else:
            warnings.append(f"{overrides}; to ignore it, give it another heading with --columns")
    say(
        f"Read {len(table.rows):,} row{'s' * (len(table.rows) > 1)} of {table.path}: "
        f"{', '.join(read)}."
    )
    if notes:
        say(" ".join(notes))
    for warning in warnings + _doubts(table, unread, fields, given, used):
        say(f"Warning: {table.path}: {warning}")


def _doubts(
    table: Table,
    unread: dict[int, str],
    fields: Fields,
    given: Collection[str],
    used: Collection[str],
) -> list[str]:
    """For each unread column that may have been meant for a field, what gave that field instead."""
    doubts = []
    for position, heading in unread.items():
        if heading in RADIATED:  # a report's own result
            continue
        first, claimed = str(table.columns[position][0]), match_header([heading], fields)
        if any(column.rank == VAGUE for (column,) in claimed.values()):  # such as the band "X"
            continue
        sources = [
            f"{name} comes from {flag(name) if name in given else 'its default'}"
            for name in used
            if name not in table.found
            and (name in claimed if claimed else could_mean(heading, first, name, fields[name]))
            and not (name == "power" and names_a_reading(heading))
        ]
        sources += [
            f"{name} comes from {table.header[table.found[name].position]!r}"
            for name, (column,) in claimed.items()
            if name in table.found and fields[name] and not column.problem
        ]
        if sources:
            doubts.append(
                f"the column {heading!r} is not read, and {' and '.join(sources)}; if it was meant "
                "for that, rename it, or use --columns"
            )
    return doubts
