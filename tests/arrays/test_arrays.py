"""U, fresnel and W take every kind of array that a ufunc takes, and labelled ones too."""

import warnings

import astropy.table
import astropy.units
import dask.array
import numpy as np
import pandas as pd
import pint
import pytest
import scipy.special
import truth
import xarray as xr
from systems import not_under_wine

import fastfresnel as ff

GEOMETRY = (0.10925, 0.079, 0.294, 0.267, 0.03)
X = np.linspace(-3, 3, 13)


def close(actual, expected, tolerance=1e-14):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "x",
    [
        2,
        True,
        10**30,
        np.int8(3),
        np.array(1.5),
        [1, 2.5],
        [[1], [2]],
        [],
        np.empty((0, 3)),
        X[::-3],
        X.astype(">f8"),
        np.broadcast_to(X, (40, 13)),
        np.asfortranarray(np.outer(X, X[:5])),
        np.frombuffer(b"\0" + X.tobytes(), offset=1),
        np.linspace(-3, 3, 300_000).astype(">f8").reshape(3, -1).T,
    ],
    ids=lambda x: f"{type(x).__name__}{np.shape(x)}",
)
def test_any_real_input(x):
    expected = truth.exact_u(np.array(x, float))
    result = ff.U(x)
    assert (type(result), result.shape, result.dtype) == (type(expected), expected.shape, complex)
    close(result, expected)


@pytest.mark.parametrize("count", [*range(70), 255, 256, 257, 289, 1000])
def test_every_length_writes_only_its_own_elements(count):
    x = np.linspace(-3, 3, count)
    buffer = np.full(count + 2, 7j)
    ff.U(x, out=buffer[1:-1])
    close(buffer, [7j, *truth.exact_u(x), 7j])


def test_float32_stays_float32():
    x = X.astype(np.float32)
    assert ff.U(x).dtype == ff.U(x[0]).dtype == ff.U(x.astype(">f4")).dtype == np.complex64
    assert ff.fresnel(x)[0].dtype == np.float32
    w = ff.W(x / 30, 0.02, 0.5, *GEOMETRY)
    assert w.dtype == np.complex64
    close(w, truth.paper_w(X / 30, 0.02, 0.5, *GEOMETRY), 3e-6)
    assert ff.W(x, X, 0.5, *GEOMETRY).dtype == np.complex128


@pytest.mark.parametrize("x", [1j, [1, 2j], np.zeros(3, complex), "1", None, [1, None]])
def test_what_is_not_real_is_refused(x):
    real_only = [ff.U, lambda x: ff.W(x, 0, 1, *GEOMETRY)]
    for function in real_only if np.iscomplexobj(x) else [*real_only, ff.fresnel]:
        with pytest.raises(TypeError, match="x must be real"):
            function(x)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "fast"}, ValueError, "method"),
        ({"workers": 0}, ValueError, "workers"),
        ({"workers": 1.5}, TypeError, "workers"),
        ({"out": np.empty(13)}, TypeError, "out has dtype"),
        ({"out": np.empty(12, complex)}, ValueError, "out has shape"),
        ({"out": [0] * 13}, TypeError, "out must be"),
        ({"out": np.broadcast_to(0j, 13)}, ValueError, "read-only"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        ff.U(X, **options)


def test_shapes_that_do_not_broadcast_are_named():
    with pytest.raises(ValueError, match=r"x \(13,\), y \(3,\)"):
        ff.W(X, X[:3], 1, *GEOMETRY)


@pytest.mark.parametrize("count", [13, 150_001])
@pytest.mark.parametrize("step", [2, -1, -3])
def test_strided_out(count, step):
    x = np.linspace(-3, 3, count)
    for function, expected in (
        (lambda out: ff.U(x, out=out), truth.exact_u(x)),
        (lambda out: ff.W(x, 0, 9, *GEOMETRY, out=out), truth.paper_w(x, 0, 9, *GEOMETRY)),
    ):
        buffer, wanted = np.zeros((2, abs(step) * count), complex)
        view = buffer[::step]
        assert function(view) is view
        wanted[::step] = expected
        close(buffer, wanted)


def test_out_may_be_larger_or_of_another_precision():
    close(ff.U(X, out=np.empty((2, 13), np.complex64)), [truth.exact_u(X)] * 2, 1e-7)
    close(ff.U(1.0, out=(np.empty(3, complex),)), truth.exact_u(1.0))


@pytest.mark.parametrize("count", [300, 200_000])
@pytest.mark.parametrize("workers", [1, 2])
def test_out_that_overlaps_the_input(count, workers):
    x = np.linspace(-3, 3, count)
    for source, target in [
        (np.s_[:-1], np.s_[:-1]),
        (np.s_[:-1], np.s_[1:]),
        (np.s_[1:], np.s_[:-1]),
        (np.s_[:-1], np.s_[:0:-1]),
    ]:
        buffer = np.zeros(count + 1)
        buffer[source] = x
        s, c = ff.fresnel(buffer[source], (buffer[target], np.empty(count)), workers=workers)
        close(c + 1j * s, truth.exact_u(x))
    buffer = x + 0j
    close(ff.U(buffer.real[::-1], out=buffer, workers=workers), truth.exact_u(x[::-1]))


def test_grid_out_that_overlaps_an_axis(horn):
    grid = np.zeros((300, 400))
    grid[0], z = np.linspace(-0.2, 0.2, 400), np.linspace(0.5, 1, 300)[:, None]
    expected = horn.power_density(grid[0], 0, z, frequency=1e10)
    horn.power_density(grid[0], 0, z, frequency=1e10, out=grid)
    np.testing.assert_array_equal(grid, expected)


@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_masks_are_kept(horn):
    x = np.ma.masked_greater(X, 1)
    for result in (ff.U(x), *ff.fresnel(x), ff.U(x, out=np.ma.zeros(13, complex))):
        np.testing.assert_array_equal(result.mask, x.mask)
    close(ff.U(x).compressed(), truth.exact_u(x.compressed()))
    z = np.ma.masked_less([[-1], [0.5]], 0)  # the bad value is under the mask
    density = horn.power_density(x, 0, z, frequency=1e10)
    np.testing.assert_array_equal(density.mask, x.mask | z.mask)
    with pytest.raises(TypeError, match="masked"):
        ff.U(x, out=np.zeros(13, complex))


def test_pandas():
    series = pd.Series(X, index=list("abcdefghijklm"), name="x")
    result = ff.U(series)
    assert (result.name, list(result.index)) == ("x", list(series.index))
    close(result, truth.exact_u(X))
    frame = series.to_frame().assign(twice=2 * series)
    pd.testing.assert_frame_equal(ff.fresnel(frame)[1], frame.map(lambda x: truth.exact_u(x).real))
    assert isinstance(ff.U(pd.Index(X)), pd.Index)
    assert np.isnan(ff.U(pd.Series([1, None], dtype="Int64"))[1])
    aligned = ff.W(series, series[::-1] / 2, 9, *GEOMETRY)  # by label, not by position
    close(aligned[series.index], truth.paper_w(X, X / 2, 9, *GEOMETRY))


def test_xarray_broadcasts_by_name(horn):
    x = xr.DataArray(X / 30, coords={"x": ("x", X, {"units": "ft"})}, attrs={"units": "m"})
    y = xr.DataArray([0.0, 0.03], dims="y")
    result = horn.power_density(x, y, 0.5, frequency=1e10)
    assert (result.dims, result.attrs, result.x.attrs) == (("x", "y"), {}, {"units": "ft"})
    assert x.attrs == {"units": "m"}
    close(result, horn.power_density(X[:, None] / 30, y.values, 0.5, frequency=1e10))
    assert ff.U(xr.Dataset({"v": x})).v.attrs == {}
    assert horn.power_density(xr.Dataset({"v": x}), 0, 1, frequency=1e10).v.attrs == {}


def test_an_xarray_result_is_named_for_what_it_is(horn):
    x = xr.DataArray([0.0, 0.1], coords={"x": [0.0, 0.1]}).x
    results = (
        horn.power_density(x, 0, 1, frequency=1e10),
        horn.is_paraxial(x, 0, 1),
        ff.U(x),
        *ff.auxiliary(x),
    )
    assert [list(r.to_dataset()) for r in results] == [
        ["power_density"],
        ["is_paraxial"],
        ["U"],
        ["f"],
        ["g"],
    ]


def test_fresnel_keeps_the_name_and_attributes_as_scipys_does():
    x = xr.DataArray([0.5, 1.0], {"k": ("k", [1, 2], {"units": "m"})}, "k", "t", {"note": "mine"})
    for found, expected in zip(ff.fresnel(x), scipy.special.fresnel(x), strict=True):
        xr.testing.assert_allclose(found, expected)
        assert (found.name, found.attrs, found.k.attrs) == ("t", x.attrs, x.k.attrs)


def test_fresnel_calls_its_results_s_and_c_if_there_is_no_name_to_keep():
    x = xr.DataArray([0.5, 1.0], dims="k")
    merged = xr.merge(ff.fresnel(x))
    close(merged.S, scipy.special.fresnel(x.values)[0])
    close(merged.C, scipy.special.fresnel(x.values)[1])
    assert x.name is None


@not_under_wine("8 has no bcryptprimitives.dll, which polars needs")
def test_a_polars_column_gives_an_array():
    import polars

    x = [0.5, 1.0]
    column = polars.Series("x", x)
    np.testing.assert_array_equal(ff.U(column), ff.U(x))
    np.testing.assert_array_equal(
        ff.U(column.cast(int), method="approx"), ff.U([0, 1], method="approx")
    )
    np.testing.assert_array_equal(ff.fresnel(column), ff.fresnel(x))
    sizes = 0, 1, 0.1, 0.1, 0.3, 0.3, 0.03
    np.testing.assert_array_equal(ff.W(column, *sizes), ff.W(x, *sizes))


def test_labelled_sizes_pair_by_position_with_a_warning():
    a, band = xr.DataArray([0.1, 0.12], dims="unit"), xr.DataArray([9e9, 1e10], dims="band")
    horns = ff.Horn.from_flare(a, 0.079, 0.2325, "WR-90")
    with pytest.warns(UserWarning, match="'unit' is paired by position with 'band'"):
        paired = horns.directivity(frequency=band)
    with warnings.catch_warnings(action="error"):
        close(paired, horns.directivity(frequency=band.rename(band="unit")).values)
    with pytest.warns(UserWarning, match="of its other sizes"):
        ff.Horn.from_flare(a, a.rename(unit="other"), 0.2325, "WR-90")


def test_cycles_a_second_are_hertz(horn):
    units = pint.UnitRegistry()
    for frequency in ("10 gigacycle/second", "1e10 turn/second", "10 GHz", "10/ns"):
        assert horn.directivity_dbi(frequency=units(frequency)) == pytest.approx(19.549308)


def test_dask_stays_lazy():
    def forbidden(*_, **__):
        raise AssertionError("computed too early")

    x = dask.array.from_array(X.astype(np.float32) / 30, chunks=5)
    with dask.config.set(scheduler=forbidden):
        w = ff.W(x, x[:4, None], 0.5, *GEOMETRY)
        s, _ = ff.fresnel(xr.DataArray(x))
    assert w.dtype == w.compute().dtype == np.complex64
    close(w.compute(), truth.paper_w(X / 30, X[:4, None] / 30, 0.5, *GEOMETRY), 3e-6)
    close(s.compute(), truth.exact_u(X / 30).imag, 1e-7)


@pytest.mark.parametrize("units", [pint.UnitRegistry(), astropy.units], ids=["pint", "astropy"])
def test_quantities_are_converted_or_refused(horn, units):
    mm = units.mm
    same = ff.Horn.from_flare(109.25 * mm, 7.9 * units.cm, 0.2325, [22.86 * mm, 10.16 * mm])
    density = same.power_density(
        [50 * mm], np.array([30]) * mm, 0.5 * units.m, frequency=10 * units.GHz, power=1 * units.kW
    )
    assert density == pytest.approx([18737.7125925])
    close(ff.U(1000 * mm / units.m), truth.exact_u(1.0))
    with pytest.raises(ValueError, match="frequency must be in a unit"):
        horn.field(0, 0, 1, frequency=10 * mm)
    with pytest.raises(ValueError, match="x must be dimensionless"):
        ff.U(X * mm)


def test_astropy_columns_keep_their_unit(horn):
    z = astropy.table.MaskedColumn([500.0, -1], unit="mm", mask=[False, True])
    assert horn.power_density(0, 0, z, frequency=1e10).tolist() == [pytest.approx(25.4999157), None]
    assert ff.Horn(astropy.table.Column([10], unit="cm"), 1, apex_h=1, apex_e=1).a == 0.1
    with pytest.raises(ValueError, match="angular"):
        horn.directivity(frequency=pint.Quantity(6e10, "rad/s"))
