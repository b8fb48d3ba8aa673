"""Writes a far-field pattern as a TICRA GRASP cut file."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._arrays.operands import Array
from ..._support.atomic import atomic_write
from ..._version import Record

#: These mean Ludwig's third definition (ICOMP), cuts at fixed φ (ICUT), and a far field (NCOMP).
_CODES = "3 1 2"


class PolarCut(NamedTuple):
    """The far field at one φ, against evenly spaced θ. Angles are in degrees."""

    phi: float
    theta: Array
    #: The columns are along x and y. The time factor is exp(+jωt), and |E|² is the directivity.
    field: Array


def write_cuts(cuts: Iterable[PolarCut], record: Record, path: Path) -> None:
    title = " ".join(f"{key}={value}" for key, value in record.items())
    with atomic_write(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        for phi, theta, field in cuts:
            step = (theta[-1] - theta[0]) / (theta.size - 1)
            file.write(f"Field data in cuts: {title}\n")
            file.write(f"{theta[0]:.10E} {step:.10E} {theta.size} {phi:.10E} {_CODES}\n")
            np.savetxt(file, field.view(float) + 0.0, "% .10E")  # the sum turns −0 into 0
