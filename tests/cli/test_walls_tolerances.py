"""Tolerance studies of the walls model: with a surrogate, and where none fits."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from cli_helpers import STUDY, run_study

import fastfresnel as ff
from fastfresnel._models.choice import WALLS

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
def test_where_nothing_fits_declared_costs_set_the_samples(cli, monkeypatch):
    def costs(seconds):
        monkeypatch.setattr(type(WALLS), "seconds_to_solve", lambda *_: seconds)

    Path("s.toml").write_text(SMALL + IMPOSSIBLE, "utf-8")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    costs(0.05)  # then the checks and the shares take 43 s, and 200 samples with their trial 20 s
    printed = cli("tolerance s.toml --store s")
    assert "The model itself is run for every sample" in printed.stderr
    assert "gives no 'directivity_dbi'" in printed.stderr
    assert "200 samples, with the shares, take about 63 s" in printed.stderr
    assert printed.stdout.startswith("200 samples")
    costs(0.001)
    again = cli("tolerance s.toml --store s")
    assert again.stdout == printed.stdout
    assert "begun with no surrogate" in again.stderr


def planned(monkeypatch, text, **options):
    """The model and the number of samples that a study file would run."""

    def monte_carlo(model, inputs, samples, **_):
        raise LookupError(model, samples)

    monkeypatch.setattr("fastfresnel._jobs.tolerance.monte_carlo", monte_carlo)
    Path("s.toml").write_text(text, "utf-8")
    with pytest.raises(LookupError) as raised:
        ff.run_study("s.toml", **options)
    return raised.value.args


def test_the_default_samples_depend_on_the_horn_and_not_on_the_threads(cli, monkeypatch):
    text = f"[study]\nsurrogate = false\n{SMALL}{SIZES}"
    small = {planned(monkeypatch, text, workers=count)[1] for count in (1, 2, 64)}
    assert small == {6000}
    large = text.replace('"40 mm"', '"400 mm"').replace('"51 mm"', '"1.2 m"')
    assert planned(monkeypatch, large)[1] == 200


AIMED = f'[study]\noutputs = ["power_density_w_m2"]\nseed = 1\n{SMALL}z = "3 m"\n[tolerances]\n'


@pytest.mark.parametrize("line", ['z = "±2 m"', 'pan = "±45 deg"', '"z, x" = "±1 cm"'])
def test_one_solve_serves_all_the_samples_of_one_horn(cli, monkeypatch, line):
    model, samples = planned(monkeypatch, AIMED + line)
    assert (type(model).__name__, samples) == ("HornFunction", 100_000)
    asked = AIMED.replace("[study]", "[study]\nsurrogate = true")
    assert planned(monkeypatch, asked + line)[0].runs


def test_the_pass_rate_of_one_horn_is_that_of_its_own_axis(cli):
    horn = ff.Horn.from_flare(0.04, 0.029, 0.051, "WR-90")
    limit = horn.power_density(0, 0, 4.4, frequency=10e9, model="walls")
    limits = f"[limits]\npower_density_w_m2 = {{ min = {limit} }}"
    low, high = run_study(cli, f'{AIMED}z = "±2 m"\n{limits}')["pass_interval"]
    assert low < (4.4 - 1) / 4 < high < low + 0.005


def test_a_small_least_value_is_not_printed_as_zero(study):
    printed = study("tolerance", AIMED.replace('"40 mm"', '"110 mm"') + 'pan = "±70 deg"').stdout
    assert re.search(r"\nmin +0\.0*[1-9]\d", printed)


LIMITS = '[limits]\ndirectivity_dbi = "within 0.02 dB"\n'


@pytest.mark.slow
def test_a_file_can_ask_for_a_closer_fit(cli, study):
    text = "[study]\nseed = 1\nsurrogate = {}\n" + SMALL + SIZES.replace("0.", "1.") + LIMITS
    assert 'surrogate = { tolerance = "0.1%" }' in study("tolerance", text.format("true")).stdout
    usual, closer = (run_study(cli, text.format(v)) for v in ("true", '{ tolerance = "0.01%" }'))
    assert closer["surrogate"]["error"]["directivity_dbi"] < 1e-4
    assert closer["surrogate"]["doubtful"] == closer["surrogate"]["checked"]
    (low, high), (closer_low, closer_high) = usual["pass_interval"], closer["pass_interval"]
    assert low < closer_low < closer_high < high


@pytest.mark.slow
def test_a_store_keeps_the_fit_the_checks_and_the_shares(cli, monkeypatch):
    Path("s.toml").write_text(f"[study]\nseed = 1\n{SMALL}{SIZES}{LIMITS}", "utf-8")
    first = cli("tolerance s.toml --json --store s")
    assert json.loads(first.stdout)["surrogate"]["checked"]
    saved = {path: path.read_bytes() for path in Path("s/resume").glob("*.saved")}
    assert len(saved) == 3
    for path, content in saved.items():
        path.write_bytes(content[:99] + bytes([content[99] ^ 1]) + content[100:])
        again = cli("tolerance s.toml --json --store s")
        assert again.stdout == first.stdout
        assert f"{path.name} is lost or damaged" in again.stderr

    solved, solve = set(), type(WALLS).solve
    monkeypatch.setattr(type(WALLS), "solve", lambda *sizes: solved.add(sizes) or solve(*sizes))
    monkeypatch.setattr("fastfresnel._jobs.tolerance.sobol_indices", None)
    assert cli("tolerance s.toml --json --store s").stdout == first.stdout
    assert len(solved) == 1  # the horn as drawn


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("seed = 1", 'surrogate = { tolerance = "0.1%" }', "tolerance is 1%"),
        ("seed = 1", "surrogate = false\nsamples = 1000", "different study"),
        ('"51 mm"', '"52 mm"', "inputs"),
        ("seed = 1", 'outputs = "directivity"', "outputs"),
    ],
)
def test_a_saved_fit_serves_no_other_study(cli, old, new, named):
    text = f"[study]\nseed = 1\n{SMALL}{SIZES}"
    Path("s.toml").write_text(text, "utf-8")
    cli("tolerance s.toml --store s")
    Path("s.toml").write_text(text.replace(old, new), "utf-8")
    assert named in cli("tolerance s.toml --store s", code=2).stderr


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
        ('surrogate = { tolerance = "1 mm" }', "study.surrogate: tolerance must be"),
        ("surrogate = { tolerance = 1 }", "study.surrogate: tolerance must be"),
        ("surrogate = { runs = 9 }", "runs"),
        ("samples = 0", "samples must be"),
        ('sampler = "latin"', "sampler must be"),
    ):
        assert message in run_study(cli, f"[study]\n{setting}\n{SMALL}{SIZES}", code=2)
    sweep = f'[study]\nsurrogate = true\n{SMALL}[axes]\nb = ["29 mm", "30 mm"]'
    assert "study.surrogate is not used" in study("sweep", sweep).stderr
