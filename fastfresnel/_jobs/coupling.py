"""S21 between two horns that face each other, beside Friis's formula."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._geometry.waveguides import SPEED_OF_LIGHT
from .._horn.horn import Horn, sizes_of
from .._io.descriptions.horn_fields import horn_from_drawing, horn_key
from .._io.descriptions.horn_file import read_fields
from .._io.text import error_context
from .._io.writers.csv_file import Rows, rows_of
from .._models.choice import PARAXIAL
from .._models.model import Model
from .._support.messages import explain, warn
from .._support.notation import format_quantity
from .._support.resources import require_memory
from .._version import STAMP, Record
from .options import CouplingOptions, band_of

#: The memory for each distance and frequency. Most of it goes in printing them, as text or JSON.
_TEXT_BYTES, _JSON_BYTES = 1600, 700


class Coupling(NamedTuple):
    horn: Horn
    other: Horn
    model: Model
    #: The variables s21, phase, friis and correction, against z and frequency.
    table: xr.Dataset

    @property
    def record(self) -> Record:
        return self.table.attrs

    def as_json(self) -> dict[str, Any]:
        columns = (self.table[name] for name in ("z", "frequency", *self.table))
        return self.record | {f"{c.name}_{c.units.lower()}": c.values.squeeze() for c in columns}

    def as_dataset(self) -> xr.Dataset:
        return self.table

    def as_rows(self, typed: bool) -> Rows:
        return rows_of(self.table)

    def panels(self) -> list[Callable[..., object]]:
        from ..plot._figure import aperture_label, naming_model
        from ..plot._pattern import draw_coupling

        second = "its twin" if self.other == self.horn else f"a {aperture_label(self.other)} horn"
        title = naming_model(f"{aperture_label(self.horn)} horn to {second}", self.model)
        return [partial(draw_coupling, self.table, title, kind) for kind in (False, True)]


def make_coupling(
    options: CouplingOptions, draws: bool, as_network: bool, as_json: bool
) -> Coupling:
    """The coupling to a twin, or to a file's horn.

    With `draws`, a picture must be possible. With `as_network`, it goes into a Touchstone file.
    """
    x, y, z, other_file = options.x, options.y, options.z, options.other
    if not all(map(math.isfinite, [x, y, *z])):
        raise ValueError("--x, --y and --z must be finite")
    model = options.model or PARAXIAL
    horn, band = options.horn(), band_of(options.frequency, options.waveguide)
    if draws and len(z) == 1 and len(band) == 1:
        raise ValueError("a picture needs a range of --z, or a band")
    what = f"the coupling at {len(z):,} distances and {len(band):,} frequencies"
    needed = (_JSON_BYTES if as_json else _TEXT_BYTES) * len(z) * len(band)
    require_memory(needed, what, "take fewer of either")
    other = horn if other_file is None else _read_other(other_file, model)

    depth, frequency = np.ix_(z, band)
    s21 = horn.coupling(other, depth, frequency=frequency, x=x, y=y, model=model)
    level = 20 * np.log10(abs(s21))
    gains = sum(each.directivity_dbi(frequency=frequency, model=model) for each in (horn, other))
    wavelengths_apart = np.hypot(math.hypot(x, y), depth) * frequency / SPEED_OF_LIGHT
    friis = gains - 20 * np.log10(4 * np.pi * wavelengths_apart)

    dims = ("z", "frequency")
    variables = {
        "s21": (dims, level, {"units": "dB"}),
        "phase": (dims, np.angle(s21, deg=True), {"units": "deg"}),
        "friis": (dims, friis, {"units": "dB"}),
        "correction": (dims, level - friis, {"units": "dB"}),
    }
    axes = {"z": ("z", z, {"units": "m"}), "frequency": ("frequency", band, {"units": "Hz"})}
    record = STAMP | model.record_of(sizes_of(horn))
    record |= {f"other_{key}": size for key, size in model.record_of(sizes_of(other)).items()}
    record |= {"x_m": x, "y_m": y, "model": model.name, "time_factor": "exp(-iwt)"}
    found = Coupling(horn, other, model, xr.Dataset(variables, axes, record))
    if as_network:
        _warn_of_aliasing(found)
    return found


def _warn_of_aliasing(found: Coupling) -> None:
    """A program that reads a Touchstone file unwraps the phase, so each step must be under 180°."""
    table = found.table
    band = np.unique(table.frequency)
    # No path from one aperture to the other is much longer than this.
    size = max(math.hypot(horn.a, horn.b) for horn in (found.horn, found.other))
    delay = math.hypot(table.x_m, table.y_m, table.z.item(), size) / SPEED_OF_LIGHT
    if 2 * delay * np.diff(band).max(initial=0) >= 1:
        needed = math.floor(2 * delay * np.ptp(band)) + 2
        low, high = (format_quantity(end, "Hz", 9).replace(" ", "") for end in band[[0, -1]])
        warn(
            "the phase turns by over 180° between two frequencies, so it is aliased: a delay, or "
            f"any value between them, will be wrong. This band needs at least {needed:,} points, "
            f"as in --frequency {low}:{high}:{needed}"
        )


def _read_other(path: Path, model: Model) -> Horn:
    fields = read_fields(path)
    if not model.uses_wall:
        fields["wall"] = None
    elif "waveguide" not in fields:
        raise ValueError(f"{path}: model {model.name!r} needs horn.waveguide")
    elif "wall" not in fields:
        explain(
            f"{path} gives no wall, so {model.theory} takes a twelfth of its guide's broad side."
        )
    with error_context(str(path)):
        return horn_from_drawing(fields, horn_key)
