"""`fastfresnel map --points --reading`, which compares a measured scan with the prediction."""

import io
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

X = np.arange(-4, 5) * 20.0
#: What is added to the readings, in dB. Its mean is 0.
ERRORS = np.array([0.1, -0.1, 0, 0.2, -0.4, 0.2, 0, 0, 0])


@pytest.fixture
def decibels(horn):
    """In dB(W/m²), from a probe that reads 3 dB high."""
    return 10 * np.log10(horn.power_density(X / 1000, 0, 0.5, frequency=1e10)) + 3 + ERRORS


@pytest.fixture
def run(cli, flags):
    def run(text, heading, more="--json", code=0):
        Path("s.csv").write_text(text, "utf-8")
        line = f"map {flags} --y 0 --z 0.5m --points s.csv {more}"
        return cli(line, "--reading", heading, code=code)

    return run


def table(heading, cells, separator=","):
    rows = [("x (mm)", heading), *zip(X.astype(int), cells, strict=True)]
    return "".join(f"{x}{separator}{cell}\n" for x, cell in rows)


@pytest.mark.parametrize(
    ("heading", "named", "convert", "offset"),
    [
        ("Level (dBm)", "Level (dBm)", lambda db: db - 40, -37),
        ("Power (dBm)", "power", lambda db: db - 40, -37),
        ("Power (mW)", "Power (mW)", lambda db: 10 ** (db / 10), 3),
        ("S21 [dB]", "s21 (dB)", lambda db: db, 3),
        ("S (dBW/m²)", "S", lambda db: db, 3),
        ("S (dB(W/m²))", "S", lambda db: db, 3),
        ("dBm", "dBm", lambda db: db, 3),
        ("E (V/m)", "E", lambda db: (376.730313 * 10 ** (db / 10)) ** 0.5, 3),
        ("E_dBµV/m", "E", lambda db: db + 145.76031, 3),
        ("S (W/m²)", "S (W/m2)", lambda db: 10 ** (db / 10), 3),
        ("S", "S (mW/cm2)", lambda db: 10 ** (db / 10) / 10, 3),
        ("Level [dB(µV/m)]", "Level [dB(µV/m)]", lambda db: db + 145.76031, 3),
        ("Level", "Level [dB(µV/m)]", lambda db: db + 145.76031, 3),
        ("Level (dB µV)", "level", lambda db: db, 3),
        ("Level (dBc)", "Level", lambda db: db, 3),
        ("S (dBm/m2)", "S", lambda db: db + 30, 3),
        ("S (dBm/cm²)", "S", lambda db: db - 10, 3),
        ("S (nW/cm²)", "S", lambda db: 10 ** (db / 10) * 1e5, 3),
        ("P (pW)", "P", lambda db: 10 ** (db / 10) * 1e9, 3),
        ("E (V/m peak)", "E", lambda db: (2 * 376.730313 * 10 ** (db / 10)) ** 0.5, 3),
        ("E [mV/m (pk)]", "E", lambda db: (2e6 * 376.730313 * 10 ** (db / 10)) ** 0.5, 3),
        ("H (dBµA/m)", "H", lambda db: db + 120 - 25.76031, 3),
        ("amplitude", "amplitude (linear)", lambda db: 10 ** (db / 20), 3),
        ("amplitude", "Amplitude (V)", lambda db: 10 ** (db / 20), 3),
        ("Probe (mV)", "Probe", lambda db: 10 ** (db / 20), -57),
        ("Probe (Vrms)", "Probe", lambda db: 10 ** (db / 20), 3),
        ("S21 Lin Mag(U)", "S21 Lin Mag", lambda db: 10 ** (db / 20), 3),
        ("S21 (mag)", "S21 (mag) (linear)", lambda db: 10 ** (db / 20), 3),
        ("Level (V)", "Level (V) (dB)", lambda db: db, 3),
        ("abs(U1) (mV)", "abs(U1)", lambda db: 10 ** (db / 20), -57),
        ("abs(U1) (mV)", "abs(U1) (mV) (V)", lambda db: 10 ** (db / 20), 3),
        ("Power (linear)", "Power (linear) (W)", lambda db: 10 ** (db / 10), 33),
        ("Pol_V", "Pol_V (dBm)", lambda db: db, 3),
        ("Probe", "Probe", lambda db: [f"{v} dBuV" for v in db], 3),
    ],
)
def test_units_and_headings(run, decibels, heading, named, convert, offset):
    result = run(table(heading, convert(decibels)), named)
    found = json.loads(result.stdout)
    assert found["offset_db"] == pytest.approx(offset, abs=1e-5)
    assert found["within_10_db_rms_db"] == pytest.approx(ERRORS.std())
    assert found["within_20_db_worst_db"] == pytest.approx(-0.4)
    np.testing.assert_allclose([row["residual (dB)"] for row in found["points"]], ERRORS, atol=1e-9)
    assert "Warning" not in result.stderr


def test_missing_readings_are_left_out_and_counted(run, decibels):
    cells = [*(f"{v:.6f}".replace(".", ",") for v in decibels[:6]), "", "N/A", "#N/A"]
    result = run(table("Level (dB)", cells, ";"), "Level (dB)", "")
    residual = pd.read_csv(io.StringIO(result.stdout))["residual (dB)"]
    np.testing.assert_allclose(residual, [*ERRORS[:6], *[np.nan] * 3], atol=1e-5)
    assert "Left out 3 rows with no reading: 8, 9, 10." in result.stderr
    assert "Offset +3.00 dB" in result.stderr


def test_a_linear_power_is_warned_of(run):
    assert "speaks of power" in run("x (m),Power (linear)\n0,1", "Power").stderr


def test_a_dropout_is_named_by_its_row(run, decibels):
    decibels[4] = -90
    warnings = run(table("A (dB)", decibels), "A").stderr
    assert (warnings.count("Warning"), "10 dB out in row 6;" in warnings) == (1, True)


def test_a_zero_and_a_point_behind_the_horn_are_counted_apart(run):
    text = "x (m),z (m),E (V/m)\n0,1,50\n0.1,1,0\n0,-1,3\n"
    printed = run(text, "E", "--horn-z 0 -o out.csv").stdout
    assert "1 row with a reading of zero: 3.\nLeft out 1 row with no prediction: 4." in printed


def test_a_workbook_with_a_row_of_units(cli, flags, decibels):
    book = openpyxl.Workbook()
    for row in (["x", "Level"], ["mm", "dBm"], *zip(X, [*decibels[:-1], None], strict=True)):
        book.active.append(row)
    book.save("s.xlsx")
    cli(f"map {flags} --y 0 --z 0.5m --points s.xlsx --reading Level -o out.xlsx")
    about = dict(openpyxl.load_workbook("out.xlsx")["about"].values)
    assert (about["offset_db"], about["left_out"]) == (pytest.approx(3), 1)


@pytest.mark.parametrize(
    ("real", "imag", "offset"),
    [
        ("S21 real", "S21 imag", 3),
        ("Re(S21)", "Im(S21)", 3),
        ("I (mV)", "Q", -57),
        ("Re(U1) [mV]", "Im(U1) [mV]", -57),
    ],
)
def test_a_complex_reading(cli, flags, decibels, rng, real, imag, offset):
    values = 10 ** (decibels / 20) * np.exp(2j * np.pi * rng.random(X.size))
    values[0] = -abs(values[0])  # one part may be 0
    pd.DataFrame({imag: values.imag, "x (mm)": X, real: values.real}).to_csv("s.csv", index=False)
    line = f"map {flags} --y 0 --z 0.5m --points s.csv --json"
    result = cli(line, "--reading", real, "--reading-imag", imag)
    found = json.loads(result.stdout)
    assert (found["offset_db"], found["reading_imag"]) == (pytest.approx(offset), imag)
    np.testing.assert_allclose([row["residual (dB)"] for row in found["points"]], ERRORS, atol=1e-9)
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("x (m),A (dB),B (deg)\n0,1,1", "--reading-imag B_(deg)", "For a level and a phase"),
        ("x (m),A,phase\n0,1,1", "--reading-imag phase", "'phase' is a phase, and not"),
        ("x (m),A,B(°)\n0,1,1", "--reading-imag B(°)", "is a phase, and not"),
        ("x (m),A (dB),B\n0,1,1", "--reading-imag B", "cannot be in dB"),
        ("x (m),A (V),B (V/m)\n0,1,1", "--reading-imag B", "mixes dB(W/m²) and dBV"),
        ("x (m),A,B\n0,1,1", "--reading-imag A", "--reading-imag: in s.csv, the column 'A' gives"),
        ("x (m),A,B\n0,1,1", "--reading-imag C", "--reading-imag: in s.csv, no column"),
        ("x (m),A (linear),B\n0,-1,1", "", "give --reading-imag too"),
    ],
)
def test_refusals_of_complex_readings(run, text, more, message):
    assert message in run(text, "A", more, code=2).stderr


def test_each_frequency_has_an_offset(run, horn, rng):
    x, band = (each.ravel() for each in np.meshgrid(X, [9, 10, 11]))
    density = horn.power_density(x / 1000, 0, 0.5, frequency=band * 1e9)
    readings = 10 * np.log10(density) - 15 * (band - 9) + np.tile(ERRORS, 3)
    scan = pd.DataFrame({"x (mm)": x, "f (GHz)": band, "A (dB)": readings})
    text = scan.iloc[rng.permutation(x.size)].to_csv(index=False)
    result = run(text, "A", "--json -o out.xlsx")
    found = json.loads(result.stdout)
    assert found["offsets_db"] == pytest.approx([0, -15, -30])
    assert found["offset_frequencies_hz"] == [9e9, 10e9, 11e9]
    assert (found["offset_db"], found["within_10_db_points"]) == (pytest.approx(-15), 27)
    assert found["within_10_db_rms_db"] == pytest.approx(ERRORS.std())
    assert result.stderr.count("Warning") == 1  # that the column overrides --frequency
    assert re.search(r"11 GHz +-30.00", result.stderr)
    assert "a picture needs one frequency" in run(text, "A", "-o s.png", code=2).stderr


def test_a_lone_reading_cannot_have_an_offset_of_its_own(run):
    text = "x (m),f (GHz),A (dB)\n0,9,1\n0.1,10,1\n"
    result = run(text, "A")
    assert "one offset is fitted to them all" in result.stderr
    assert json.loads(result.stdout)["within_10_db_rms_db"] > 0.5
    assert "only one reading at 9 GHz" in run(f"{text}0,10,2\n", "A").stderr


@pytest.mark.parametrize("separator", [";", "\t", ","])
def test_decibels_settle_the_decimal_mark(run, separator):
    rows = [["x (mm)", "Level (dBm)"], ["0", '"-20,513"'], ["20", '"-20,687"'], ["40", '"-21,204"']]
    result = run("".join(separator.join(row) + "\n" for row in rows), "Level (dBm)")
    assert json.loads(result.stdout)["offset_db"] == pytest.approx(-34.60, abs=0.05)
    assert "Warning" not in result.stderr


def test_a_unit_settles_the_mark_for_the_other_columns_too(run):
    found = json.loads(run("x (mm);z (m);A (linear)\n12,500;1,250;1,500\n", "A").stdout)
    assert list(found["points"][0].values())[:3] == [12.5, 1.25, 1.5]
    found = json.loads(run("x (mm);z (m);A (linear)\n12,5;1,250;1.5e-3\n", "A").stdout)
    assert list(found["points"][0].values())[:3] == [12.5, 1.25, 0.0015]


@pytest.mark.parametrize(
    ("text", "named", "message"),
    [
        ("x (m),Level (dBm)\n0,1", "Levle", "did you mean 'Level (dBm)'"),
        ("x (m),Level (dBm)\n0,1", "Level (V/m)", "no column is headed"),
        ("x (m),A (dBm),A (V/m)\n0,1,1", "A", "fits columns 2 and 3"),
        ("x (m),Level (dBm)\n0,1", "x (m)", "gives x"),
        ("x (m),Level\n0,1", "Level", "has no unit"),
        ("x (m),Phase (deg)\n0,1", "Phase (deg)", "'deg' is not a known unit"),
        ("x (m),Level\n0,1", "Level", '"Level (linear)" for an amplitude'),
        ("x (m),Level\n0,1", "Level (furlongs)", "'furlongs' is not a unit of reading"),
        ("x (m),Level V\n0,1", "Level V", "has no unit"),
        ("x (m),Level (V),Level (H)\n0,1,1", "Level (V)", "has no unit"),
        ("x (m),E (dBuV/m) (V)\n0,1", "E (dBuV/m) (V)", "has no unit"),
        ("x (m),abs(Ey) [au]\n0,1", "abs(Ey) [au]", "'au' is not a known unit"),
        ("x (m),P (MW)\n0,1", "P (MW)", "letter case must tell"),
        ("x (m),A (V/m)\n0,1\n0.1,-20", "A", "row 3, column 'A (V/m)': a reading in V/m cannot be"),
        ("x (m),A\n0,1 dBm\n0.1,2 V/m", "A", "mixes dB(W/m²) and dBm"),
        ("x (m),A (dB)\n0,1\n0.1,overload", "A", "row 3, column 'A (dB)'"),
        ("x (m),A (dB)\n0,n/a", "A", "has no readings"),
        ("x (m),A (dB)\n0,inf", "A", "infinite"),
        ("x (m),A (dB)\n0,1", "A", "all in one place"),
        ("x,y,z,A\nm,m,m,dB\n0,0,1,1\n.1,0,1,1\n0,.1,1,1\n0,0,2,1", "A", "fill a volume"),
    ],
)
def test_refusals(run, tmp_path, text, named, message):
    assert message in run(text, named, "-o out.csv -o out.png", code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"]


def test_options_that_do_not_go_with_readings(cli, flags, run):
    assert "needs --points" in cli(f"map {flags} --z 1m --reading A", code=2).stderr
    line = f"map {flags} --points s.csv --reading-imag A"
    assert "needs --reading" in cli(line, code=2).stderr
    assert "--quantity phase" in run("x (m),A (dB)\n0,1", "A", "--quantity phase", code=2).stderr


@pytest.mark.parametrize(
    ("shape", "panels"), [("line", 2), ("slant", 2), ("grid", 6), ("cloud", 6)]
)
def test_the_picture_suits_the_shape_of_the_scan(run, rng, shape, panels):
    x, y = (np.r_[each.ravel(), 0] for each in np.meshgrid(X, X))  # the centre is read twice
    x, y = {"line": (X, 0 * X), "slant": (X, X), "grid": (x, y)}.get(
        shape, (x + rng.normal(size=82), y + rng.normal(size=82))
    )
    scan = {"x (mm)": x, "y (mm)": y, "z (mm)": 500 + rng.normal(0, 0.1, x.size)}
    run(pd.DataFrame(scan | {"A (dB)": -abs(x) / 9}).to_csv(index=False), "A", "-o s.svg")
    picture = Path("s.svg").read_text("utf-8")
    assert picture.count('<g id="axes_') == panels  # a plane's have colour bars
    assert all(word in picture for word in ("Readings, less", "Predicted", "less the prediction"))
    assert ("−6 dB" in picture) == (panels == 6)  # the lines end short of it


@pytest.mark.parametrize("rounding", [-1e-12, 1e-12])
def test_of_two_worst_points_that_differ_only_by_rounding_the_first_is_named(
    run, decibels, rounding
):
    readings = decibels - ERRORS + [0, 1, 0, 0, 0, 0, 0, 1 + rounding, 0]
    printed = run(table("Level (dB)", readings), "Level (dB)", "-o out.csv").stdout
    assert re.search(r"within 10 dB .* \+0\.78 +3\n", printed)
