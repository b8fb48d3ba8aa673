"""`Horn.field_strength`, which is the rms electric field."""

import numpy as np
import pytest

F = 10e9


@pytest.mark.parametrize("model", ["paraxial", "kirchhoff"])
def test_field_strength_is_rms(horn, model):
    at = np.float32([0, 0.05]), 0.03, 0.5
    options = {"frequency": F, "power": 3, "model": model}
    strength = horn.field_strength(*at, out=(out := np.empty(2, "f4")), **options)
    assert strength is out
    np.testing.assert_allclose(strength, abs(horn.field(*at, **options)) / 2**0.5, rtol=5e-6)
    assert horn.field_strength(0, 0, 0.5, frequency=F) == pytest.approx(98.01322, abs=5e-6)
