"""Converts a scan's readings (what its probe measured) to dB, and tells them from its settings."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..._arrays.operands import Array
from ..._support.units import FREQUENCY, PREFIXES, Kind, convert, find_unit
from ...kernels.near_field import IMPEDANCE
from .table import Table

#: A heading such as "Measured", "Rx power" or "S21".
_READING = re.compile(r"(?i)level|read|meas|rec[ev]|(?<![a-z])rx|probe|signal|ampl|magn|noise|s21")
#: A heading such as "S21 (deg)" or "Phase"; and one such as "Rx power".
_PHASE = re.compile(r"(?i)phase|°|(?<![a-z])(ang(le)?|arg|deg(rees?)?|rad(ians?)?)(?![a-z])")
_POWER = re.compile(r"(?i)power|pwr|intensity|density")
_COMPLEX_PART = re.compile("real|re|imaginary|imag|im", re.IGNORECASE)
_LEVEL_ALONE = "For a level and a phase, give the level alone"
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
_ETA_DB = 10 * math.log10(IMPEDANCE)


class _Unit(NamedTuple):
    """How a reading becomes decibels: `per_decade` times its logarithm, plus the `offset`."""

    scale: str  # what those decibels are called
    per_decade: int  # 10 for a power, 20 for an amplitude, or 0 if it is in decibels already
    offset: float = 0


def _all_units() -> dict[str, _Unit]:
    """Each base unit with any prefix: as it is or in dB, and if an amplitude, rms or peak."""
    bases = {
        "W": _Unit("dBm", 10, 30),
        "W/m2": _Unit(ABSOLUTE, 10),
        "W/cm2": _Unit(ABSOLUTE, 10, 40),
        "V/m": _Unit(ABSOLUTE, 20, -_ETA_DB),
        "A/m": _Unit(ABSOLUTE, 20, _ETA_DB),  # as in a plane wave
        "V": _Unit("dBV", 20),
    }
    units: dict[str, _Unit] = {}
    for (base, unit), prefix in itertools.product(bases.items(), ("", *"fpnumkMG")):
        if prefix in ("M", "G") and unit.per_decade == 20:
            continue
        offset = unit.offset + unit.per_decade * math.log10(PREFIXES[prefix])
        forms = {prefix + base: unit._replace(offset=offset)}
        if prefix not in ("M", "G"):
            forms[f"dB{prefix}{base}"] = _Unit(unit.scale, 0, offset)
        units |= forms
        if unit.per_decade == 20:
            rms = offset - 10 * math.log10(2)
            units |= {f"{name} peak": form._replace(offset=rms) for name, form in forms.items()}
    units |= {f"dBm{area}": units[f"dBmW{area}"] for area in ("", "/m2", "/cm2")}
    units |= {"dBuV": _Unit("dBµV", 0), "dBmV": _Unit("dBmV", 0)}
    units |= dict.fromkeys(("dB", "dBi", "dBc", "dBr", "dBFS"), _Unit("dB", 0))
    # A network analyser calls a plain ratio U.
    return units | {"linear": _Unit("dB", 20), "U": _Unit("dB", 20), "mU": _Unit("dB", 20, -60)}


_UNITS = _all_units()
#: What a probe may have read. Its units have no common base, so `convert` does not take them.
READING = Kind(
    "reading",
    "dB",
    "-20dBm",
    {name.replace(" ", ""): name for name in _UNITS}
    | {"lin": "linear"}
    | {f"V{times}A/m2": "W/m2" for times in ("", *".*·⋅")},  # a solver's flow of power
    listed="dB, dBm, dBuV, dBuV/m, W, W/m2, V, V/m, V/m peak, A/m or the like, or linear",
)
#: The fields that hold a reading, and their options. With both, the first is the real part.
PARTS = {"reading": "--reading", "reading_imag": "--reading-imag"}


def share_unit(table: Table) -> None:
    """Give a complex reading's two parts the unit of either. They need none."""
    for name, option in PARTS.items():
        if _PHASE.search(heading := table.header[table.found[name].position]):
            raise ValueError(
                f"{option}: in {table.path}, the column {heading!r} is a phase, and not a real or "
                f"an imaginary part. {_LEVEL_ALONE}"
            )
    units = [table.found[name].unit for name in PARTS]
    for name, own, other in zip(PARTS, units, units[::-1], strict=True):
        unit = other if own is None or other == f"{own} peak" else own
        table.found[name] = table.found[name]._replace(unit=unit or "linear")


def peak_form(unit: str | None) -> str | None:
    """Return the unit for peak values, if this one is for an rms field."""
    is_field = unit in _UNITS and _UNITS[unit].scale == ABSOLUTE
    return f"{unit} peak" if is_field and f"{unit} peak" in _UNITS else None


def other_part(heading: str, others: Iterable[str]) -> str | None:
    """Return any of the `others` that differs from the heading only as "Im" does from "Re"."""
    others = [other for other in others if other.lower() != heading.lower()]
    for part in _COMPLEX_PART.finditer(heading):
        before, after = map(re.escape, (heading[: part.start()], heading[part.end() :]))
        twin = re.compile(f"{before}(?:{_COMPLEX_PART.pattern}){after}", re.IGNORECASE)
        if found := next(filter(twin.fullmatch, others), None):
            return found
    return None


def in_decibels(table: Table, columns: Mapping[str, tuple[Array, Array]]) -> tuple[Array, str]:
    """Return the readings on one scale of decibels, and its name. A reading of 0 V/m is −∞.

    `columns` holds the numbers and their units, for the first of `PARTS` or for both.
    """
    scales: set[str] = set()
    parts = []
    for name, (numbers, names) in columns.items():
        known = ~np.isnan(numbers)
        if not known.any():
            raise ValueError(f"{PARTS[name]}: in {table.path}, that column has no readings")
        if (infinite := numbers == np.inf).any():
            raise ValueError(f"{table.place(int(infinite.argmax()), name)}: it is infinite")
        decibels = numbers.copy()
        for unit in set(np.broadcast_to(names, known.shape)[known] if names.ndim else names.flat):
            own = known & (names == unit)
            _check_sign(table, name, unit, own, own & (numbers < 0), is_complex=len(columns) > 1)
            scale, per_decade, offset = _UNITS[unit]
            scales.add(scale)
            if per_decade:
                with np.errstate(divide="ignore"):
                    decibels[own] = per_decade * np.log10(abs(numbers[own]))
            decibels[own] += offset
        parts.append(decibels)
    if len(scales) > 1:
        mixed = " and ".join(sorted(scales))
        raise ValueError(f"--reading: in {table.path}, the reading mixes {mixed}")
    if len(parts) == 1:
        return parts[0], scales.pop()
    with np.errstate(divide="ignore"):
        return 10 * np.log10(sum(10 ** (part / 10) for part in parts)), scales.pop()


def _check_sign(
    table: Table, name: str, unit: str, own: Array, negative: Array, is_complex: bool
) -> None:
    """Only decibels and the parts of a complex amplitude have signs."""
    per_decade = _UNITS[unit].per_decade
    if is_complex and per_decade != 20:
        raise ValueError(
            f"{table.place(int(own.argmax()), name)}: with --reading-imag, the two columns are a "
            f"real and an imaginary part, which cannot be in {unit}. {_LEVEL_ALONE}"
        )
    if per_decade and not is_complex and negative.any():
        hint = " If it is a real part, give --reading-imag too." if per_decade == 20 else ""
        place = table.place(int(negative.argmax()), name)
        raise ValueError(f"{place}: a reading in {unit} cannot be negative; is it in dB?{hint}")


def names_a_reading(heading: str) -> bool:
    return bool(_READING.search(heading))


def power_read_as_amplitude(table: Table) -> bool:
    """Return whether the reading is "linear", and so an amplitude, but is headed as a power."""
    column = table.found.get("reading")
    if column is None or column.unit != "linear":
        return False
    return bool(_POWER.search(table.header[column.position]))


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
