"""Contours: the one 6 dB below the peak, and sets whose labels keep clear of each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._arrays.operands import Array
from .._horn.uniformity import UNIFORM_DB
from .._support.notation import format_decimal

#: As shares of the axes: how far a label keeps from other labels, and from other levels' lines.
_CLEARANCE, _GAP = 0.12, 0.025
_LABEL: dict[str, Any] = {
    "fontsize": "x-small",
    "ha": "center",
    "va": "center",
    "bbox": {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0},
}
_UNIFORM = f"−{UNIFORM_DB} dB"


def uniform_contour(ax: Axes, across: Array, up: Array, decibels: Array) -> None:
    if np.nanmin(decibels) < -UNIFORM_DB < np.nanmax(decibels):
        ax.contour(
            across, up, decibels, [-UNIFORM_DB], colors="blue", linewidths=1.3, linestyles="-"
        )
        ax.plot([], [], color="blue", linewidth=1.3, label=_UNIFORM)


def uniform_line(ax: Axes, decibels: Array, bottom: float) -> None:
    """The same for a curve, on a scale that ends at `bottom`."""
    if max(bottom, np.nanmin(decibels)) < -UNIFORM_DB:
        ax.axhline(-UNIFORM_DB, color="0.3", linestyle=":", label=_UNIFORM)


def labelled_contours(
    ax: Axes, across: Array, up: Array, values: Array, unit: float, marks: Sequence[Any]
) -> None:
    """Label each level once, in multiples of `unit`, where it is furthest from everything else.

    That is the other labels, the points in `marks`, and the frame. A level with no room has none.
    """
    from scipy.spatial import KDTree  # which a map of the field does not wait for

    lines = ax.contour(across, up, values, 8, colors="white", linewidths=0.6, linestyles="-")
    corner, size = np.array([across[0], up[0]]), np.array([np.ptp(across), np.ptp(up)])
    taken = [(np.array(mark) - corner) / size for mark in marks]
    curves = [(np.asarray(path.vertices) - corner) / size for path in lines.get_paths()]
    for level, points in zip(lines.levels, curves, strict=True):
        if not len(points) or np.ptp(points, axis=0).max() < _CLEARANCE:
            continue
        # Where the output jumps, many levels run together, and a label could mean any of them.
        others = np.concatenate([np.empty((0, 2)), *(c for c in curves if c is not points)])
        is_apart = KDTree(others).query(points)[0] > _GAP
        to_frame = 2 * np.minimum(points, 1 - points).min(axis=1)
        room = is_apart * np.min([to_frame, *(np.hypot(*(points - p).T) for p in taken)], axis=0)
        if room.max() >= _CLEARANCE:
            taken.append(points[room.argmax()])
            x, y = corner + size * taken[-1]
            ax.text(x, y, format_decimal(level / unit, 6).replace("-", "−"), **_LABEL)
