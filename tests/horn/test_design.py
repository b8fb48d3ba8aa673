"""`optimum_horn`, for a given length or a given gain."""

import math

import numpy as np
import pytest

import fastfresnel as ff
from fastfresnel import estimates

X_BAND = {"frequency": 10e9, "waveguide": "WR-90"}


def test_best_horn_for_a_length_beats_the_rule():
    best = ff.optimum_horn(length=0.2, **X_BAND)
    assert (best.a, best.b) == pytest.approx((0.14658, 0.11613), abs=5e-6)
    assert best.directivity_dbi(frequency=10e9) == pytest.approx(20.811, abs=5e-4)
    rule = ff.Horn.from_flare(*estimates.optimum_sides(0.2, **X_BAND), 0.2, "WR-90")
    assert (rule.a, rule.b) == pytest.approx((0.14890, 0.11741), abs=5e-6)
    assert rule.directivity_dbi(frequency=10e9) == pytest.approx(20.807, abs=5e-4)


@pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
@pytest.mark.parametrize("length", [0.003, 0.05, 30])
def test_no_other_aperture_does_better(length):
    best = ff.optimum_horn(length=length, **X_BAND)
    scale = np.r_[0.9999, 1.0001, np.geomspace(0.1, 5, 200)]
    a, b = np.maximum(best.a * scale, 0.02286), np.maximum(best.b * scale, 0.01016)
    others = ff.Horn.from_flare(a, b[:, None], length, "WR-90")
    assert others.directivity(frequency=10e9).max() < best.directivity(frequency=10e9)


@pytest.mark.filterwarnings("ignore:a side is under about a wavelength")
@pytest.mark.parametrize("kind", ["pyramidal", "E", "H"])
@pytest.mark.filterwarnings("ignore:the flare's half-angle:fastfresnel.ValidityWarning")
def test_shortest_horn_for_a_gain(kind):
    gains = np.array([14, 17.5, 24])
    horns = ff.optimum_horn(gain_dbi=gains, kind=kind, **X_BAND)
    excess = horns.directivity_dbi(frequency=10e9) - gains
    assert ((excess >= 0) & (excess < 1e-6)).all()
    shorter = ff.optimum_horn(length=horns.length * 0.9999, kind=kind, **X_BAND)
    assert (shorter.directivity_dbi(frequency=10e9) < gains).all()
    assert (np.isinf(horns.apex_h).all(), np.isinf(horns.apex_e).all()) == (
        kind == "E",
        kind == "H",
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gain_dbi": 3}, r"from 4\.20 dBi \(the open guide\) to 5\d\.\d\d dBi"),
        ({"gain_dbi": 45, "kind": "E"}, "cannot be reached"),
        ({"gain_dbi": math.nan}, "cannot be reached"),
        ({}, "exactly one"),
        ({"gain_dbi": 20, "length": 0.2}, "exactly one"),
        ({"length": -1}, "^length"),
        ({"length": 1, "kind": "conical"}, "^kind"),
        ({"length": 1, "frequency": 10}, "cut-off"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ValueError, match=message):
        ff.optimum_horn(**X_BAND | options)


def test_a_design_shorter_than_a_wavelength_warns():
    with pytest.warns(ff.ValidityWarning, match="shorter than a wavelength"):
        ff.optimum_horn(gain_dbi=7, **X_BAND)
