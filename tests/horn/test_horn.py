"""`Horn` as a value, and its constructors."""

import math
import pickle

import numpy as np
import pytest

import fastfresnel as ff

INCH = 0.0254


def test_three_constructors_agree(horn):
    assert (horn.apex_h, horn.apex_e) == pytest.approx((0.29402275, 0.26681435), abs=5e-9)
    slants = {
        "slant_h": math.hypot(horn.apex_h, horn.a / 2),
        "slant_e": math.hypot(horn.apex_e, 0.0395),
    }
    other = ff.Horn.from_slant(horn.a, horn.b, **slants, waveguide=ff.waveguide("WR-90"))
    assert (other.apex_h, other.apex_e, other.length) == pytest.approx(
        (horn.apex_h, horn.apex_e, 0.2325)
    )
    assert math.isnan(ff.Horn.from_slant(horn.a, horn.b, **slants).length)
    assert horn.paraxial_distance == pytest.approx(1.6 * math.hypot(0.10925, 0.079))


def test_a_side_equal_to_the_guides_has_no_flare():
    assert ff.Horn.from_flare(0.9 * INCH, 0.079, 0.2, "WR-90").apex_h == math.inf
    assert ff.Horn.from_flare(0.1, np.float32([0.01016, 0.02]), 0.2, "WR-90").apex_e[0] == math.inf
    sectoral = ff.Horn.from_slant(0.02286, 0.06, slant_h=math.inf, slant_e=0.05, waveguide="WR-90")
    assert sectoral.length == pytest.approx(0.04 * (0.06 - 0.01016) / 0.06)


def test_nrl_horn_length():
    # NRL Report 4433, the 3.2 cm horn, quoted second-hand.
    a, b, slant_h, slant_e = np.array([7.654, 5.669, 13.484, 12.598]) * INCH
    horn = ff.Horn.from_slant(
        a, b, slant_h=slant_h, slant_e=slant_e, waveguide=(0.9 * INCH, 0.4 * INCH)
    )
    assert horn.length / INCH == pytest.approx(11.409, abs=0.002)


def test_a_horn_that_cannot_be_built_gives_both_lengths():
    with pytest.raises(ValueError, match=r"slant_h and slant_e.*600\.0 mm.*500\.\d mm"):
        ff.Horn.from_slant(0.7, 0.56, slant_h=0.8597, slant_e=0.65, waveguide=(0.1651, 0.08255))


@pytest.mark.parametrize("bad", [0, -1, math.nan, [0.1, -0.1]])
@pytest.mark.parametrize("name", ["a", "b", "apex_h", "apex_e"])
def test_sizes_must_be_positive(name, bad):
    with pytest.raises(ValueError, match=f"^{name} must be positive"):
        ff.Horn(**{"a": 0.1, "b": 0.08, "apex_h": 0.3, "apex_e": 0.3, name: bad})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ff.Horn.from_flare(0.02, 0.08, 0.2, "WR-90"), "^a = 0.02 m is smaller"),
        (lambda: ff.Horn.from_flare(0.1, [0.08, 0.01], 0.2, "WR-90"), "^b = 0.01 .*index 1"),
        (lambda: ff.Horn.from_flare(0.1, 0.08, 0, "WR-90"), "^length"),
        (lambda: ff.Horn.from_flare(math.inf, 0.08, 0.2, "WR-90"), "^a must be .* finite"),
        (lambda: ff.Horn.from_flare(0.1, 0.08, 0.2, (0.02, 0)), "^waveguide"),
        (lambda: ff.Horn.from_flare(0.1, 0.08, 0.2, 90), "^waveguide"),
        (lambda: ff.Horn.from_flare([0.1] * 2, [0.08] * 3, 0.2, "WR-90"), "do not broadcast"),
        (lambda: ff.Horn.from_slant(0.1, 0.08, slant_h=0.05, slant_e=0.2), "^slant_h"),
        (
            lambda: ff.Horn.from_slant(0.1, 0.08, slant_h=math.inf, slant_e=0.2, waveguide="WR-90"),
            "inf mm",
        ),
        (lambda: ff.Horn(np.ma.masked_less([1, 2], 2), 1, apex_h=1, apex_e=1), "^a has masked"),
    ],
)
def test_impossible_horns(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_horn_is_an_immutable_value():
    widths = np.array([0.1, 0.11])
    horn = ff.Horn.from_flare(widths, 0.08, 0.2, "WR-90")
    widths[0] = 9
    copy = pickle.loads(pickle.dumps(horn))
    assert copy == horn != ff.Horn.from_flare(widths, 0.08, 0.2, "WR-90")
    assert hash(copy) == hash(horn)
    assert horn.a[0] == 0.1
    for array in (horn.a, horn.apex_h, copy.a):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        horn.a = 1


def test_repr(horn):
    assert (
        repr(horn)
        == "Horn.from_flare(a=0.10925, b=0.079, length=0.2325, waveguide=(0.02286, 0.01016))"
    )
    assert "shape (1000,)" in repr(ff.Horn(np.ones(1000), 1, apex_h=1, apex_e=math.inf))


@pytest.mark.parametrize("arrays", ["a", "b", "length", "a b length"])
def test_many_horns_are_the_same_as_one_at_a_time(rng, arrays):
    sizes = {"a": 0.1, "b": 0.08, "length": 0.2}
    sizes |= {name: sizes[name] * rng.uniform(0.5, 2, 5000) for name in arrays.split()}
    first = sizes[arrays.split()[0]]
    first[7] = 0.01016 if arrays == "b" else 0.02286
    many = ff.Horn.from_flare(**sizes, waveguide="WR-90")
    few = ff.Horn.from_flare(*(s[:50] if np.ndim(s) else s for s in sizes.values()), "WR-90")
    for name in ("a", "b", "apex_h", "apex_e", "length"):
        mine, theirs = getattr(many, name), getattr(few, name)
        np.testing.assert_array_equal(mine[:50] if np.ndim(mine) else mine, theirs, strict=True)
        assert np.ndim(mine) == 0 or not (mine.flags.writeable or np.shares_memory(mine, first))
    for bad in (np.nan, np.inf, 0, -1):
        first[9] = bad
        with pytest.raises(ValueError, match="at index 9"):
            ff.Horn.from_flare(**sizes, waveguide="WR-90")


def test_the_waveguide_can_be_given_back(horn):
    assert horn.waveguide == pytest.approx((0.02286, 0.01016))
    assert ff.Horn.from_flare(horn.a, horn.b, horn.length, horn.waveguide) == horn
    many = ff.Horn.from_flare(0.1, 0.08, 0.2, ([0.02, 0.025], 0.01))
    assert ff.Horn.from_flare(0.1, 0.08, 0.2, many.waveguide) == many
    assert ff.Horn(0.1, 0.08, apex_h=0.3, apex_e=0.3).waveguide is None
