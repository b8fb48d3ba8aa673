"""One horn's far-field pattern, as principal cuts or as the whole complex field."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._horn.horn import Horn, sizes_of
from .._horn.pattern_cuts import cut_angles, diagonal_in_wavelengths, principal_cuts_db
from .._io.writers.csv_file import Rows
from .._io.writers.grasp_file import PolarCut
from .._models.choice import PARAXIAL
from .._models.model import Model
from .._support.messages import warn
from .._version import STAMP, Record
from .options import PatternOptions

_MOST_STEPS = 100_000


class Pattern(NamedTuple):
    horn: Horn
    frequency: float
    model: Model
    degrees: Array  # evenly spaced angles from the axis
    record: Record

    def _principal_cuts(self) -> dict[str, Array]:
        return principal_cuts_db(self.horn, self.frequency, np.radians(self.degrees), self.model)

    def as_json(self) -> dict[str, Any]:
        cuts = {f"{plane.lower()}_plane_db": db for plane, db in self._principal_cuts().items()}
        return {**self.record, "theta_deg": self.degrees, **cuts}

    def as_rows(self, typed: bool) -> Rows:
        cuts = self._principal_cuts()
        header = ["theta (deg)", *(f"{plane}-plane (dB)" for plane in cuts)]
        return Rows(header, [[self.degrees, *cuts.values()]], self.record)

    def as_cuts(self) -> Iterator[PolarCut]:
        # Round the axis the pattern has about k·radius harmonics, and each needs a cut.
        harmonics = math.pi * diagonal_in_wavelengths(self.horn, self.frequency) + 10
        at: dict[str, Any] = {"frequency": self.frequency, "model": self.model}
        scale = math.sqrt(self.horn.directivity(**at))
        for azimuth in np.linspace(0, 180, 36 * math.ceil(harmonics / 36), endpoint=False):
            theta, phi = np.radians(self.degrees), math.radians(azimuth)
            field = scale * self.horn.pattern(theta, phi, **at).conjugate()
            parts = [field * share for share in self.model.polarisation(theta, phi)]
            yield PolarCut(azimuth, self.degrees, np.column_stack(parts))

    def panels(self) -> list[Callable[..., object]]:
        from ..plot import pattern

        theta = np.radians(self.degrees)
        return [partial(pattern, self.horn, theta, frequency=self.frequency, model=self.model)]


def make_pattern(options: PatternOptions) -> Pattern:
    """The pattern out to `span` degrees on each side of the axis."""
    frequency, span, step = options.frequency, options.span, options.step
    model = options.model or PARAXIAL
    if not 0 < span <= 180:
        raise ValueError(f"--span must be above 0 and at most 180deg, got {span:g}deg")
    finest = span / _MOST_STEPS
    if step is not None and not finest <= step <= span:
        raise ValueError(f"--step must be from {finest:g}deg to --span, got {step:g}deg")
    if span > 90 and not model.is_aperture_theory:
        raise ValueError(f"--span must be at most 90deg: {model.theory} has no pattern past that")
    horn = options.horn()
    record = STAMP | model.record_of(sizes_of(horn))
    record["frequency_hz"] = frequency
    record["model"] = "far_field" if model.is_aperture_theory else model.name
    record["directivity_dbi"] = float(horn.directivity_dbi(frequency=frequency, model=model))
    if span > 90:
        warn("aperture theory says nothing reliable past 90°")
    return Pattern(horn, frequency, model, cut_angles(horn, frequency, span, step), record)
