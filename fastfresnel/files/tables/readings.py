"""Tells a scan's own readings, and notes about it, from the conditions that the horn is run at."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator

import numpy as np

from ..units import FREQUENCY, convert, find_unit
from .table import Table

_READING = re.compile(r"(?i)level|read|meas|rec[ev]|(?<![a-z])rx|probe|signal|ampl|magn|noise|s21")
#: In watts. A radiated power that varies from row to row is seldom always under this.
_WEAK = 0.1
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?"
#: A frequency with a label, such as "freq (GHz) = 12"; or after "at"; or alone on its line.
_STATED = re.compile(
    r"(?i)(?:(?<![a-z])(?:freq(?:uency|uenz|\.)?|f0?)[\W_]*?(?:([kmgt]?hz)\W*)?|\bat |@ ?|^\W*)"
    rf"((?>{_NUMBER}))(?! ?(?:.?hz)? ?(?:-|–|to) ?[0-9]) ?([kmgt]?hz)?"
)
_OTHER_THAN_THE_SIGNAL = re.compile(r"(?i)(\bif|bw|cut-?off|sampling|modulation|start|stop)\W*$")


def names_a_reading(heading: str) -> bool:
    return bool(_READING.search(heading))


def power_looks_measured(table: Table) -> bool:
    """Whether the power column varies as a probe's readings do, and not as a setting would."""
    watts = table.values["power"]
    known = np.isfinite(watts)
    written = np.unique(table.written.get("power", watts)[known])
    is_round = all(float(f"{value:.2g}") == value for value in written)
    if known.any() and watts[known].max() < _WEAK:
        return written.size > 1 or len(table.rows) == 1 or not is_round
    if "frequency" in table.values:  # a source may be levelled anew at each frequency
        frequency = np.nan_to_num(table.values["frequency"])
        known &= frequency == frequency[0]
    return np.unique(watts[known]).size > 1 and not is_round


def other_frequencies(table: Table, used: float) -> Iterator[tuple[int, float]]:
    """Each line that was passed over and that names a frequency other than the one in use."""
    for number, text in sorted(table.remarks):
        for match in _STATED.finditer(text):
            digits, unit = match[2], match[3] or match[1]
            is_labelled = match[0].lower().startswith("freq")
            if not (unit or is_labelled) or _OTHER_THAN_THE_SIGNAL.search(text[: match.start()]):
                continue
            with contextlib.suppress(ValueError):
                value = float(digits.replace(",", "."))
                units = [unit] if unit else ["Hz", "kHz", "MHz", "GHz"]
                meant = [convert(value, find_unit(each, FREQUENCY), FREQUENCY) for each in units]
                nearest = min(meant, key=lambda hertz: abs(math.log(hertz / used)))
                if not math.isclose(used, nearest, rel_tol=1e-3):
                    yield number, nearest
