"""Converts a scan's readings (what its probe measured) to dB, and tells them from its settings."""

import contextlib
import math
import re
from collections.abc import Iterator

import numpy as np

from ..._arrays.operands import Array
from ..units import FREQUENCY, LEVEL, POWER, convert, find_unit
from .table import Table

#: A heading such as "Measured", "Rx power" or "S21".
_READING = re.compile(r"(?i)level|read|meas|rec[ev]|(?<![a-z])rx|probe|signal|ampl|magn|noise|s21")
#: In watts. A radiated power that varies from row to row is seldom always under this.
_WEAK = 0.1
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?"
#: A frequency with a label, such as "freq (GHz) = 12"; or after "at"; or alone on its line.
_STATED_FREQUENCY = re.compile(
    r"(?i)(?:(?<![a-z])(?:freq(?:uency|uenz|\.)?|f0?)[\W_]*?(?:([kmgt]?hz)\W*)?|\bat |@ ?|^\W*)"
    rf"((?>{_NUMBER}))(?! ?(?:.?hz)? ?(?:-|–|to) ?[0-9]) ?([kmgt]?hz)?"
)
#: What stands before a frequency that is not the signal's, as in "IF frequency" or "cut-off at".
_OTHER_THAN_THE_SIGNAL = re.compile(r"(?i)(\bif|bw|cut-?off|sampling|modulation|start|stop)\W*$")
#: The scale of a calibrated probe, which is also the model's.
ABSOLUTE = "dB(W/m²)"
#: Readings in these units are in decibels already, on these scales.
_OWN_SCALES = {"dB": "dB", "dBuV": "dBµV", "dBmV": "dBmV", "dBV": "dBV", "dBW/m2": ABSOLUTE}


def in_decibels(table: Table, numbers: Array, units: Array) -> tuple[Array, str]:
    """Return the readings on one scale of decibels, and its name. A reading of 0 V/m is −∞."""
    known = ~np.isnan(numbers)
    if not known.any():
        raise ValueError(f"--reading: in {table.path}, that column has no readings")
    decibels = numbers.copy()
    scales = set()
    for unit in set(np.broadcast_to(units, known.shape)[known] if units.ndim else units.flat):
        own = known & (units == unit)
        if unit in _OWN_SCALES:
            scales.add(_OWN_SCALES[unit])
            continue
        is_power = unit in POWER.spellings
        scales.add("dBm" if is_power else ABSOLUTE)
        with np.errstate(all="ignore"):
            linear = convert(numbers, unit, POWER if is_power else LEVEL)
            decibels[own] = 10 * np.log10(linear[own]) + (30 if is_power else 0)
        if (negative := own & (linear < 0)).any():
            place = table.place(int(negative.argmax()), "reading")
            raise ValueError(f"{place}: a reading in {unit} cannot be negative; is it in dB?")
    if (infinite := decibels == np.inf).any():
        raise ValueError(f"{table.place(int(infinite.argmax()), 'reading')}: it is infinite")
    if len(scales) > 1:
        mixed = " and ".join(sorted(scales))
        raise ValueError(f"--reading: in {table.path}, that column mixes {mixed}")
    return decibels, scales.pop()


def names_a_reading(heading: str) -> bool:
    return bool(_READING.search(heading))


def power_looks_measured(table: Table) -> bool:
    """Return whether the power column varies like a probe's readings, and not like a setting."""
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
    """Yield the line number and the frequency wherever a remark names one other than `used`."""
    for number, text in sorted(table.remarks):
        for match in _STATED_FREQUENCY.finditer(text):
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
