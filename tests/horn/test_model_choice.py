"""With `model=None`, a near-field method chooses its model as `Horn.map` does."""

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr

F = {"frequency": 10e9}


@pytest.mark.parametrize("quantity", ["power_density", "field", "field_strength"])
@pytest.mark.parametrize(
    ("half", "z", "model"), [(0.18, 1, "paraxial"), (0.2, 1, "kirchhoff"), (0.01, 0.2, "kirchhoff")]
)
def test_it_chooses_as_a_map_does(horn, quantity, half, z, model):
    side = np.linspace(-half, half, 4)
    chart = horn.map(side, side, z, quantity=quantity, **F)
    assert chart.model == model
    found = getattr(horn, quantity)(side, side[:, None], z, model=None, **F)
    np.testing.assert_array_equal(found, chart)


@pytest.mark.parametrize(
    "wrap", [pd.Series, pd.DataFrame, xr.DataArray, lambda x: dask.array.from_array(x, 1)]
)
def test_one_model_serves_every_chunk(horn, wrap):
    x = np.array([0, 0.1, 0.6])
    found = horn.power_density(wrap(x), 0, 1, model=None, **F)
    expected = horn.power_density(x, 0, 1, model="kirchhoff", **F)
    np.testing.assert_allclose(np.ravel(np.asarray(found)), expected, 1e-8)


@pytest.mark.parametrize("x", [[0.1, np.nan], np.ma.array([0.1, 5], mask=[False, True])])
def test_a_point_with_no_value_does_not_decide(horn, x):
    found = horn.power_density(x, 0, 1, model=None, **F)[0]
    assert found == pytest.approx(horn.power_density(0.1, 0, 1, **F), 1e-13)
