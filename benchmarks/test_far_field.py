"""Directivity, pattern and beamwidth, on one core."""

from functools import partial

import numpy as np
import pytest
import rivals
from rivals import FREQUENCY

pytestmark = [pytest.mark.usefixtures("one_core"), pytest.mark.parametrize("who", ["one", "numpy"])]


def test_directivity(measure, many_horns, who):
    horns = many_horns(10**6)
    ours = partial(horns.directivity, frequency=FREQUENCY)
    theirs = partial(rivals.directivity, *rivals.sizes(horns))
    result = measure(f"directivity {who}", ours if who == "one" else theirs)
    np.testing.assert_allclose(result, theirs(), rtol=1e-12)


def test_pattern(measure, horn, rng, who):
    direction = rng.uniform(0, np.pi / 2, 10**6), rng.uniform(0, 2 * np.pi, 10**6)
    ours = partial(horn.pattern, *direction, frequency=FREQUENCY)
    theirs = partial(rivals.pattern, *direction, *rivals.sizes(horn))
    result = measure(f"pattern {who}", ours if who == "one" else theirs)
    np.testing.assert_allclose(result, theirs(), atol=1e-12)


def test_beamwidths(measure, many_horns, who):
    horns = many_horns(10**5)

    def ours():
        return np.transpose([horns.beamwidth(plane, frequency=FREQUENCY) for plane in "HE"])

    def theirs():
        return [
            (
                rivals.beamwidth(rivals.plane_h, a, apex_h),
                rivals.beamwidth(rivals.plane_e, b, apex_e),
            )
            for a, b, apex_h, apex_e in np.transpose(rivals.sizes(horns)).tolist()
        ]

    function, rounds = (ours, None) if who == "one" else (theirs, 1)
    np.testing.assert_allclose(
        measure(f"beamwidths {who}", function, rounds=rounds), ours(), rtol=1e-9
    )
