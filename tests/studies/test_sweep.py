"""`sweep`, which computes a model at every combination of its inputs."""

import json

import numpy as np
import pint
import pytest
import xarray as xr

import fastfresnel as ff

INPUTS = {"x": np.linspace(0, 1, 301), "k": 3, "y": np.arange(211), "z": [5.0, 4.0]}


def model(x, k, y, z):
    return {"sum": x + k * y + z, "odd": y % 2 == 1, "turn": np.exp(1j * x), "whole": y - 1}


def test_the_outer_product_is_labelled():
    result = ff.sweep(model, INPUTS)
    x, y, z = np.meshgrid(INPUTS["x"], INPUTS["y"], INPUTS["z"], indexing="ij")
    for name, expected in model(x, 3, y, z).items():
        assert result[name].dims == ("x", "y", "z")
        np.testing.assert_array_equal(result[name], expected, strict=True)
    assert result["sum"].sel(x=1, y=7, z=4) == 26
    assert (json.loads(result.inputs)["k"], result.version) == (3, ff.__version__)


@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_axes_stay_sparse_and_come_in_chunks(horn):
    shapes = []

    def density(x, y):
        shapes.append((x.shape, y.shape))
        return {"density": horn.power_density(x, y, 0.5, frequency=1e10)}

    x, y = np.linspace(-1, 1, 900), np.linspace(0, 1, 700)
    result = ff.sweep(density, {"x": x, "y": y})
    assert all(of_x[1] == of_y[0] == 1 and of_x[0] < 900 for of_x, of_y in shapes)
    expected = horn.power_density(x[:, None], y, 0.5, frequency=1e10)
    np.testing.assert_array_equal(result.density, expected)


@pytest.mark.parametrize("form", [lambda band: band, list])
def test_quantities_keep_their_units(horn, form):
    def gain(frequency):
        return {"gain": horn.directivity_dbi(frequency=frequency)}

    result = ff.sweep(gain, {"frequency": form(np.array([9, 10]) * pint.UnitRegistry().GHz)})
    assert result.gain.sel(frequency=10) == pytest.approx(19.549308)
    assert result.frequency.units == "gigahertz"


def test_constants_alone():
    assert ff.sweep(lambda k: {"twice": 2 * k}, {"k": 4}).twice == 8


def test_too_large_is_refused_at_once():
    axis = np.arange(10.0**4)
    with pytest.raises(MemoryError, match=r"1,000,000,000,000 points needs 8 TB .* store"):
        ff.sweep(lambda x, y, z: {"v": x + y + z}, {"x": axis, "y": axis, "z": axis})


@pytest.mark.parametrize(
    ("function", "x", "error", "message"),
    [
        (lambda x: x, [1], TypeError, "must return a dict"),
        (lambda x: {"v": "text"}, [1], TypeError, "'v' must be numbers"),
        (lambda x: {"v": np.zeros(7)}, [1, 2], ValueError, "'v' has shape"),
        (lambda x: {"x": x}, [1], ValueError, "name of a swept input"),
        (lambda x: {"v": x}, [[1]], ValueError, "input 'x'"),
        (lambda x: {"v": x}, [], ValueError, "input 'x'"),
    ],
)
def test_bad_studies(function, x, error, message):
    with pytest.raises(error, match=message):
        ff.sweep(function, {"x": x})


def test_a_store_resumes_and_opens_with_xarray(tmp_path):
    def interrupt(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    path, seen = tmp_path / "sweep.zarr", []
    with pytest.raises(KeyboardInterrupt):
        ff.sweep(model, INPUTS, store=path, progress=interrupt)
    assert xr.open_zarr(path)["sum"].isnull().any()
    resumed = ff.sweep(model, INPUTS, store=path, progress=lambda *pair: seen.append(pair))
    assert seen[0][0] > seen[0][1] / 2
    whole = ff.sweep(model, INPUTS)
    for result in (resumed, xr.open_zarr(path)):
        xr.testing.assert_equal(result, whole)
        assert result.dtypes == whole.dtypes


def test_on_a_cluster(client):
    xr.testing.assert_identical(ff.sweep(model, INPUTS, client=client), ff.sweep(model, INPUTS))
