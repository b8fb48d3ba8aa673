"""The standard waveguides: their names, sizes and bands."""

import re

import numpy as np
import pytest

import fastfresnel as ff


@pytest.mark.parametrize("name", ["WR-90", "wr90", "WG16", "R100", " wg 16 "])
def test_names_of_one_guide(name):
    guide = ff.waveguide(name)
    assert guide == ff.waveguide("WR-90")
    assert (guide.a, guide.b, guide.band) == (0.02286, 0.01016, (8.2e9, 12.4e9))
    assert guide.cutoff == pytest.approx(6.557e9, rel=1e-4)


def test_every_band_lies_between_the_first_two_modes():
    for number in (0, *range(1, 33)):
        guide = ff.waveguide({9: "WG9A", 11: "WG11A"}.get(number, f"WG{number}"))
        assert guide.cutoff < guide.band[0] < guide.band[1] < 2 * guide.cutoff


@pytest.mark.parametrize("name", ["WR-900", "WR-3.5", "WR-3-4", "WR 3 4", "WM-57", "WR90/", "90"])
def test_an_unknown_guide_is_not_taken_for_another(name):
    with pytest.raises(ValueError, match="is not known") as caught:
        ff.waveguide(name)
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("names", "micrometres"),
    [
        ("BJ100 WR90/R100 WR-090 WR-90/WG16/BJ-100", 22860),
        ("WR-6.5 WR-06 WM-1651 WR6,5", 1651),
        ("WR-5.1 WR-05 WM-1295", 1295),
        ("WR-4.3 WR-04 WM-1092", 1092),
        ("WR-3.4 WR-03 WM-864 WR-3/WM-864", 864),
        ("WR-8.0 WR-08", 2032),
        ("WR-2.8 WM-710", 710),
        ("WR-2.2 WM-570", 570),
        ("WR-1.5 WM-380", 380),
        ("WR-1.0 WR1 wm250", 250),
        ("WG00 WG0.0", 584200),
        ("WG0", 533400),
    ],
)
def test_other_names(names, micrometres):
    for name in names.split():
        assert ff.waveguide(name).a == pytest.approx(micrometres * 1e-6, rel=5e-4)


def test_two_names_must_agree():
    with pytest.raises(ValueError, match="different sizes"):
        ff.waveguide("WR90/R120")


def test_the_manual_lists_every_guide_rightly(examples):
    rows = re.findall(
        r"(?m)^\| (W[RM]-.*?) \| ([\d.]+) × ([\d.]+) \| ([\d.]+) to ([\d.]+) \|",
        (examples.parent / "waveguides.md").read_text("utf-8"),
    )
    assert len(rows) == 45
    for names, *numbers in rows:
        for guide in map(ff.waveguide, names.split(", ")):
            found = guide.a * 1e3, guide.b * 1e3, *np.divide(guide.band, 1e9)
            assert found == pytest.approx(list(map(float, numbers)), rel=1e-4)
            assert guide.cutoff < guide.band[0] < guide.band[1] < 2 * guide.cutoff


def test_the_larger_metric_guides_are_the_inch_ones_rounded():
    for number in (15, 12, 10, 8, 6, 5, 4, 3):
        inch = ff.waveguide(f"WR-{number}")
        width = round(inch.a * 1e6)
        metric = ff.waveguide(f"WM-{width}")
        assert (metric.a * 1e6, metric.b * 2e6) == pytest.approx((width, width))
        assert metric.band == inch.band


def test_a_guides_number_may_start_with_zero():
    names = [ff.waveguide(name).name for name in ("WG06", "wg-09a", "WG0", "WG00")]
    assert names == ["WR-650", "WR-340", "WR-2100", "WR-2300"]
