"""A sweep gives what one direct call of its model gives."""

import tempfile

import numpy as np
import pytest
from hypothesis import given, strategies as st
from layouts import generators, laid_out

import fastfresnel as ff

F = {"frequency": 10e9}
#: Each depends on some of the axes, so that a chunk of one may have the shape of another.
OUTPUTS = {
    "density": lambda horn, z: horn.power_density(0, 0, z, **F),
    "aside": lambda horn, z: horn.power_density(0.1, 0.0, z, **F),
    "gain": lambda horn, z: horn.directivity_dbi(**F),
    "field": lambda horn, z: horn.field(0, 0, z, **F),
    "fresnel": lambda horn, z: ff.fresnel(z * horn.a)[0],
    "wide": lambda horn, z: horn.a > 0.11,
    "whole": lambda horn, z: (100 * horn.b).astype(int),
}
RANGES = {"a": (0.1, 0.12), "b": (0.07, 0.09), "z": (1, 4)}


@st.composite
def axes(draw):
    """Three axes in any order and of any type: short ones, and ones that take several chunks."""
    rng, found = draw(generators), {}
    for name in draw(st.permutations(list(RANGES))):
        lengths = [3, 1, 2, 9] if name == "z" else [64, 70, 33, 1]
        types = ["f8", "f8", "f4", "i8"] if name == "z" else ["f8", "f8", "f8", "f4"]
        values = rng.uniform(*RANGES[name], draw(st.sampled_from(lengths)))
        found[name] = draw(laid_out(values.astype(draw(st.sampled_from(types)))))
    return found


@pytest.mark.slow
@given(
    inputs=axes(),
    made=st.lists(st.sampled_from(list(OUTPUTS)), min_size=2, unique=True),
    data=st.data(),
)
def test_a_sweep_is_one_direct_call(inputs, made, data):
    returned = data.draw(st.permutations(made))

    def model(a, b, z):
        horn = ff.Horn.from_flare(a, b, 0.2325, "WR-90")
        outputs = {name: OUTPUTS[name](horn, z) for name in made}
        return {name: outputs[name] for name in returned}

    expected = model(**dict(zip(inputs, np.ix_(*inputs.values()), strict=True)))
    with tempfile.TemporaryDirectory() as folder:
        store = data.draw(st.sampled_from([None, None, folder]))
        found = ff.sweep(
            model, inputs, store=store, workers=data.draw(st.sampled_from([None, 1, 3]))
        )
        assert list(found) == returned
        for name, values in expected.items():
            assert found[name].dims == tuple(inputs)
            assert found[name].dtype == values.dtype
            # A small chunk is one kernel, and a large call the product of two.
            rounding = 2e-5 if values.dtype.char in "fF" else 1e-12
            whole = np.broadcast_to(values, found[name].shape)
            np.testing.assert_allclose(found[name] * 1, whole * 1, rtol=rounding)
