"""The accuracy of U and of the auxiliary functions."""

import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
import scipy.special
import truth
import xarray as xr

import fastfresnel as ff


def hard_inputs(rng, dtype):
    """Non-round values in every binade's range, and both sides of each change of formula."""
    info = np.finfo(dtype)
    seams = np.array([1, 2**11, 2**12, 2**24, 2**25, 2**27, 2**56], dtype)
    return np.concatenate(
        [
            rng.uniform(0, 3, 1500),
            rng.uniform(3, 40, 300),
            2 ** rng.uniform(-30, 62, 500),
            2 ** rng.uniform(np.log2(info.smallest_subnormal), info.maxexp - 1, 50),
            2 ** rng.uniform(info.minexp / 3 - 20, info.minexp / 3 + 2, 100),  # S is subnormal
            [1.0008016192821458, 1.0355381560986172, 1.0139893],  # the worst of long searches
            [1e8 + 0.1, info.max, info.smallest_subnormal],
            seams,
            np.nextafter(seams, dtype(0)),
            np.nextafter(seams, dtype(np.inf)),
        ]
    ).astype(dtype)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_exact_is_within_4_ulp(rng, dtype):
    x = hard_inputs(rng, dtype)
    values = ff.U(x)
    assert values.real.dtype == dtype
    assert max(max(truth.ulp_errors(*pair)) for pair in zip(x, values, strict=True)) <= 4
    np.testing.assert_array_equal(ff.U(-x), -values)


@pytest.mark.parametrize("method", ["exact", "approx"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_special_values_raise_no_flag(dtype, method):
    info = np.finfo(dtype)
    x = np.array([0.0, -0.0, np.inf, -np.inf, info.max, np.nan, info.smallest_subnormal], dtype)
    with np.errstate(all="raise"):
        u = ff.U(x, method=method)
    np.testing.assert_array_equal(u[:2], 0)
    assert np.signbit(u[:2].real).tolist() == np.signbit(u[:2].imag).tolist() == [False, True]
    np.testing.assert_allclose(u[2:5], np.array([1, -1, 1]) * (0.5 + 0.5j), rtol=info.eps)
    assert np.isnan(u[5].real)
    assert np.isnan(u[5].imag)
    assert u[6] == (x[6] if method == "exact" else 0)


def test_1e300():
    with np.errstate(all="raise"):
        assert ff.U(1e300) == ff.U(1e300, method="approx") == 0.5 + 0.5j


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 3e-15), (np.float32, 4e-7)])
def test_approx_is_the_papers(rng, dtype, tolerance):
    x = rng.uniform(-12, 12, 10_000).astype(dtype)
    assert abs(ff.U(x, method="approx") - truth.paper_u(x.astype(float))).max() < tolerance


def test_approx_worst_error():
    x = np.linspace(0, 20, 200_001)
    error = abs(ff.U(x, method="approx") - truth.exact_u(x))
    assert error.max() == pytest.approx(2.18e-3, abs=5e-6)
    assert x[error.argmax()] == pytest.approx(2.026, abs=1e-3)


def test_fresnel_stands_in_for_scipy(rng):
    x = rng.uniform(-8, 8, (30, 7))
    np.testing.assert_allclose(ff.fresnel(x), scipy.special.fresnel(x), rtol=1e-14)
    out = np.empty_like(x), np.empty_like(x)
    s, c = ff.fresnel(x, out)
    assert s is out[0]
    assert c is out[1]
    np.testing.assert_array_equal(c + 1j * s, ff.U(x))


def test_a_value_does_not_depend_on_its_neighbours(rng):
    x = rng.permutation(hard_inputs(rng, np.float64))
    np.testing.assert_array_equal(ff.U(x), [ff.U(value) for value in x])
    np.testing.assert_array_equal(ff.U(x)[x.argsort()], ff.U(np.sort(x)))


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_auxiliary_is_within_6_ulp_until_it_underflows(rng, dtype):
    info = np.finfo(dtype)
    last = [0.03 / float(info.tiny) ** (1 / 3), 0.46 / float(info.tiny) ** (1 / 3), 0.3 / info.tiny]
    x = np.append(hard_inputs(rng, dtype), np.array([*last, 0.015906576, 119.49871], dtype))
    found = np.transpose(ff.auxiliary(x))
    assert found.dtype == dtype
    for value, pair in zip(x, found, strict=True):
        for part, exact in zip(pair, truth.auxiliary(value), strict=True):
            allowed = 6 * float(np.spacing(part)) if exact > info.tiny else float(info.tiny)
            assert abs(float(part) - exact) <= allowed, value


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 6e-16), (np.float32, 4e-7)])
def test_auxiliary_of_a_negative_number(rng, dtype, tolerance):
    x = -hard_inputs(rng, dtype)
    x = x[x > -(2.0**62)]
    for value, *pair in zip(x, *ff.auxiliary(x), strict=True):
        for part, exact in zip(pair, truth.auxiliary(value), strict=True):
            assert abs(float(part) - exact) < tolerance, value


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_special_values_of_auxiliary(dtype):
    x = np.array([0.0, -0.0, np.inf, -np.finfo(dtype).max, -np.inf, np.nan], dtype)
    with np.errstate(all="raise"):
        np.testing.assert_array_equal(ff.auxiliary(x), [[0.5, 0.5, 0, 1, np.nan, np.nan]] * 2)


def test_auxiliary_is_called_as_fresnel_is():
    x = xr.DataArray([0.5, -1.5], dims="edge")
    f, g = ff.auxiliary(x)
    assert (f.name, g.name, g.dims) == ("f", "g", ("edge",))
    np.testing.assert_allclose(f, [0.3992050585257022, -0.7446145313722109], rtol=1e-15)
    np.testing.assert_allclose(g, [0.1736426996132377, -1.331572761819175], rtol=1e-15)
    with pytest.raises(TypeError, match=r"two arrays, \(f, g\)"):
        ff.auxiliary(x, np.empty(2))
    with pytest.raises(TypeError, match="x must be real"):
        ff.auxiliary(1j)


@pytest.mark.slow
def test_the_script_still_gives_the_coefficients():
    from fastfresnel.kernels import coefficients

    table = Path(coefficients.__file__)
    made = subprocess.check_output([sys.executable, "-X", "utf8", table.with_name("fit.py")])
    assert made.decode().splitlines() == table.read_text("utf-8").splitlines()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("share", [0.02, 0.2, 0.7, 1])
def test_half_a_vector_of_series_gives_the_bits_of_one_value(rng, dtype, share):
    """Compiled code takes one number in a single lane, which cannot share an evaluation."""
    x = rng.uniform(-1, 1, 2000) * np.where(rng.random(2000) < share, 1, 30)
    x[rng.random(2000) < 0.02] = np.nan
    x = x.astype(dtype)
    np.testing.assert_array_equal(ff.U(x), [one_lane_u(value) for value in x])


@numba.njit
def one_lane_u(x):
    return ff.U(x)
