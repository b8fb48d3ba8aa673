"""An interpolated wide-angle grid is direct quadrature, to 1e-7 of each plane's peak field."""

import numpy as np
import truth
from hypothesis import given
from hypothesis import strategies as st
from layouts import generators, laid_out

import fastfresnel as ff

#: The points along frequency, z, y and x: lines, planes, cuts, a volume and a band.
SHAPES = [
    (1, 1, 1, 6000),
    (1, 5000, 1, 1),
    (1, 1, 150, 170),
    (1, 2, 301, 90),
    (1, 140, 160, 1),
    (1, 30, 40, 50),
    (25, 1, 40, 45),
    (200, 1, 1, 120),
]


@st.composite
def grids(draw, rng):
    """Axes that are centred or not, in order or not, and along any of the result's dimensions."""
    lengths = draw(st.sampled_from(SHAPES))
    near, reach = draw(st.sampled_from([0.02, 0.1, 0.6])), draw(st.sampled_from([0.1, 0.4, 1.5]))
    starts = (draw(st.sampled_from([-reach, 0, reach / 4])) for _ in "yx")
    ends = [(9e9, 11e9), (near, 4 * near), *((start, reach) for start in starts)]
    places, grid = draw(st.permutations(range(4))), {}
    for name, length, span, place in zip(
        ("frequency", "z", "y", "x"), lengths, ends, places, strict=True
    ):
        values = np.linspace(*span, length) if draw(st.booleans()) else rng.uniform(*span, length)
        grid[name] = draw(laid_out(values)).reshape([-1 if k == place else 1 for k in range(4)])
    return grid, (places[2], places[3])


@given(
    a=st.floats(0.02286, 0.2),
    b=st.floats(0.01016, 0.15),
    quantity=st.sampled_from(["field", "power_density"]),
    rng=generators,
    data=st.data(),
)
def test_a_grid_is_direct_quadrature(a, b, quantity, rng, data):
    horn, (grid, across) = ff.Horn.from_flare(a, b, 0.25, "WR-90"), data.draw(grids(rng))
    shape = np.broadcast_shapes(*(axis.shape for axis in grid.values()))
    power = rng.uniform(1, 2, data.draw(st.sampled_from([(), shape[-1:], grid["z"].shape])))
    types = "DDF" if quantity == "field" else "ddf"
    out = data.draw(
        st.none() | st.sampled_from(types).flatmap(lambda t: laid_out(np.zeros(shape, t)))
    )
    found = getattr(horn, quantity)(**grid, power=power, model="kirchhoff", out=out)
    assert out is None or found is out

    some = tuple(rng.integers(length, size=150) for length in shape)
    points = {name: np.broadcast_to(axis, shape)[some] for name, axis in grid.items()}
    direct = horn.field(**points, model="kirchhoff")
    first = [points[name][:1] for name in "xyz"]
    dense = truth.kirchhoff_field(horn, *first, truth.LIGHT / points["frequency"][0])
    field = (
        found / np.sqrt(power)
        if quantity == "field"
        else np.sqrt(2 * truth.IMPEDANCE * found / power)
    )
    # A window far from the axis misses its plane's peak, which is then taken on the axis.
    axial = horn.field(0, 0, points["z"], frequency=points["frequency"], model="kirchhoff")
    peak = np.maximum(
        np.broadcast_to(abs(field).max(across, keepdims=True), shape)[some], abs(axial)
    )
    allowed = (1e-7 if found.dtype.char in "dD" else 3e-7) * peak
    assert abs(direct[0] - dense[0]) <= allowed[0]
    assert (abs(field[some] - (direct if quantity == "field" else abs(direct))) <= allowed).all()
