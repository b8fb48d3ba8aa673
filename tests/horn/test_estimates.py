"""The paper's rules of thumb have the errors that docs/validation.md states."""

import math

import numpy as np
import pytest
import truth

import fastfresnel as ff
from fastfresnel import estimates

UNIT = truth.LIGHT
INF = math.inf
X_BAND = {"frequency": 10e9, "waveguide": "WR-90"}


def test_error_of_the_efficiency_fits():
    a, b = np.sqrt(50 * np.linspace(0.8, 6, 300)), np.sqrt(50 * np.linspace(0.8, 5, 300))[:, None]
    errors = [
        abs(estimate - horn.aperture_efficiency(frequency=UNIT)).max()
        for estimate, horn in (
            (estimates.efficiency_h(a, 50, frequency=UNIT), ff.Horn(a, 1, apex_h=50, apex_e=INF)),
            (estimates.efficiency_e(b, 50, frequency=UNIT), ff.Horn(1, b, apex_h=INF, apex_e=50)),
            (
                estimates.efficiency_pyramidal(a, b, 50, 50, frequency=UNIT),
                ff.Horn(a, b, apex_h=50, apex_e=50),
            ),
        )
    ]
    assert errors == pytest.approx([0.017, 0.019, 0.028], abs=5e-4)


def test_error_of_the_beamwidth_rules():
    apex = np.geomspace(5, 1e4, 100)
    horn = ff.Horn(np.sqrt(3.13 * apex), np.sqrt(2.1 * apex), apex_h=apex, apex_e=apex)
    errors = [
        abs(rule(apex, frequency=UNIT) / horn.beamwidth(plane, frequency=UNIT) - 1).max()
        for rule, plane in ((estimates.beamwidth_h, "H"), (estimates.beamwidth_e, "E"))
    ]
    assert errors == pytest.approx([0.004, 0.005], abs=5e-4)


@pytest.mark.filterwarnings("ignore:the flare's half-angle:fastfresnel.ValidityWarning")
def test_error_of_the_optimum_sides():
    length = np.geomspace(0.03, 30, 40)
    best = ff.optimum_horn(length=length, **X_BAND)
    rule = ff.Horn.from_flare(*estimates.optimum_sides(length, **X_BAND), length, "WR-90")
    loss = best.directivity_dbi(frequency=10e9) - rule.directivity_dbi(frequency=10e9)
    assert (abs(rule.a / best.a - 1).max(), loss.max()) == pytest.approx((0.049, 0.031), abs=5e-4)


@pytest.mark.parametrize(
    ("rule", "arguments"),
    [
        (estimates.optimum_sides, (0.9, (0.7, 0.3))),
        (estimates.beamwidth_h, (4.9,)),
        (estimates.beamwidth_e, ([4.9, 20],)),
        (estimates.efficiency_h, (2.5, 1)),
        (estimates.efficiency_e, (0.8, 1)),
        (estimates.efficiency_pyramidal, (2, 2.3, 1, 1)),
    ],
)
def test_rules_warn_outside_their_range(rule, arguments):
    with pytest.warns(ff.ValidityWarning):
        rule(*arguments, frequency=UNIT)
