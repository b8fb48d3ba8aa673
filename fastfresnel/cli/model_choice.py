"""Says which near-field model serves a table's rows, and why."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._horn.horn import Horn
from .console import say
from .table_summary import listed


def model_for(horn: Horn, point: Any, model: str | None, rows: Any) -> str:
    """One model serves all the rows, so that they can be compared. `rows` are their numbers."""
    inside = np.broadcast_to(horn.is_paraxial(*point), np.shape(rows))
    outside = np.unique(np.asarray(rows)[~inside])
    zone = "the paraxial zone (z ≥ z_c, within 15° of the axis)"
    where = f"row {listed(outside, 3)} {'lie' if outside.size > 1 else 'lies'} outside {zone}"
    if model is None:
        model, why = ("kirchhoff", where) if outside.size else ("paraxial", f"all lie in {zone}")
        say(f"Every row uses the {model} model, because {why}. --model overrides this.")
    elif model == "paraxial" and outside.size:
        say(f"Warning: {where}, where --model paraxial can be several dB off")
    return model
