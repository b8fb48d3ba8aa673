"""Arrays of horns under the walls model, against one horn and one point at a time."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes

import fastfresnel as ff
from fastfresnel._horn import metrics
from fastfresnel._horn.metrics import OUTPUTS
from fastfresnel._models.choice import WALLS
from fastfresnel._models.walls import elements

SEEDS = st.integers(0, 2**32)
SHAPES = mutually_broadcastable_shapes(num_shapes=5, max_dims=3, max_side=3)
TWIN = ff.Horn.from_flare(0.05, 0.04, 0.06, "WR-90")
CALLS = {
    "density": lambda horn, x, z, **at: horn.power_density(x, 0.01, z, **at),
    "field": lambda horn, x, z, **at: horn.field(0.01, x, z, **at),
    "pattern": lambda horn, x, z, **at: horn.pattern(x, z, **at),
    "coupling": lambda horn, x, z, **at: TWIN.coupling(horn, z, x=x, **at),
    "spot": lambda horn, x, z, **at: horn.spot_size("E", z, drop_db=100 * x, **at),
    "directivity": lambda horn, x, z, **at: horn.directivity(**at) * x * z,
}


def drawn(seed, shapes):
    """a, wall and frequency, with values that repeat; and x and z."""
    rng = np.random.default_rng(seed)
    choices = [0.04, 0.06], [0, 0.002], [9e9, 11e9], [0.01, 0.03, 0.2], [0.05, 0.3, 2]
    return [np.asarray(rng.choice(c, s)) for c, s in zip(choices, shapes.input_shapes, strict=True)]


def horn_of(a, wall):
    return ff.Horn.from_flare(a, 0.035, 0.07, "WR-90", wall=wall)


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=settings.default.max_examples // 3)
@given(SEEDS, SHAPES)
def test_arrays_give_what_single_horns_do(name, seed, shapes):
    def call(a, wall, frequency, x, z):
        return CALLS[name](horn_of(a, wall), x, z, frequency=frequency, model="walls")

    operands = drawn(seed, shapes)
    found = call(*operands)
    assert np.shape(found) == shapes.result_shape
    np.testing.assert_allclose(found, np.vectorize(call)(*operands), rtol=1e-7)


@given(SEEDS, SHAPES)
def test_batches_give_what_one_call_does(seed, shapes):
    a, wall, frequency, x, z = drawn(seed, shapes)
    at = {"frequency": frequency, "x": x, "y": 0, "z": z, "power": 1}
    wanted = {k: OUTPUTS[k] for k in ("directivity", "far_field_distance_m", "field_strength_v_m")}
    whole = metrics.measure(wanted, horn_of(a, wall), WALLS, at)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(metrics, "_BATCH", 2)
        for name, values in metrics.measure(wanted, horn_of(a, wall), WALLS, at).items():
            np.testing.assert_allclose(values, whole[name], rtol=1e-7, strict=True)


@given(SEEDS, st.integers(2, 9))
def test_condensing_is_a_schur_complement(seed, order):
    rng, element = np.random.default_rng(seed), elements.element_of(order)
    factors = rng.uniform(1, 2, (2, 5, order + 2, order + 2, 2)).view(complex)[..., 0]
    factors[:, 3:] = factors[:, 3:4] / 9
    lagrange = [np.polynomial.Legendre.fit(element.nodes, row, order) for row in np.eye(order + 1)]
    shape, slope = (np.array([p.deriv(n)(element.points) for p in lagrange]).T for n in (0, 1))
    value, across, along = np.kron(shape, shape), np.kron(slope, shape), np.kron(shape, slope)
    pairs = (value, value), (across, across), (along, along), (across, along), (along, across)
    weights = np.kron(*[np.polynomial.legendre.leggauss(order + 2)[1] / 2] * 2)
    edge = element.edge[0] * (order + 1) + element.edge[1]
    for terms, block in zip(factors, elements.condense(element, factors), strict=True):
        full = sum(u.T * (f.ravel() * weights) @ v for f, (u, v) in zip(terms, pairs, strict=True))
        np.testing.assert_allclose(
            np.linalg.inv(block), np.linalg.inv(full)[edge][:, edge], atol=1e-9
        )


@given(SEEDS, st.integers(1, 12), st.integers(2, 20))
def test_the_band_solver_is_a_dense_one(seed, count, kept):
    rng = np.random.default_rng(seed)
    places = np.array([rng.permutation(2 * kept)[:kept] + 3 * k for k in range(count)])
    free = (places % 5 > 0) | (np.arange(kept) == 0)
    numbers = np.full(places.shape, -1)
    numbers[free] = np.unique(places[free], return_inverse=True)[1]
    blocks = rng.normal(size=(count, kept, kept, 2)).view(complex)[..., 0]
    blocks += blocks.mT + 4j * kept * np.eye(kept)
    loads, picks = rng.normal(size=places.shape), numbers[..., None] == np.arange(numbers.max() + 1)
    x = np.linalg.solve((picks.mT @ blocks @ picks).sum(0), np.einsum("eiu,ei->u", picks, loads))
    np.testing.assert_allclose(elements.solve_banded(blocks, numbers, loads), picks @ x, atol=1e-12)
