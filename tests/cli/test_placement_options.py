"""A horn that is moved or turned, by options or by a study file."""

import io
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

PLACED = "--horn-x 0.1m --horn-z 40cm --pan 10deg --tilt 5° --roll 30deg"
#: The room's (0.3, 0.1, 1.4), to that horn.
OWN = 0.02557044, -0.00233745, 1.02437332
HORN = '[horn]\na = "109.25mm"\nb = "79mm"\nlength = "232.5mm"\nwaveguide = "WR-90"\n'


def write_study(conditions, rest, output="power_density_w_m2"):
    head = f'[study]\noutputs = ["{output}"]\nsamples = 4000\nseed = 1\n{HORN}'
    Path("s.toml").write_text(f'{head}[conditions]\nfrequency = "10GHz"\n{conditions}\n{rest}')


def test_the_placement_is_used_and_recorded(cli, flags, horn):
    line = f"map {flags} {PLACED} --x 0.3m --y 0.1m --z 1.4m --json -o m.nc -o m.npz -o m.csv"
    found = json.loads(cli(line).stdout)
    assert found["peak_w_m2"] == pytest.approx(horn.power_density(*OWN, frequency=1e10))
    with xr.open_dataset("m.nc") as saved, np.load("m.npz") as arrays:
        for record in (found, saved.attrs, arrays):
            assert (record["horn_z_m"], record["tilt_deg"]) == (0.4, 5)
    assert "# roll_deg: 30.0\n" in Path("m.csv").read_text()


@pytest.mark.parametrize(
    "where",
    [
        "--z 2m --horn-x 5m --pan 35deg --tilt -20deg",
        "--z -2m --pan 180deg",
        "--plane yz --x 3m --pan 90deg --horn-y 1.5m",
    ],
)
def test_the_default_window_follows_the_beam(cli, flags, where):
    cli(f"map {flags} {where} --size 41 -o m.npz")
    with np.load("m.npz") as saved:
        density = saved["power_density"]
    frame = np.r_[density[[0, -1]].ravel(), density[:, [0, -1]].ravel()]
    assert np.nanmax(frame) < np.nanmax(density) / 4


@pytest.mark.parametrize(
    ("where", "wide"),
    [
        ("--tilt -25deg --horn-y 1.5m --plane xz --y 0", "--z 0:9m --x -1:1m"),
        ("--horn-y 1.5m --plane xz --y 0", "--z 0:30m --x -1:1m"),
        ("--z 1m --pan 61deg", "--x 0:4m --y -1:1m"),
        ("--z 1m --pan -85deg", "--x -9:0m --y -1:1m"),
    ],
)
def test_the_default_window_holds_the_peak_of_a_grazed_plane(cli, flags, where, wide):
    found, expected = (
        json.loads(cli(f"map {flags} {where} {more} --size 101 --json").stdout)["peak_w_m2"]
        for more in ("", wide)
    )
    assert found == pytest.approx(expected, rel=0.01)


def test_only_a_map_along_the_beam_has_a_threshold_distance(cli, flags):
    line = f"map {flags} --level 10W/m2 --size 9 --json"
    assert "threshold_distance_m" in cli(f"{line} --pan 90deg --z 0").stdout
    assert "threshold_distance_m" not in cli(f"{line} --tilt 90deg --plane xz --y 1m").stdout


def test_a_percentage_of_no_pan_is_pointed_out(cli):
    write_study('z = "1m"', '[tolerances]\npan = "±2%"\nz = "±1mm"')
    assert "pan does not vary" in cli("tolerance s.toml").stderr


def test_a_cut_goes_through_the_horn_and_says_what_is_behind_it(cli, flags):
    line = f"map {flags} --plane xz --horn-y 1.5m --horn-z 1m --z 0:2m --size 21 -o m.npz -o m.svg"
    assert "52.4% of the points are behind the aperture" in cli(line).stderr
    with np.load("m.npz") as saved:
        assert saved["y"] == 1.5
        assert (np.isnan(saved["power_density"]) == (saved["z"] < 1.01)).all()
    assert "behind the horn" in Path("m.svg").read_text("utf-8")


def test_a_table_of_points(cli, flags, horn):
    Path("p.csv").write_text("x (m),y (m),z (m)\n0.3,0.1,1.4\n0,0,0.1\n")
    result = cli(f"map {flags} {PLACED} --points p.csv --model kirchhoff")
    table = pd.read_csv(io.StringIO(result.stdout))
    expected = horn.power_density(*OWN, frequency=1e10, model="kirchhoff")
    np.testing.assert_allclose(table.iloc[:, 3], [expected, np.nan], rtol=1e-7)
    assert table.pan_deg.tolist() == [10, 10]
    assert "NaN in row 3" in result.stderr


def test_a_column_does_not_place_the_horn_in_silence(cli, flags):
    Path("p.csv").write_text("x (m),y (m),z (m),Pan (deg)\n0,0,1,10\n")
    assert "'Pan (deg)' does not place the horn" in cli(f"map {flags} --points p.csv").stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("map --z 1m --pan 10", "has no unit"),
        ("map --z 1m --tilt inf", "not finite"),
        ("map --z 1m --pan 180deg", "points away"),
        ("map --z 1m --x -1:1m --y -1:1m --horn-z 2m", "every point is behind"),
        ("map --points p.csv --frequency 9GHz,10GHz", "one value with --points"),
        ("coupling --z 1m --tilt 5deg", "face each other squarely"),
    ],
)
def test_refusals(cli, flags, tmp_path, line, message):
    command, rest = line.split(" ", 1)
    assert message in cli(f"{command} {flags} {rest}", code=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_study_file_places_the_horn(cli, horn):
    place = 'horn_x = "0.1m"\nhorn_z = "0.4m"\ntilt = "5 deg"\nroll = "30°"'
    write_study(f'x = "0.3m"\ny = "0.1m"\nz = "1.4m"\n{place}', '[axes]\npan = ["9deg", "10deg"]')
    assert "paraxial" in cli("sweep s.toml -o s.nc").stderr
    with xr.open_dataset("s.nc") as saved:
        found, unit = saved.power_density_w_m2.sel(pan=10).item(), saved.pan.units
    assert (found, unit) == (pytest.approx(horn.power_density(*OWN, frequency=1e10)), "deg")


@pytest.mark.parametrize(("half", "model"), [(3, "paraxial"), (20, "kirchhoff")])
def test_a_pointing_tolerance_is_one_line(cli, horn, half, model):
    write_study('z = "1m"', f'[tolerances]\npan = "±{half} deg"')
    result = cli("tolerance s.toml --json")
    found, pan = json.loads(result.stdout), np.radians(np.linspace(-half, half, 2001))
    truth = horn.power_density(np.sin(pan), 0, np.cos(pan), frequency=1e10, model=model)
    summary = found["summary"]["power_density_w_m2"]
    assert summary["mean"] == pytest.approx(truth.mean(), abs=4 * truth.std() / math.sqrt(4000))
    assert summary["min"] == pytest.approx(truth.min(), rel=0.01)
    assert model in result.stderr


@pytest.mark.parametrize("output", ["power_density_w_m2", "spot_size_e_m", "gain_reduction_db"])
def test_a_sweep_is_nan_behind_the_horn(cli, output):
    write_study('z = "1m"', '[axes]\npan = { from = "0 deg", to = "360 deg", points = 4 }', output)
    assert "behind the aperture" in cli("sweep s.toml -o s.nc").stderr
    with xr.open_dataset("s.nc") as saved:
        assert saved[output].isnull().values.tolist() == [False, True, True, False]


def test_a_tolerance_study_behind_the_horn_is_refused(cli):
    write_study('z = "1m"\nhorn_z = "2m"', '[tolerances]\npan = "±1 deg"')
    assert "the test point is behind the aperture" in cli("tolerance s.toml", code=2).stderr


def test_coupling_may_be_moved_but_not_turned(cli, horn):
    write_study('z = "2m"\nhorn_z = "1m"', '[axes]\nhorn_x = ["0.1m"]', "coupling_db")
    found = json.loads(cli("sweep s.toml --json").stdout)["outputs"]["coupling_db"]["max"]["value"]
    assert 10 ** (found / 20) == pytest.approx(abs(horn.coupling(horn, 1, frequency=1e10, x=0.1)))
    write_study('z = "1m"', '[tolerances]\ntilt = "±1 deg"', "coupling_db")
    assert "cannot go with tilt" in cli("tolerance s.toml", code=2).stderr


def test_an_unused_placement_is_pointed_out(cli):
    write_study('pan = "5 deg"', '[axes]\na = ["100mm"]', "directivity_dbi")
    assert "The placement is not used" in cli("sweep s.toml").stderr


def test_an_angle_with_a_unit_is_not_doubted_on_the_command_line(cli, flags):
    assert "radians" not in cli(f"map {flags} --pan 370deg --z 1m --size 3 -o a.nc").stderr
