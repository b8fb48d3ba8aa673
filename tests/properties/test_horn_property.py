"""Each quick way to a horn's figures gives what the general way gives."""

import warnings

import numpy as np
import pytest
from hypothesis import example, given, strategies as st
from layouts import generators

import fastfresnel as ff
from fastfresnel._geometry import sizes as geometry
from fastfresnel._models import beam

pytestmark = pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
F = {"frequency": 10e9}


def sizes(rng, count=40):
    """From nearly an open guide to a steep flare, far past the optimum."""
    return rng.uniform([[0.023], [0.011], [0.05]], [[0.25], [0.2], [0.5]], (3, count))


def reasons(call):
    with warnings.catch_warnings(record=True, action="always") as heard:
        call()
    return {reason for each in heard for reason in each.message.reasons}


@given(rng=generators, x=st.floats(-0.3, 0.3), y=st.floats(-0.3, 0.3), z=st.floats(0.2, 9))
def test_many_horns_at_a_point_are_each_horn_there(rng, x, y, z):
    """That is the main beam's polynomial, against the path for scalars and the general kernel."""
    table = sizes(rng)
    horns = ff.Horn.from_flare(*table, "WR-90")
    general = horns.power_density([x], y, z, **F)
    singly = [ff.Horn.from_flare(*one, "WR-90").power_density(x, y, z, **F) for one in table.T]
    for found in (horns.power_density(x, y, z, **F), singly):
        np.testing.assert_allclose(found, general, 1e-11, 1e-14 * general.max())


@given(
    rng=generators,
    shape=st.sampled_from([(9000,), (8195,), (3, 2731), (8193, 1)]),
    forms=st.lists(st.sampled_from("--++rf"), min_size=5, max_size=5),
    odd=st.sampled_from([None, 0.02286, 0.01016, 0.022859999, 0.005, 9, 0, -1, np.nan, np.inf]),
    which=st.integers(0, 4),
    place=st.sampled_from([0, 4001, -1]),
)
@example(np.random.default_rng(0), (9000,), "+-+--", None, 0, 0)
@example(np.random.default_rng(0), (8195,), "+++--", 9, 1, -1)
@example(np.random.default_rng(0), (9000,), "+be--", 0, 0, -1)
@example(np.random.default_rng(0), (9000,), "+++b-", None, 0, 0)
def test_many_horns_are_built_as_few_are(rng, shape, forms, odd, which, place):
    """That is the kernel against NumPy: the same bits and warnings, or the same error."""
    ranges = [(0.08, 0.12)] * 2 + [(0.25, 0.3), (0.02286, 0.02286), (0.01016, 0.01016)]
    shapes = {"-": (), "b": (2, 1), "e": (0, 1)}  # one float, broadcast, and empty
    pairs = zip(ranges, forms, strict=True)
    given = [rng.uniform(*ends, shapes.get(form, shape)) for ends, form in pairs]
    if odd is not None and given[which].size:
        given[which].flat[place % given[which].size] = odd
    layouts = {"-": float, "r": np.flip, "f": np.asfortranarray}
    given = [layouts.get(k, np.asarray)(size) for size, k in zip(given, forms, strict=True)]

    def build():
        try:
            horn = ff.Horn.from_flare(*given[:3], given[3:])
            with warnings.catch_warnings(record=True, action="always") as caught:
                horn.directivity(**F)
        except ValueError as error:
            return str(error)
        kept = horn.a, horn.b, horn.length, horn.apex_h, horn.apex_e
        arrays = [size for size in kept if type(size) is not float]
        assert not any(size.flags.writeable or size.base is not None for size in arrays)
        assert not any(np.shares_memory(size, other) for size in arrays for other in given)
        bits = [(type(size), np.shape(size), np.asarray(size).tobytes()) for size in kept]
        return bits, horn._sizes.extremes[:6], [str(each.message) for each in caught]

    quick = build()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(geometry, "_MANY", np.inf)
        assert quick == build()


@given(rng=generators, method=st.sampled_from(["exact", "approx"]))
def test_dbi_is_the_logarithm_of_the_directivity(rng, method):
    horns, at = ff.Horn.from_flare(*sizes(rng), "WR-90"), F | {"method": method}
    expected = 10 * np.log10(horns.directivity(**at))
    np.testing.assert_allclose(horns.directivity_dbi(**at), expected, rtol=1e-15)


def test_dbi_of_a_directivity_that_is_not_a_normal_number():
    sides = np.array([[0.1, 1e-310], [0.1, 5e-324], [0.1, 1e308], [0.1, 0.1], [0.1, 1e-4]])
    horns = ff.Horn(*sides.T, apex_h=np.inf, apex_e=np.inf)
    frequency = np.array([[2e9], [1e300]])
    with np.errstate(all="ignore"):
        ratio = horns.directivity(frequency=frequency)
        found, expected = horns.directivity_dbi(frequency=frequency), 10 * np.log10(ratio)
    assert 0 < ratio[0, 0] < 1e-308
    assert not np.isfinite(ratio).all()
    np.testing.assert_allclose(found, expected, rtol=1e-15)


@given(rng=generators, method=st.sampled_from(["exact", "approx"]))
def test_w_is_the_field_without_its_carrier(rng, method):
    """W counts its phase from the direct waves, and the field from the edges. Both are one J."""
    a, b = rng.uniform([0.023, 0.005], 0.25)
    apex_h, apex_e = np.where(rng.random(2) < 0.4, np.inf, rng.uniform(0.1, 2, 2))
    z = 10 ** rng.uniform(-1, 2.5, 200)  # far out, a side with no flare takes the series
    x, y = z * rng.normal(size=(2, 200)) * 10 ** rng.uniform(-3, -0.5, (2, 200))
    wavelength = 299_792_458 / F["frequency"]
    w = ff.W(x, y, z, a, b, apex_h, apex_e, wavelength, method=method)
    horn = ff.Horn(a, b, apex_h=apex_h, apex_e=apex_e)
    field = horn.field(x, y, z, method=method, **F)
    path = 2 * z + x * x / (z + apex_h) + y * y / (z + apex_e)
    taper = wavelength * z / (4 * a * a * (1 + z / apex_h))
    carrier = np.exp(1j * np.pi * (path / wavelength - taper)) / 1j
    np.testing.assert_allclose(w * carrier * np.sqrt(376.730313412 / (4 * a * b)), field, 1e-9)


@given(rng=generators)
def test_the_fitted_directivity_is_the_density_far_away(rng):
    horns, z = ff.Horn.from_flare(*sizes(rng), "WR-90"), 1e13
    far = 4 * np.pi * z * z * horns.power_density([0], 0, z, **F)
    np.testing.assert_allclose(horns.directivity(**F), far, 1e-11)


@given(rng=generators, z=st.floats(0.3, 9))
def test_coupling_on_the_axis_needs_only_half_of_the_nodes(rng, z):
    first, second = (ff.Horn.from_flare(*sizes(rng), "WR-90") for _ in range(2))
    whole = first.coupling(second, z, x=1e-300, y=1e-300, **F)
    np.testing.assert_allclose(first.coupling(second, z, **F), whole, 1e-11)


@given(rng=generators, plane=st.sampled_from("EH"))
def test_a_plain_beam_needs_no_scan(rng, plane):
    horns = ff.Horn.from_flare(*sizes(rng), "WR-90")
    quick = horns.beamwidth(plane, **F)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(beam._PLAIN, plane, 0)
        np.testing.assert_allclose(quick, horns.beamwidth(plane, **F), 1e-9)


@given(rng=generators, count=st.integers(1, 4))
def test_an_array_of_horns_warns_as_its_horns_do(rng, count):
    table = sizes(rng, count)

    def heard(sizes):
        return reasons(lambda: ff.Horn.from_flare(*sizes, "WR-90").power_density(0, 0, 0.35, **F))

    assert heard(table) == set().union(*map(heard, table.T))
