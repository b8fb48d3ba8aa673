"""`where=`, `out=` and `order=` change where the plain call's values go, and nothing else."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from layouts import broadcasting_to, generators, laid_out

import fastfresnel as ff


def w(x, **options):
    return ff.W(x, 0.02, 0.5, 0.10925, 0.079, 0.29402, 0.26681, 0.03, **options)


CASES = [(ff.U, "dfi"), (w, "dfi"), (ff.fresnel, "dfi"), (ff.fresnel, "DF"), (ff.auxiliary, "dfi")]
#: The last two are large enough for threads, and for the search for a grid.
SHAPES = [(5,), (3, 4), (), (2, 3, 4), (0, 3), (4, 1, 3), (70_001,), (130, 90)]


def as_tuple(result):
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.slow
@settings(max_examples=5 * settings().max_examples)
@given(
    case=st.sampled_from(CASES),
    shape=st.sampled_from(SHAPES),
    order=st.sampled_from("KCFA"),
    rng=generators,
    data=st.data(),
)
def test_keywords_leave_the_values_alone(case, shape, order, rng, data):
    function, dtype = case[0], np.dtype(data.draw(st.sampled_from(case[1])))
    real, imag = rng.uniform(-3, 3, (2, *data.draw(broadcasting_to(shape))))
    x = data.draw(laid_out((real + 0.2j * imag if dtype.kind == "c" else real).astype(dtype)))
    plain = [np.asarray(part) for part in as_tuple(function(x.copy(order="C")))]
    options, mask = {"order": order}, True
    if data.draw(st.booleans()):
        mask = data.draw(laid_out(rng.random(data.draw(broadcasting_to(shape))) < 0.5))
        options["where"] = mask
    outs = [None] * len(plain)
    if data.draw(st.booleans()):
        outs = [data.draw(laid_out(np.full(shape, 7, part.dtype))) for part in plain]
        if x.shape == shape and x.dtype == plain[0].dtype and data.draw(st.booleans()):
            outs[0] = x  # in place
        options["out"] = tuple(outs) if len(outs) > 1 else outs[0]
    before = [None if out is None else out.copy() for out in outs]

    found = as_tuple(function(x, **options))

    for part, expected, out, old in zip(found, plain, outs, before, strict=True):
        assert part.dtype == expected.dtype
        rounding = 20 * np.finfo(part.dtype).eps
        if out is not None:
            assert part is out
            np.testing.assert_allclose(part, np.where(mask, expected, old), rounding, rounding)
            continue
        assert part.shape == np.broadcast_shapes(x.shape, np.shape(mask))
        np.testing.assert_allclose(
            *(np.where(mask, v, 0) for v in (part, expected)), rounding, rounding
        )
        if order in "CF":
            assert part.flags[f"{order}_CONTIGUOUS"]
        elif mask is True and x.size:
            floats = x.astype(float) if dtype.kind == "i" else x  # "A" sees the converted copy
            assert part.flags.f_contiguous == np.positive(floats, order=order).flags.f_contiguous
