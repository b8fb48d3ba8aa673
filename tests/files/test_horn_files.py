"""`read_horn` and `write_horn`; and Touchstone files, as scikit-rf reads them."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
import skrf

import fastfresnel as ff

HORNS = {
    "flare": ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90", wall=0.002),
    "no wall at all": ff.Horn.from_flare(0.1, 0.08, 0.2, (0.023, 0.01), wall=0),
    "designed": ff.optimum_horn(frequency=11e9, waveguide="WR-90", gain_dbi=22.6),
    "apexes": ff.Horn(0.02286, 0.079, apex_h=math.inf, apex_e=1 / 3),
    "slants": ff.Horn.from_slant(0.1944, 0.144, slant_h=0.3425, slant_e=0.32),
    "fed slants": ff.Horn.from_slant(0.1944, 0.144, slant_h=0.3425, slant_e=0.32, waveguide="WR90"),
    "open guide": ff.Horn.from_flare(0.02286, 0.01016, 0.1, "WR-90"),
    "open guide of no length": ff.Horn.from_slant(
        0.02286, 0.01016, slant_h=math.inf, slant_e=math.inf, waveguide="WR-90"
    ),
    "odd guide": ff.Horn.from_flare(0.1, 0.08, 0.2, (0.07 / 3, 0.01 / 0.9)),
    "nearly sectoral": ff.Horn.from_flare(0.1, 0.0102, 0.2, "WR-90"),
}


@pytest.mark.parametrize("name", HORNS)
def test_a_horn_comes_back_the_same(name, tmp_path):
    ff.write_horn(HORNS[name], tmp_path / "horn.toml")
    assert ff.read_horn(str(tmp_path / "horn.toml")) == HORNS[name]


def test_the_file_is_plain_and_the_command_line_reads_it(cli):
    ff.write_horn(HORNS["flare"], "horn.toml")
    sizes = {"a": "109.25 mm", "b": "79 mm", "length": "232.5 mm", "wall": "2 mm"}
    expected = {"format_version": 1, "horn": sizes | {"waveguide": "WR-90"}}
    assert tomllib.loads(Path("horn.toml").read_text()) == expected
    report = json.loads(cli("report --horn horn.toml --frequency 10GHz --json").stdout)
    assert report["directivity_dbi"] == pytest.approx(19.549, abs=1e-3)


def test_a_study_file_gives_its_horn(examples):
    expected = ff.Horn.from_flare(0.0206, 0.0157, 0.048, "WR-10")
    assert ff.read_horn(examples / "tolerance.toml") == expected


def test_bad_horns_and_files(tmp_path, examples):
    with pytest.raises(ValueError, match="single horn"):
        ff.write_horn(ff.Horn([1, 2], 1, apex_h=9, apex_e=9), tmp_path / "horn.toml")
    with pytest.raises(TypeError, match="horn must be a Horn"):
        ff.write_horn(tmp_path / "horn.toml", HORNS["flare"])
    with pytest.raises(OSError, match=r"cannot read .*horn\.toml"):
        ff.read_horn(tmp_path / "horn.toml")
    with pytest.raises(ValueError, match=r"sweep\.toml: horn\.a is missing"):
        ff.read_horn(examples / "sweep.toml")


@pytest.mark.parametrize("model", ["paraxial", "walls"])
def test_touchstone(cli, flags, horn, model):
    band = "--frequency 11GHz,9GHz,10GHz,9GHz"
    cli(f"coupling {flags} {band} --z 1.01m --x 2cm --model {model} -o pair.S2P")
    network = skrf.Network("pair.S2P")
    assert network.f.tolist() == [9e9, 10e9, 11e9]
    s21 = horn.coupling(horn, 1.01, frequency=network.f, x=0.02, model=model).conjugate()
    np.testing.assert_allclose(network.s, s21[:, None, None] * [[0, 1], [1, 0]], rtol=1e-11)
    assert all(text in network.comments for text in ("z_m: 1.01", "format_version: 1"))


def test_a_touchstone_phase_is_a_delay(cli, flags):
    cli(f"coupling {flags} --frequency 10GHz:10.01GHz:3 --z 3m -o pair.s2p")
    delay = skrf.Network("pair.s2p").s21.group_delay.real
    np.testing.assert_allclose(delay, 3 / 299792458, rtol=0.01)


def test_touchstone_needs_one_distance(cli, flags, tmp_path):
    assert "one distance" in cli(f"coupling {flags} --z 1m,2m -o a.csv -o a.s2p", code=2).stderr
    assert not list(tmp_path.iterdir())
