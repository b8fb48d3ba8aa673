"""A recognised grid gives what the same points give in a random order."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from layouts import generators, laid_out, shuffled

import fastfresnel as ff

RANGES = {
    "x": (-0.1, 0.1),
    "y": (-0.1, 0.1),
    "z": (0.5, 2),
    "frequency": (9e9, 11e9),
    "power": (1, 5),
    "a": (0.1, 0.12),
    "length": (0.2, 0.3),
}
#: The axes before a scan, in it, and after it. Some scans alone are too small to be searched for a
#: grid, and are only searched beside an operand that is written out in full.
SHAPES = [
    ((3,), (64, 64), ()),
    ((), (50, 40), (5,)),
    ((2, 2), (7, 9, 40), ()),
    ((2,), (91, 97), ()),
    ((), (70, 5, 31), ()),
    ((4,), (30,), (80,)),
    ((1,), (128,), (65,)),
]


def back_and_forth(values, axis):
    """Every other line along this axis runs backward, as a scanner's does."""
    lines = values.reshape(-1, *values.shape[axis:]).copy()
    lines[1::2] = lines[1::2, ::-1]
    return lines.reshape(values.shape)


@st.composite
def grids(draw):
    """A scan, which may be flattened, beside axes for a band, some powers or some horns.

    Any operand may be written out in full along axes on which it does not vary.
    """
    rng, (before, inside, after) = draw(generators), draw(st.sampled_from(SHAPES))
    shape, dtype = (*before, *inside, *after), draw(st.sampled_from("ddf"))
    first, last = len(before), len(before) + len(inside) - 1
    every, scan, operands = set(range(len(shape))), set(range(first, last + 1)), {}
    turned = draw(st.none() | st.sampled_from(sorted(scan)))
    for name, ends in RANGES.items():
        usual = scan if name in "xyz" else every - scan or every
        if name not in "xyz" and rng.random() < 0.5:
            operands[name] = float(rng.uniform(*ends))
            continue
        varies = {"x": {last}, "y": {first}}.get(name, set())
        if rng.random() < 0.5:
            varies = varies | {rng.choice(sorted(usual if rng.random() < 0.8 else every))}
        spans = varies | [set(), scan, every][rng.integers(3)]
        spans |= scan if spans & scan else set()
        own, room = (
            [n if k in some else 1 for k, n in enumerate(shape)] for some in (varies, spans)
        )
        values = np.broadcast_to(rng.uniform(*ends, own).astype(dtype), room)
        values = values if turned is None else back_and_forth(values, turned)
        values = values.reshape(*room[:first], -1, *room[last + 1 :])
        operands[name] = draw(st.just(values) | laid_out(values))
    return operands


def of_horns(method):
    def function(a, length, **others):
        return getattr(ff.Horn.from_flare(a, 0.079, length, "WR-90"), method)(**others)

    return function


def w(x, y, z, frequency, power, a, length, **out):
    return ff.W(x, y, z, a, 0.079, length, power, 3e8 / frequency, **out)


@pytest.mark.slow
@settings(max_examples=4 * settings().max_examples)
@given(
    grid=grids(),
    function=st.sampled_from([*map(of_horns, ["power_density", "field", "field_strength"]), w]),
    rng=generators,
    data=st.data(),
)
def test_a_grid_is_its_points(grid, function, rng, data):
    expected = shuffled(function, rng, **grid)
    out = data.draw(st.none() | laid_out(np.zeros_like(expected)))
    found = function(**grid, out=out)
    assert out is None or found is out
    rounding = 2e-5 if expected.dtype.char in "fF" else 1e-11
    np.testing.assert_allclose(found, expected, 0, rounding * abs(expected).max(), strict=True)


@given(grid=grids(), rng=generators)
def test_coupling_on_a_grid_is_its_points(grid, rng):
    def coupling(a, length, power, **where):
        first = ff.Horn.from_flare(a, 0.079, length, "WR-90")
        return first.coupling(ff.Horn.from_flare(0.1, 0.01 * (power + 5), 0.2, "WR-90"), **where)

    grid["z"] = grid["z"] + 0.5
    expected = shuffled(coupling, rng, **grid)
    rounding = 1e-6 if expected.dtype.char == "F" else 1e-9
    np.testing.assert_allclose(coupling(**grid), expected, rounding, strict=True)
