"""`Horn.reflection`, and `s11_db` in reports and study files. tests/fullwave has its accuracy."""

import numpy as np
import pytest
import xarray as xr

import fastfresnel as ff

#: Lengths in metres are then lengths in wavelengths.
LIGHT = 299_792_458.0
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
quiet = pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")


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


def test_a_limit_within_the_error_of_s11_is_a_warning(tmp_path):
    horn = ff.Horn.from_flare(0.06, 0.01016, 0.08, "WR-90", wall=0.003)
    limit = 20 * np.log10(abs(horn.reflection(frequency=10e9))) + 0.1
    text = f'model = "walls"\n[tolerances]\na = "±0.1 mm"\n[limits]\ns11_db = {{ max = {limit} }}'
    (tmp_path / "s.toml").write_text(H_SECTORAL + text, "utf-8")
    with pytest.warns(UserWarning, match="the limit on s11_db lies 0.1 dB .* by about 0.2 dB"):
        ff.run_study(tmp_path / "s.toml")
