"""`uniformity`, on numbers whose answers can be seen by eye."""

import numpy as np
import pytest

import fastfresnel as ff

pytestmark = pytest.mark.filterwarnings("ignore:chart's values are not those")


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
    found, expected = (ff.uniformity(each, level="1 W/m2").to_dataarray() for each in charts)
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    ("frequency", "z", "offset", "expected"),
    [
        (8.2e9, 3.5, 0, [7.101, 3.554, 11.683]),
        (9e9, 3, 0, [11.338, 5.759, 22.158]),
        (10e9, 3, 0, [13.674, 7.113, 34.303]),
        (9e9, 3, 0.05, [12.340, 6.879, 7.482]),
    ],
)
@pytest.mark.parametrize("share", [0.75, "75%"])
def test_twelve_of_sixteen_points_against_quadrature(frequency, z, offset, expected, share):
    horn, grid = ff.Horn.from_flare(0.12, 0.09, 0.2, "WR-90"), np.linspace(-0.75, 0.75, 4)
    chart = horn.map(grid + offset, grid, z, frequency=frequency, model="kirchhoff")
    found = ff.uniformity(chart, level="18 V/m", share=share)
    figures = found[["spread_db", "share_spread_db", "power_for_level_w"]].to_dataarray()
    np.testing.assert_allclose(figures, expected, atol=6e-4)


def test_an_unlit_point_can_be_left_out(chart):
    dark = chart[0].copy(data=[0, 4, 2, 3, np.nan])
    assert np.isnan(ff.uniformity(dark).share_spread_db)
    assert ff.uniformity(dark, level=1, share=0.75).power_for_level_w == 1


@pytest.mark.parametrize("share", [0, -0.5, 1.01, 75, np.nan, "150%", "3 m", "", None, True, [0.5]])
def test_a_bad_share_is_refused(chart, share):
    with pytest.raises((TypeError, ValueError), match=r"share must be .*0\.75"):
        ff.uniformity(chart, share=share)


def test_a_table_is_told_which_files_can_go_back_in(chart):
    for table in (chart.to_dataframe(), "map.csv"):
        with pytest.raises(TypeError, match=r"only \.nc and \.npz can go back in"):
            ff.uniformity(table)
