"""`fastfresnel sweep` and `fastfresnel tolerance`."""

import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

import fastfresnel as ff

HORN = """
[horn]
a = "109.25 mm"
b = "79 mm"
length = "232.5 mm"
waveguide = "WR-90"
[conditions]
frequency = "10 GHz"
"""
STUDY = "[study]\nsamples = 20000\nseed = 1\n" + HORN + '[tolerances]\na = "±0.2 mm"\n'


def run(cli, text, command="tolerance", encoding="utf-8", code=0):
    Path("study.toml").write_bytes(text.encode(encoding))
    result = cli(f"{command} study.toml --json", code=code)
    return result.stderr if code else json.loads(result.stdout)


def test_sweep_example(cli, examples):
    result = cli("sweep -o s.nc -o s.csv -o s.png --store s.zarr", str(examples / "sweep.toml"))
    assert "a = 157 mm, b = 125 mm" in result.stdout
    assert "\r" not in result.stderr  # no progress bar in a pipe
    with xr.open_dataset("s.nc", engine="h5netcdf") as saved:
        horns = ff.Horn.from_flare(saved.a.values[:, None], saved.b.values, 0.2325, "WR-90")
        np.testing.assert_array_equal(saved.directivity_dbi, horns.directivity_dbi(frequency=1e10))
        assert (saved.a.units, saved.directivity_dbi.units, saved.format_version) == ("m", "dBi", 1)
        table = pd.read_csv("s.csv", comment="#")
        cells = table.pivot(index="a (m)", columns="b (m)", values="directivity_dbi (dBi)")
        np.testing.assert_allclose(cells, saved.directivity_dbi, rtol=1e-15)


def test_sweep_curves_and_json(cli):
    found = run(
        cli, HORN + '[axes]\nfrequency = ["9GHz", "10GHz"]\na = ["0.1m", "109.25mm"]', "sweep"
    )
    best = found["outputs"]["directivity_dbi"]["max"]
    assert best == pytest.approx({"value": 19.549308, "frequency": 1e10, "a": 0.10925})
    cli("sweep study.toml -o s.svg")
    assert "frequency = 9 GHz" in Path("s.svg").read_text("utf-8")


def test_tolerance_example(cli, examples):
    result = cli("tolerance -o t.svg -o t.nc -o t.csv", str(examples / "tolerance.toml"))
    for text in ("±0.03 mm: uniform", "limits at 3σ", "Pass rate 96.", "at frequency = 81 GHz"):
        assert text in result.stdout
    assert "Share of the variance" in Path("t.svg").read_text("utf-8")
    with xr.open_dataset("t.nc", engine="h5netcdf") as saved:
        assert saved.directivity_dbi.shape == (11, 6)
        horn = ff.Horn.from_flare(0.0206, 0.0157, 0.048, "WR-10")
        nominal = horn.power_density(0, 0, 0.15, frequency=saved.frequency.values, power=0.01)
        np.testing.assert_allclose(saved.power_density_w_m2_nominal, nominal)
        np.testing.assert_allclose(saved.power_density_w_m2_upper_limit, nominal * 10**0.02)
        shares = saved.power_density_w_m2_sensitivity.sel(order="total", bound="estimate")
        assert (shares.idxmax().item(), float(shares.sum())) == ("z", pytest.approx(1, abs=0.02))
        assert f"z = {saved.worst_z * 1e3:.6g} mm" in result.stdout
    assert re.search(r"\nstd +0\.0043 ", result.stdout)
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
    found = run(cli, STUDY.replace('"±0.2 mm"', entry))
    sides = 0.10925 + centre + np.array([-sigma, sigma])
    low, high = ff.Horn.from_flare(sides, 0.079, 0.2325, "WR-90").directivity_dbi(frequency=1e10)
    summary = found["summary"]["directivity_dbi"]
    assert summary["std"] == pytest.approx((high - low) / 2, rel=0.02)
    assert summary["mean"] == pytest.approx((high + low) / 2, abs=0.03 * summary["std"])
    assert found["sensitivity"]["directivity_dbi"]["total"]["a"]["estimate"] == pytest.approx(
        1, abs=0.02
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length", "lenght", "unknown key 'lenght'; did you mean 'length'?"),
        ("[tolerances]", "[tolerance]", "did you mean 'tolerances'?"),
        ("seed = 1", 'outputs = ["directivity_db"]', "did you mean 'directivity_dbi'?"),
        ("seed = 1", 'outputs = ["power_density_w_m2"]', "needs z"),
        ('"79 mm"', "79", "horn.b: '79' has no unit"),
        ('"79 mm"', '"70 + 9 mm"', "horn.b"),
        ('"79 mm"', '"9 mm"', "smaller than the waveguide"),
        ('"79 mm"', '"79 mm', "line 7"),
        ("±0.2 mm", "0.2 mm", "not a tolerance"),
        ('a = "±', 'distribution = "normal"\na = "±', "sigmas"),
        ('a = "±', 'z = "±', "nominal"),
        ("20000", "-5", "samples must be"),
        ("20000", "1e30", "samples = 1.00e+30 is over the limit"),
        ("seed = 1", "seed = " + "[" * 5000, "brackets nest 5,001 deep"),
        ("seed = 1", "x." * 100_000 + "x = 1", "dotted key goes 100,001 deep"),
        ("seed = 1", "x = {" + '"x".' * 50_000 + "x = 1}", "dotted key goes 50,001 deep"),
        ("[study]", "format_version = 2\n[study]", "later release"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(cli, old, new, message):
    assert message in run(cli, STUDY.replace(old, new), code=2)


def test_a_sweep_too_large_for_memory(cli):
    axes = "".join(
        f'{name} = {{ from = "0.1m", to = "0.2m", points = 20000 }}\n'
        for name in ("a", "b", "length")
    )
    assert "64 TB" in run(cli, f"{HORN}[axes]\n{axes}", "sweep", code=2)


def test_scheduler(cli, client):
    local = run(cli, STUDY)
    remote = cli("tolerance study.toml --json --scheduler", client.scheduler.address)
    assert json.loads(remote.stdout) == local


def test_ctrl_c_leaves_the_store_good(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace("20000", "1e12"), "utf-8")
    command = [sys.executable, "-m", "fastfresnel", "tolerance", "study.toml", "--store", "s"]

    def samples_done():
        state = tmp_path / "s/resume/state"
        return zarr.open_array(state, mode="r")[0] if state.exists() else 0

    for _ in range(2):
        before = samples_done()
        with subprocess.Popen(
            command,
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            try:
                while samples_done() <= before:
                    assert process.poll() is None
                    time.sleep(0.05)
                process.send_signal(signal.SIGINT)
                assert process.wait(60) == 130
            finally:
                process.kill()
            assert b"Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("", "", "utf-8-sig"),
        ("", "", "utf-16"),
        ("", "", "utf-16-be"),
        ("", "", "cp1252"),
        ("\n", "\r\n", "utf-8"),
        (" ", "\u00a0", "utf-8"),
        ("±0.2 mm", "+/-0.2mm", "utf-8"),
        ("±0.2 mm", "± 0,2 MM", "utf-8"),
        ("±0.2 mm", "+0.2/\u22120.2 mm", "utf-8"),
        ("[horn]", "[Horn]", "utf-8"),
        ("20000", '"20000"', "utf-8"),
    ],
)
def test_study_files_as_really_saved(cli, old, new, encoding):
    assert (
        run(cli, STUDY.replace(old, new), encoding=encoding)["summary"]
        == run(cli, STUDY)["summary"]
    )


@pytest.mark.parametrize(("far", "model"), [(0.1, "paraxial"), (0.6, "kirchhoff")])
def test_the_model_is_chosen_for_every_point(cli, horn, far, model):
    text = (
        f'{HORN}z = "0.5m"\n[axes]\nx = ["0m", "{far}m"]\n[study]\noutputs = "power_density_w_m2"'
    )
    least = run(cli, text, "sweep")["outputs"]["power_density_w_m2"]["min"]["value"]
    assert least == pytest.approx(horn.power_density(far, 0, 0.5, frequency=1e10, model=model))
    assert f"the {model} model" in cli("sweep study.toml").stderr


def limited(horn, tolerances, limit):
    study = "[study]\nsamples = 2000\nseed = 1\n"
    return f"{study}{horn}[tolerances]\n{tolerances}\n[limits]\n{limit}"


GAIN = "directivity_dbi = { min = 10 }"
E_SECTORAL = HORN.replace("109.25", "22.86")
SLANTS = HORN.replace('length = "232.5 mm"', 'slant_h = "299.05 mm"\nslant_e = "269.72 mm"')


@pytest.mark.parametrize(
    "text",
    [
        limited(E_SECTORAL, 'a = "±0.2 mm"', GAIN),
        limited(E_SECTORAL, 'guide_a = "±0.2 mm"', GAIN),
        limited(HORN.replace("79", "10.16"), 'b = "±0.2 mm"', GAIN.replace("10", "9")),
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
    found = run(cli, text)
    assert (found["pass_rate"], found["invalid"]) == (1, 0)
    shares = found["sensitivity"]["directivity_dbi"]["total"].values()
    assert sum(share["estimate"] for share in shares) == pytest.approx(1, abs=0.02)


def test_an_unflared_side_stays_unflared(cli):
    summary = run(cli, limited(E_SECTORAL, 'a = "±0.2 mm"', GAIN))["summary"]["directivity_dbi"]
    assert summary["max"] - summary["min"] == pytest.approx(10 * np.log10(23.06 / 22.66), rel=0.01)
    both = limited(E_SECTORAL, 'a = "±0.2 mm"\nguide_a = "±0.1 mm"', GAIN)
    assert "one of them only" in run(cli, both, code=2)


def test_no_sidelobe_meets_a_sidelobe_limit(cli):
    horn = HORN.replace("109.25", "30")
    assert np.isnan(
        ff.Horn.from_flare(0.03, 0.079, 0.2325, "WR-90").sidelobe_level_db("H", frequency=1e10)
    )
    found = run(cli, limited(horn, 'a = "±0.2 mm"', "sidelobe_level_h_db = { max = -20 }"))
    assert (found["pass_rate"], found["invalid"]) == (1, 0)
    assert "Warning" not in cli("tolerance study.toml -o t.png").stderr


@pytest.mark.parametrize("limit", ['"within 0.003 dB"', '{ within = "0.003 dB" }', '"±0.003 dB"'])
def test_limits_relative_to_the_drawing(cli, limit):
    found = run(cli, limited(HORN, 'a = "+0.4/0 mm"', f"directivity_dbi = {limit}"))
    assert found["nominal"]["directivity_dbi"] == pytest.approx(19.549308, abs=1e-6)
    sides = 0.10925 + np.linspace(0, 4e-4, 1001)
    gains = ff.Horn.from_flare(sides, 0.079, 0.2325, "WR-90").directivity_dbi(frequency=1e10)
    assert found["pass_rate"] == pytest.approx((gains - gains[0] <= 0.003).mean(), abs=0.03)


@pytest.mark.parametrize(("least", "doubted"), [(19.5, True), (19, False)])
def test_a_limit_within_the_models_own_error_is_doubted(cli, least, doubted):
    Path("s.toml").write_text(limited(HORN, 'a = "±1%"', GAIN.replace("10", str(least))), "utf-8")
    assert ("uncertain by about 0.3 dB" in cli("tolerance s.toml").stderr) == doubted


def test_a_power_in_decibels_and_a_map_of_its_spread(cli):
    axes = '[axes]\nx = ["0m", "1cm", "2cm"]\ny = ["0m", "1cm"]\n'
    text = limited(
        f'{HORN}z = "0.5m"\n{axes}', 'power = "±0.5 dB"', 'power_density_w_m2 = "±0.25 dB"'
    )
    assert run(cli, text)["pass_rate"] == pytest.approx(0.5, abs=0.03)
    cli("tolerance study.toml -o t.svg")
    assert "Spread (standard deviation)" in Path("t.svg").read_text("utf-8")


@pytest.mark.parametrize("url", ["s3://bucket/s.zarr", "file:///tmp/s", "zip::s.zip"])
def test_a_store_is_never_a_url(cli, tmp_path, url):
    Path("s.toml").write_text(STUDY, "utf-8")
    assert "must be a local path" in cli("tolerance s.toml --store", url, code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]


def test_a_second_run_says_that_it_opened_the_store(cli):
    Path("s.toml").write_text(STUDY, "utf-8")
    first, second = (cli("tolerance s.toml --store s") for _ in range(2))
    assert (first.stdout, "holds all 20,000 samples" in second.stderr) == (second.stdout, True)
