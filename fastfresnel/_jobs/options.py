"""Each job's options, as a typed record, and what they describe.

A field has its option's name, and is None if that was not given and has no default. Numbers are in
SI units, and angles in degrees.
"""

import math
import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._geometry.waveguides import Waveguide
from .._horn.horn import Horn
from .._io.descriptions.horn_fields import BAND_POINTS, flag, horn_from_drawing
from .._io.tables.locate import TableOptions
from .._io.text import error_context
from .._models.choice import uses_wall
from .._models.model import Model
from .._support import units
from .._support.messages import explain, warn
from .._support.progress import Progress

#: A standard guide, or its two inner sizes.
Guide = Waveguide | tuple[float, ...]
#: A coordinate's one value, or the two ends of its range.
Span = tuple[float, ...]
TABLE_OPTIONS = ("encoding", "columns", "skip_rows")
DEFAULT_WALL = (
    "Where no wall is given, the walls model takes a twelfth of the guide's broad side. "
    "--wall sets it."
)


@dataclass(frozen=True, kw_only=True)
class HornOptions:
    """The options that describe a horn and its model. Most jobs' options add to these."""

    a: float | None
    b: float | None
    length: float | None
    apex_h: float | None
    apex_e: float | None
    slant_h: float | None
    slant_e: float | None
    waveguide: Guide | None
    wall: float | None
    model: Model | None
    horn_file: Path | None
    #: The names of the options that are not defaults. A horn's file may have given them.
    given: Collection[str]
    #: The names of those that are on the command line itself.
    typed: Collection[str]

    def fields(self) -> dict[str, Any]:
        """The options by name, for the code that takes a file's or a table's fields as well."""
        return dict(vars(self))

    def wall_for(self, model: Model | None) -> float | None:
        """The wall, if this model has a use for it. A horn's file may hold one for another day."""
        if uses_wall(model):
            return self.wall
        if "wall" in self.typed:
            warn("--wall has no effect without --model walls")
        return None

    def horn(self) -> Horn:
        """The one horn that the options describe."""
        fields = self.fields() | {"wall": self.wall_for(self.model)}
        if self.horn_file is None:
            horn = horn_from_drawing(fields, flag)
        else:
            with error_context(str(self.horn_file)):
                horn = horn_from_drawing(fields, lambda name: f"horn.{name} (or {flag(name)})")
        if uses_wall(self.model) and self.wall is None and not math.isnan(horn.length):
            explain(DEFAULT_WALL)
        return horn

    def warn_if_given(self, names: Iterable[str], when: str) -> None:
        """Warn of each of these options that it is not used."""
        for name in names:
            if name in self.given:
                warn(f"{flag(name)} has no effect {when}")


@dataclass(frozen=True, kw_only=True)
class _ConditionOptions(HornOptions):
    """What `report` and `map` share: the conditions, which a table may give in their place."""

    frequency: list[float] | None
    power: float
    level: float | None
    encoding: str | None
    columns: str | None
    skip_rows: int | None

    def table(self) -> TableOptions:
        """How to read a table's file."""
        return TableOptions(self.encoding, self.columns, self.skip_rows or 0)


@dataclass(frozen=True, kw_only=True)
class ReportOptions(_ConditionOptions):
    z: float | None


@dataclass(frozen=True, kw_only=True)
class MapOptions(_ConditionOptions):
    # Where the horn stands
    horn_x: float | None
    horn_y: float | None
    horn_z: float | None
    pan: float | None
    tilt: float | None
    roll: float | None
    # The points: a window, or a table
    plane: str
    x: Span | None
    y: Span | None
    z: Span | None
    size: tuple[int, ...] | None
    points: Path | None
    reading: str | None
    reading_imag: str | None
    # What is shown. The quantity is the name of a method of `Horn`.
    quantity: str
    share: float | None
    db: bool
    db_range: float | None
    level_as_strength: bool

    def spans(self) -> dict[str, Span]:
        """Those of x, y and z that were given."""
        spans = {"x": self.x, "y": self.y, "z": self.z}
        return {name: span for name, span in spans.items() if span is not None}

    def readings(self) -> dict[str, str]:
        """The headings that were given for a reading's parts, by the names of their options."""
        parts = {"reading": self.reading, "reading_imag": self.reading_imag}
        return {name: heading for name, heading in parts.items() if heading is not None}


@dataclass(frozen=True, kw_only=True)
class PatternOptions(HornOptions):
    frequency: float
    span: float
    step: float | None


@dataclass(frozen=True, kw_only=True)
class CouplingOptions(HornOptions):
    other: Path | None
    frequency: list[float] | None
    x: float
    y: float
    z: list[float]


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    frequency: float
    waveguide: Guide
    gain: float | None
    length: float | None
    kind: str
    wall: float | None
    #: The units in which to write the wall, and the drawing.
    wall_unit: str
    drawing_unit: str


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """Where a study runs and is kept. These are the arguments of `sweep`."""

    client: Any
    store: str | os.PathLike[str] | None
    workers: int | None
    progress: Progress | bool | None


def band_of(frequency: list[float] | None, guide: Guide | None) -> list[float]:
    """The frequencies that were given, or else some across the waveguide's band."""
    if frequency is not None:
        return frequency
    if not isinstance(guide, Waveguide):
        raise ValueError("give --frequency, or a standard --waveguide to use its band")
    low, high = guide.band
    return units.parse_series(f"{low}Hz:{high}Hz", units.FREQUENCY, BAND_POINTS)
