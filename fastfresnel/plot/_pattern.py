"""The pictures that are curves in decibels: a far-field pattern, and two horns' coupling."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._arrays.operands import as_real
from .._horn.horn import Horn, sizes_of
from .._horn.maps import check_single
from .._horn.pattern_cuts import cut_angles, principal_cuts_db
from .._models.choice import FarFieldModel, find_model
from .._models.names import FAR_FIELD
from .._studies.labels import selection_label
from ._figure import axes, fitted_span, horn_label, label_axis, legend, naming_model

_MOST_CURVES = 7


def pattern(
    horn: Horn,
    theta: ArrayLike | None = None,
    *,
    frequency: float,
    ax: Axes | None = None,
    model: FarFieldModel = "aperture",
) -> Axes:
    """Draw the E-plane and H-plane cuts, in dB relative to the axis.

    Parameters
    ----------
    horn
        A single horn.
    theta
        Angles from the axis in radians, as a 1-D array; by default −π/2 to π/2.
    frequency
        In hertz.
    model
        As for `Horn.pattern`.

    Examples
    --------
    >>> [line.get_label() for line in ff.plot.pattern(horn, frequency=10e9).lines]
    ['E-plane', 'H-plane']
    """
    (frequency,) = check_single(sizes_of(horn), frequency=frequency)
    model = find_model(model, FAR_FIELD)
    if theta is None:
        theta = np.radians(cut_angles(horn, frequency, 90))
    angles = np.asarray(as_real("theta", theta))
    if angles.ndim != 1:
        raise ValueError("theta must be a 1-D array")
    cuts = principal_cuts_db(horn, frequency, angles, model)
    dbi = horn.directivity_dbi(frequency=frequency, model=model)
    ax = axes(ax)
    for (plane, level), style in zip(cuts.items(), ("-", "--"), strict=True):
        ax.plot(np.degrees(angles), level, style, label=f"{plane}-plane")
    levels = np.r_[0, *cuts.values()]  # the scale always shows the level on the axis
    top = np.nanmax(levels)
    span = fitted_span(levels, widest=50)
    title = f"{horn_label(horn, frequency)}, {dbi:.2f} dBi"
    ax.set_title(naming_model(title, model))
    ax.set(xlabel="θ (degrees)", ylabel="Power (dB relative to the axis)")
    ax.set_ylim(top - span, top + span / 25)
    ax.margins(x=0)
    ax.grid(alpha=0.4)
    legend(ax)
    return ax


def draw_coupling(table: xr.Dataset, title: str, correction: bool, ax: Axes) -> Axes:
    """Draw S21 and Friis's formula, or their difference, along the longer of z and frequency."""
    across, other = sorted(table.sizes, key=lambda dim: -table.sizes[dim])
    curves = table.thin({other: -(-table.sizes[other] // _MOST_CURVES)})
    for index in range(curves.sizes[other]):
        curve = curves.isel({other: index})
        name = "correction" if correction else "s21"
        (line,) = ax.plot(curve[across], curve[name], label=selection_label(curve[name]))
        if not correction:
            ax.plot(curve[across], curve.friis, "--", color=line.get_color(), linewidth=0.9)
    if not correction:
        ax.plot([], [], "--", color="0.4", linewidth=0.9, label="Friis's formula")
    label_axis(ax.xaxis, str(across), table[across].units, table[across].max().item())
    ax.set(ylabel="Correction to Friis's formula (dB)" if correction else "|S21| (dB)")
    ax.set_title(title, fontsize="medium")
    ax.grid(alpha=0.4)
    legend(ax)
    return ax
