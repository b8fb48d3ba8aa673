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
    "reflection": lambda horn, x, z, model, **at: horn.reflection(**at) * x * z,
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


@settings(max_examples=settings.default.max_examples // 2)
@given(
    SEEDS, st.integers(2, 8), st.integers(1, 3), st.integers(1, 3), st.tuples(*[st.booleans()] * 2)
)
def test_reducing_a_rectangle_is_a_schur_complement(seed, order, columns, rows, held):
    rng, count = np.random.default_rng(seed), order + 1

    def terms(length):
        """Some are real, and the sum of their products with others is symmetric."""
        parts = rng.normal(size=(2, length, 5, count, count)) / count
        found = parts[0] + 1j * parts[1] * rng.integers(2, size=(length, 1, 1, 1))
        found[:, :3] += found[:, :3].mT
        found[:, 0] += 4 * np.eye(count)
        found[:, 4] = found[:, 3].mT
        return found

    across, along = terms(columns), terms(rows)
    numbers = np.arange((rows * order + 1) * (columns * order + 1)).reshape(rows * order + 1, -1)
    whole = np.zeros((numbers.size, numbers.size), complex)
    for row, column in np.ndindex(rows, columns):
        own = numbers[row * order :, column * order :][:count, :count].ravel()
        whole[np.ix_(own, own)] += sum(map(np.kron, along[row], across[column]))
    free = numbers[:, held[0] : numbers.shape[1] - held[1]]
    gone, kept = free[:-1].ravel(), free[-1]
    loads = np.zeros(gone.size)
    loads[: kept.size] = rng.normal(size=kept.size)
    link = whole[np.ix_(gone, kept)]
    solved = np.linalg.solve(whole[np.ix_(gone, gone)], np.c_[link, loads])

    found = elements.reduce(elements.element_of(order), across, along, held, loads[: kept.size])
    expected = whole[np.ix_(kept, kept)] - link.T @ solved[:, :-1]
    np.testing.assert_allclose(found.matrix, expected, atol=1e-10)
    np.testing.assert_allclose(found.loads, -link.T @ solved[:, -1], atol=1e-12)
    assert found.held_product == pytest.approx(loads @ solved[:, -1], abs=1e-12)
