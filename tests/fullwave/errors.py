"""Each model less the full-wave solver, in dB, at every point of the data in this folder."""

from pathlib import Path

import numpy as np
import pandas as pd

import fastfresnel as ff

PYRAMIDAL = ["ten", "thick", "small", "flann", "nrl", "steep"]


def solved(name):
    """A table's rows with their horns' sizes, the horns, and the frequencies."""
    rows, horns = (pd.read_csv(Path(__file__).with_name(f"{n}.csv")) for n in (name, "horns"))
    if name != "horns":
        rows = rows.merge(horns.drop(columns="dbi"), on=["horn", "frequency_ghz"], validate="m:1")
    names = "a", "b", "length", "guide_a", "guide_b", "wall"
    a, b, length, *guide, wall = (rows[f"{size}_mm"].to_numpy() / 1000 for size in names)
    horn = ff.Horn.from_flare(a, b, length, guide, wall=wall)
    return rows, horn, rows.frequency_ghz.to_numpy() * 1e9


def directivity(model):
    rows, horn, frequency = solved("horns")
    return rows.assign(error=horn.directivity_dbi(frequency=frequency, model=model) - rows.dbi)


def density(model):
    rows, horn, frequency = solved("near_field")
    ours = horn.power_density(rows.x_m, rows.y_m, rows.z_m, frequency=frequency, model=model)
    return rows.assign(
        error=10 * np.log10(ours / rows.density_w_m2),
        range=rows.z_m / horn.paraxial_distance,
        # The planes at z_c are written to a tenth of a millimetre.
        beyond=rows.z_m >= horn.paraxial_distance - 1e-4,
    )


def pattern(model):
    rows, horn, frequency = solved("pattern")
    direction = np.radians(rows.theta_deg), (rows.plane == "E") * np.pi / 2
    level = 20 * np.log10(abs(horn.pattern(*direction, frequency=frequency, model=model)))
    axis = horn.directivity_dbi(frequency=frequency, model=model)
    return rows.assign(error=axis + level - rows.dbi)


def coupling(model):
    rows, horn, frequency = solved("coupling")
    s21 = horn.coupling(horn, rows.z_m, frequency=frequency, model=model)
    return rows.assign(error=20 * np.log10(abs(s21)) - rows.s21_db)


def summaries(model):
    """For each horn of summaries.csv, the rms errors of each quantity. That of S11 is not in dB."""
    rows = pd.read_csv(Path(__file__).with_name("summaries.csv"))
    names = "a", "b", "length", "guide_a", "guide_b", "wall"
    a, b, length, *guide, wall = (rows[[f"{size}_mm"]].to_numpy() / 1000 for size in names)
    horn = ff.Horn.from_flare(a, b, length, guide, wall=wall)
    frequency, axis = rows[["frequency_ghz"]].to_numpy() * 1e9, rows[["dbi"]].to_numpy()
    at = {"frequency": frequency, "model": model}
    dbi = horn.directivity_dbi(**at)
    densities = horn.power_density(0, 0, [0.1, 0.3, 1], **at) / rows.filter(like="w_m2").to_numpy()
    cuts = rows.filter(like="dbi_").to_numpy()
    direction = np.radians([*range(10, 61, 10)] * 2), np.repeat([0, np.pi / 2], 6)
    levels = dbi + 20 * np.log10(abs(horn.pattern(*direction, **at)))
    return rows[["kind", "set"]].assign(
        directivity=(dbi - axis)[:, 0],
        density=np.sqrt(np.mean((10 * np.log10(densities)) ** 2, axis=1)),
        pattern=np.sqrt(np.mean((levels - cuts) ** 2, axis=1, where=cuts > axis - 25)),
        s11=abs(horn.reflection(frequency=frequency)[:, 0] - rows.s11_real - 1j * rows.s11_imag),
    )


def slopes(model):
    """The model's slopes and the solver's, in dB/mm, as (output, horn, size).

    The outputs are the directivity, and the density on the axis at 0.3 m. The sizes are a, b and
    the length. Each slope is a central difference over ±1 mm.
    """
    rows = pd.read_csv(Path(__file__).with_name("slopes.csv"))
    sizes = rows[["a_mm", "b_mm", "length_mm"]].to_numpy().T[:, :, None, None]
    steps = np.eye(3)[:, None, :, None] * [1, -1]
    wall, frequency = (
        rows[name].to_numpy()[:, None, None] for name in ("wall_mm", "frequency_ghz")
    )
    horn = ff.Horn.from_flare(*(sizes + steps) / 1000, "WR-90", wall=wall / 1000)
    at = {"frequency": frequency * 1e9, "model": model}
    levels = np.array(
        [horn.directivity_dbi(**at), 10 * np.log10(horn.power_density(0, 0, 0.3, **at))]
    )
    truth = np.array([rows.filter(like=name).to_numpy() for name in ("dbi_per", "density_db_per")])
    return (levels[..., 0] - levels[..., 1]) / 2, truth
