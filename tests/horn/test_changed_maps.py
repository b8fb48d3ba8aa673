"""A map that does not mean what it seems to gives the right figures, a warning or a refusal."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pint
import pytest
import xarray as xr

import fastfresnel as ff

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SIDE = np.linspace(-0.2, 0.2, 41)
QUANTITIES = ["power_density", "field_strength", "field"]


@pytest.fixture
def chart_of(horn):
    def make(quantity="field_strength", frequency=1e10, **more):
        return horn.map(SIDE, SIDE, 1, frequency=frequency, quantity=quantity, **more)

    return make


def with_values(chart, values):
    """The attributes stay, whichever way this version of xarray would treat them."""
    return chart.copy(data=np.asarray(values))


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("decibels", [10, 20])
@pytest.mark.parametrize("reference", [1, 1e-6])
def test_a_map_in_decibels_is_refused(chart_of, quantity, decibels, reference):
    chart = chart_of(quantity, power=100)
    with pytest.raises(ValueError, match="in decibels"):
        ff.uniformity(with_values(chart, decibels * np.log10(abs(chart) / reference)))


def test_one_point_in_decibels_is_refused(chart_of):
    point = chart_of()[3, 4]
    with pytest.raises(ValueError, match="in decibels"):
        ff.uniformity(with_values(point, 20 * np.log10(point)))


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("factor", [10, 0.98])
def test_a_scaled_map_needs_the_same_power(chart_of, quantity, factor):
    chart = chart_of(quantity)
    with pytest.warns(UserWarning, match="it was scaled"):
        found = ff.uniformity(with_values(chart, chart * factor), level="100 V/m")
    assert found.spread_db == pytest.approx(8.28, abs=0.005)
    assert found.power_for_level_w == pytest.approx(26.27, abs=0.005)


def test_bands_of_two_powers_joined(chart_of):
    joined = xr.concat([chart_of(frequency=9e9, power=50), chart_of(power=2)], "frequency")
    with pytest.warns(UserWarning, match="joined to a map of another power"):
        found = ff.uniformity(joined, level="10 W/m2")
    np.testing.assert_allclose(found.power_for_level_w, [8.46, 9.90], atol=0.005)
    assert found.worst_frequency_hz == 1e10


@pytest.mark.parametrize("dim", ["x", "power"])
def test_other_joins_and_changes_are_warned_of(chart_of, dim):
    first, second = chart_of(), chart_of(power=2)
    parts = [first[:, :30], second[:, 30:]] if dim == "x" else [first, second]
    for changed in (xr.concat(parts, dim), with_values(first, first**2)):
        with pytest.warns(UserWarning, match="changed, or joined to another map"):
            ff.uniformity(changed)


@pytest.mark.parametrize("model", ["paraxial", "kirchhoff", "walls"])
@pytest.mark.parametrize("place", [None, ff.Placement(0.1, pan=0.3, roll=1), ff.Placement(z=0.05)])
def test_a_part_of_a_map_is_still_a_map(horn, model, place):
    depths, band = np.linspace(0, 1, 101), [9e9, 1e10]
    with warnings.catch_warnings(action="ignore", category=ff.ValidityWarning):
        chart = horn.map(
            0.02, 3 * SIDE, depths, frequency=band, model=model, placement=place, power=3
        )
    parts = [
        chart.T,
        chart[1, ::-2, 5:],
        chart.where(chart.y > 0),
        chart.stack(point=["y", "z"]),
        chart.chunk(),
        with_values(chart, chart.astype("f4")),
    ]
    for part in parts:
        part.attrs = chart.attrs
        assert ff.uniformity(part).peak_w_m2.max() == pytest.approx(np.nanmax(part))


def test_untouched_maps_may_be_joined(horn):
    depths = np.linspace(0, 0.2, 201)
    parts = [horn.map(SIDE, 0, depths, frequency=f, model="kirchhoff") for f in (8.2e9, 12e9)]
    found = ff.uniformity(xr.concat(parts, "frequency"))
    assert found.peak_w_m2.values.tolist() == [part.max() for part in parts]


def test_relabelled_axes_are_warned_of(chart_of):
    chart = chart_of(frequency=[9e9, 1e10])
    for axes in ({"frequency": [9, 10]}, {"z": 0.0}, {"x": 1000 * SIDE}):
        with pytest.warns(UserWarning, match="taken as they stand"):
            found = ff.uniformity(chart.assign_coords(axes))
        assert found.spread_db[1] == pytest.approx(8.28, abs=0.005)


def test_a_changed_phase_is_refused(chart_of):
    field = chart_of("field")
    phase = with_values(field, np.angle(field, deg=True)).rename("phase").assign_attrs(units="deg")
    assert ff.uniformity(with_values(phase, phase % 360)).spread_db == pytest.approx(
        8.28, abs=0.005
    )
    for changed in (with_values(phase, np.radians(phase)), phase.assign_coords(y=1000 * SIDE)):
        with pytest.raises(ValueError, match="keep the phase in degrees"):
            ff.uniformity(changed)


def test_the_walls_field_counts_both_components(horn):
    at = {"frequency": 1e10, "model": "walls"}
    chart = horn.map(0, [0.5, 0.4], 0.3, quantity="field", **at)
    found = ff.uniformity(chart[0], level="10 V/m")
    assert found.least_v_m_rms == pytest.approx(6.379, abs=5e-4)
    assert found.power_for_level_w == pytest.approx(2.458, abs=5e-4)
    with pytest.raises(ValueError, match="lacks E_z"):
        ff.uniformity(with_values(chart, 2 * chart))


def test_the_contour_over_a_walls_phase_is_the_whole_fields(horn):
    options = {"frequency": 1e10, "model": "walls", "level": "10 V/m"}
    contours = []
    for quantity in ("field", "field_strength"):
        ax = ff.plot.near_field(horn, 3 * SIDE, 3 * SIDE, 0.3, quantity=quantity, **options)
        contours.append(np.concatenate(ax.collections[-1].allsegs[0]))
        plt.close(ax.figure)
    np.testing.assert_allclose(*contours, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda chart: chart.min("frequency", keep_attrs=True), "no coordinate 'frequency'"),
        (lambda chart: chart.mean("x", keep_attrs=True), "no coordinate 'x'"),
        (lambda chart: chart.drop_attrs(), "has lost its attribute"),
        (lambda chart: chart.assign_attrs(units="dBV/m"), "is in dBV/m, but must be in V/m"),
        (lambda chart: chart.rename("gain"), "Its name must still be"),
        (lambda chart: chart.to_dataset(name="gain"), "Its name must still be"),
    ],
)
def test_what_is_no_longer_a_map_is_told_so(chart_of, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ff.uniformity(change(chart_of(frequency=[9e9, 1e10])))


def test_a_bare_level_beside_a_field_is_warned_of(horn, chart_of):
    chart = chart_of()
    with pytest.warns(UserWarning, match='10 W/m², which is 61.38 V/m rms.*level="10 V/m"'):
        assert ff.uniformity(chart, level=10).power_for_level_w == pytest.approx(9.9, abs=0.005)
    with pytest.warns(UserWarning, match="has no unit"):
        ff.plot.near_field(horn, SIDE, 0, 1, frequency=1e10, quantity="field_strength", level=10)
    plt.close("all")
    for level in ("10 V/m", "140 dB(µV/m)", 10 * pint.UnitRegistry()("V/m")):
        assert ff.uniformity(chart, level=level).power_for_level_w == pytest.approx(0.2627, 1e-3)
    assert ff.uniformity(chart_of("power_density"), level=10).power_for_level_w > 9


def test_every_level_may_be_text(horn):
    at, density = {"frequency": 1e10}, 61**2 / 376.730313
    expected = horn.threshold_distance([density, 10], **at)
    for levels in (["61 V/m", "1 mW/cm2"], np.array(["61V/m", "10W/m2"]), ("61 V/m", 10)):
        np.testing.assert_allclose(horn.threshold_distance(levels, **at), expected)
    assert horn.threshold_distance("61 V/m", **at) == pytest.approx(expected[0])
    assert ff.report(horn, level="61 V/m", **at)["level_w_m2"] == pytest.approx(density)
    for text, message in (("61", "has no unit"), ("61 V", "not a unit"), ("-1 V/m", "positive")):
        with pytest.raises(ValueError, match=f"level.*{message}"):
            horn.threshold_distance(text, **at)


def test_a_picture_of_a_map_takes_no_other_conditions(horn, chart_of):
    for given in ({"frequency": 9e9}, {"power": 2}, {"z": 2}, {"quantity": "field"}):
        with pytest.raises(TypeError, match=f"{next(iter(given))} cannot be given with a map"):
            ff.plot.near_field(chart_of(), **given)
    with pytest.raises(ValueError, match="select one line or plane of one frequency"):
        ff.plot.near_field(chart_of(frequency=[9e9, 1e10]))
    with pytest.raises(TypeError, match="frequency is missing"):
        ff.plot.near_field(horn, SIDE, SIDE, 1)
