"""`fastfresnel tolerance`: what tolerances and limits mean, and how a study is run and stored."""

import contextlib
import json
import math
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import truth
import xarray as xr
import zarr
from cli_helpers import AT_10_M, HORN, HORN_AT_10_GHZ, SAMPLING, STUDY, run_study

import fastfresnel as ff


@pytest.mark.slow
def test_tolerance_example(cli, examples):
    result = cli("tolerance -o t.svg -o t.nc -o t.csv", str(examples / "tolerance.toml"))
    for text in ("±0.03 mm: uniform", "limits at 3σ", "Pass rate 95.", "at frequency = 81 GHz"):
        assert text in result.stdout
    assert "Share of the variance" in Path("t.svg").read_text("utf-8")
    with xr.open_dataset("t.nc", engine="h5netcdf") as saved:
        assert saved.directivity_dbi.shape == (11, 3)
        horn = ff.Horn.from_flare(0.0206, 0.0157, 0.048, "WR-10", wall=0.001)
        at = {"frequency": saved.frequency.values, "power": 0.01, "model": "walls"}
        nominal = horn.power_density(0, 0, 0.15, **at)
        np.testing.assert_allclose(saved.power_density_w_m2_nominal, nominal)
        np.testing.assert_allclose(saved.power_density_w_m2_upper_limit, nominal * 10**0.02)
        shares = saved.power_density_w_m2_sensitivity.sel(order="total", bound="estimate")
        assert (shares.idxmax().item(), float(shares.sum())) == ("z", pytest.approx(1, abs=0.02))
        assert f"z = {saved.worst_z * 1e3:.6g} mm" in result.stdout
    assert re.search(r"\nstd +0\.0051 ", result.stdout)
    assert re.search(r"\nz .* 7\d\.\d% \(7\d\.\d% to 7\d\.\d%\)", result.stdout)
    assert all(
        key in Path("t.csv").read_text() for key in ("# worst_z", "# directivity_dbi_share_a")
    )
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("entry", "centre", "sigma"),
    [
        ('"±0.2 mm"', 0, 2e-4 / 3**0.5),
        ('"+0.3/-0.1 mm"', 1e-4, 2e-4 / 3**0.5),
        ('"-0.1/+0.3 mm"', 1e-4, 2e-4 / 3**0.5),
        ('"+0.3/+0.1 mm"', 2e-4, 1e-4 / 3**0.5),
        ('"+0 -0.2 mm"', -1e-4, 1e-4 / 3**0.5),
        ('"±0.2 mm"\nb = "±0 mm"', 0, 2e-4 / 3**0.5),
        ('"±1%"', 0, 1.0925e-3 / 3**0.5),
        ('{ range = "±0.2 mm", distribution = "normal", sigmas = 2 }', 0, 1e-4),
        ('"±0.2 mm"\ndistribution = "normal"\nsigmas = 4', 0, 5e-5),
    ],
)
def test_what_a_tolerance_means(cli, entry, centre, sigma):
    found = run_study(cli, STUDY.replace('"±0.2 mm"', entry))
    sides = 0.10925 + centre + np.array([-sigma, sigma])
    low, high = ff.Horn.from_flare(sides, 0.079, 0.2325, "WR-90").directivity_dbi(frequency=1e10)
    summary = found["summary"]["directivity_dbi"]
    assert summary["std"] == pytest.approx((high - low) / 2, rel=0.02)
    assert summary["mean"] == pytest.approx((high + low) / 2, abs=0.03 * summary["std"])
    assert found["sensitivity"]["directivity_dbi"]["total"]["a"]["estimate"] == pytest.approx(
        1, abs=0.02
    )


def test_a_triangular_tolerance(study):
    horn = '[horn]\na = "120 mm"\nb = "90 mm"\nlength = "200 mm"\nwaveguide = "WR-90"\n'
    text = f'{horn}{AT_10_M}{SAMPLING}[limits]\ndirectivity_dbi = "within 0.05 dB"\n[tolerances]\n'
    text += 'b = { range = "±2 mm", distribution = "triangular" }'
    found = json.loads(study("tolerance", text, "--json").stdout)
    assert found["summary"]["directivity_dbi"]["std"] == pytest.approx(0.0261, abs=3e-4)
    assert found["pass_rate"] == pytest.approx(0.953, abs=0.004)


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_a_triangular_tolerance_in_decibels(study, sampler):
    text = f'{HORN}{AT_10_M}{SAMPLING}sampler = "{sampler}"\n'
    text += '[limits]\npower_density_w_m2 = "±0.5 dB"\n'
    text += '[tolerances]\ndistribution = "triangular"\npower = "±1 dB"'
    for _ in range(2):  # the second run opens the store
        found = json.loads(study("tolerance", text, "--json", "--store", "s.zarr").stdout)
        assert found["pass_rate"] == pytest.approx(0.75, abs=0.01)


def test_a_study_varies_the_length_that_has_the_tolerance(study):
    slants = 'slant_h = "299.05 mm"\nslant_e = "269.72 mm"\n'
    text = f'{HORN}{slants}{AT_10_M}{SAMPLING}[tolerances]\nslant_e = "±2 mm"'
    found = json.loads(study("tolerance", text, "--json").stdout)["summary"]["directivity_dbi"]
    assert found["mean"] == pytest.approx(19.549, abs=1e-3)
    assert 1e-4 < found["std"] < math.inf


def limited(horn, tolerances, limit):
    study = "[study]\nsamples = 2000\nseed = 1\n"
    return f"{study}{horn}[tolerances]\n{tolerances}\n[limits]\n{limit}"


GAIN = "directivity_dbi = { min = 10 }"
E_SECTORAL = HORN_AT_10_GHZ.replace("109.25", "22.86")
SLANTS = HORN_AT_10_GHZ.replace(
    'length = "232.5 mm"', 'slant_h = "299.05 mm"\nslant_e = "269.72 mm"'
)


@pytest.mark.parametrize(
    "text",
    [
        limited(E_SECTORAL, 'a = "±0.2 mm"', GAIN),
        limited(E_SECTORAL, 'guide_a = "±0.2 mm"', GAIN),
        limited(HORN_AT_10_GHZ.replace("79", "10.16"), 'b = "±0.2 mm"', GAIN.replace("10", "9")),
        limited(SLANTS, 'slant_h = "±3 mm"\nslant_e = "±3 mm"', GAIN),
        limited(
            SLANTS.replace("slant", "apex").replace("299.05", "294").replace("269.72", "266.8"),
            'a = "±5 mm"',
            GAIN,
        ),
    ],
    ids=["side", "guide", "other side", "slants", "apexes"],
)
def test_valid_horns_are_not_failures(cli, text):
    found = run_study(cli, text)
    assert (found["pass_rate"], found["invalid"]) == (1, 0)
    shares = found["sensitivity"]["directivity_dbi"]["total"].values()
    assert sum(share["estimate"] for share in shares) == pytest.approx(1, abs=0.02)


def test_an_unflared_side_stays_unflared(cli):
    summary = run_study(cli, limited(E_SECTORAL, 'a = "±0.2 mm"', GAIN))["summary"][
        "directivity_dbi"
    ]
    assert summary["max"] - summary["min"] == pytest.approx(10 * np.log10(23.06 / 22.66), rel=0.01)
    both = limited(E_SECTORAL, 'a = "±0.2 mm"\nguide_a = "±0.1 mm"', GAIN)
    assert "one of them only" in run_study(cli, both, code=2)


def test_a_power_in_decibels_and_a_map_of_its_spread(cli):
    axes = '[axes]\nx = ["0m", "1cm", "2cm"]\ny = ["0m", "1cm"]\n'
    text = limited(
        f'{HORN_AT_10_GHZ}z = "0.5m"\n{axes}',
        'power = "±0.5 dB"',
        'power_density_w_m2 = "±0.25 dB"',
    )
    assert run_study(cli, text)["pass_rate"] == pytest.approx(0.5, abs=0.03)
    cli("tolerance study.toml -o t.svg")
    assert "Spread (standard deviation)" in Path("t.svg").read_text("utf-8")


def test_no_sidelobe_meets_a_sidelobe_limit(cli):
    horn = HORN_AT_10_GHZ.replace("109.25", "30")
    assert np.isnan(
        ff.Horn.from_flare(0.03, 0.079, 0.2325, "WR-90").sidelobe_level_db("H", frequency=1e10)
    )
    found = run_study(cli, limited(horn, 'a = "±0.2 mm"', "sidelobe_level_h_db = { max = -20 }"))
    assert (found["pass_rate"], found["invalid"]) == (1, 0)
    assert "Warning" not in cli("tolerance study.toml -o t.png").stderr


@pytest.mark.parametrize("limit", ['"within 0.003 dB"', '{ within = "0.003 dB" }', '"±0.003 dB"'])
def test_limits_relative_to_the_drawing(cli, limit):
    found = run_study(cli, limited(HORN_AT_10_GHZ, 'a = "+0.4/0 mm"', f"directivity_dbi = {limit}"))
    assert found["nominal"]["directivity_dbi"] == pytest.approx(19.549308, abs=1e-6)
    sides = 0.10925 + np.linspace(0, 4e-4, 1001)
    gains = ff.Horn.from_flare(sides, 0.079, 0.2325, "WR-90").directivity_dbi(frequency=1e10)
    assert found["pass_rate"] == pytest.approx((gains - gains[0] <= 0.003).mean(), abs=0.03)


@pytest.mark.parametrize(("least", "warns"), [(19.5, True), (19, False)])
def test_a_limit_within_the_models_own_error_warns(cli, least, warns):
    Path("s.toml").write_text(
        limited(HORN_AT_10_GHZ, 'a = "±1%"', GAIN.replace("10", str(least))), "utf-8"
    )
    assert ("uncertain by about 0.3 dB" in cli("tolerance s.toml").stderr) == warns


@pytest.mark.parametrize("output", ["directivity_dbi", "sidelobe_level_e_db", "coupling_db"])
def test_a_percentage_of_decibels_is_of_the_power(study, output):
    text = f'{HORN}{AT_10_M}{SAMPLING}[tolerances]\na = "±0.2 mm"\n[limits]\n{output} = "±2%"'
    result = study("tolerance", text, "--json")
    found = json.loads(result.stdout)
    ends = np.array(found["limits"][output]) - found["nominal"][output]
    assert ends == pytest.approx(10 * np.log10([0.98, 1.02]))
    assert "of the power, so it allows +0.086, −0.088 dB" in result.stderr


def test_field_strength_spot_size_threshold_and_coupling_as_outputs(as_json, horn):
    expected = {
        "field_strength_v_m": abs(truth.paraxial_field(horn, 0, 0, 1, truth.LIGHT / 1e10)) / 2**0.5,
        "spot_size_h_m": 0.3353,
        "threshold_distance_m": 0.819,
        "coupling_db": -13.9017,
    }
    Path("s.toml").write_text(
        f"[study]\nsamples = 16\noutputs = {json.dumps(list(expected))}\n"
        '[horn]\na = "109.25mm"\nb = "79mm"\nlength = "232.5mm"\nwaveguide = "WR-90"\n'
        '[conditions]\nfrequency = "10GHz"\nz = "1m"\nlevel = "61.378V/m"\n'
        '[tolerances]\nz = "+-1mm"\n[limits]\n'
        'field_strength_v_m = { min = "40 V/m", within = "0.1 dB" }'
    )
    found = as_json("tolerance s.toml")
    assert (found["nominal"], found["pass_rate"]) == (pytest.approx(expected, rel=5e-3), 1)


@pytest.mark.slow
def test_a_cluster_gives_the_local_result(cli, client):
    local = run_study(cli, STUDY)
    remote = cli("tolerance study.toml --json --scheduler", client.scheduler.address)
    assert json.loads(remote.stdout) == local


@pytest.mark.slow
def test_a_store_resumes_after_ctrl_c(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace("20000", "1e12"), "utf-8")
    # Windows can send Ctrl-C only to a whole console, so the command raises the signal itself.
    code = """
import os, signal, threading, time
from fastfresnel.cli import main
def press_when_asked():
    while not os.path.exists("press"):
        time.sleep(0.02)
    os.rmdir("press")
    signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press_when_asked, daemon=True).start()
main(["tolerance", "study.toml", "--store", "s"])
"""

    def samples_done():
        state = tmp_path / "s/resume/state"
        with contextlib.suppress(PermissionError):  # on Windows, while it is being replaced
            return zarr.open_array(state, mode="r")[0] if state.exists() else 0
        return 0

    for _ in range(2):
        before = samples_done()
        command = [sys.executable, "-c", code]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
            try:
                while samples_done() <= before:
                    assert process.poll() is None
                    time.sleep(0.05)
                (tmp_path / "press").mkdir()
                assert process.wait(60) == 130
            finally:
                process.kill()
            assert b"Traceback" not in process.stderr.read()


@pytest.mark.parametrize("url", ["s3://bucket/s.zarr", "file:///tmp/s", "zip::s.zip"])
def test_a_store_is_never_a_url(cli, tmp_path, url):
    Path("s.toml").write_text(STUDY, "utf-8")
    assert "must be a local path" in cli("tolerance s.toml --store", url, code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]


def test_a_second_run_says_that_it_opened_the_store(cli):
    Path("s.toml").write_text(STUDY, "utf-8")
    first, second = (cli("tolerance s.toml --store s") for _ in range(2))
    assert (first.stdout, "holds all 20,000 samples" in second.stderr) == (second.stdout, True)
