"""An interpolated wide-angle grid is direct quadrature, to 1e-7 of each plane's peak field."""

import numpy as np
import pytest
import truth
from hypothesis import given, strategies as st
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


@pytest.mark.filterwarnings("ignore:a side is under about a wavelength")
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


@pytest.mark.slow
@given(
    varied=st.sets(
        st.sampled_from(["a", "b", "apex_h", "apex_e", "frequency", "power"]), min_size=1
    ),
    spread=st.sampled_from([0.002, 0.4]),
    lengths=st.sampled_from([(70, 1, 64, 60), (5, 1, 90, 100), (40, 45, 1, 50), (90, 1, 1, 200)]),
    near=st.sampled_from([0.03, 0.15, 1.0]),
    quantity=st.sampled_from(["field", "power_density"]),
    places=st.permutations(range(4)),
    rng=generators,
)
def test_a_batch_of_horns_is_each_horn_alone(varied, spread, lengths, near, quantity, places, rng):
    def along(axis, values):
        return values.reshape([-1 if k == places[axis] else 1 for k in range(4)])

    nominal = {"a": 0.11, "b": 0.08, "apex_h": 0.3, "apex_e": 0.27, "frequency": 1e10, "power": 1}
    given = nominal | {
        name: along(0, nominal[name] * rng.uniform(1 - spread, 1 + spread, lengths[0]))
        for name in sorted(varied)
    }
    spans = (near, 2 * near), (-0.02, 0.2), (0, 0.3)
    for axis, (name, span) in enumerate(zip("zyx", spans, strict=True), 1):
        given[name] = along(axis, np.linspace(*span, lengths[axis]))

    def compute(quantity, a, b, apex_h, apex_e, **rest):
        horn = ff.Horn(a, b, apex_h=apex_h, apex_e=apex_e)
        return getattr(horn, quantity)(**rest, model="kirchhoff")

    found = compute(quantity, **given)
    found = found if quantity == "field" else np.sqrt(2 * truth.IMPEDANCE * found)
    some = tuple(rng.integers(length, size=300) for length in found.shape)
    direct = compute(
        "field", **{k: np.broadcast_to(v, found.shape)[some] for k, v in given.items()}
    )
    peak = np.broadcast_to(abs(found).max(tuple(places[2:]), keepdims=True), found.shape)[some]
    assert (
        abs(found[some] - (direct if quantity == "field" else abs(direct))) <= 1e-7 * peak
    ).all()


@pytest.mark.filterwarnings("ignore:the .-plane phase error")
@given(rng=generators, count=st.integers(20, 200), ratio=st.floats(1.0001, 3))
def test_a_band_at_scattered_points_agrees_with_each_frequency_alone(rng, count, ratio):
    sides, apexes = rng.uniform(0.03, 0.15, (2, 3, 1)), rng.uniform(0.2, 1, 2)
    horns = ff.Horn(*sides, apex_h=apexes[0], apex_e=apexes[1])
    distance = 10 ** rng.uniform(-1.5, 1.5)
    x, y = rng.normal(0, distance * rng.choice([0.1, 3]), (2, 3, 1))
    band = rng.permutation(np.geomspace(10e9, 10e9 * ratio, count))
    at = {"power": rng.uniform(1, 2, count), "model": "kirchhoff"}
    found = horns.field(x, y, distance, frequency=band, **at)
    for k in (band.argmin(), band.argmax(), 0, 1):
        alone = horns.field(x, y, distance, frequency=band[k], **at | {"power": at["power"][k]})
        in_phase = np.sqrt(4 * 377 * sides.prod(axis=0)) * band[k] / 3e8 / distance
        assert (abs(found[:, [k]] - alone) < 3e-10 * in_phase).all()
