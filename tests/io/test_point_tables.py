"""Tables of points: which columns are read, which are passed on, and what the user is told."""

import csv
import io
import json
import re
from pathlib import Path

import openpyxl
import pytest

ON_AXIS = 25.4999157174


def test_it_says_what_was_read(densities):
    _, said = densities("x_in,y [mm],z,note\n0,0,0.5 m,a\n# b\n0,0,0.5 m,")
    assert "x from 'x_in' [in], y from 'y [mm]' [mm], z from 'z' [each cell's own unit]" in said
    assert "Not read: 'note'. Passed over row 3 (comment)." in said
    assert "Warning" not in said


@pytest.mark.parametrize(
    ("column", "cell", "option"),
    [
        ("Distance (mm)", "900", "--z"),
        ("Abstand", "9 cm", "--z"),
        ("Frequenz/GHz", "12", "--frequency"),
        ("sweep_MHz", "9000", "--frequency"),
        ("source power", "2", "its default"),
    ],
)
def test_an_unread_column_that_may_have_been_meant(densities, column, cell, option):
    values, said = densities(f"x_m,y_m,{column}\n0,0,{cell}", "--z", "0.5m")
    assert values == pytest.approx([ON_AXIS])
    assert re.search(f"Warning: .*{re.escape(column)}' is not read, .* comes from {option}", said)


def test_a_column_that_overrides_an_option_can_be_set_aside(densities):
    text = "x_m,y_m,z_m,Power (dBm)\n0,0,0.5,-30"
    assert (
        "Warning: t: the column 'Power (dBm)' overrides --power"
        in densities(text, "--power", "1W")[1]
    )
    assert densities(text, "--columns", "x_m, y_m, z_m, reading")[0] == pytest.approx([ON_AXIS])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Min: [0mm 0mm 500mm]\nX, Y, Z, Scalar\n0.0e0 0.0e0 5.0e-1  1.5e0",
            ["x (m), y (m), z (m), e"],
        ),
        ("0;0;0,5;7;8", ["x (m), y (m), z (m)"]),
        ("0\t500\t0", ["y (mm), z (mm), x (mm)"]),
        ("1, 1, 1, 1\nN\tX\tY\tZ\nP1, 0, 0, 500", ["n, x_mm, y_mm, z_mm", "--skip-rows", "1"]),
    ],
)
def test_columns_and_skip_rows(densities, text, options):
    assert re.search("--columns", densities(text, code=2)[1])
    assert densities(text, "--columns", *options)[0] == pytest.approx([ON_AXIS])


def test_one_model_serves_every_row_and_says_why(densities):
    text = "x_m,y_m,z_m\n0,0,0.5\n0.4,0,0.5"
    assert "kirchhoff model, because row 3 lies outside" in densities(text)[1]
    assert "Warning: row 3 lies outside" in densities(text, "--model", "paraxial")[1]


def test_a_column_that_may_have_been_meant_is_mentioned(cli, flags):
    Path("t.csv").write_text("x_m,y_m,z_m,Tx power (W),read (W/m2)\n0,0,,9,1")
    result = cli(f"map {flags} --z 0.5m --points t.csv")
    assert result.stderr.count("Warning") == result.stderr.count("'Tx power (W)' is not read") == 1
    assert "0.0,0.0,,9,1,25.4999" in result.stdout


def test_milliwatts_and_megawatts_stay_distinct(cli, flags):
    Path("t.csv").write_text("x,y,power\n0,0,1 mW\n0,0,1 MW")
    _, small, large = csv.reader(io.StringIO(cli(f"map {flags} --z 0.5m --points t.csv").stdout))
    assert (float(small[-1]), float(large[-1])) == pytest.approx((25.4999157e-3, 25.4999157e6))


@pytest.mark.parametrize(
    ("heading", "values", "measured"),
    [
        ("Power (dBm)", [-23.4, -24.9], True),
        ("Power (dBm)", [-30, -31], True),
        ("Power (dBm)", [12.3, 11.8, 9.4], True),
        ("power_uW", [4.5, 3.2], True),
        ("Power (dBm)", [-30], True),
        ("Power (dBm)", [-23.4, -23.4], True),
        ("Power (dBm)", [12, 11, 9.5], True),
        ("Power (dBm)", [-10, -10], False),
        ("Power (dBm)", [30, 33], False),
        ("power_W", [0.5, 2, 250], False),
    ],
)
def test_a_power_column_that_looks_like_readings(points, heading, values, measured):
    rows = "".join(f"\n{k},0,500,{value}" for k, value in enumerate(values))
    assert (
        "looks like a probe's readings" in points(f"x_mm,y_mm,z_mm,{heading}{rows}").stderr
    ) == measured


@pytest.mark.parametrize(
    ("line", "warns"),
    [
        ("#Frequency:   1.20000000E+010", True),
        ("# freq (GHz) = 12", True),
        ("% scan at 12,0 GHz", True),
        ("# frequency_hz: 2400000000.0", True),
        ("#Frequency:   1.00000000E+010", False),
        ("# f = 12e9 Hz", True),
        ("# Ku-band, Frequency 12.5 GHz, step 2", True),
        ("# 12 GHz", True),
        ("# Freq 10000", False),
        ("# Freq 10GHz IF 20 MHz", False),
        ("# cut-off frequency 6.56 GHz", False),
        ("# Frequency 8.2-12.4 GHz", False),
        ("# VNA: N5224B 43.5 GHz", False),
        ("# IF bandwidth 10 MHz", False),
        ("# horn for 8.2-12.4 GHz", False),
    ],
)
@pytest.mark.parametrize("place", ["above", "between", "skipped"])
def test_a_line_that_names_another_frequency(points, line, warns, place):
    lines = ["x_m\ty_m\tz_m", "0\t0\t1", "0\t0\t2"]
    lines.insert(2 * (place == "between"), line)
    said = points("\n".join(lines), "--skip-rows", str(int(place == "skipped"))).stderr
    assert ("name another frequency" in said) == warns


@pytest.mark.parametrize(
    "text",
    [
        "id,n,x_mm,y_mm,z_mm,level (dBm)\n007,1,0,0,500,-23.4\n010,2,20,0,500,n/a",
        "id;n;x_mm;y_mm;z_mm;level (dBm)\n007;1;0;0;500;−23,4\n010;2;20;0;500;n/a",
    ],
)
def test_readings_stay_numbers_and_codes_stay_text(points, text):
    result = points(text, "--json", "-o", "o.xlsx", "-o", "o.csv")
    expected = [["007", 1, 0, 0, 500, -23.4], ["010", 2, 20, 0, 500, "n/a"]]
    assert [list(row.values())[:-1] for row in json.loads(result.stdout)["points"]] == expected
    assert [list(row[:-1]) for row in openpyxl.load_workbook("o.xlsx").active.values][
        1:
    ] == expected
    assert ",-23.4," in Path("o.csv").read_text("utf-8")
    assert "Warning" not in result.stderr


def test_names_that_look_like_numbers_stay_text(points):
    text = 'id,cell,x_m,y_m,z_m\n1.10,"1,2",0,0,0.5\n12E3,"1,3",0,0,0.5'
    rows = json.loads(points(text, "--json", "-o", "o.csv").stdout)["points"]
    assert [(row["id"], row["cell"]) for row in rows] == [("1.10", "1,2"), ("12E3", "1,3")]
    assert '1.10,"1,2"' in Path("o.csv").read_text()
