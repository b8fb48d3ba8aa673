"""`fastfresnel map` on a grid, at one frequency or over a band."""

import json
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
import truth
import xarray as xr
from cli_helpers import NARROW

import fastfresnel as ff

WINDOW = "--z 0.5m --x -5:5cm --y -3:3cm --size 11x7"
CORNER, CENTRE = 18.7377125925, 25.4999157174
WIDE = "--z 1m --x -0.2:0.2m --y -0.1:0.2m --size 21x16"


def test_default_picture(cli, flags):
    result = cli(f"map {flags} --z 0.5m")
    assert "W/m² at x = 0 m, y = 0 m, z = 0.5 m" in result.stdout
    assert matplotlib.image.imread("map.png").std() > 0.2


def test_the_saved_values_and_their_record(cli, flags):
    result = cli(f"map {flags} {NARROW} --power 33dBm -o m.npz -o m.svg --db --json")
    with np.load("m.npz") as saved:
        assert saved["dims"].tolist() == ["y", "x"]
        assert (saved["x"][14], saved["y"][3]) == pytest.approx((0.05, 0.03))
        assert saved["power_density"][3, 14] == pytest.approx(18.7377125925 * 10**0.3)
        assert (saved["format_version"], saved["a_m"], saved["model"]) == (1, 0.10925, "paraxial")
    assert json.loads(result.stdout)["peak_w_m2"] == pytest.approx(25.4999157174 * 10**0.3)
    assert "dB relative to" in Path("m.svg").read_text("utf-8")


@pytest.mark.parametrize(("plane", "across", "fixed"), [("xz", "x", "y"), ("yz", "y", "x")])
def test_cuts(cli, flags, horn, plane, across, fixed):
    cli(
        f"map {flags} --plane {plane} --{fixed} 2cm --{across} 0:5cm --z 0.5:1m "
        "--size 6x3 -o c.npz -o c.png"
    )
    with np.load("c.npz") as saved:
        expected = horn.power_density(**{across: 0.05, fixed: 0.02}, z=0.6, frequency=1e10)
        assert saved["power_density"][2, 1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("", "--z is missing"),
        ("--z 0.5", "has no unit"),
        ("--z 5GHz", "not a unit of length"),
        ("--z -1m", "z must be positive"),
        ("--z inf", "--z must be finite"),
        ("--z 1m:2m", "--z must be one value"),
        ("--z 1m --x 1m:-1m", "--x must be a range"),
        ("--z 1m --a 20mm", "smaller than the waveguide"),
        ("--z 1m --frequency 10Hz", "cut-off"),
        ("--z 1m --apex-h 1m", "exactly one way"),
        ("--z 1m --size 1", "--size"),
        ("--z 1m --size 10000000", "needs 1.6 PB"),
        ("--z 1m -o map.gif", "must end in"),
        ("--z 1m -o nowhere/map.png", "does not exist"),
    ],
)
def test_bad_input(cli, flags, tmp_path, extra, message):
    result = cli(f"map {flags} {extra}", code=2)
    assert message in result.stderr
    assert not result.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("extra", "model"),
    [
        (NARROW, "paraxial"),
        ("--z 0.5m --x -0.1:0.1m --y -0.1:0.1m", "kirchhoff"),  # only the corners are outside
        ("--z 0.2m --x -1:1mm --y -1:1mm", "kirchhoff"),
        ("--plane xz", "kirchhoff"),
        ("--plane xz --model paraxial", "paraxial"),
        (f"{NARROW} --model kirchhoff", "kirchhoff"),
    ],
)
@pytest.mark.filterwarnings("ignore:no point is within:fastfresnel.ValidityWarning")
def test_the_model_is_chosen_and_named(cli, flags, horn, extra, model):
    assert f"({model} model)" in cli(f"map {flags} --size 9 {extra} -o m.npz").stdout
    with np.load("m.npz") as saved:
        corner = (saved[name].flat[-1] for name in "xyz")
        expected = horn.power_density(*corner, frequency=1e10, model=model)
        assert saved["power_density"][-1, -1] == pytest.approx(expected)


def test_level_contour(cli, flags, horn):
    side = np.linspace(-0.2, 0.2, 201)
    ax = ff.plot.near_field(horn, side, side, 0.5, frequency=1e10, level=10, db=True)
    x, y = ax.collections[-1].get_paths()[0].vertices.T
    on_it = horn.power_density(x, y, 0.5, frequency=1e10, model="kirchhoff")
    np.testing.assert_allclose(on_it, 10, rtol=1e-3)
    cli(f"map {flags} {NARROW} --level 10mW/cm² -o m.svg")
    assert "100 W/m² (not reached)" in Path("m.svg").read_text("utf-8")


@pytest.mark.parametrize("level", ["10V/m", "140dBµV/m", "0.01kV/m", "10В/м", "0.265441873W/m2"])
def test_the_power_that_brings_a_window_up_to_a_level(as_json, flags, level):
    found = as_json(f"map {flags} {WINDOW} --power 3W --level {level}")
    assert found["power_for_level_w"] == pytest.approx(100 / truth.IMPEDANCE / CORNER)
    assert found["spread_db"] == pytest.approx(10 * np.log10(CENTRE / CORNER))
    assert found["least_v_m_rms"] == pytest.approx((3 * CORNER * truth.IMPEDANCE) ** 0.5)


def test_the_printed_summary_of_a_window(cli, flags):
    result = cli(f"map {flags} {WINDOW} --level 10V/m --quantity strength -o m.nc -o m.svg")
    for text in ("to 98.01 V/m rms: a spread of 1.34 dB", "10 V/m rms", "14.17 mW (11.5 dBm)"):
        assert text in result.stdout
    assert "no standard" in result.stderr
    assert xr.load_dataset("m.nc").field_strength.max() == pytest.approx(98.01322)
    assert "Field strength, rms (V/m)" in Path("m.svg").read_text("utf-8")


def test_lines_points_and_phases(cli, flags, tmp_path):
    assert "Field strength 98.01 V/m rms" in cli(f"map {flags} --x 0 --y 0 --z 0.5m").stdout
    assert not list(tmp_path.iterdir())
    cli(f"map {flags} --x 5cm --y 3cm --z 0.5:1m --size 3 --quantity phase -o m.csv -o m.png")
    table = pd.read_csv("m.csv", comment="#")
    assert table["phase (deg)"][0] == pytest.approx(np.angle(-80.73508 - 87.17784j, deg=True))
    Path("p.csv").write_text("x_m,y_m,z_m\n0,0,0.5")
    assert (
        "rms)\n0.0,0.0,0.5,98.013" in cli(f"map {flags} --points p.csv --quantity strength").stdout
    )


@pytest.mark.parametrize("place", ["--z 0.5m", "--plane yz"])
def test_the_automatic_extent_holds_the_contour(cli, flags, place):
    cli(f"map {flags} {place} --level 5V/m --size 101 -o m.npz")
    with np.load("m.npz") as saved:
        lit = saved["power_density"] >= 25 / truth.IMPEDANCE
    assert not np.r_[lit[0], lit[-1], lit[:, -1]].any()
    assert lit.mean() > 0.05


@pytest.mark.parametrize(
    ("window", "advice", "threshold"),
    [
        ("--plane xz", False, True),
        ("--plane xz --z 0.5m:1m", False, True),
        ("--plane xz --z 0.5m:1m --x -5cm:5cm", True, True),
        ("--z 1m", False, False),
        ("--z 1m --x -5cm:5cm", False, False),
        ("--z 1m --x -5cm:5cm --y 0", True, False),
    ],
)
def test_the_power_for_a_level_is_for_the_users_own_window(cli, flags, window, advice, threshold):
    line = f"map {flags} {window} --size 21 --level 10W/m2 -o m.npz"
    printed, found = cli(line).stdout, json.loads(cli(line, "--json").stdout)
    assert ("radiate" in printed, "Threshold distance" in printed) == (advice, threshold)
    assert found["power_for_level_w"] == pytest.approx(10 / found["least_w_m2"])
    assert found.get("threshold_distance_m", 0) == pytest.approx(0.8186 * threshold, abs=1e-4)


def test_a_band_has_a_map_and_a_summary_at_each_frequency(cli, flags, horn):
    line = f"map {flags} {WIDE} --frequency 9GHz:12GHz:4 --level 61V/m"
    found = json.loads(cli(f"{line} --json -o m.nc -o m.npz -o m.csv -o m.svg").stdout)
    band, x, y = np.arange(9, 13) * 1e9, np.linspace(-0.2, 0.2, 21), np.linspace(-0.1, 0.2, 16)
    maps = np.array(
        [horn.power_density(x, y[:, None], 1, frequency=f, model="kirchhoff") for f in band]
    )
    least, peak = maps.min(axis=(1, 2)), maps.max(axis=(1, 2))
    expected = {
        "least_w_m2": least,
        "peak_w_m2": peak,
        "spread_db": 10 * np.log10(peak / least),
        "share_within_6_db": (maps > peak[:, None, None] * 10**-0.6).mean(axis=(1, 2)),
        "power_for_level_w": 61**2 / 376.7303 / least,
    }
    with xr.open_dataset("m.nc") as saved, np.load("m.npz") as arrays:
        for each in (saved, arrays):
            np.testing.assert_allclose(each["power_density"], maps, rtol=1e-6)
            np.testing.assert_array_equal(each["frequency"], band)
        for each in (found, saved, arrays):
            for name, values in expected.items():
                np.testing.assert_allclose(each[name], values, rtol=1e-6)
    rows = pd.read_csv("m.csv", comment="#")
    np.testing.assert_allclose(rows.groupby("frequency (Hz)").max().iloc[:, -1], peak, rtol=1e-6)
    assert (found["frequency_hz"], found["worst_frequency_hz"]) == (band.tolist(), 12e9)
    assert "12 GHz (the worst of 4)" in Path("m.svg").read_text("utf-8")
    printed = cli(f"{line} -o m.npz").stdout
    assert "The worst frequency is 12 GHz" in printed
    watts = [float(row.split()[-1]) for row in printed.splitlines()[2:6]]
    assert watts == pytest.approx(expected["power_for_level_w"], rel=1e-3)


def test_the_worst_frequency_need_not_be_the_last(cli, flags):
    line = f"map {flags} --frequency 11GHz,9GHz --x 0 --y 0 --z 1m --quantity phase"
    assert "The worst frequency is 9 GHz, where the field is weakest" in cli(line).stdout


def test_a_cut_over_a_band_has_a_threshold_distance_at_each(cli, flags, horn):
    line = f"map {flags} --frequency 9GHz,11GHz --plane xz --x 0 --size 9 --level 10W/m2"
    expected = horn.threshold_distance(10, frequency=[9e9, 11e9])
    found = json.loads(cli(f"{line} --json").stdout)["threshold_distance_m"]
    assert found == pytest.approx(expected)
    printed = cli(line).stdout
    assert "The worst frequency is" in printed
    assert f"Threshold distance {1000 * expected.max():.4g} mm: past it" in printed


@pytest.mark.parametrize("quantity", ["phase", "strength"])
def test_the_walls_figures_count_both_components(cli, flags, quantity):
    line = f"map {flags} --model walls --x 0 --y 0.5m --z 0.3m --level 10V/m --quantity {quantity}"
    text = cli(line).stdout
    assert "6.379 V/m rms" in text
    assert "radiate 2.458 W" in text


@pytest.mark.parametrize(
    ("window", "has_power"), [("--x -0.2m:0.2m --y -0.2m:0.2m", True), ("", False)]
)
def test_a_bands_picture_has_a_panel_against_frequency(cli, flags, window, has_power):
    band = flags.replace("10GHz", "9GHz:11GHz")
    cli(f"map {band} --z 1m {window} --size 21 --level 100V/m -o band.svg")
    picture = Path("band.svg").read_text("utf-8")
    assert all(words in picture for words in ("the worst of 7", "Spread (dB)", "Frequency (GHz)"))
    assert ("power for 100 V/m rms" in picture) == has_power
