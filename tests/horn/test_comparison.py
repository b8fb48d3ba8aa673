"""`compare`, on numbers whose answers can be seen by eye."""

import math

import numpy as np
import pytest
import xarray as xr

import fastfresnel as ff


def test_compare():
    measured = np.array([-20.1, -25, -30.1, -38, -60, np.nan, -np.inf, 0])
    residual = np.array([0.3, 0.1, -0.4, 2, 9, 0, 0, np.nan])
    found = ff.compare(measured, np.nan_to_num(measured, neginf=0) + 7 - residual)
    assert (found.offset_db, found.left_out) == (pytest.approx(-7), 3)
    assert found.count == {10: 3, 20: 4}
    assert found.rms_db == pytest.approx({10: math.sqrt(0.26 / 3), 20: math.sqrt(4.26 / 4)})
    assert found.worst_db == pytest.approx({10: -0.4, 20: 2})
    np.testing.assert_allclose(found.residual_db, [*residual[:5], *[np.nan] * 3])


def test_a_masked_reading_is_left_out():
    found = ff.compare(np.ma.array([1, 99, 3], mask=[0, 1, 0]), [0, 0, 0])
    assert (found.offset_db, found.left_out) == (2, 1)


@pytest.mark.parametrize(("index", "fault"), [(2, 0), (0, -999), (5, -29)])
def test_a_faulty_reading_is_suspect(index, fault):
    predicted = np.array([0, -1, -2, -3, -4, -25, -30])
    measured = predicted - [30, 30, 30, 30, 30, 30, 15]  # the last is only noise
    measured[index] = fault
    with pytest.warns(UserWarning, match=f"at 1 of the beam's points, first at index {index};"):
        assert np.flatnonzero(ff.compare(measured, predicted).suspect).tolist() == [index]


def test_labels_must_agree():
    values = xr.DataArray([[1, 2], [3, 4]], {"y": [0, 1], "x": [0, 1]})
    assert ff.compare(values + 1, values).offset_db == 1
    series = values[0].to_series()
    for pair in ((values.T, values), (values[:, ::-1], values), (series[::-1], series)):
        with pytest.raises(ValueError, match="different labels"):
            ff.compare(*pair)


def test_compare_refuses():
    with pytest.raises(ValueError, match=r"shape \(2,\), but predicted_db has \(2, 1\)"):
        ff.compare([1, 2], [[1], [2]])
    with pytest.raises(ValueError, match="no point has both"):
        ff.compare([1, np.nan], [np.nan, 1])
