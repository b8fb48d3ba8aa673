"""Horns as records: their sizes by name, and many horns gathered into one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._arrays.operands import Real
from .._version import VERSION
from . import beam
from .geometry import Geometry
from .horn import Horn
from .request import on_horn
from .validity import doubts, narrow_doubts, wavelength_of

#: On every exported result. The format version covers the names and units of its fields.
STAMP = {"software": "fastfresnel", "version": VERSION, "format_version": 1}


def describe(horn: Horn, **conditions: Any) -> dict[str, Any]:
    """What every exported result records: the software, one horn's known sizes, and conditions."""
    sizes = horn._sizes._asdict().items()
    return {**STAMP, **{f"{name}_m": v for name, v in sizes if not math.isnan(v)}, **conditions}


def slants_of(horn: Horn) -> tuple[Real, Real]:
    return horn._sizes.slants


def shoulder_db(horn: Horn, plane: str, frequency: Real) -> Real:
    return on_horn(
        "shoulder_db", partial(beam.shoulder_db, plane), horn._sizes, frequency=frequency
    )


def stack(horns: Sequence[Horn]) -> Horn:
    """Single horns, of any mixture of kinds, as one 1-D array of horns."""
    return Horn._of(Geometry(*np.array([horn._sizes for horn in horns]).T))


def doubts_at(horn: Horn, frequency: Real) -> list[str]:
    """What a report at this frequency would warn of. A frequency below cut-off is an error."""
    sizes = horn._sizes
    wavelength = wavelength_of(frequency, sizes.guide_a, sizes.a)
    return doubts(sizes, wavelength) + narrow_doubts(sizes, wavelength)
