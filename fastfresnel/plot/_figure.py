"""Makes and saves figures."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._horn_api.horn import Horn
from .._support.atomic import replacing
from .._support.notation import decimal, suited, written

SIZE = (7.0, 5.6)  # inches
#: A larger grid is thinned to this many points a side before it is drawn.
MOST_PIXELS = 1500


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=SIZE, layout="constrained")[1]


def plain(text: Any) -> str:
    """A user's own words, which Matplotlib would take for mathematics between dollar signs."""
    return str(text).replace("$", r"\$")


def aperture(horn: Horn) -> str:
    size, unit = suited(min(horn.a, horn.b), "m")
    return f"{' × '.join(decimal(side / size, 5) for side in (horn.a, horn.b))} {unit}"


def caption(horn: Horn, frequency: float) -> str:
    return f"{aperture(horn)} horn, {written(frequency, 'Hz', 6)}"


def label_axis(axis: Any, name: str, unit: str, size: float, least: float = 1) -> None:
    """Label an axis in the unit that suits values up to `size`. Its data stay as they are."""
    scale, shown = suited(size, unit, least)
    axis.set_major_formatter(
        lambda value, _: decimal(round(value / scale, 12), 10).replace("-", "−")
    )
    axis.set_label_text(plain(f"{name} ({shown})" if shown else name))


def legend(ax: Axes, **style: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", **style)


def save(path: Path, *panels: Callable[..., Any], record: dict[str, Any]) -> None:
    """Draw panels, two to a row, with no screen. `record` goes into the file's metadata."""
    columns, rows = min(len(panels), 2), (len(panels) + 1) // 2
    size = SIZE if len(panels) == 1 else (5.6 * columns, 4.0 * rows)
    figure = Figure(figsize=size, layout="constrained")
    for number, draw in enumerate(panels, start=1):
        draw(ax=figure.add_subplot(rows, columns, number))
    description = ", ".join(f"{key}={value}" for key, value in record.items())
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130, metadata={"Description": description})
