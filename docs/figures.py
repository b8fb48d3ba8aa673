"""Draws every picture in the docs: `python docs/figures.py [folder]`."""

from __future__ import annotations

import contextlib
import doctest
import math
import re
import shlex
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

import fastfresnel as ff
from fastfresnel.cli import main as command

DOCS = Path(__file__).resolve().parent
LIGHT = 299_792_458.0


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def lengths() -> Figure:
    figure = new_figure(7, 3.6)
    ax = figure.subplots()
    throat, mouth, guide, half = 2.5, 10, 0.7, 2.8
    for sign in (1, -1):
        ax.plot([-1, throat, mouth], sign * np.array([guide, guide, half]), "k", linewidth=2.5)
        ax.plot([0, throat], [0, sign * guide], ":", color="0.3")
    ax.plot([-1, 11], [0, 0], "-.", color="0.6", linewidth=0.8)
    ax.plot(0, 0, "ko")
    for x, top, bottom in ((0, 0, -4.3), (throat, -guide, -3.4), (mouth, -half, -4.3)):
        ax.plot([x, x], [top, bottom], color="0.6", linewidth=0.8)
    for start, end, text, place, angle in (
        ((throat, -3.3), (mouth, -3.3), "length", (6.2, -3), 0),
        ((0, -4.2), (mouth, -4.2), "apex_h or apex_e", (5, -3.9), 0),
        ((-0.2, 0.75), (9.8, 3.55), "slant_h or slant_e", (4.7, 2.5), 15.6),
        ((10.5, -half), (10.5, half), "a or b", (10.9, 1), 90),
    ):
        ax.annotate("", end, start, arrowprops={"arrowstyle": "<->", "color": "C0"})
        ax.text(*place, text, color="C0", rotation=angle, ha="center", va="center")
    ax.text(-0.15, 0.2, "apex", ha="right")
    ax.text(throat + 0.1, 0.2, "throat")
    ax.set(aspect="equal", xlim=(-1.3, 11.3), ylim=(-4.5, 3.8))
    ax.axis("off")
    return figure


def paper_figures() -> Figure:
    """|F| and |G|, from the pattern of a horn with Λ = 10, less its obliquity factor."""
    figure, t = new_figure(9, 3.6), np.linspace(0, 3.5, 351)
    theta = np.arcsin(t / 10)
    cases = (("1", "F", "δ", 0, (0.6, 1.2515, 1.7)), ("2", "G", "γ", np.pi / 2, (0.6, 1.0253, 1.5)))
    for ax, (number, name, symbol, phi, values) in zip(figure.subplots(1, 2), cases, strict=True):
        for value, style in zip(values, (":", "-", "-."), strict=True):
            horn = ff.Horn(10 * value, 10 * value, apex_h=50, apex_e=50)
            exact, paper = (
                2
                * abs(horn.pattern(theta, phi, frequency=LIGHT, method=method))
                / (1 + np.cos(theta))
                for method in ("exact", "approx")
            )
            (line,) = ax.plot(t, exact, style, label=f"{symbol} = {value}")
            ax.plot(t[::14], paper[::14], ".", color=line.get_color(), markersize=4)
        ax.set(xlabel="t = Λ sin θ", ylabel=f"|{name}({symbol}, t)|", title=f"Figure {number}")
        ax.set(xlim=(0, 3.5), ylim=(0, 1.05))
        ax.grid(alpha=0.4)
        ax.legend()
    return figure


def models() -> Figure:
    """The paraxial density over Kirchhoff's, for a 194 × 144 mm horn at λ = 30 mm."""
    horn = ff.Horn.from_flare(0.194, 0.144, 0.29, "WR-90")
    figure = new_figure(9, 4.1)
    ratio, degrees = np.geomspace(0.2, 30, 240), np.linspace(0, 45, 181)[:, None]
    z = ratio * horn.paraxial_distance
    across = z * np.tan(np.radians(degrees))
    panels = figure.subplots(1, 2, sharey=True)
    for ax, plane, point in zip(panels, "HE", ((across, 0, z), (0, across, z)), strict=True):
        with warnings.catch_warnings(action="ignore", category=ff.ValidityWarning):
            paraxial = horn.power_density(*point, frequency=LIGHT / 0.03)
        wide = horn.power_density(*point, frequency=LIGHT / 0.03, model="kirchhoff")
        error = abs(10 * np.log10(paraxial / wide))
        levels = [0, 0.1, 0.4, 1, 2, 3, 6]
        bands = ax.contourf(ratio, degrees[:, 0], error, levels, cmap="YlOrRd", extend="max")
        ax.plot([1, 1, 30], [0, 15, 15], "k--", label="edge of the paraxial zone")
        ax.set(xscale="log", xlabel="z / z_c", title=f"{plane}-plane")
        worst = error[(degrees <= 15) & (ratio >= 1)].max()
        print(f"{plane}-plane: at most {math.ceil(worst * 100) / 100} dB apart inside the zone")
    panels[0].set_ylabel("Angle from the axis (degrees)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center")
    figure.colorbar(bands, ax=panels, label="Difference between the models (dB)")
    return figure


def approximation() -> Figure:
    """W with the paper's U over W with the exact U, for a horn of each kind at λ = 30 mm."""
    horns = {
        "Pyramidal": (0.10925, 0.079, 0.294, 0.2668),
        "E-sectoral": (0.02286, 0.079, math.inf, 0.2668),
        "H-sectoral": (0.10925, 0.01016, 0.294, math.inf),
    }
    figure = new_figure(10, 5.6)
    z, degrees = np.geomspace(0.2, 100, 400), np.linspace(0, 30, 181)[:, None]
    across = z * np.tan(np.radians(degrees))
    levels = [-1, -0.5, -0.2, -0.1, -0.05, 0.05, 0.1, 0.2, 0.5, 1]
    colours = BoundaryNorm(levels, 256, extend="both")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for column, (kind, sizes) in zip(panels.T, horns.items(), strict=True):
        for ax, plane, point in zip(column, "HE", ((across, 0, z), (0, across, z)), strict=True):
            paper, exact = (ff.W(*point, *sizes, 0.03, method=m) for m in ("approx", "exact"))
            error = 20 * np.log10(abs(paper / exact))
            bands = ax.contourf(
                z, degrees[:, 0], error, levels, cmap="RdBu_r", norm=colours, extend="both"
            )
            ax.set(xscale="log", title=f"{kind}, {plane}-plane")
            ax.xaxis.set_major_formatter("{x:g}")
            near_axis = abs(error[degrees[:, 0] <= 15])
            within_2_m, anywhere = near_axis[:, z <= 2].max(), near_axis.max()
            print(f"{ax.get_title()}, to 15°: {within_2_m:.2f} dB to 2 m, {anywhere:.2f} to 100 m")
    figure.supxlabel("Distance z (m)", size="medium")
    figure.supylabel("Angle from the axis (degrees)", size="medium")
    label = "Error of |W| with the paper's U (dB)"
    figure.colorbar(bands, ax=panels, ticks=levels, format="{x:g}", label=label)
    return figure


def _solved(name: str, horn: str) -> pd.DataFrame:
    return pd.read_csv(DOCS.parent / f"tests/fullwave/{name}.csv").query(f"horn == '{horn}'")


def gain_ripple() -> Figure:
    """The models as lines, and the full-wave solver as dots."""
    figure, band = new_figure(9.5, 4), np.linspace(8.2, 12, 96)
    for ax, name in zip(figure.subplots(1, 2), ("flann", "small"), strict=True):
        rows = _solved("horns", name)
        sizes = rows[["a_mm", "b_mm", "length_mm"]].to_numpy()[0]
        horn = ff.Horn.from_flare(*sizes / 1000, "WR-90", wall=0.002)
        for model, style in ("aperture", "C1--"), ("integrated", "C2-."), ("walls", "C0"):
            ax.plot(band, horn.directivity_dbi(frequency=1e9 * band, model=model), style)
        ax.plot(rows.frequency_ghz, rows.dbi, "ko", markersize=4)
        ax.legend(["aperture", "integrated", "walls", "full wave"])
        title = "{:g} × {:g} × {:g} mm".format(*sizes)
        ax.set(xlabel="Frequency (GHz)", ylabel="Directivity (dBi)", title=title)
        ax.grid(alpha=0.3)
    return figure


def near_field_lines() -> Figure:
    horn = ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90", wall=0.002)
    rows = _solved("near_field", "flann").query("frequency_ghz == 10 and x_m == 0")
    near, figure = rows.z_m.min(), new_figure(9.5, 4)
    left, right = figure.subplots(1, 2)
    y, z = np.linspace(0, 0.05, 200), np.geomspace(0.016, 1.1, 300)
    for model, style in ("paraxial", "C1--"), ("kirchhoff", "C2-."), ("walls", "C0"):
        with warnings.catch_warnings(action="ignore", category=ff.ValidityWarning):
            left.semilogx(z, horn.power_density(0, 0, z, frequency=10e9, model=model), style)
            right.plot(1000 * y, horn.power_density(0, y, near, frequency=10e9, model=model), style)
    axis, line = rows[rows.y_m == 0], rows[rows.z_m == near]
    left.plot(axis.z_m, axis.density_w_m2, "ko", markersize=4)
    right.plot(1000 * line.y_m, line.density_w_m2, "ko", markersize=4)
    left.set(xlabel="z (m)", title="Along the axis")
    right.set(xlabel="y (mm)", title=f"Across the E-plane at z = {1000 * near:.0f} mm")
    for ax in left, right:
        ax.legend(["paraxial", "Kirchhoff", "walls", "full wave"])
        ax.set(ylabel="Power density for 1 W (W/m²)", ylim=(0, None))
        ax.grid(alpha=0.3)
    return figure


def by_commands(folder: Path) -> None:
    """Draw each picture that is shown under the command that makes it."""
    for page in ("guide.md", "command-line.md"):
        text = (DOCS / page).read_text("utf-8").replace("\\\n", "")
        for line, name in re.findall(r"(?m)^(?:\$ )?fastfresnel (.*?) -o (\S+\.png)", text):
            if f"](images/{name})" in text:
                arguments = [*shlex.split(line), "-o", str(folder / name)]
                with contextlib.chdir(DOCS.parent):
                    command.main(arguments, standalone_mode=False)


def by_examples(folder: Path) -> None:
    """The README's and the tutorial's pictures are drawn by their own Python."""
    readme = (DOCS.parent / "README.md").read_text("utf-8")
    (code,) = re.findall(r"(?ms)^```python\n(.*?)^```", readme)
    tutorial, _ = (DOCS / "tutorial.md").read_text("utf-8").split("## Recipes")
    with contextlib.chdir(folder):
        exec(code, {})
        exec(doctest.script_from_examples(tutorial), {})
    pyplot.close("all")


def main(folder: Path) -> None:
    by_commands(folder.resolve())
    by_examples(folder)
    for draw in (lengths, paper_figures, models, approximation, gain_ripple, near_field_lines):
        draw().savefig(folder / f"{draw.__name__}.png", dpi=100)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else DOCS / "images")
