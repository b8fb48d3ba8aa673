"""`map --reading` on a solver's exports and an analyser's traces, which are easily misread."""

import json
from pathlib import Path

import numpy as np
import pytest
import truth

X = np.linspace(-0.06, 0.06, 5)
COMPLEX = "--reading", "EyRe", "--reading-imag", "EyIm"


@pytest.fixture
def field(horn):
    return truth.kirchhoff_field(horn, X, 0, 0.3, truth.LIGHT / 10e9)


@pytest.fixture
def compare(cli, flags):
    def run(columns, *options, code=0):
        columns = {"x [m]": X, "y [m]": 0, "z [m]": 0.3} | columns
        rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
        lines = [",".join(map(str, row)) for row in (columns, *rows)]
        Path("scan.csv").write_text("\n".join(lines), "utf-8")
        done = cli(f"map {flags} --model kirchhoff --points scan.csv --json", *options, code=code)
        return done.stderr, None if code else json.loads(done.stdout)["offset_db"]

    return run


def parts(field, real="EyRe [V/m]", imaginary="EyIm [V/m]"):
    return {real: field.real, imaginary: field.imag}


def test_it_says_that_rms_was_assumed_and_how_to_say_peak(compare, field):
    said, offset = compare(parts(field), *COMPLEX)
    assert "taken as rms" in said
    assert offset == pytest.approx(3.0103, abs=1e-4)
    advice = said.split('write --reading "')[1].split('"')[0]
    said, offset = compare(parts(field), "--reading", advice, "--reading-imag", "EyIm")
    assert "taken as rms" not in said
    assert offset == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    "names",
    [("EyRe [V/m]", "EyIm [V/m]"), ("Ey re (V/m)", "Ey im (V/m)"), ("Real V/m", "Imag V/m")],
)
def test_a_real_part_alone_names_the_imaginary_one(compare, field, names):
    said, _ = compare(parts(abs(field) * (1 + 1j), *names), "--reading", names[0])
    assert f"{names[1]!r}, which looks like its other part" in said


def test_another_components_imaginary_part_is_pointed_out(compare, field):
    columns = parts(field) | {"ExIm [V/m]": 0}
    said, _ = compare(columns, "--reading", "EyRe", "--reading-imag", "ExIm")
    assert "without 'EyIm [V/m]'" in said


@pytest.mark.parametrize("z", [-0.05, 0.001])
def test_a_point_that_no_model_covers_gets_a_hint(compare, field, z):
    columns = parts(field) | {"z [m]": [z, 0.3, 0.3, 0.3, 0.3]}
    said, _ = compare(columns, *COMPLEX, code=2)
    assert "row 2" in said
    assert "--horn-z 0" in said
    assert compare(columns, *COMPLEX, "--horn-z", "0")[1] == pytest.approx(3.0103, abs=1e-4)


@pytest.mark.parametrize("unit", ["V.A/m^2", "VA/m²", "V*A/m**2"])
def test_a_flow_of_power(compare, field, unit):
    density = abs(field) ** 2 / (2 * truth.IMPEDANCE)
    _, offset = compare({f"Pz [{unit}]": density}, "--reading", "Pz")
    assert offset == pytest.approx(0, abs=1e-4)


def test_points_that_come_twice_name_the_column_that_tells_them_apart(compare):
    columns = {"x [m]": X.repeat(2), "Time": range(10), "Trace": ["S11", "S21"] * 5, "Port": 1}
    said, _ = compare(columns | {"Level (dB)": [-22, -30] * 5}, "--reading", "Level")
    assert "each point comes twice" in said
    assert "The column 'Trace' tells them apart" in said


def test_a_return_to_one_point_is_no_fault(compare):
    columns = {"x [m]": [*X, X[0]], "Time": range(6), "Level (dB)": -30}
    assert "Warning" not in compare(columns, "--reading", "Level")[0]


def test_a_levelled_power_is_not_doubted_once_the_readings_are_named(compare):
    columns = {"power (dBm)": [44.955, 39.961, 39.197, 39.961, 44.955], "probe (V/m)": 18}
    assert "Warning" not in compare(columns, "--reading", "probe")[0]
