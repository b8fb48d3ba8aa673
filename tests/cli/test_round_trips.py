"""Whatever a command writes, in any format, is read again with its units, level and conditions."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import skrf
import xarray as xr
from cli_helpers import HORN, HORN_AT_10_GHZ
from PIL import Image
from scipy import stats

import fastfresnel as ff
from fastfresnel._io.formats import _WRITERS

pytestmark = [
    pytest.mark.filterwarnings("error:chart:UserWarning"),
    pytest.mark.filterwarnings("ignore:Consolidated metadata"),
    pytest.mark.filterwarnings("ignore:The data type .* does not have a Zarr V3"),
]
SIZES = "--a 109.25mm --b 79mm --length 232.5mm --waveguide WR-90"
WINDOW = "--power 5W --level 30V/m --x -0.2m:0.2m --y -0.1m:0.3m --size 9"
MAP = ".nc .npz .csv .xlsx .png"
SWEEP = f"""{HORN_AT_10_GHZ.replace('frequency = "10 GHz"', "")}
[axes]
frequency = ["9 GHz", "10 GHz", "11 GHz", "12 GHz"]
[study]
outputs = ["beamwidth_e_deg", "directivity_dbi"]
[limits]
directivity_dbi = {{ max = "20.5 dBi" }}
"""
TOLERANCE = f"""{HORN}
[axes]
frequency = ["9 GHz", "10 GHz"]
[study]
samples = 2000
seed = 1
[tolerances]
a = "±1 mm"
b = "±1 mm"
[limits]
directivity_dbi = "within 0.03 dB"
"""


def reopened(dataset):
    """The dataset, and copies of it that xarray has saved and opened in its usual ways."""
    yield dataset
    dataset.to_netcdf("copy.nc", engine="h5netcdf")
    yield xr.load_dataset("copy.nc")
    yield xr.open_dataset("copy.nc", chunks={})
    dataset.drop_encoding().to_zarr("copy.zarr", mode="w")
    yield xr.open_zarr("copy.zarr")


def drawn(ax):
    """What a picture says."""
    ax.figure.canvas.draw()
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    sizes = [patch.get_width() for patch in ax.patches if hasattr(patch, "get_width")]
    plt.close(ax.figure)
    return ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), legend, sizes


def record_in(path):
    """The conditions that a file of any format records, as text."""
    if path.endswith(".png"):
        with Image.open(path) as picture:
            return picture.text["Description"]
    if path.endswith(".xlsx"):
        return pd.read_excel(path, "about", header=None).to_csv()
    return Path(path).read_text("utf-8")


def read_map(cli, name, printed):
    figures = ["spread_db", "least_v_m_rms", "power_for_level_w"]
    with xr.open_dataset(f"{name}.nc") as saved, np.load(f"{name}.npz") as archive:
        (quantity,) = (key for key in saved if "x" in saved[key].dims)
        for chart in (archive, saved[quantity]):
            assert ff.uniformity(chart).equals(ff.uniformity(saved))
        for copy in reopened(saved):
            found = ff.uniformity(copy)
            for key in figures:
                np.testing.assert_allclose(found[key], printed[key], 1e-7)
        if quantity in saved and len(saved) == 1:
            assert ff.uniformity(xr.load_dataarray(f"{name}.nc")).equals(found)
        plane = saved.isel(dict.fromkeys(saved.sizes.keys() & {"frequency", "z"}, 0))
        title, across, _, legend, _ = drawn(ff.plot.near_field(plane))
        values = saved[quantity].values
    assert ("5 W" in title, "GHz" in title, across) == (True, True, "x (m)")
    assert any(text.startswith("30 V/m") for text in legend)
    table = pd.read_excel(f"{name}.xlsx")
    for key in ("frequency_hz", *figures):
        np.testing.assert_allclose(table[key], printed[key])
    np.testing.assert_allclose(pd.read_csv(f"{name}.csv", comment="#").iloc[:, -1], values.ravel())
    assert all("level_v_m_rms" in record_in(name + end) for end in (".csv", ".xlsx", ".png"))


def read_points(cli, name, printed):
    expected = [row["predicted_power_density (W/m^2)"] for row in printed["points"]]
    for suffix in (".csv", ".xlsx"):
        line = f"map {SIZES} --frequency 10GHz --points {name}{suffix} --json"
        again = json.loads(cli(line, "--reading", "predicted_power_density").stdout)
        assert again["within_20_db_points"] == len(expected)
        assert (again["offset_db"], again["within_20_db_rms_db"]) == pytest.approx((0, 0), abs=1e-9)


def read_report(cli, name, printed):
    for suffix in (".csv", ".xlsx"):
        (again,) = json.loads(cli(f"report {name}{suffix} --json").stdout)
        for key in ("model", "wall_m", "directivity_dbi", "level_w_m2", "power_for_level_w"):
            assert again[key] == pytest.approx(printed[key])


def read_design(cli, name, printed):
    assert ff.read_horn(f"{name}.toml").a == pytest.approx(printed["a_m"])


def read_pattern(cli, name, printed):
    table = pd.read_csv(f"{name}.csv", comment="#")
    np.testing.assert_allclose(table["E-plane (dB)"], printed["e_plane_db"])
    assert all("frequency_hz" in record_in(name + end) for end in (".csv", ".cut", ".svg"))


def read_coupling(cli, name, printed):
    for copy in reopened(xr.load_dataset(f"{name}.nc")):
        np.testing.assert_allclose(copy.s21.squeeze(), printed["s21_db"])
        assert (copy.s21.units, copy.frequency.units, copy.model) == ("dB", "Hz", "paraxial")
    np.testing.assert_allclose(
        pd.read_csv(f"{name}.csv", comment="#")["s21 (dB)"], printed["s21_db"]
    )
    np.testing.assert_allclose(skrf.Network(f"{name}.s2p").s21.s_db.ravel(), printed["s21_db"])


def read_sweep(cli, name, printed):
    in_python = ff.run_study("sweep.toml", store="s.zarr")
    in_python.to_zarr("again.zarr")
    expected = drawn(ff.plot.sweep(ff.run_study("sweep.toml").beamwidth_e_deg))
    assert expected[2] == "Beamwidth, E-plane (deg)"
    assert expected[3][-1].startswith("least that passes")
    assert "11 GHz" in expected[3][-1]
    for saved in (
        xr.load_dataset(f"{name}.nc"),
        xr.open_zarr("s.zarr"),
        xr.open_zarr("again.zarr"),
    ):
        for copy in reopened(saved):
            assert drawn(ff.plot.sweep(copy.beamwidth_e_deg)) == expected
    table = pd.read_csv(f"{name}.csv", comment="#")
    assert table["passes"].tolist() == [True, True, True, False]
    assert (
        table["beamwidth_e_deg (deg)"].max()
        == printed["outputs"]["beamwidth_e_deg"]["max"]["value"]
    )


def read_tolerance(cli, name, printed):
    result, output = ff.run_study("tolerance.toml"), "directivity_dbi"
    histogram = drawn(ff.plot.histogram(result, output, at={"frequency": 1}))
    shares = drawn(ff.plot.sensitivity(result.sensitivity, output))
    assert f"{printed['pass_rate']:.2%} pass" in histogram[0]
    for saved in (xr.load_dataset(f"{name}.nc"), xr.open_zarr("s.zarr", group="result")):
        for copy in reopened(saved):
            assert drawn(ff.plot.histogram(copy, output, at={"frequency": 1})) == histogram
            title, *rest = drawn(ff.plot.sensitivity(copy, output))
            assert (title[:11], *rest) == ("frequency =", *shares[1:])
    for summary in (xr.open_zarr("s.zarr", group="summary"), xr.open_zarr("s.zarr/summary")):
        xr.testing.assert_identical(summary.compute(), result.summary)
    with pytest.raises(ValueError, match='the group "result"'):
        ff.plot.sensitivity(summary, output)
    with pytest.raises(ValueError, match="saved only for frequency = "):
        ff.plot.sensitivity(saved, output, at={"frequency": 0})
    with pytest.raises(ValueError, match='group="result"'):
        ff.plot.histogram(xr.open_zarr("s.zarr"), output)
    assert "directivity_dbi_lower_limit (dBi)" in pd.read_csv(f"{name}.csv", comment="#")


#: Each command line, the formats that it writes, and what reads them again.
CASES = {
    "plane": (f"map {SIZES} --frequency 10GHz {WINDOW} --z 1m", MAP, read_map),
    "band": (
        f"map {SIZES} --frequency 9GHz,11GHz {WINDOW} --z 1m --quantity strength",
        MAP,
        read_map,
    ),
    "phase": (
        f"map {SIZES} --frequency 10GHz {WINDOW} --z 0.3m --quantity phase --model walls",
        MAP,
        read_map,
    ),
    "volume": (f"map {SIZES} --frequency 9GHz,11GHz {WINDOW} --z 1m:2m --tilt 5deg", MAP, read_map),
    "points": (f"map {SIZES} --frequency 10GHz --points p.csv", ".csv .xlsx", read_points),
    "report": (
        f"report {SIZES} --frequency 10GHz --model walls --z 1m --level 9V/m",
        ".csv .xlsx",
        read_report,
    ),
    "design": ("design --frequency 10GHz --waveguide WR-90 --gain 20dBi", ".toml", read_design),
    "pattern": (f"pattern {SIZES} --frequency 10GHz --span 30deg", ".csv .cut .svg", read_pattern),
    "coupling": (
        f"coupling {SIZES} --frequency 10GHz:10.1GHz:3 --z 1m",
        ".nc .csv .s2p",
        read_coupling,
    ),
    "sweep": ("sweep sweep.toml --store s.zarr", ".nc .csv", read_sweep),
    "tolerance": ("tolerance tolerance.toml --store s.zarr", ".nc .csv", read_tolerance),
}


@pytest.mark.parametrize("name", CASES)
def test_what_is_written_is_read(cli, name):
    Path("sweep.toml").write_text(SWEEP, "utf-8")
    Path("tolerance.toml").write_text(TOLERANCE, "utf-8")
    Path("p.csv").write_text("x (mm),y (mm),z (m)\n0,0,1\n50,20,1\n")
    line, suffixes, read = CASES[name]
    outputs = " ".join(f"-o {name}{suffix}" for suffix in suffixes.split())
    read(cli, name, json.loads(cli(f"{line} {outputs} --json").stdout))


def test_the_cases_cover_every_command_and_format():
    from fastfresnel.cli import main

    assert {line.split()[0] for line, _, _ in CASES.values()} == set(main.commands)
    assert {end for _, suffixes, _ in CASES.values() for end in suffixes.split()} == set(_WRITERS)


def test_a_store_has_the_limits_of_its_last_run(cli):
    for text, passes in (
        (SWEEP, 3),
        (SWEEP.replace("20.5", "19"), 1),
        (SWEEP.split("[limits]")[0], None),
    ):
        Path("sweep.toml").write_text(text, "utf-8")
        assert (
            json.loads(cli("sweep sweep.toml --store s.zarr --json").stdout).get("passed") == passes
        )
        stored = xr.open_zarr("s.zarr")
        assert (stored.passes.values.sum() if "passes" in stored.variables else None) == passes
        assert ("limits" in stored.attrs) == (passes is not None)


def test_an_output_may_be_named_like_anothers_histogram():
    def model(x):
        return {"y": x, "y_counts": x[:, None] * [1, 2], "y_nominal": x + 5}

    result = ff.monte_carlo(model, {"x": stats.uniform()}, samples=100, seed=1)
    assert drawn(ff.plot.histogram(result, "y"))[3] == ["nominal 0.5"]
