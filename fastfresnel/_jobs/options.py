"""The options that several commands share, as plain values, and what they describe."""

import math
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .._horn.horn import Horn
from .._io.descriptions.horn_fields import BAND_POINTS, flag, horn_from_drawing
from .._io.tables.locate import TableOptions
from .._io.text import error_context
from .._models.choice import MODELS, uses_wall
from .._models.model import Model
from .._support import units
from .._support.messages import explain, warn

TABLE_OPTIONS = ("encoding", "columns", "skip_rows")
DEFAULT_WALL = (
    "Where no wall is given, the walls model takes a twelfth of the guide's broad side. "
    "--wall sets it."
)


class Options(NamedTuple):
    """A command's options, by name. Numbers are in SI units, and angles in degrees."""

    values: Mapping[str, Any]
    #: The names of those that are not defaults. A horn's file may have given them.
    given: Collection[str]
    #: The names of those that are on the command line itself.
    typed: Collection[str]
    horn_file: Path | None

    def model(self) -> Model | None:
        """The model that was asked for, if any was."""
        return MODELS.get(self.values["model"])

    def wall(self, model: Model | None) -> float | None:
        """The wall, if this model has a use for it. A horn's file may hold one for another day."""
        if uses_wall(model):
            return self.values["wall"]
        if "wall" in self.typed:
            warn("--wall has no effect without --model walls")
        return None

    def horn(self, model: Model | None) -> Horn:
        """The one horn that the options describe."""
        fields = {**self.values, "wall": self.wall(model)}
        if self.horn_file is None:
            horn = horn_from_drawing(fields, flag)
        else:
            with error_context(str(self.horn_file)):
                horn = horn_from_drawing(fields, lambda name: f"horn.{name} (or {flag(name)})")
        if uses_wall(model) and fields["wall"] is None and not math.isnan(horn.length):
            explain(DEFAULT_WALL)
        return horn

    def table(self) -> TableOptions:
        """How to read a table's file."""
        values = self.values
        return TableOptions(values["encoding"], values["columns"], values["skip_rows"] or 0)

    def warn_if_given(self, names: Iterable[str], when: str) -> None:
        """Warn of each of these options that it is not used."""
        for name in names:
            if name in self.given:
                warn(f"{flag(name)} has no effect {when}")


def band_of(fields: Mapping[str, Any]) -> list[float]:
    """The frequencies that were given, or else some across the waveguide's band."""
    if fields["frequency"] is not None:
        return fields["frequency"]
    if not hasattr(fields["waveguide"], "band"):
        raise ValueError("give --frequency, or a standard --waveguide to use its band")
    low, high = fields["waveguide"].band
    return units.parse_series(f"{low}Hz:{high}Hz", units.FREQUENCY, BAND_POINTS)
