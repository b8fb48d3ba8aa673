"""What every exported result records about itself."""

from __future__ import annotations

import math
from typing import Any

from .._geometry.sizes import Geometry
from .._models.walls.scope import as_solved
from .._version import VERSION

#: On every exported result. The format version covers the names and units of its fields.
STAMP = {"software": "fastfresnel", "version": VERSION, "format_version": 1}


def describe(sizes: Geometry, **conditions: Any) -> dict[str, Any]:
    """What every exported result records: the software, one horn's known sizes, and conditions."""
    if conditions.get("model") == "walls":
        sizes = as_solved(sizes)
    known = {f"{name}_m": v for name, v in sizes._asdict().items() if not math.isnan(v)}
    return {**STAMP, **known, **conditions}
