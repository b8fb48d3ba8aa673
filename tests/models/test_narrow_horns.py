"""The walls model's coupling of its two planes. tests/fullwave has its accuracy."""

import numpy as np
import pytest
from scipy import stats

import fastfresnel as ff
from fastfresnel._models.choice import WALLS

#: Lengths in metres are then lengths in wavelengths.
LIGHT = 299_792_458.0
UNIT = {"frequency": LIGHT, "model": "walls"}
GUIDE = (0.76, 0.34)
quiet = pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")


def test_wider_horns_have_the_field_that_release_0_4_0_gave():
    sizes = [3.6, 1.3, 8, 2.5], [2.6, 0.95, 6, 4], [7.7, 1.7, 5, 12]
    horns = ff.Horn.from_flare(*sizes, GUIDE, wall=[0.06, 0, 0.5, 0.02])
    released = [
        10.204073418328111 - 2.957662637836993j,
        3.4377844283117764 - 5.474301740058066j,
        3.576451242730978 + 0.48508294224584875j,
        7.562095297919216 - 1.2504498864358613j,
    ]
    np.testing.assert_allclose(horns.field(0.5, 0.3, 4, **UNIT), released, 1e-9)


@quiet
@pytest.mark.parametrize(
    ("a", "b"),
    [
        (np.linspace(0.96, 1.24, 57), 2.2),
        (3.1, np.linspace(0.66, 0.94, 57)),
        (np.linspace(0.96, 1.24, 57), 0.45),
        (0.8, np.linspace(0.66, 0.94, 57)),
    ],
    ids=["a", "b", "a, with a narrow b", "b, with a narrow a"],
)
def test_no_fade_has_a_step_or_a_kink(a, b):
    horns = ff.Horn.from_flare(a, b, 3, GUIDE)
    gain = horns.directivity_dbi(**UNIT)
    assert abs(np.diff(gain, 3)).max() < 0.002
    assert abs(np.diff(horns.reflection(frequency=LIGHT), 3)).max() < 0.001
    change = abs(gain - horns.directivity_dbi(frequency=LIGHT, model=WALLS.uncorrected()))
    is_changed = WALLS.is_corrected(horns.a, horns.b, 1.0)
    assert change[~is_changed].max() == 0 < change[is_changed].max()


@pytest.mark.parametrize("sides", [(0.76, 2.5), (3.3, 0.34)], ids="EH")
def test_a_sectoral_horn_gives_no_warning_and_is_reciprocal(sides):
    horn, other = ff.Horn.from_flare(*sides, 4, GUIDE), ff.Horn.from_flare(2, 2, 3, GUIDE)
    assert horn.coupling(other, 3, x=1, **UNIT) == pytest.approx(
        other.coupling(horn, 3, x=-1, **UNIT)
    )
    density = horn.power_density(0, 0, 1e6, **UNIT)
    assert 4e12 * np.pi * density == pytest.approx(horn.directivity(**UNIT), 1e-4)


@pytest.mark.parametrize("sides", [(0.76, 2.5), (1.1, 2.5)], ids=["E-sectoral", "in the fade"])
def test_a_surrogate_fits_a_narrow_horn(sides):
    def model(b):
        return {"gain": ff.Horn.from_flare(sides[0], b, 4, GUIDE).directivity_dbi(**UNIT)}

    assert ff.surrogate(model, {"b": stats.norm(sides[1], 0.01)}).runs < 100


@pytest.mark.parametrize("kind", "EH")
def test_a_sectoral_design_prints_the_corrected_figure(cli, kind):
    line = f"design --frequency 10GHz --waveguide WR-90 --length 120mm --kind {kind} -o h.toml"
    printed = cli(line)
    dbi = ff.read_horn("h.toml").directivity_dbi(frequency=10e9, model="walls")
    assert f"The walls model gives this horn {dbi:.2f} dBi" in printed.stdout + printed.stderr
    assert "under about a wavelength" in printed.stderr
