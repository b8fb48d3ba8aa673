"""Hypothesis strategies for the many ways in which the same numbers can lie in memory."""

import numpy as np
from hypothesis import strategies as st

generators = st.integers(0, 2**32).map(np.random.default_rng)


@st.composite
def laid_out(draw, values):
    """A writable copy, with its axes in any order in memory, and some strided or reversed."""
    values = np.asarray(values)
    order = draw(st.permutations(range(values.ndim)))
    steps = [draw(st.sampled_from([1, 1, 2, -1])) for _ in order]
    room = np.zeros(
        [values.shape[k] * abs(n) for k, n in zip(order, steps, strict=True)], values.dtype
    )
    view = room[(..., *(slice(None, None, n) for n in steps))].transpose(np.argsort(order))
    view[...] = values
    return view


@st.composite
def broadcasting_to(draw, shape):
    """A shape that broadcasts to this one."""
    kept = shape[draw(st.integers(0, len(shape))) :] if draw(st.booleans()) else shape
    return tuple(draw(st.sampled_from([length, length, 1])) for length in kept)


def shuffled(function, rng, **arrays):
    """`function` of the same points in a random order, in which there is no grid to find."""
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    order = rng.permutation(np.prod(shape, dtype=int))
    columns = {
        name: value if type(value) is float else np.broadcast_to(value, shape).ravel()[order]
        for name, value in arrays.items()
    }
    return function(**columns)[np.argsort(order)].reshape(shape)
