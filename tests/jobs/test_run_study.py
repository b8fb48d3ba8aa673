"""`ff.run_study` gives what the commands `sweep` and `tolerance` do."""

import json
import pickle
import re
import threading

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import fastfresnel as ff

HORN = '[horn]\na = "109.25 mm"\nb = "79 mm"\nlength = "232.5 mm"\nwaveguide = "WR-90"\n'
BAND = '[axes]\nfrequency = ["9 GHz", "10 GHz"]\n'
TOLERANCES = '[study]\nsamples = 40000\nseed = 1\n[tolerances]\na = "+/-1 mm"\nb = "+/-2 mm"\n'


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


def test_a_sweep(save, cli, capsys):
    path = save(f"{HORN}{BAND}[limits]\ndirectivity_dbi = {{ min = 19 }}")
    result = ff.run_study(str(path))
    assert capsys.readouterr() == ("", "")
    assert result.directivity_dbi.sel(frequency=10e9) == pytest.approx(19.549308, abs=1e-6)
    assert (result.passes.values.tolist(), result.frequency.units) == ([False, True], "Hz")
    cli(f"sweep {path} -o saved.nc")
    xr.testing.assert_equal(result, xr.load_dataset("saved.nc"))


def test_a_tolerance_study(save, cli):
    path = save(f'{HORN}{BAND}{TOLERANCES}[limits]\ndirectivity_dbi = "within 0.05 dB"')
    result, printed = ff.run_study(path), json.loads(cli(f"tolerance {path} --json").stdout)
    assert isinstance(result, ff.MonteCarloResult)
    assert (result.pass_rate, result.worst) == (printed["pass_rate"], printed["worst"])
    assert result.nominal.directivity_dbi[1] == pytest.approx(19.549308, abs=1e-6)
    shares = result.sensitivity.directivity_dbi
    estimate = shares.sel(order="total", input="b", statistic="estimate")
    assert estimate == printed["sensitivity"]["directivity_dbi"]["total"]["b"]["estimate"]
    assert len(ff.plot.sensitivity(result.sensitivity, "directivity_dbi").patches) == 4
    xr.testing.assert_identical(pickle.loads(pickle.dumps(result)).sensitivity, result.sensitivity)

    # Over so small a range, each share is that of a straight line.
    def change(a, b):
        ends = ff.Horn.from_flare(
            [0.10925 - a, 0.10925 + a], [0.079 - b, 0.079 + b], 0.2325, "WR-90"
        )
        return np.ptp(ends.directivity_dbi(frequency=shares.attrs["frequency"]))

    assert estimate == pytest.approx(1 / (1 + (change(1e-3, 0) / change(0, 2e-3)) ** 2), abs=2e-3)


def test_monte_carlo_gives_no_shares():
    assert ff.monte_carlo(lambda x: {"y": x}, {"x": stats.norm()}, samples=9).sensitivity is None


def test_it_runs_where_it_is_told(save, tmp_path, client, monkeypatch):
    path, done = save(HORN + BAND + TOLERANCES), []
    remote = ff.run_study(
        path, client=client, store=tmp_path / "s", progress=lambda *n: done.append(n)
    )
    assert done[-1] == (40_000, 40_000)
    assert (tmp_path / "s/summary").is_dir()
    threads, build = set(), ff.Horn.from_flare

    def counting(*sizes, **more):
        threads.add(threading.current_thread())
        return build(*sizes, **more)

    monkeypatch.setattr(ff.Horn, "from_flare", counting)
    xr.testing.assert_equal(ff.run_study(path, workers=1).summary, remote.summary)
    assert threads == {threading.current_thread()}


def test_a_stored_sweep_keeps_the_order_of_its_axes(tmp_path):
    axes = {name: [1, 2] for name in "cadbe"}
    result = ff.sweep(lambda **axes: {"y": sum(axes.values())}, axes, store=tmp_path / "s")
    assert list(result.coords) == list("cadbe")


def test_bad_input(save, tmp_path):
    with pytest.raises(ValueError, match=r"at least one entry in \[axes\] or \[tolerances\]"):
        ff.run_study(save(f'{HORN}[conditions]\nfrequency = "10 GHz"'))
    with pytest.raises(OSError, match=r"cannot read .*absent\.toml"):
        ff.run_study(tmp_path / "absent.toml")
    with pytest.raises(TypeError, match="path must be"):
        ff.run_study({"horn": {}})


def test_a_result_is_saved_as_the_command_saves_it(save, cli):
    path = save(f'{HORN}{BAND}{TOLERANCES}[limits]\ndirectivity_dbi = "within 0.05 dB"')
    cli(f"tolerance {path} -o command.nc")
    pickle.loads(pickle.dumps(ff.run_study(path))).to_netcdf("python.nc")
    saved = xr.load_dataset("python.nc")
    xr.testing.assert_identical(saved, xr.load_dataset("command.nc"))
    assert len(ff.plot.sensitivity(saved, "directivity_dbi").patches) == 4


@pytest.mark.parametrize("own", ["", HORN])
def test_a_horn_takes_the_place_of_the_files_own(save, own, caplog):
    horn = ff.Horn.from_flare(0.1 / 3, 0.05, 0.2, "WR-90")
    found = ff.run_study(save(own + BAND), horn=horn).directivity_dbi
    np.testing.assert_allclose(found, horn.directivity_dbi(frequency=[9e9, 10e9]), 1e-11)
    assert ("horn argument is used" in caplog.text) == bool(own)
    with pytest.raises(TypeError, match="horn must be a Horn"):
        ff.run_study(save(BAND), horn="horn.toml")
    with pytest.raises(ValueError, match="horn"):
        ff.run_study(save(BAND), horn=ff.Horn.from_flare([0.1, 0.2], 0.05, 0.2, "WR-90"))


@pytest.mark.parametrize("text", ["", "[horn]", BAND, BAND + TOLERANCES])
def test_a_file_with_no_horn_says_so(save, text):
    with pytest.raises(ValueError, match=r"has no \[horn\]"):
        ff.run_study(save(text))


def test_a_sweep_of_many_solves_says_how_long_it_will_take(save, cli, monkeypatch):
    def sweep(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("fastfresnel._jobs.sweep.sweep", sweep)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    sizes = "".join(f'{k} = {{ from = "5 cm", to = "15 cm", points = 1500 }}\n' for k in "ab")
    said = cli(f"sweep {save(HORN + BAND + sizes)} --model walls", code=130).stderr
    assert re.search(r"4,500,000 points take about [\d.]+ (hours|days)", said)
