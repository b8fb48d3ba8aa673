"""Marks on a map: the aperture, the paraxial zone's edge, and the strip that no model covers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes

from .._horn.validity import PARAXIAL_ANGLE
from .._horn_api.horn import Horn

_OUTLINED: dict[str, Any] = {
    "linewidth": 1.3,
    "path_effects": [patheffects.withStroke(linewidth=2.6, foreground="black")],
}
_SLOPE = math.tan(PARAXIAL_ANGLE)


def _line(ax: Axes, horizontal: Any, vertical: Any, label: str, **style: Any) -> None:
    """Draw a line, if any of it is in view."""
    steps = np.linspace(0, max(len(horizontal) - 1, 0), 50 * len(horizontal))
    visible = np.ones(steps.size, bool)
    for values, (low, high) in ((horizontal, ax.get_xlim()), (vertical, ax.get_ylim())):
        along = np.interp(steps, range(len(values)), values) if steps.size else steps
        visible &= (low <= along) & (along <= high)
    if visible.any():
        ax.plot(horizontal, vertical, label=label, scalex=False, scaley=False, **style)


def _zone_edge(ax: Axes, horizontal: Any, vertical: Any) -> None:
    style = {"linestyle": "--", "color": "white", **_OUTLINED}
    _line(ax, horizontal, vertical, "edge of the paraxial zone", **style)


def across_the_beam(ax: Axes, horn: Horn, z: float) -> None:
    corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) * [[horn.a / 2], [horn.b / 2]]
    _line(ax, corners[0], corners[1], "aperture", color="cyan", **_OUTLINED)
    angles = np.linspace(0, 2 * np.pi, 181 if z >= horn.paraxial_distance else 0)
    _zone_edge(ax, z * _SLOPE * np.cos(angles), z * _SLOPE * np.sin(angles))


def along_the_beam(ax: Axes, horn: Horn, across: str, offset: float) -> None:
    half = (horn.a if across == "x" else horn.b) / 2
    _line(ax, [0, 0], [-half, half], "aperture", color="cyan", linewidth=5, zorder=3)
    near, far = max(horn.paraxial_distance, abs(offset) / _SLOPE), ax.get_xlim()[1]
    z = np.linspace(near, far, 200 if near < far else 0)
    reach = np.sqrt(np.maximum((z * _SLOPE) ** 2 - offset**2, 0))
    _zone_edge(ax, np.concatenate([z[::-1], z]), np.concatenate([-reach[::-1], reach]))


def strip(ax: Axes, end: float, label: str) -> None:
    """Shade from z = 0 to `end`, if that is wide enough to see."""
    low, high = ax.get_xlim()
    if end - low > 0.002 * (high - low):
        ax.axvspan(
            low, end, facecolor="0.75", edgecolor="0.4", hatch="////", linewidth=0, label=label
        )
