"""`Horn.map`, which gives the near field as a labelled array."""

import math

import pytest
import xarray as xr

import fastfresnel as ff

F = 10e9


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


def test_the_method_keeps_its_order_of_axes(horn):
    chart = horn.map(
        [0, 1], [0, 1], [1, 2], frequency=1e10, placement=ff.Placement(pan=math.pi / 9)
    )
    assert chart.dims == ("y", "x", "z")
