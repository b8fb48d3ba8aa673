"""A study file's [window], against a loop over `Horn.map` and `ff.uniformity`."""

import math

import numpy as np
import pytest
from scipy import stats

import fastfresnel as ff
from fastfresnel._io.descriptions.study_file import read_study
from fastfresnel._jobs.horn_function import HornFunction

HORN = ff.Horn.from_flare(0.12, 0.09, 0.2, "WR-90")
GRID = np.linspace(-0.75, 0.75, 4)
OUTPUTS = ["share_spread_db", "power_for_level_w"]
WINDOW = """
[window]
x = { from = "-0.75 m", to = "0.75 m", points = 4 }
y = { from = "-0.75 m", to = "0.75 m", points = 4 }
share = "75%"
"""
BAND = '[axes]\nfrequency = { from = "8.2 GHz", to = "10 GHz", step = "1%" }\n'
AIM = '[tolerances]\npan = "±1 deg"\nhorn_y = "±20 mm"\n[limits]\nshare_spread_db = { max = 6 }\n'
pytestmark = pytest.mark.filterwarnings("ignore:the limit on .* the model itself is uncertain")


@pytest.fixture
def write(tmp_path):
    def path_of(conditions, rest, study="", window=WINDOW, outputs=OUTPUTS):
        text = f'[study]\noutputs = {outputs}\n{study}\n[conditions]\nlevel = "18 V/m"\n'
        (path := tmp_path / "s.toml").write_text(f"{text}{conditions}\n{window}{rest}", "utf-8")
        return path

    return path_of


def looped(frequency, distance, model, across=GRID, horn=HORN, **place):
    placement = ff.Placement(**place) if place else None
    chart = horn.map(across, GRID, distance, frequency=frequency, model=model, placement=placement)
    return ff.uniformity(chart, level="18 V/m", share=0.75)[OUTPUTS].to_dataarray().values


@pytest.mark.parametrize("model", ["paraxial", "kirchhoff", "walls"])
def test_a_sweep_of_a_placed_horn(write, model):
    conditions = f'model = "{model}"\nz = "6 m"\nx = "0.1 m"\ntilt = "1 deg"\nhorn_z = "0.2 m"'
    found = ff.run_study(write(conditions, BAND + 'pan = ["0 deg", "2 deg"]'), horn=HORN)
    assert found.frequency.size == 21
    for pan in (0, 2):
        place = {"z": 0.2, "tilt": math.radians(1), "pan": math.radians(pan)}
        expected = looped(found.frequency.values, 6, model, GRID + 0.1, **place)
        np.testing.assert_allclose(found.sel(pan=pan).to_dataarray(), expected, 1e-6)
    assert (found.share_spread_db.units, found.power_for_level_w.units) == ("dB", "W")


def test_a_window_in_another_plane_beside_an_output_at_its_centre(write):
    window, outputs = WINDOW.replace("x =", "z ="), ["power_density_w_m2", *OUTPUTS]
    conditions = 'frequency = "9 GHz"\nx = "3 m"\nz = "0 m"\npan = "90 deg"\npower = "2 W"'
    path = write(conditions, '[axes]\na = ["120 mm"]', window=window, outputs=outputs)
    centre = HORN.power_density(0, 0, 3, frequency=9e9, power=2, model="kirchhoff")
    found = ff.run_study(path, horn=HORN).to_dataarray().values.ravel()
    np.testing.assert_allclose(found, [centre, 5.759, 22.158], 1e-4)


def test_a_study_of_aiming_errors_over_a_band(write):
    path = write('z = "3.6 m"', BAND + AIM, "samples = 30\nseed = 3")
    found = ff.run_study(path, horn=HORN)
    inputs = {"pan": stats.uniform(-1, 2), "horn_y": stats.uniform(-0.02, 0.04)}
    echo = ff.monte_carlo(
        lambda pan, horn_y: {"o": pan}, inputs, samples=30, seed=3, keep_samples=True
    )
    band, samples = (
        found.summary.frequency.values,
        zip(echo.kept.pan, echo.kept.horn_y, strict=True),
    )
    each = np.array([looped(band, 3.6, "kirchhoff", pan=math.radians(p), y=y) for p, y in samples])
    for statistic, reduce in (("mean", np.mean), ("min", np.min), ("max", np.max)):
        ours = found.summary.sel(statistic=statistic).to_dataarray()
        np.testing.assert_allclose(ours, reduce(each, axis=0), 1e-6)
    assert 0 < found.pass_rate == (each[:, 0] <= 6).all(axis=1).mean() < 1


def run_aimed(write, model, surrogate, limit="", **options):
    axes = '[axes]\nfrequency = ["8.5 GHz", "9 GHz"]\n'
    settings = f"samples = 1500\nseed = 1\n{surrogate}"
    path = write(f'z = "3.3 m"\nmodel = "{model}"', axes + AIM + limit, settings)
    return ff.run_study(path, horn=HORN, **options)


@pytest.mark.parametrize("limit", ["", 'power_for_level_w = { max = "21 W" }'])
def test_the_walls_model_fits_the_field_and_checks_the_doubtful_samples(write, tmp_path, limit):
    fitted = run_aimed(write, "walls", "", limit, store=tmp_path / "store")
    real = run_aimed(write, "walls", "surrogate = false", limit)
    assert 0 < fitted.summary.surrogate_doubtful == fitted.summary.surrogate_checked
    assert 0.02 < fitted.pass_rate == real.pass_rate < 0.98
    means = (each.summary.sel(statistic="mean").to_dataarray() for each in (fitted, real))
    np.testing.assert_allclose(*means, 0.005)
    again = run_aimed(write, "walls", "", limit, store=tmp_path / "store")
    assert again.summary.identical(fitted.summary)


def test_a_fit_gives_the_same_shares_of_the_variance(write):
    fitted, real = (run_aimed(write, "kirchhoff", f"surrogate = {s}") for s in ("true", "false"))
    assert "surrogate_runs" in fitted.summary.attrs
    shares = (each.sensitivity.sel(statistic="estimate").to_dataarray() for each in (fitted, real))
    np.testing.assert_allclose(*shares, atol=0.01)


def test_many_solved_horns_and_a_window_of_many_points(write, monkeypatch):
    monkeypatch.setattr("fastfresnel._horn.metrics._BATCH", 2)
    monkeypatch.setattr("fastfresnel._jobs.area._BLOCK", 20)
    path = write('model = "walls"\nfrequency = "9 GHz"\nz = "3 m"', "")
    fields = read_study(path, HORN).constants
    sides, depths = np.array([0.1, 0.11, 0.12]), np.array([[3.0], [4.0]])
    found = HornFunction(tuple(OUTPUTS))(**fields | {"a": sides, "z": depths})
    expected = looped(9e9, 4, "walls", horn=ff.Horn.from_flare(0.11, 0.09, 0.2, "WR-90"))
    np.testing.assert_allclose([found[name][1, 1] for name in OUTPUTS], expected, 1e-6)


def test_a_store_knows_its_window(write, tmp_path):
    ff.run_study(write('z = "3 m"', BAND), horn=HORN, store=tmp_path / "store")
    other = write('z = "3 m"', BAND, window=WINDOW.replace("75%", "74%"))
    with pytest.raises(ValueError, match="window"):
        ff.run_study(other, horn=HORN, store=tmp_path / "store")


def test_a_window_that_reaches_behind_the_horn_is_not_judged(write):
    axes, outputs = '[axes]\npan = ["0 deg", "60 deg"]', [*OUTPUTS, "field_strength_v_m"]
    path = write('z = "0.5 m"\nfrequency = "9 GHz"', axes, outputs=outputs)
    with pytest.warns(ff.ValidityWarning, match="windows are behind the aperture"):
        found = ff.run_study(path, horn=HORN)
    assert np.isnan(found.share_spread_db).values.tolist() == [False, True]
    assert (found.field_strength_v_m > 0).all()  # the test point itself is in front


def test_only_the_window_need_be_in_front_and_an_idle_axis_is_pointed_out(write, caplog):
    conditions, axes = 'z = "0 m"\nhorn_x = "0 m"\nfrequency = "9 GHz"', '[axes]\npower = ["1 W"]'
    found = ff.run_study(write(conditions, axes, window=f'{WINDOW}z = ["3 m"]\n'), horn=HORN)
    np.testing.assert_allclose(found.to_dataarray().squeeze(), [5.759, 22.158], 1e-4)
    assert "The power is varied, but no output depends on it" in caplog.text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"outputs": ["directivity_dbi"]}, r"no output uses the \[window\]"),
        ({"window": ""}, r"share_spread_db .* needs a \[window\]"),
        ({"window": WINDOW.replace("75%", "120%")}, "window.share must be .* at most 100%"),
        ({"window": '[window]\nshare = "75%"\n'}, "must have from 2 to"),
        ({"window": WINDOW.replace("= 4", "= 4000")}, "has 16,000,000"),
        ({"window": '[window]\nx = ["0 m", "inf"]\n'}, "window.x: the offsets must be finite"),
        ({"window": '[window]\nx = "1 m"\n'}, "window.x: expected a list"),
        ({"window": WINDOW.replace("points = 4", 'step = "1 m"')}, "window.x: .* no step"),
        ({"window": '[window]\nz = ["0 m", "-4 m"]\n'}, "in the window, z must be positive"),
        ({"rest": BAND.replace("1%", "0.00001%")}, "axes.frequency: .* over the limit"),
        ({"rest": BAND.replace("1%", "10 MHz")}, "axes.frequency: .* percentage"),
        ({"rest": BAND.replace("step", "points = 3, step")}, "in place of points"),
    ],
)
def test_what_is_refused(write, changes, words):
    with pytest.raises(ValueError, match=words):
        ff.run_study(write(**{"conditions": 'z = "3 m"', "rest": BAND} | changes), horn=HORN)
