"""Errors that several sizes share, and parts that are scrapped outside their limits."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cli_helpers import run_study
from scipy import stats

import fastfresnel as ff

START = """
[study]
samples = 200_000
seed = 1
outputs = ["{output}"]
[horn]
a = "120 mm"
b = "90 mm"
length = "200 mm"
waveguide = "WR-90"
[conditions]
frequency = "10 GHz"
z = "5 m"
[tolerances]
"""
GAIN = START.format(output="directivity_dbi")
#: 2(a² + b²)/λ, which shows the sizes that each sample had.
DISTANCE = START.format(output="far_field_distance_m")
WAVELENGTH = 0.0299792458


def test_a_horn_that_shrinks_as_a_whole(cli, study):
    text = f'{GAIN}"a, b, length" = "±1%"\n[limits]\ndirectivity_dbi = "within 0.05 dB"'
    found = run_study(cli, text)
    assert found["summary"]["directivity_dbi"]["std"] == pytest.approx(0.0396, abs=2e-4)
    assert found["pass_rate"] == pytest.approx(0.729, abs=0.003)
    shares = found["sensitivity"]["directivity_dbi"]["total"]
    assert list(shares) == ["a, b, length"]
    assert shares["a, b, length"]["estimate"] == pytest.approx(1, abs=0.01)
    assert found["worst"] == pytest.approx({"a": 0.1188, "b": 0.0891, "length": 0.198}, rel=1e-5)
    printed = study("tolerance", text, "-o", "t.nc", "-o", "t.csv", "-o", "t.svg", "--store", "s")
    assert "a, b, length ±1%: uniform between the limits, as one error" in printed.stdout
    assert xr.load_dataset("t.nc").worst_length == pytest.approx(0.198, rel=1e-5)


@pytest.mark.parametrize("key", ["a, b", "A,b", " b ,a"])
def test_a_shared_error_adds_to_a_sizes_own(cli, key):
    found = run_study(cli, f'{DISTANCE}"{key}" = "+0.3/-0.1 mm"\na = "±0.3 mm"')
    slope_a, slope_b = 4 * 0.12 / WAVELENGTH, 4 * 0.09 / WAVELENGTH
    shared, own = (slope_a + slope_b) ** 2 * 4e-4**2 / 12, slope_a**2 * 6e-4**2 / 12
    summary = found["summary"]["far_field_distance_m"]
    assert summary["mean"] == pytest.approx(2 * (0.1201**2 + 0.0901**2) / WAVELENGTH, rel=3e-5)
    assert summary["std"] ** 2 == pytest.approx(shared + own, rel=0.01)
    share = found["sensitivity"]["far_field_distance_m"]["total"]["a"]["estimate"]
    assert share == pytest.approx(own / (shared + own), abs=0.01)


def test_a_percentage_may_be_shared_across_units(cli):
    found = run_study(cli, f'{DISTANCE}"a, b, frequency" = "±1%"')["summary"]
    nominal = 2 * (0.12**2 + 0.09**2) / WAVELENGTH
    assert found["far_field_distance_m"]["max"] == pytest.approx(nominal * 1.01**3, rel=1e-5)


def test_a_shared_error_moves_an_unflared_side_with_its_guide(cli):
    found = run_study(cli, GAIN.replace('"90 mm"', '"10.16 mm"') + '"a, b" = "±1%"')
    assert found["invalid"] == 0


def test_the_model_is_chosen_for_the_whole_of_a_shared_range(study):
    text = START.format(output="power_density_w_m2").replace("200_000", "100")
    assert "paraxial model" in study("tolerance", f'{text}"x, y" = "±0.6 m"').stderr
    assert "kirchhoff model" in study("tolerance", f'{text}"x, y" = "±0.6 m"\nx = "±1 m"').stderr


@pytest.mark.parametrize("name", ["truncated normal", "Truncated-Normal", "truncated_gaussian"])
def test_parts_outside_the_limits_are_scrapped(cli, name):
    entry = f'a = {{ range = "±1 mm", distribution = "{name}", sigmas = 2 }}'
    summary = run_study(cli, DISTANCE + entry)["summary"]["far_field_distance_m"]
    assert summary["std"] * WAVELENGTH / (4 * 0.12) == pytest.approx(0.4398e-3, rel=0.004)
    least, most = (np.sqrt(summary[end] * WAVELENGTH / 2 - 0.09**2) for end in ("min", "max"))
    assert 0.119 <= least < 0.11901
    assert 0.12099 < most <= 0.121


def test_a_truncated_normal_in_decibels(tmp_path):
    text = START.format(output="power_density_w_m2")
    text += 'distribution = "truncated normal"\nsigmas = 1\npower = "±1 dB"'
    (path := Path(tmp_path, "s.toml")).write_text(text, "utf-8")
    result = ff.run_study(path)
    levels = 10 * np.log10(result.summary / result.nominal).power_density_w_m2
    normal = stats.norm()
    upper = normal.ppf(normal.cdf(-1) + 0.95 * (normal.cdf(1) - normal.cdf(-1)))
    assert levels.sel(statistic=["min", "95%", "max"]).values == pytest.approx(
        [-1, upper, 1], abs=0.005
    )


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ('"a, c" = "±1%"', "unknown key ' c'"),
        ('"a, sigmas" = "±1%"', "unknown key ' sigmas'"),
        ('"a, a" = "±1%"', "names the same thing twice"),
        ('"a, b" = "±1%"\n"b,a" = "±2%"', "'b, a' is given twice"),
        ('"a, frequency" = "±1 mm"', "a and frequency have different units"),
        ('"a, b" = "+1%/-1 mm"', "both ends in % or dB, or neither"),
        ('"a, b" = "±1 dB"', "has no single size"),
        ('"a, level" = "±1%"', "level needs one nominal value"),
        ('"a, wall" = "±1%"', 'only model = "walls"'),
        (
            'distribution = "truncated normal"\na = "±1%"',
            '"truncated normal" and a positive sigmas',
        ),
    ],
)
def test_refusals(cli, entries, message):
    assert message in run_study(cli, GAIN + entries, code=2)
