"""`uniformity` and `compare`, on numbers whose answers can be seen by eye."""

import math

import numpy as np
import pytest
import xarray as xr

import fastfresnel as ff


@pytest.fixture
def chart(horn):
    values = [[8, 4, 2.02, 2, np.nan], [1, 1.5, 1, 0.5, np.nan]]
    return horn.map(np.arange(5) / 50, 0, 1, frequency=[9e9, 1e10], power=2).copy(data=values)


def test_uniformity(chart):
    found = ff.uniformity(chart)
    np.testing.assert_allclose(found.spread_db, [6.0206, 4.7712], atol=1e-4)
    assert found.share_within_6_db.values.tolist() == [0.75, 1]
    assert (found.peak_x_m.values.tolist(), found.least_w_m2.values.tolist()) == (
        [0, 0.02],
        [2, 0.5],
    )
    assert found.worst_frequency_hz == 9e9
    assert ff.uniformity(chart.T).identical(found)


def test_with_a_level_the_worst_frequency_needs_the_most_power(chart):
    found = ff.uniformity(chart, level=10)
    assert (found.power_for_level_w.values.tolist(), found.worst_frequency_hz) == ([10, 40], 1e10)
    assert ff.uniformity(chart[1], level=10).equals(found.isel(frequency=1))


@pytest.mark.parametrize("quantity", ["field_strength", "field"])
def test_every_quantity_gives_the_same(horn, quantity):
    charts = (
        horn.map([0, 0.1], 0, 1, frequency=1e10, quantity=each)
        for each in (quantity, "power_density")
    )
    found, expected = (ff.uniformity(each, level=1).to_dataarray() for each in charts)
    np.testing.assert_allclose(found, expected)


def test_uniformity_refuses(chart):
    for bad, level, message in (
        (chart.values, None, "result of Horn.map"),
        (chart.copy(data=chart - 3), None, "decibels"),
        (chart, -1, "level must be positive"),
        (chart, [1, 2], "single number"),
        (chart[:, -1:], None, "no point with a value"),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            ff.uniformity(bad, level=level)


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
