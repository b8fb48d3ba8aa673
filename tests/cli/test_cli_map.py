"""`fastfresnel map`."""

import json
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

import fastfresnel as ff

NARROW = "--z 0.5m --x -90:90mm --y -60mm:30mm --size 19x4"


def test_default_picture(cli, flags):
    result = cli(f"map {flags} --z 0.5m")
    assert "W/m² at x = 0 m, y = 0 m, z = 0.5 m" in result.stdout
    assert matplotlib.image.imread("map.png").std() > 0.2


def test_numbers(cli, flags):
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
    "lengths",
    [
        "--length 232.5mm --waveguide 0.9x0.4in",
        "--apex-h 294.02275mm --apex-e 266.81435mm",
        "--apex-h 294.02275mm --apex-e 266.81435mm --waveguide wg16",
        "--slant-h 299.05396mm --slant-e 269.72235mm",
    ],
)
def test_each_way_to_give_the_length(cli, lengths):
    result = cli(f"map --a 109.25mm --b 79mm {lengths} --frequency 10GHz {NARROW} -o m.npz")
    assert "Peak 25.4999 " in result.stdout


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


def test_a_failed_write_keeps_the_old_file(cli, flags, tmp_path, monkeypatch):
    def disk_full(file, _):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    Path("m.npz").write_text("old")
    monkeypatch.setattr(np, "save", disk_full)
    assert "cannot write m.npz: No space" in cli(f"map {flags} {NARROW} -o m.npz", code=2).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_picture_shows_the_aperture_and_the_zone(horn):
    plane = np.linspace(-0.3, 0.3, 9), np.linspace(0, 0.2, 5), 0.5
    ax = ff.plot.near_field(horn, *plane, frequency=1e10, model="paraxial")
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    np.testing.assert_allclose(abs(lines["aperture"]), [[horn.a / 2, horn.b / 2]] * 5)
    np.testing.assert_allclose(np.hypot(*lines["edge of the paraxial zone"].T), 0.13397, rtol=1e-4)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (m)", "y (m)")
    assert ax.figure.axes[1].get_ylabel() == "Power density (W/m²)"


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
