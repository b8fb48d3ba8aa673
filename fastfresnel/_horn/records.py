"""What every exported result records about itself."""

import math

from .._geometry.sizes import Geometry
from .._models.model import Model
from .._models.walls.model import wall_of
from .._version import VERSION

Record = dict[str, str | float]
#: On every exported result. The format version covers the names and units of its fields.
STAMP: Record = {"software": "fastfresnel", "version": VERSION, "format_version": 1}


def known_sizes(sizes: Geometry, model: Model) -> Record:
    """One horn's sizes in metres, as far as they are known. A default wall counts if it is used."""
    if model.uses_wall:
        sizes = sizes._replace(wall=wall_of(sizes))
    return {f"{name}_m": float(v) for name, v in sizes._asdict().items() if not math.isnan(v)}
