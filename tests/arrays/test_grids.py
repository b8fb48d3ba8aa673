"""A grid is recognised however it is written, and nothing else is taken for one."""

import numpy as np
import pandas as pd
import pytest
import truth

import fastfresnel as ff
from fastfresnel._arrays.grids import through_grid

X, Y, Z = np.linspace(-0.1, 0.2, 131), np.linspace(0.3, -0.1, 91) ** 3, np.array([0.5, 0.7, 0.6])


def flat(*arrays):
    return [array.ravel() for array in arrays]


def serpentine(restart):
    """Each row, and each plane, goes back the way that the last one came."""
    z, y, x = (array.copy() for array in np.meshgrid(Z, Y, X, indexing="ij"))
    y[1::2] = y[1::2, ::-1]
    rows = x if restart else x.reshape(1, -1, X.size)
    rows[:, 1::2] = rows[:, 1::2, ::-1]
    return flat(x, y, z)


FORMS = {
    "meshgrid": (*np.meshgrid(X, Y), 0.5),
    "ij": (*np.meshgrid(X, Y, indexing="ij"), np.full((X.size, Y.size), 0.5)),
    "mgrid": (*np.mgrid[-0.1:0.2:131j, 0:0.1:91j], 0.5),
    "broadcast_arrays": np.broadcast_arrays(X, Y[:, None], 0.5),
    "transposed": [array.T for array in np.meshgrid(X, Y, Z)],
    "volume": np.meshgrid(X, Y, Z),
    "an axis of repeats": np.meshgrid(X, Y, [0.5, 0.5]),
    "flat": (*flat(*np.meshgrid(X, Y)), 0.5),
    "table": np.column_stack(flat(*np.meshgrid(X, Y, Z))).T,
    "columns beside an axis": (*(v[:, None] for v in flat(*np.meshgrid(X, Y))), Z),
    "serpentine": serpentine(restart=False),
    "serpentine, restarting": serpentine(restart=True),
    "serpentine beside an axis": (
        *(v[: X.size * Y.size] for v in serpentine(True)[:2]),
        Z[:, None],
    ),
}


def expected_density(horn, x, y, z):
    w = truth.paper_w(x, y, z, horn.a, horn.b, horn.apex_h, horn.apex_e, truth.LIGHT / 1e10)
    return abs(w) ** 2 / (8 * horn.a * horn.b)


def values_seen(x, y, z):
    seen = []

    def compute(operands, out):
        seen.append(sum(map(np.size, operands.values())))
        return operands["x"] + 10 * operands["y"] + 100 * operands["z"]

    result = through_grid(compute, {"x": x, "y": y, "z": z}, None)
    np.testing.assert_array_equal(result, x + 10 * y + 100 * z, strict=True)
    return seen[0]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_recognised(horn, form):
    assert values_seen(*FORMS[form]) <= X.size + Y.size + Z.size
    expected = expected_density(horn, *FORMS[form])
    density = horn.power_density(*FORMS[form], frequency=1e10)
    np.testing.assert_allclose(density, expected, rtol=1e-10, strict=True)
    assert density.flags.writeable
    out = np.zeros((*expected.shape, 2))[..., 1]
    assert horn.power_density(*FORMS[form], frequency=1e10, out=out) is out
    np.testing.assert_array_equal(out, density)


@pytest.mark.parametrize("form", FORMS)
def test_a_point_off_the_grid_keeps_its_value(rng, form):
    for coordinate in range(3):
        for index in (0, 1, -1, *rng.integers(10_000, size=5)):
            arrays = [np.array(array) for array in np.broadcast_arrays(*FORMS[form])]
            arrays[coordinate].flat[index] += 1e-12
            values_seen(*arrays)


def test_kirchhoff_and_w_take_any_form(horn, rng):
    x, y, z = FORMS["serpentine"]
    some = rng.integers(x.size, size=20)
    field = horn.field(*map(pd.Series, (x, y, z)), frequency=1e10, model="kirchhoff").to_numpy()
    expected = truth.kirchhoff_field(horn, x[some], y[some], z[some], truth.LIGHT / 1e10)
    assert abs(field[some] - expected).max() < 1e-8 * abs(field).max()
    sizes = 0.1, 0.08, 0.3, 0.25, 0.03
    np.testing.assert_allclose(ff.W(x, y, z, *sizes), truth.paper_w(x, y, z, *sizes), atol=1e-12)


def test_precision_and_errors_are_those_of_the_arrays_given(horn):
    x, y = np.meshgrid(X.astype("f4"), Y.astype("f4"))
    assert horn.power_density(x, y, 0.5, frequency=1e10).dtype == np.float32
    assert horn.power_density(x, y, np.full(x.shape, 0.5), frequency=1e10).dtype == np.float64
    x, z = flat(*np.meshgrid(np.linspace(0, 1, 5000), [1.0, -1.0, 2.0]))
    with pytest.raises(ValueError, match="at index 5000; 5000 of 15000 values"):
        horn.power_density(x, 0, z, frequency=1e10)


def test_many_horns_on_a_small_meshgrid_take_its_axes():
    horns = ff.Horn.from_flare(np.linspace(0.1, 0.11, 9)[:, None, None], 0.079, 0.2325, "WR-90")
    x, y = np.linspace(-0.1, 0.2, 64), np.linspace(0, 0.2, 64)[:, None]
    rest = {"z": 0.15, "frequency": 1e10, "model": "kirchhoff"}
    # Direct quadrature would differ from the series in its last digits.
    found, expected = (horns.field(*point, **rest) for point in (np.meshgrid(x, y), (x, y)))
    np.testing.assert_array_equal(found, expected)
