"""Says where a scan's column of readings may not mean what it is taken to mean."""

import numpy as np

from .._arrays.operands import Array
from .._io.tables.readings import other_part, peak_form, power_read_as_amplitude
from .._io.tables.table import Table
from .._support.messages import explain, warn
from .table_summary import unread_columns


def warn_of_readings(table: Table, asked_for: str) -> None:
    """`asked_for` is the heading as --reading gave it."""
    column = table.found["reading"]
    heading = table.header[column.position]
    if power_read_as_amplitude(table):
        warn(
            f"{table.path}: a linear reading is taken as an amplitude, but its heading speaks of "
            'power. For a power on any scale, put "(W)" after the whole heading in --reading'
        )
    if (peak := peak_form(column.unit)) and "rms" not in f"{heading} {asked_for}".lower():
        explain(
            "The readings are taken as rms. A solver's fields are peak values, which adds 3.01 dB "
            f'to the offset; for those, write --reading "{heading} ({peak})".'
        )
    if other := other_part(heading, unread_columns(table).values()):
        warn(
            f"{table.path}: {heading!r} is read without {other!r}, which looks like its other "
            "part. Give the real part with --reading, and the imaginary part with --reading-imag"
        )
    _warn_of_repeats(table)


def _warn_of_repeats(table: Table) -> None:
    """Rows of several traces or polarisations, at the same points, are pooled as one scan."""
    has_reading = ~np.isnan(table.values["reading"])
    points = np.zeros(has_reading.sum(), int)
    for name in table.values.keys() & {"x", "y", "z", "frequency", "power"}:
        points = _pair_numbers(points, table.values[name][has_reading])
    counts = np.bincount(points)
    if (most := counts.max()) == 1:
        return
    # A column that tells them apart has no more values than a point has rows, unlike a time.
    telling = []
    for position, heading in unread_columns(table).items():
        cells = np.array([str(cell) for cell in table.columns[position][has_reading]])
        if np.unique(cells).size <= most and _pair_numbers(points, cells).max() >= counts.size:
            telling.append(repr(heading))
    if not telling and counts.min() == 1:  # a scan may well return to a point, to check for drift
        return
    which = "each point comes" if counts.min() == most else "a point comes up to"
    times = "twice" if most == 2 else f"{most} times"
    apart = f"The column {' or '.join(telling)} tells them apart. " if telling else ""
    warn(
        f"{table.path}: {which} {times}, and all those readings are pooled. {apart}If they are "
        "of different things, such as S11 and S21, keep the rows of just one"
    )


def _pair_numbers(numbers: Array, values: Array) -> Array:
    """Number the distinct pairs of a number and a value, from 0 up."""
    distinct, own = np.unique(values, return_inverse=True)
    return np.unique(numbers * distinct.size + own, return_inverse=True)[1]
