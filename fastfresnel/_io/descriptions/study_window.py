"""Reads a study file's axes, and its window: the area round the test point that a test judges."""

import math
from typing import Any, TypedDict

import numpy as np

from ..._arrays.operands import Array
from ..._studies.model import whole_number
from ..._support import units
from ..text import error_context, normalise_setting, section, table

_MOST_POINTS = 10**7  # on one axis
_MOST_IN_A_WINDOW = 10**6


class Window(TypedDict):
    """It is one of a study's constants, so it is plain data, which a store records."""

    #: Along any of the room's x, y and z, in metres from the test point.
    offsets: dict[str, list[float]]
    share: float


def read_axis(value: object, kind: units.Kind) -> Array:
    """Read a list, or a range with its number of points or its step."""
    if isinstance(value, list) and value:
        return np.array([units.parse_value(str(item), kind) for item in value])
    if not isinstance(value, dict):
        wanted = "a list in [brackets], or a range with from, to and points"
        raise ValueError(f"expected {wanted}, got {value!r}")
    span = table(value, ("from", "to", "points", "step"))
    if span.keys() not in ({"from", "to", "points"}, {"from", "to", "step"}):
        raise ValueError('a range needs from, to and points; or in place of points, a step = "1%"')
    start, stop = (units.parse_value(str(span[end]), kind) for end in ("from", "to"))
    if "step" in span:
        return np.array(units.percent_steps(start, stop, str(span["step"])))
    points = whole_number("points", normalise_setting(span["points"]), 2)
    if points > _MOST_POINTS or not math.isfinite(stop - start):
        raise ValueError(f"a range needs finite ends and at most {_MOST_POINTS:,} points")
    return np.linspace(start, stop, points)


def read_window(document: dict[str, Any]) -> Window:
    given = section(document, "window", ("x", "y", "z", "share"))
    share = units.parse_share(str(given.pop("share", 1)), "window.share")
    offsets = {}
    for name, value in given.items():
        with error_context(f"window.{name}"):
            if isinstance(value, dict) and "step" in value:
                raise ValueError("a window's range takes its number of points, and no step")
            offsets[name] = read_axis(value, units.LENGTH).tolist()
            if not np.isfinite(offsets[name]).all():
                raise ValueError("the offsets must be finite")
    window = Window(offsets=offsets, share=share)
    if not 2 <= (count := size_of(window)) <= _MOST_IN_A_WINDOW:
        raise ValueError(
            f"[window] must have from 2 to {_MOST_IN_A_WINDOW:,} points, and has {count:,}; give "
            'x and y each a range such as { from = "-0.75 m", to = "0.75 m", points = 4 }'
        )
    return window


def size_of(window: Window) -> int:
    return math.prod(map(len, window["offsets"].values()))


def points_in(window: Window) -> Array:
    """Each point's offset, as a row for each of x, y and z."""
    axes = (window["offsets"].get(name, [0.0]) for name in "xyz")
    return np.reshape(np.meshgrid(*axes), (3, -1))


def reach_of(window: Window, test_points: dict[str, Any]) -> dict[str, list[float]]:
    """The ends of x, y and z in a box that holds these test points and their windows."""
    ends = {}
    for name, offsets in window["offsets"].items():
        low, high = np.min(test_points[name]), np.max(test_points[name])
        ends[name] = [low + min(0, *offsets), high + max(0, *offsets)]
    return ends
