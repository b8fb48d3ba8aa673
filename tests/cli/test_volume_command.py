"""`map` with three ranges: the volume, its zone, its files and its picture."""

import h5py
import numpy as np
import pandas as pd
import pytest
import truth
import xarray as xr
from cli_helpers import strict_json
from matplotlib.figure import Figure
from scipy.optimize import brentq

ROOM = "--power 100W --x -1.5m:1.5m --y -1.5m:1.5m --z 0:10m"
SMALL = "--x -0.2m:0.3m --y -0.1m:0.2m --z 0.2m:1m --size 6x5x4"


def zone(cli, flags, window):
    result = cli(f"map {flags} {window} --json")
    return strict_json(result.stdout), result.stderr


def test_the_zone_of_the_readmes_horn(cli, flags, horn):
    found, messages = zone(cli, flags, f"{ROOM} --level 10W/m2")
    assert "Warning" not in messages
    assert found["zone_volume_m3"] == pytest.approx(17.2, abs=0.05)
    for name in ("zone_x_m", "zone_y_m"):
        assert found[name] == pytest.approx([-1, 1], abs=0.03)

    def excess(z):
        field = truth.kirchhoff_field(horn, 0, 0, z, truth.LIGHT / 1e10)
        return 100 * abs(field) ** 2 / (2 * truth.IMPEDANCE) - 10

    assert found["zone_z_m"] == pytest.approx([0, brentq(excess, 5, 10)], abs=0.001)
    text = cli(f"map {flags} {ROOM} --level 10W/m2 -o v.npz").stdout
    assert "The zone over 10 W/m² has a volume of 17.2 m³" in text
    assert "x = -1.01 m to 1.01 m, y = -1.02 m to 1.02 m, z = 0 m to 8.45 m" in text
    assert "To reach" not in text


def test_turning_the_horn_keeps_the_volume_and_turns_the_extents(cli, flags):
    window = "--power 100W --level 10W/m2 --horn-x 2m --pan -90deg --tilt 0.001deg --roll 30deg"
    found, messages = zone(cli, flags, f"{window} --x -7m:3m --y -1.5m:1.5m --z -1.5m:1.5m")
    assert "Warning" not in messages
    assert found["zone_volume_m3"] == pytest.approx(17.2, abs=0.1)
    assert found["zone_x_m"] == pytest.approx([2 - 8.446, 2], abs=0.07)


@pytest.mark.parametrize(
    ("window", "faces", "share"),
    [
        ("--x 0:1.5m --y -1.5m:1.5m --z 0:10m", "x = 0 m,", 1 / 2),
        ("--x 0:1.5m --y -1.5m:0 --z 0:10m", "x = 0 m, y = 0 m,", 1 / 4),
        ("--x -1.5m:1.5m --y -1.5m:1.5m --z 0:5m", "z = 5 m,", None),
        ("--x -1.5m:1.5m --y -1.5m:1.5m --z 1m:10m", "z = 1 m,", None),
        ("--x -1.5m:1.5m --y -1.5m:1.5m --z 0.4m:50m", "z = 400 mm,", None),  # within a step of 0
    ],
)
def test_a_window_that_cuts_the_zone_is_warned_of(cli, flags, window, faces, share):
    found, messages = zone(cli, flags, f"--power 100W --level 10W/m2 --size 101 {window}")
    assert f"the window cuts off the zone at {faces}" in messages
    assert found["zone_volume_m3"] < 17.3
    if share:
        assert found["zone_volume_m3"] == pytest.approx(17.2 * share, rel=0.01)


def test_a_window_may_start_where_the_models_do(cli, flags):
    window = ROOM.replace("0:10m", "20mm:10m")
    assert "Warning" not in zone(cli, flags, f"{window} --level 10W/m2 --size 61")[1]


def test_a_window_that_is_all_zone(cli, flags):
    found, messages = zone(cli, flags, f"{SMALL} --level 1uW/m2")
    assert found["zone_volume_m3"] == pytest.approx(0.5 * 0.3 * 0.8)
    assert (found["zone_x_m"], found["zone_z_m"]) == ([-0.2, 0.3], [0.2, 1])
    assert "widen --x and --y and --z" in messages


def test_an_empty_zone(cli, flags):
    found, messages = zone(cli, flags, f"{SMALL} --level 1MW/m2")
    assert (found["zone_volume_m3"], found["zone_y_m"]) == (0, [None, None])
    assert "Warning" not in messages
    assert "below 1 MW/m² at every point" in cli(f"map {flags} {SMALL} --level 1MW/m2").stdout


def test_a_zone_that_the_window_misses(cli, flags):
    window = "--power 100W --level 10W/m2 --x 3m:4m --y 3m:4m --z 1m:2m --size 9"
    found, messages = zone(cli, flags, window)
    assert found["zone_volume_m3"] == 0
    assert "also over the level farther out" in messages


@pytest.mark.parametrize(
    "window",
    [
        "--power 0.1W --x -1.5m:1.5m --y -1.5m:1.5m --z 0:50m --size 51",
        "--x -10m:10m --y -10m:10m --z 0:10m --size 50",
    ],
)
def test_a_zone_between_the_points_is_warned_of(cli, flags, window):
    found, messages = zone(cli, flags, f"{window} --level 10W/m2")
    assert found["zone_volume_m3"] == 0
    assert "The zone may lie between the points" in messages


def test_only_an_evenly_lit_volume_is_given_a_power(cli, flags):
    line = f"map {flags} --x -0.2m:0.2m --y -0.2m:0.2m --size 9 --level 10V/m -o v.npz"
    assert "To reach 10 V/m" in cli(f"{line} --z 1m:2m").stdout
    assert "To reach" not in cli(f"{line} --z 0.1m:2m").stdout


def test_a_coarse_grid_is_warned_of(cli, flags):
    window = "--power 100W --level 10W/m2 --x -20m:20m --y -2m:2m --z 0:10m --size 41"
    assert "only 3 of the points along x" in zone(cli, flags, window)[1]


def test_the_files_are_ordered_z_y_x(cli, flags, horn):
    cli(f"map {flags} {SMALL} --level 5W/m2 -o v.nc -o v.npz -o v.csv")
    x, y, z = np.linspace(-0.2, 0.3, 6), np.linspace(-0.1, 0.2, 5), np.linspace(0.2, 1, 4)
    field = truth.kirchhoff_field(horn, x, y[:, None], z[:, None, None], truth.LIGHT / 1e10)
    expected = abs(field) ** 2 / (2 * truth.IMPEDANCE)
    with xr.open_dataset("v.nc") as saved, np.load("v.npz") as archive:
        assert saved.power_density.dims == tuple(archive["dims"]) == ("z", "y", "x")
        np.testing.assert_allclose(saved.power_density, expected, 1e-6)
        np.testing.assert_array_equal(archive["power_density"], saved.power_density)
        assert saved.zone_volume_m3 == archive["zone_volume_m3"] > 0
    with h5py.File("v.nc") as file:  # VTK reads the array as it lies, and its last axis as x
        assert file["power_density"].shape == (4, 5, 6)
    table = pd.read_csv("v.csv", comment="#")
    np.testing.assert_allclose(table["power_density (W/m^2)"], expected.ravel(), 1e-6)
    np.testing.assert_allclose(table["x (m)"][:6], x)


def test_a_band_has_a_zone_for_each_frequency(cli, flags):
    window, horn = f"{ROOM} --level 10W/m2 --size 41", flags.replace(" --frequency 10GHz", "")
    band, _ = zone(cli, f"{horn} --frequency 9GHz,11GHz", f"{window} -o v.nc -o v.csv -o v.npz")
    each = [zone(cli, f"{horn} --frequency {f}GHz", window)[0] for f in (9, 11)]
    for name in ("zone_volume_m3", "zone_x_m", "zone_z_m"):
        np.testing.assert_allclose(band[name], [one[name] for one in each], 1e-6)
    largest = max(each, key=lambda one: one["zone_volume_m3"])
    assert band["worst_frequency_hz"] == largest["frequency_hz"]
    text = cli(f"map {horn} --frequency 9GHz,11GHz {window} -o v.npz").stdout
    assert f"z = 0 m to {each[1]['zone_z_m'][1]:.3g} m" in text


@pytest.mark.parametrize("more", ["", "--db", "--quantity strength", "--tilt 60deg --pan 20deg"])
def test_the_picture_has_three_views(cli, flags, monkeypatch, more):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (figures.append(f), save(f, *a, **k)))
    cli(f"map {flags} {ROOM} --level 10W/m2 --size 31 {more}")
    views = [ax for ax in figures[0].axes if ax.get_title()]
    assert [(ax.get_title(), ax.get_xlabel()[0], ax.get_ylabel()[0]) for ax in views] == [
        ("From the side", "z", "y"),
        ("From above", "z", "x"),
        ("From the front", "x", "y"),
    ]
    assert len({ax.images[0].get_clim() for ax in views}) == 1
    if not more:
        outline = np.concatenate(views[0].collections[0].allsegs[0])
        assert outline.max(axis=0) == pytest.approx([8.45, 1.02], abs=0.05)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{ROOM} --size 9x9", "one number or three"),
        ("--z 1m --size 9x9x9", "must each be a range"),
        (f"{ROOM} --size 9x9x9x9", "is not a size"),
        (f"{ROOM} --size 9x1x9", "at least 2"),
        (f"{ROOM} --size 100000", "choose a smaller --size"),
        (f"{ROOM} --plane xz", "for a volume"),
        (f"{ROOM} --quantity phase", "has no picture"),
        ("--x 0:1m --y 0:1m --z -1m:1m", "--horn-z 0"),
        ("--x 0:1m --y 1m:0 --z 0:1m", "lower end first"),
    ],
)
def test_refusals(cli, flags, tmp_path, line, message):
    assert message in cli(f"map {flags} {line}", code=2).stderr
    assert not list(tmp_path.iterdir())
