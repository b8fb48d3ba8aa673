"""Figures that could mislead come with what a reader needs, and no work is lost at the end."""

import json
import math
import os
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

HORN = '[horn]\na = "109.25 mm"\nb = "79 mm"\nlength = "232.5 mm"\nwaveguide = "WR-90"\n'
AT = '[conditions]\nfrequency = "10 GHz"\nz = "10 m"\n'
BRIEF = "[study]\nsamples = 20000\nseed = 1\n"


@pytest.fixture
def study(cli):
    def run(command, text, *options, code=0):
        Path("s.toml").write_text(text, "utf-8")
        return cli(f"{command} s.toml", *options, code=code)

    return run


def test_a_sweep_of_coupling_warns_off_the_axis(study):
    text = f'{HORN}{AT}[study]\noutputs = ["coupling_db"]\n[axes]\ny = ["0 m", "{{}} m"]'
    assert study("sweep", text.format(10)).stderr.count("over 15° off the axis") == 1
    assert "Warning" not in study("sweep", text.format(2)).stderr


def test_a_design_with_a_steep_flare_warns_once(cli):
    said = cli("design --frequency 10GHz --waveguide WR-90 --gain 13.5dBi").stderr
    assert said.count("half-angle is over 30°") == 1


def test_a_table_says_which_horn_is_too_narrow_to_integrate(cli):
    Path("t.csv").write_text("a_mm,b_mm,length_mm,waveguide\n100,80,120,WR-90\n100,10.16,120,WR-90")
    said = cli("report t.csv --frequency 9GHz").stderr
    assert re.findall(r"row (\d): a side is under a wavelength", said) == ["3"]


@pytest.mark.parametrize("output", ["directivity_dbi", "sidelobe_level_e_db", "coupling_db"])
def test_a_percentage_of_decibels_is_of_the_power(study, output):
    text = f'{HORN}{AT}{BRIEF}[tolerances]\na = "±0.2 mm"\n[limits]\n{output} = "±2%"'
    result = study("tolerance", text, "--json")
    found = json.loads(result.stdout)
    ends = np.array(found["limits"][output]) - found["nominal"][output]
    assert ends == pytest.approx(10 * np.log10([0.98, 1.02]))
    assert "of the power, so it allows +0.086, −0.088 dB" in result.stderr


def test_a_triangular_tolerance(study):
    horn = '[horn]\na = "120 mm"\nb = "90 mm"\nlength = "200 mm"\nwaveguide = "WR-90"\n'
    text = f'{horn}{AT}{BRIEF}[limits]\ndirectivity_dbi = "within 0.05 dB"\n[tolerances]\n'
    text += 'b = { range = "±2 mm", distribution = "triangular" }'
    found = json.loads(study("tolerance", text, "--json").stdout)
    assert found["summary"]["directivity_dbi"]["std"] == pytest.approx(0.0261, abs=3e-4)
    assert found["pass_rate"] == pytest.approx(0.953, abs=0.004)


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_a_triangular_tolerance_in_decibels(study, sampler):
    text = f'{HORN}{AT}{BRIEF}sampler = "{sampler}"\n[limits]\npower_density_w_m2 = "±0.5 dB"\n'
    text += '[tolerances]\ndistribution = "triangular"\npower = "±1 dB"'
    for _ in range(2):  # the second run opens the store
        found = json.loads(study("tolerance", text, "--json", "--store", "s.zarr").stdout)
        assert found["pass_rate"] == pytest.approx(0.75, abs=0.01)


def test_a_level_that_is_not_reached_is_unknown_close_in(cli):
    line = "report --a 165.1mm --b 82.55mm --length 100mm --waveguide WR-650 --frequency 1.3GHz"
    printed = cli(f"{line} --power 0.2W --level 10W/m2").stdout
    assert re.search("not reached beyond λ/2 = 115 mm.* unknown.* averages 14.7 W/m²", printed)
    said = cli(f"{line} --power 0.2W --level 20W/m2 --json").stderr
    assert "unknown" in said
    assert "mouth" not in said


@pytest.mark.parametrize(
    ("window", "advice", "threshold"),
    [
        ("--plane xz", False, True),
        ("--plane xz --z 0.5m:1m", False, True),
        ("--plane xz --z 0.5m:1m --x -5cm:5cm", True, True),
        ("--z 1m", False, False),
        ("--z 1m --x -5cm:5cm", False, False),
        ("--z 1m --x -5cm:5cm --y 0", True, False),
    ],
)
def test_the_power_for_a_level_is_for_the_users_own_window(cli, flags, window, advice, threshold):
    line = f"map {flags} {window} --size 21 --level 10W/m2 -o m.npz"
    printed, found = cli(line).stdout, json.loads(cli(line, "--json").stdout)
    assert ("radiate" in printed, "Threshold distance" in printed) == (advice, threshold)
    assert found["power_for_level_w"] == pytest.approx(10 / found["least_w_m2"])
    assert found.get("threshold_distance_m", 0) == pytest.approx(0.8186 * threshold, abs=1e-4)


@pytest.mark.parametrize(("b", "sidelobe", "shoulder"), [(31, -12.8, -5.5), (30.5, -5.85, -5.9)])
def test_a_shoulder_is_named_beside_the_sidelobe(cli, b, sidelobe, shoulder):
    printed = cli(
        f"report --a 32mm --b {b}mm --length 60mm --waveguide WR-15 --frequency 60GHz"
    ).stdout
    assert float(re.search(r"Sidelobe level, E.* (\S+)", printed)[1]) == pytest.approx(
        sidelobe, abs=0.06
    )
    assert f"E-plane pattern has a shoulder at {shoulder} dB" in printed


def test_an_ordinary_horn_has_no_shoulder(cli, flags):
    assert "shoulder" not in cli(f"report {flags}").stdout


TOLERANCE = f'{HORN}{AT}{BRIEF}[tolerances]\na = "±0.2 mm"'


@pytest.mark.skipif(not os.path.isdir("/proc"), reason="needs a folder that even root cannot write")
def test_a_folder_that_cannot_be_written_is_refused_before_the_work(study, monkeypatch):
    monkeypatch.setattr("fastfresnel.monte_carlo", None)
    assert (
        "cannot write /proc/t.nc"
        in study("tolerance", TOLERANCE, "-o", "/proc/t.nc", code=2).stderr
    )


def test_a_write_that_fails_at_the_end_leaves_the_printed_result(study, monkeypatch):
    def refuse(descriptor):
        raise OSError("the share has gone")

    monkeypatch.setattr(os, "fsync", refuse)
    assert "Worst sample" in study("tolerance", TOLERANCE, "-o", "t.nc", code=2).stdout


def test_a_file_that_is_held_for_a_moment_is_still_written(study, monkeypatch):
    refusals, replace = [PermissionError(13, "Access is denied")], os.replace

    def held_at_first(source, target):
        if refusals and str(target).endswith("t.nc"):
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_at_first)
    study("tolerance", TOLERANCE, "-o", "t.nc")
    assert not refusals
    assert xr.load_dataset("t.nc", engine="h5netcdf").samples == 20_000


@pytest.mark.parametrize("text", [HORN + 'name = "SGH-90"', 'name = "SGH-90"\n' + HORN])
def test_a_horn_file_may_name_its_horn(cli, study, text):
    Path("h.toml").write_text(text)
    assert json.loads(cli("report --horn h.toml --json").stdout)["name"] == "SGH-90"
    cli("coupling --horn h.toml --other h.toml --z 1m")
    study("tolerance", TOLERANCE, "--horn", "h.toml")
    study("tolerance", text + "\n" + TOLERANCE.removeprefix(HORN))


@pytest.mark.parametrize("key", ["a", "waveguide"])
def test_a_key_that_a_horn_file_lacks_is_named_with_the_file(cli, study, flags, key):
    Path("h.toml").write_text(re.sub(rf"(?m)^{key} = .*", "", HORN))
    for result in (
        cli("report --horn h.toml", code=2),
        cli(f"coupling {flags} --other h.toml --z 1m", code=2),
        study("tolerance", TOLERANCE, "--horn", "h.toml", code=2),
    ):
        assert re.search(rf"h\.toml: horn\.{key} .*is missing", result.stderr)


def test_a_study_varies_the_length_that_has_the_tolerance(study):
    slants = 'slant_h = "299.05 mm"\nslant_e = "269.72 mm"\n'
    text = f'{HORN}{slants}{AT}{BRIEF}[tolerances]\nslant_e = "±2 mm"'
    found = json.loads(study("tolerance", text, "--json").stdout)["summary"]["directivity_dbi"]
    assert found["mean"] == pytest.approx(19.549, abs=1e-3)
    assert 1e-4 < found["std"] < math.inf
