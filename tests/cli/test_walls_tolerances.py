"""Tolerance studies of the walls model: with a surrogate, and where none fits."""

import re
from pathlib import Path

import numpy as np
import pytest
from cli_helpers import STUDY, run_study

import fastfresnel as ff

SMALL = """
[horn]
a = "40 mm"
b = "29 mm"
length = "51 mm"
waveguide = "WR-90"
[conditions]
frequency = "10 GHz"
model = "walls"
"""
SIZES = '[tolerances]\na = "±0.2 mm"\nb = "±0.3 mm"\n'
#: Some of these horns are narrower than their guide, so no polynomial fits.
IMPOSSIBLE = '[tolerances]\nb = "±20 mm"\n'


def slopes(frequency):
    """The walls model's directivity against a and b, in dB/mm."""
    step = 1e-4 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
    horns = ff.Horn.from_flare(0.04 + step[0], 0.029 + step[1], 0.051, "WR-90")
    gains = horns.directivity_dbi(frequency=frequency, model="walls")
    return (gains[::2] - gains[1::2]) / 0.2


def test_a_surrogate_gives_the_statistics_and_the_shares_at_the_critical_point(cli):
    band = '[axes]\nfrequency = ["9 GHz", "11 GHz"]\n'
    Path("s.toml").write_text(f"[study]\nseed = 1\n{SMALL}{SIZES}{band}", "utf-8")
    result = ff.run_study("s.toml")
    variances = {f: (slopes(f) * [0.2, 0.3]) ** 2 / 3 for f in (9e9, 11e9)}
    spread = result.summary.directivity_dbi.sel(statistic="std")
    assert spread.values == pytest.approx([v.sum() ** 0.5 for v in variances.values()], rel=0.01)
    shares = result.sensitivity.directivity_dbi.sel(order="total", statistic="estimate")
    parts = variances[shares.attrs["frequency"]]
    assert shares.values == pytest.approx(parts / parts.sum(), abs=0.01)
    assert result.samples == 100_000
    runs = result.summary.surrogate_runs
    assert runs < 100
    printed = cli("tolerance s.toml")
    assert re.search(rf"from {2 * runs} solves\. Its rms error is 0\.\d+% of", printed.stdout)
    assert "far out" not in printed.stderr


def test_a_store_resumes_with_the_same_fit(cli):
    Path("s.toml").write_text(SMALL + SIZES, "utf-8")
    first, again = (cli("tolerance s.toml --json --store s") for _ in range(2))
    assert "holds all 100,000 samples" in again.stderr
    assert first.stdout == again.stdout


@pytest.mark.slow
def test_the_surrogate_can_be_turned_off_and_agrees_with_the_model(cli):
    text = "[study]\nseed = 1\nsamples = 200\nsurrogate = {}\n" + SMALL + SIZES
    quick, real = (run_study(cli, text.format(value)) for value in ("true", '"False"'))
    assert real["surrogate"] is None
    assert quick["surrogate"]["error"]["directivity_dbi"] < 0.01
    quick, real = (each["summary"]["directivity_dbi"] for each in (quick, real))
    for statistic in ("mean", "std", "min", "max"):
        assert quick[statistic] == pytest.approx(real[statistic], abs=0.01 * real["std"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fastfresnel.ValidityWarning")
def test_where_nothing_fits_the_real_model_runs_for_about_a_minute(cli, monkeypatch):
    def takes(seconds):
        monkeypatch.setattr(
            "fastfresnel._jobs.study_plan.seconds_per_sample", lambda *_, **k: seconds
        )

    Path("s.toml").write_text(SMALL + IMPOSSIBLE, "utf-8")
    takes(0.05)  # then the checks and the shares take 43 s, and 200 samples with their trial 20 s
    printed = cli("tolerance s.toml --store s")
    assert "The model itself is run for every sample" in printed.stderr
    assert "gives no 'directivity_dbi'" in printed.stderr
    assert "200 samples, with the shares, take about 63 s" in printed.stderr
    assert printed.stdout.startswith("200 samples")
    takes(0.001)
    assert cli("tolerance s.toml --store s").stdout == printed.stdout


def test_the_papers_model_stays_the_default_and_says_what_it_gets_wrong(study):
    printed = study("tolerance", STUDY)
    (line,) = (line for line in printed.stderr.splitlines() if "--model walls" in line)
    assert "the spread and the shares" in line
    assert "cover sampling only" in printed.stdout
    assert "polynomial" not in printed.stdout
    assert (
        "walls"
        not in study("tolerance", STUDY.replace('a = "±0.2 mm"', 'frequency = "±1%"')).stderr
    )
    assert "walls" in study("tolerance", STUDY.replace('a = "±0.2 mm"', '"a, b" = "±1%"')).stderr


def test_any_model_may_have_a_surrogate(study):
    printed = study("tolerance", STUDY.replace("[study]", "[study]\nsurrogate = true"))
    assert "A polynomial stands in for aperture theory" in printed.stdout


def test_a_surrogates_shares_on_a_map_are_the_models_own(cli):
    text = """
        [study]
        outputs = ["directivity_dbi", "power_density_w_m2"]
        samples = 5000
        seed = 1
        surrogate = {}
        [horn]
        a = "40 mm"
        b = "29 mm"
        length = "51 mm"
        waveguide = "WR-90"
        [conditions]
        frequency = "10 GHz"
        z = "1 m"
        [axes]
        x = ["0 m", "0.4 m", "0.1 m"]
        y = ["0.2 m", "0 m"]
        [tolerances]
        a = "±0.1 mm"
        pan = "±1 deg"
        tilt = "±1 deg"
    """
    quick, real = (run_study(cli, text.format(value)) for value in ("true", "false"))
    for output, shares in real["sensitivity"].items():
        for source, share in shares["total"].items():
            found = quick["sensitivity"][output]["total"][source]["estimate"]
            assert found == pytest.approx(share["estimate"], abs=0.005)


def test_settings_are_checked_before_any_fit(cli, study, monkeypatch):
    monkeypatch.setattr("fastfresnel._jobs.study_plan.surrogate", None)
    for setting, message in (
        ("surrogate = 1", "study.surrogate must be true or false"),
        ("samples = 0", "samples must be"),
        ('sampler = "latin"', "sampler must be"),
    ):
        assert message in run_study(cli, f"[study]\n{setting}\n{SMALL}{SIZES}", code=2)
    sweep = f'[study]\nsurrogate = true\n{SMALL}[axes]\nb = ["29 mm", "30 mm"]'
    assert "study.surrogate is not used" in study("sweep", sweep).stderr
