"""The test bench: field strength, spot size, coupling and labelled maps."""

import math

import astropy.units
import numpy as np
import pandas as pd
import pint
import pytest
import truth
import xarray as xr
from scipy.optimize import brentq, minimize_scalar

import fastfresnel as ff

F = 10e9
WAVELENGTH = truth.LIGHT / F
OTHER = ff.Horn.from_flare(0.1944, 0.144, 0.2898, "WR-90")


@pytest.mark.parametrize("model", ["paraxial", "kirchhoff"])
def test_field_strength_is_rms(horn, model):
    at = np.float32([0, 0.05]), 0.03, 0.5
    options = {"frequency": F, "power": 3, "model": model}
    strength = horn.field_strength(*at, out=(out := np.empty(2, "f4")), **options)
    assert strength is out
    np.testing.assert_allclose(strength, abs(horn.field(*at, **options)) / 2**0.5, rtol=5e-6)
    assert horn.field_strength(0, 0, 0.5, frequency=F) == pytest.approx(98.01322, abs=5e-6)


def test_a_level_in_volts_per_metre(horn):
    expected = horn.threshold_distance(61**2 / truth.IMPEDANCE, frequency=F)
    for level in (pint.UnitRegistry()("0.061 kV/m"), 61 * astropy.units.Unit("V/m")):
        assert horn.threshold_distance(level, frequency=F) == pytest.approx(expected)


def test_spot_size_check_values(horn):
    assert horn.spot_size("H", 1, frequency=F, drop_db=[3, 6]) == pytest.approx(
        [0.335311, 0.4756], abs=5e-7
    )
    assert horn.spot_size("E", [1, 0.1], frequency=F) == pytest.approx(
        [0.335963, 0.043071], abs=5e-7
    )


def searched_spot(horn, plane, z, drop_db, reach):
    """The width, and where the peak is."""

    def power(s):
        point = (s, 0) if plane == "H" else (0, s)
        return abs(truth.kirchhoff_field(horn, *point, z, WAVELENGTH)) ** 2

    values = power(line := np.linspace(0, reach, 301))
    near = line[values.argmax()] + line[1] * np.array([-1, 1])
    top = minimize_scalar(lambda s: -power(s), bounds=near, options={"xatol": 1e-10})
    level = -top.fun * 10 ** (-drop_db / 10)
    last = np.flatnonzero(values >= level)[-1]
    return 2 * brentq(lambda s: power(s) - level, *line[last : last + 2], xtol=1e-12), top.x


@pytest.mark.parametrize(
    ("plane", "z", "drop_db"), [("H", 0.02, 3), ("E", 0.02, 1), ("E", 0.6, 15), ("H", 5, 3)]
)
def test_spot_size_against_a_search(any_horn, plane, z, drop_db):
    expected, _ = searched_spot(any_horn, plane, z, drop_db, 0.2 + 5 * z)
    found = any_horn.spot_size(plane, z, frequency=F, drop_db=drop_db)
    assert found == pytest.approx(expected, rel=1e-7)


def test_spot_size_with_the_peak_off_the_axis():
    horn = ff.Horn(0.06, 0.24, apex_h=math.inf, apex_e=0.3)
    expected, peak = searched_spot(horn, "E", 3, 3, 3)
    assert peak > 0.3
    assert horn.spot_size("E", 3, frequency=F) == pytest.approx(expected, rel=1e-7)


def test_spot_size_takes_arrays_and_refuses_bad_ones(horn):
    horns = ff.Horn.from_flare([[0.10925], [0.15]], 0.079, 0.2325, "WR-90")
    sizes = horns.spot_size("H", np.r_[np.nan, np.linspace(1, 2, 700)], frequency=F)
    assert (sizes.shape, np.isnan(sizes).sum()) == ((2, 701), 2)
    assert sizes[0, 1] == pytest.approx(0.335311, abs=5e-7)
    for change, message in ({"z": 0.01}, "half a wavelength"), ({"drop_db": -3}, "^drop_db"):
        with pytest.raises(ValueError, match=message):
            horn.spot_size(**{"plane": "E", "z": 1, "frequency": F} | change)


def test_coupling_check_values(horn):
    found = horn.coupling(horn, [0.5, 1, 3, 1], frequency=F, x=[0, 0, 0, 0.05], y=[0, 0, 0, 0.03])
    expected = [
        -0.265938019 - 0.253167978j,
        -0.023610656 + 0.200411124j,
        0.068132381 - 0.017916205j,
        -0.080327172 + 0.169516489j,
    ]
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.filterwarnings("ignore:the second horn is over:fastfresnel.ValidityWarning")
def test_coupling_against_quadrature_and_reciprocal(any_horn, rng):
    z = np.geomspace(0.4, 400, 24)
    x, y = z * rng.uniform(-0.5, 0.5, (2, 24)) * (np.arange(24) % 3 > 0)
    expected = [
        truth.coupling(any_horn, OTHER, *point, WAVELENGTH) for point in zip(x, y, z, strict=True)
    ]
    np.testing.assert_allclose(any_horn.coupling(OTHER, z, frequency=F, x=x, y=y), expected, 1e-9)
    np.testing.assert_allclose(OTHER.coupling(any_horn, z, frequency=F, x=-x, y=-y), expected, 1e-9)
    np.testing.assert_allclose(any_horn.coupling(OTHER, z[::3], frequency=F), expected[::3], 1e-9)


def test_coupling_tends_to_friis(any_horn):
    gains = truth.directivity(any_horn, WAVELENGTH) * truth.directivity(OTHER, WAVELENGTH)
    friis = gains**0.5 * WAVELENGTH / (4 * np.pi * 1e7)
    assert abs(any_horn.coupling(OTHER, 1e7, frequency=F)) == pytest.approx(friis, rel=1e-7)


def test_coupling_takes_arrays_of_horns_and_warns_of_either(horn):
    others = ff.Horn.from_flare([0.10925, 0.1944], [0.079, 0.144], [0.2325, 0.2898], "WR-90")
    found = horn.coupling(others, pd.Series([1.0, 2.0], ["near", "far"]), frequency=F)
    assert found["far"] == pytest.approx(truth.coupling(horn, OTHER, 0, 0, 2, WAVELENGTH))
    assert np.isnan(horn.coupling(horn, np.nan, frequency=F))
    for first, second in (horn, OTHER), (OTHER, horn):
        with pytest.warns(ff.ValidityWarning, match="^z is below z_c[^;]*$"):
            first.coupling(second, 0.3, frequency=F)
    with pytest.raises(ValueError, match="cut-off"):
        horn.coupling(ff.Horn.from_flare(0.05, 0.04, 0.1, "WR-28"), 1, frequency=F)


@pytest.mark.parametrize("quantity", ["power_density", "field_strength", "field"])
def test_a_map_is_labelled_and_ready_to_save(horn, tmp_path, quantity):
    axes = {"x": [0.0, 0.05], "y": [0.03, 0, 0.01], "z": [0.5, 1], "frequency": [9e9, F]}
    chart = horn.map(**axes, power=2, quantity=quantity)
    point = {"x": 0.05, "y": 0.03, "z": 0.5, "frequency": F}
    assert chart.sel(point).item() == pytest.approx(getattr(horn, quantity)(**point, power=2))
    assert (chart.name, chart.model, chart.a_m, chart.z.units) == (
        quantity,
        "paraxial",
        0.10925,
        "m",
    )
    options = {"engine": "h5netcdf"} if quantity == "field" else {}  # as the docs advise
    chart.to_netcdf(tmp_path / "m.nc", **options)
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "m.nc", **options), chart)


def test_a_map_may_start_at_the_aperture(horn):
    line = horn.map(0, 0, [0, 0.01, 0.1], frequency=F)
    assert (line.dims, line.model, line.isnull().values.tolist()) == (
        ("z",),
        "kirchhoff",
        [1, 1, 0],
    )
    assert horn.map(0, 0, 0.5, frequency=F).item() == pytest.approx(25.4999157174)
    for bad, message in (0.01, "half a wavelength"), ([-1, 1], "positive"), ([[1]], "1-D"):
        with pytest.raises(ValueError, match=message):
            horn.map(0, 0, bad, frequency=F)
