"""The walls model's coupling of its two planes, and its S11. tests/fullwave has their accuracy."""

import numpy as np
import pytest
import xarray as xr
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


@quiet
def test_no_horn_reflects_more_than_it_is_given(rng):
    guide_a = 0.5 + np.r_[0, 0, 10 ** rng.uniform(-6, -0.2, 38)]
    guide_b = guide_a * rng.choice([0.1, 0.45], 40)
    a = np.maximum(guide_a, 0.55) * rng.choice([1, 2, 4], 40)
    b = guide_b * rng.choice([1, 1, 5], 40)
    horns = ff.Horn.from_flare(a, b, rng.uniform(0.2, 4, 40), (guide_a, guide_b), wall=0)
    sizes = abs(horns.reflection(frequency=LIGHT))
    assert 0.99 < sizes.max() <= 1


def test_reflection_takes_any_kind_of_array_and_needs_the_guide(horn):
    band = xr.DataArray([9e9, 10e9], dims="frequency")
    found = horn.reflection(frequency=band)
    assert (found.dims, found.dtype, found.name) == (("frequency",), complex, "reflection")
    assert found[1] == horn.reflection(frequency=10e9)
    with pytest.raises(ValueError, match="needs the horn's waveguide"):
        ff.Horn(0.1, 0.08, apex_h=1, apex_e=1).reflection(frequency=10e9)


def test_a_report_has_s11_under_the_walls_model_alone(horn, cli, flags):
    expected = 20 * np.log10(abs(horn.reflection(frequency=10e9)))
    assert ff.report(horn, frequency=10e9, model="walls")["s11_db"] == expected
    assert "s11_db" not in ff.report(horn, frequency=10e9)
    assert "|S11|" in cli(f"report {flags} --model walls").stdout


H_SECTORAL = """
[horn]
a = "60 mm"
b = "10.16 mm"
length = "80 mm"
waveguide = "WR-90"
wall = "3 mm"
[study]
outputs = ["s11_db", "directivity_dbi"]
samples = 5000
seed = 1
[conditions]
frequency = "10 GHz"
"""


@quiet
@pytest.mark.parametrize("model", ["walls", None])
def test_a_study_file_has_s11_under_any_model(tmp_path, model):
    path, text = tmp_path / "s.toml", H_SECTORAL + (f'model = "{model}"\n' if model else "")
    horns = ff.Horn.from_flare([0.0599, 0.0601], 0.01016, 0.08, "WR-90", wall=0.003)
    ends = 20 * np.log10(abs(horns.reflection(frequency=10e9)))
    path.write_text(text + '[axes]\na = ["59.9 mm", "60.1 mm"]', "utf-8")
    swept = ff.run_study(path)
    np.testing.assert_allclose(swept.s11_db, ends, 1e-9)
    gains = horns.directivity_dbi(frequency=10e9, model=model or "aperture")
    np.testing.assert_allclose(swept.directivity_dbi, gains, 1e-9)
    path.write_text(text + '[tolerances]\na = "±0.1 mm"', "utf-8")
    summary = ff.run_study(path).summary
    assert summary.surrogate_runs < 100
    assert summary.s11_db.sel(statistic="std") == pytest.approx(np.ptp(ends) / 12**0.5, 0.03)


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


def test_a_limit_within_the_error_of_s11_is_a_warning(tmp_path):
    horn = ff.Horn.from_flare(0.06, 0.01016, 0.08, "WR-90", wall=0.003)
    limit = 20 * np.log10(abs(horn.reflection(frequency=10e9))) + 0.1
    text = f'model = "walls"\n[tolerances]\na = "±0.1 mm"\n[limits]\ns11_db = {{ max = {limit} }}'
    (tmp_path / "s.toml").write_text(H_SECTORAL + text, "utf-8")
    with pytest.warns(UserWarning, match="the limit on s11_db lies 0.1 dB .* by about 0.2 dB"):
        ff.run_study(tmp_path / "s.toml")
