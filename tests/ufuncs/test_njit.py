"""Inside users' own Numba code, the functions give the bits that they give outside."""

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

import fastfresnel as ff

GEOMETRY = 0.10925, 0.079, 0.294, 0.267, 0.03


def of_one_argument(x):
    return ff.U(x), *ff.fresnel(x), *ff.auxiliary(x)


def same(found, expected):
    for part, truth in zip(found, expected, strict=True):
        np.testing.assert_array_equal(part, truth, strict=True)


def test_scalars():
    def user(x):
        w = ff.W(0.05, 0.03, x, *GEOMETRY)
        single = ff.U(np.float32(x))
        return (
            ff.U(x),
            ff.U(x, method="approx"),
            ff.fresnel(x),
            ff.auxiliary(-x),
            w,
            single,
            ff.U(2),
        )

    compiled = numba.njit(fastmath=True)(user)  # its flags must not reach the exact reduction
    for x in (0.5, 7.3, 1e8 + 0.1):
        assert compiled(x) == user(x)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int32])
def test_arrays_of_any_layout_and_length(rng, dtype):
    # Numba's own type for an array of any layout, so that one compilation serves them all.
    kind = numba.types.Array(numba.from_dtype(np.dtype(dtype)), 2, "A", readonly=True)
    compiled = numba.njit((kind,), fastmath=True)(of_one_argument)
    x = (rng.uniform(-9, 9, (30, 70)) * 10.0 ** rng.integers(0, 8, 70)).astype(dtype)
    views = [x, x.T, x[::-2, ::3], x[:0], np.broadcast_to(x[0], (3, 70))]
    for view in views + [x[:1, :length] for length in range(1, 70)]:
        same(compiled(view), of_one_argument(view))


@pytest.mark.slow
def test_w_broadcasts(rng):
    def user(x, y, z, method):
        return ff.W(x, y, z, 0.10925, 0.079, 0.294, 0.267, 0.03, method=method)

    compiled = numba.njit(user)
    x, y = rng.uniform(-0.2, 0.2, 37), rng.uniform(-0.2, 0.2, (5, 1)).astype("f")
    for method in ("exact", "approx"):
        same([compiled(x, y, 1, method)], [user(x, y, 1, method)])
        same([compiled(x[:1], y, 1, method)], [user(x[:1], y, 1, method)])
    with pytest.raises(ValueError, match="broadcast"):
        compiled(x, np.ones((5, 2), "f"), 1, "exact")
    with pytest.raises(ValueError, match="method must be one of"):
        compiled(x, y, 1, "fast")


def test_complex_input_and_outputs_are_refused():
    with pytest.raises(TypingError, match="take no output arrays"):
        numba.njit(lambda x, out: ff.U(x, out))(np.ones(3), np.ones(3, complex))
    with pytest.raises(TypingError, match=r"x of fastfresnel\.U must be a real number or an array"):
        numba.njit(of_one_argument)(np.ones(3, complex))


def test_cached_code_loads_before_any_kernel_has(python, tmp_path):
    (tmp_path / "user.py").write_text(
        "import numba, fastfresnel as ff\n"
        "@numba.njit(cache=True)\n"
        "def c(x):\n"
        "    return ff.U(x).real\n"
    )
    code = (
        f"import sys; sys.path.append({str(tmp_path)!r}); import numpy, user\n"
        "print(user.c(numpy.ones(1)).round(6), len(user.c.stats.cache_hits))"
    )
    assert [python(code), python(code)] == ["[0.779893] 0", "[0.779893] 1"]
