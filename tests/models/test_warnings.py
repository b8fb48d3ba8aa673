"""A call warns once where its model is known to be inaccurate, and not elsewhere."""

import math
import warnings

import numpy as np
import pytest
from astropy import units
from hypothesis import given, settings, strategies as st
from layouts import broadcasting_to, generators, laid_out

import fastfresnel as ff

F = {"frequency": 10e9}
HORN = ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90")
STEEP = ff.Horn.from_flare(0.073627, 0.060119, 0.036684, (0.025146, 0.011775))
FLAT = ff.Horn.from_flare(0.1, 0.01016, 0.12, "WR-90")
GRID, PANNED = np.linspace(-0.75, 0.75, 4), ff.Placement(pan=0.1)


def heard(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    assert all(w.category is ff.ValidityWarning for w in caught)
    return [str(w.message) for w in caught]


def tangent(degrees):
    return math.tan(math.radians(degrees))


def narrowing(count):
    """Horns of which only one is narrow. Very many are built by a kernel."""
    return ff.Horn.from_flare(0.1, np.r_[np.full(count, 0.05), 0.028, 0.05], 0.2, "WR-90")


def flared(degrees):
    return ff.Horn(0.1, 0.08, apex_h=1, apex_e=0.04 / np.tan(np.radians(degrees)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: HORN.field_strength(0, 1, 1, **F), "within 20°"),
        (lambda: HORN.field([1, -2, np.nan], 0, 1, **F), "within 20°"),
        (lambda: HORN.power_density(tangent(20.1), 0, 1, **F), "within 20°"),
        (lambda: HORN.map([1, 2], [1, 2], 1, model="paraxial", **F), "within 20°"),
        (lambda: HORN.field_strength(GRID, GRID[:, None], 1, **F), "model=None"),
        (lambda: HORN.power_density([0, -tangent(30.1)], 0, 1, **F), "over 30° off the axis"),
        (lambda: HORN.map([0, 1], 0, 1, model="paraxial", placement=PANNED, **F), "over 30° off"),
        (lambda: ff.Placement(tilt=-5), "tilt is in radians"),
        (lambda: ff.Placement(pan=[0, 10], roll=90), "roll is in radians"),
        (lambda: HORN.map(0, 1, 0.3, placement=ff.Placement(tilt=-5), **F), "is it in degrees"),
        (lambda: HORN.pattern(np.linspace(-90, 90, 181), 0, **F), "theta is in radians"),
        (lambda: HORN.pattern(0.1, 90, **F), "phi is in radians"),
        (lambda: ff.plot.pattern(HORN, np.linspace(-90, 90, 181), **F), "is it in degrees"),
        (lambda: HORN.coupling(HORN, 10, y=[0, 5, 10], **F), "15° off the axis"),
        (lambda: HORN.coupling(HORN, 1, x=tangent(15.1), **F), "15° off the axis"),
        (lambda: STEEP.directivity_dbi(**F), "half-angle is over 30°"),
        (lambda: STEEP.power_density(0, 1, 1, **F), "half-angle is over 30°"),
        (lambda: HORN.coupling(STEEP, 1, **F), "half-angle is over 30°"),
        (lambda: flared([10, 30.1]).beamwidth("E", **F), "half-angle is over 30°"),
        (lambda: ff.optimum_horn(gain_dbi=13.5, waveguide="WR-90", **F), "half-angle is over 30°"),
        (lambda: FLAT.directivity_dbi(frequency=9e9, model="integrated"), "2.4 dB high"),
        (lambda: FLAT.directivity_dbi(**F), "under about a wavelength"),
        (lambda: HORN.coupling(FLAT, 1, **F), "under about a wavelength"),
        (lambda: narrowing(20).directivity(**F), "under about a wavelength"),
        (lambda: narrowing(10_000).directivity(**F), "under about a wavelength"),
    ],
)
def test_it_warns_once(call, words):
    (message,) = heard(call)
    assert words in message


@pytest.mark.parametrize(
    "call",
    [
        lambda: HORN.power_density([tangent(19.9), tangent(29.9)], 0, 1, **F),
        lambda: HORN.power_density([0, 1, 0], [0, 0, 1], [1, 2, 2], **F),
        lambda: HORN.field_strength(GRID, GRID[:, None], 1, model=None, **F),
        lambda: HORN.pattern([-np.pi, np.float32(np.pi)], 7, **F),
        lambda: HORN.pattern(200 * units.deg, 0, **F),
        lambda: ff.Placement(pan=-2 * np.pi, tilt=np.pi, roll=400 * units.deg),
        lambda: ff.W(5, 5, 1, 0.1, 0.08, 0.3, 0.3, 0.03),
        lambda: HORN.field_strength(0, 1, 1, model="kirchhoff", **F),
        lambda: HORN.power_density([], 1, 1, **F),
        lambda: HORN.power_density(math.nan, 1, 1, **F),
        lambda: HORN.coupling(HORN, 1, x=tangent(14.9), **F),
        lambda: flared([10, 29.9]).directivity(**F),
        lambda: ff.Horn([0.2, 0.05], 0.05, apex_h=[0.4, 0.1], apex_e=1).directivity(**F),
        lambda: FLAT.directivity_dbi(model="walls", **F),
        lambda: ff.Horn.from_flare(0.04, 0.029, 0.051, "WR-90").directivity(**F),
        lambda: HORN.directivity_dbi(model="integrated", **F),
    ],
)
def test_it_stays_quiet(call):
    assert heard(call) == []


@settings(max_examples=5 * settings().max_examples)
@given(shape=st.sampled_from([(4,), (3, 5), (2, 3, 4), (150, 70)]), rng=generators, data=st.data())
def test_the_searches_for_points_off_the_axis_agree_with_checking_each(shape, rng, data):
    def operand(low, high):
        values = rng.uniform(low, high, data.draw(broadcasting_to(shape)))
        values = np.where(rng.random(values.shape) < 0.05, np.nan, values)
        return data.draw(laid_out(values)) if values.ndim else float(values)

    near, far = data.draw(st.floats(0, 0.6)), data.draw(st.floats(0.2, 1))
    x, y, z = operand(-far, -near * far), operand(near * far, far), operand(0.5, 2)
    degrees = np.degrees(np.arctan2(np.hypot(x, y), z))
    said = "".join(heard(lambda: HORN.power_density(x, y, z, **F)))
    assert ("within 20°" in said) == ((degrees > 20).any() and not (degrees <= 20).any())
    assert ("over 30°" in said) == (degrees > 30).any()


@pytest.mark.parametrize(("start", "count"), [(-0.2, 0), (0.19, 1)])
def test_a_sweep_warns_as_one_direct_call_does(start, count):
    def model(x, y):
        return {"density": HORN.power_density(x, y, 0.5, **F)}

    axes = {"x": np.linspace(start, 0.2, 300), "y": np.linspace(0, 0.2, 200)}
    assert len(heard(lambda: ff.sweep(model, axes))) == count


def test_a_sweep_warns_of_one_far_point_that_its_trial_run_misses():
    x = np.zeros(50_000)
    x[12_345] = 1
    with pytest.warns(ff.ValidityWarning, match="over 30° off the axis"):
        ff.sweep(lambda x: {"p": HORN.power_density(x, 0, 1, **F)}, {"x": x})


def test_a_frequency_well_above_the_band_warns():
    horn = ff.Horn.from_flare(0.02, 0.015, 0.2, "WR-34")
    horn.directivity(frequency=40e9)
    with pytest.warns(ff.ValidityWarning, match="well above its band"):
        horn.directivity(frequency=[30e9, 60e9])
