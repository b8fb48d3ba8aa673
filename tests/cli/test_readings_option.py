"""`fastfresnel map --points --reading`, which compares a measured scan with the prediction."""

import io
import json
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


def test_several_frequencies_share_an_offset_and_say_so(run):
    text = "x (m),f (GHz),A (dB)\n0,9,1\n0.1,10,1\n"
    assert "one offset is fitted to them all" in run(text, "A").stderr
    assert "a picture needs one frequency" in run(text, "A", "-o s.png", code=2).stderr


@pytest.mark.parametrize(
    ("text", "named", "message"),
    [
        ("x (m),Level (dBm)\n0,1", "Levle", "did you mean 'Level (dBm)'"),
        ("x (m),Level (dBm)\n0,1", "Level (V/m)", "no column is headed"),
        ("x (m),A (dBm),A (V/m)\n0,1,1", "A", "fits columns 2 and 3"),
        ("x (m),Level (dBm)\n0,1", "x (m)", "gives x"),
        ("x (m),Level\n0,1", "Level", "has no unit"),
        ("x (m),Phase (deg)\n0,1", "Phase (deg)", "has no unit"),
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
