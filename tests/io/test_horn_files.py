"""`read_horn` and `write_horn`, which keep a horn in a TOML file."""

import json
import math
import tomllib
from pathlib import Path

import pytest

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
    expected = ff.Horn.from_flare(0.0206, 0.0157, 0.048, "WR-10", wall=0.001)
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
