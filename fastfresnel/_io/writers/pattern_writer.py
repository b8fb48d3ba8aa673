"""Writes a horn's far-field pattern, as CSV or as a TICRA GRASP cut file."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._horn.horn import Horn, sizes_of
from ..._horn.pattern_cuts import diagonal_in_wavelengths, principal_cuts_db
from ..._horn.records import describe
from ..._support.atomic import replacing
from .table_writer import write_csv

# GRASP's codes: Ludwig's third definition (ICOMP), cuts at fixed φ (ICUT), a far field (NCOMP).
_LUDWIG_3, _POLAR, _COMPONENTS = 3, 1, 2


def metadata(horn: Horn, frequency: float, model: str) -> dict[str, Any]:
    directivity = float(horn.directivity_dbi(frequency=frequency, model=model))
    name = "far_field" if model == "aperture" else model
    return describe(sizes_of(horn), frequency_hz=frequency, model=name, directivity_dbi=directivity)


def write_pattern(horn: Horn, frequency: float, model: str, degrees: Array, path: Path) -> None:
    """Write .csv or .cut, at evenly spaced angles from the axis."""
    if path.suffix.lower() == ".cut":
        _write_cut(horn, frequency, model, degrees, path)
        return
    cuts = principal_cuts_db(horn, frequency, np.radians(degrees), model)
    columns = {"theta (deg)": degrees, **{f"{plane}-plane (dB)": cuts[plane] for plane in cuts}}
    write_csv(path, list(columns), [list(columns.values())], metadata(horn, frequency, model))


def _polarisation(model: str, theta: Array, phi: float) -> list[Array]:
    """The shares of the far field along x and along y, in Ludwig's third definition."""
    if model != "walls":  # a scalar model is all along y
        return [np.zeros_like(theta), np.ones_like(theta)]
    # With E_x = 0 on the aperture, E_θ goes as sin φ, and E_φ as cos θ·cos φ.
    sine, cosine = math.sin(phi), math.cos(phi)
    cross, co = sine * cosine * (1 - np.cos(theta)), sine**2 + np.cos(theta) * cosine**2
    return [share / np.hypot(cross, co) for share in (cross, co)]


def _write_cut(horn: Horn, frequency: float, model: str, degrees: Array, path: Path) -> None:
    # Round the axis the pattern has about k·radius harmonics, and each needs a cut.
    harmonics = math.pi * diagonal_in_wavelengths(horn, frequency) + 10
    azimuths = np.linspace(0, 180, 36 * math.ceil(harmonics / 36), endpoint=False)
    scale = math.sqrt(horn.directivity(frequency=frequency, model=model))
    record = " ".join(f"{key}={value}" for key, value in metadata(horn, frequency, model).items())
    step = (degrees[-1] - degrees[0]) / (degrees.size - 1)
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        for phi in azimuths:
            direction = np.radians(degrees), math.radians(phi)
            # GRASP's time factor is exp(+jωt), and its |E|² is the directivity.
            field = scale * horn.pattern(*direction, frequency=frequency, model=model).conjugate()
            parts = np.column_stack([field * share for share in _polarisation(model, *direction)])
            file.write(f"Field data in cuts: {record}\n")
            file.write(f"{degrees[0]:.10E} {step:.10E} {degrees.size} {phi:.10E} ")
            file.write(f"{_LUDWIG_3} {_POLAR} {_COMPONENTS}\n")
            np.savetxt(file, parts.view(float) + 0.0, "% .10E")  # the sum turns −0 into 0
