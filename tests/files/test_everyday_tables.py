"""Catalogues, scans with readings, solvers' exports, and the product's own reports."""

import json
from pathlib import Path

import openpyxl
import pytest

import fastfresnel as ff

HORN = "--a 109.25mm --b 79mm --length 232.5mm --waveguide WR-90"


@pytest.fixture
def points(cli, flags):
    def run(text, *options, code=0):
        Path("t").write_text(text, "utf-8")
        return cli(f"map {flags} --points t", *options, code=code)

    return run


@pytest.fixture
def report(cli):
    def run(text, options="", code=0):
        Path("t").write_text(text, "utf-8")
        result = cli(f"report t --json {options}", code=code)
        return None if code else json.loads(result.stdout), result.stderr

    return run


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
    ("line", "doubted"),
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
def test_a_line_that_names_another_frequency(points, line, doubted, place):
    lines = ["x_m\ty_m\tz_m", "0\t0\t1", "0\t0\t2"]
    lines.insert(2 * (place == "between"), line)
    said = points("\n".join(lines), "--skip-rows", str(int(place == "skipped"))).stderr
    assert ("name another frequency" in said) == doubted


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


def test_a_header_that_does_not_fit_points_to_columns(points):
    text = 'X, Y, Z, Complex Vector data "E"\n0.0e+00 0.0e+00 5.0e-01  1.0e+00 2.0e+00 3.0e+00'
    said = points(text, code=2).stderr
    assert "--columns" in said
    assert "not a unit" not in said


SIZES = "Model,Waveguide,Width (mm),Height (mm),Length (mm),Max power (W)"
SGH = "SGH-90,WR-90,109.25,79,232.5,250"


@pytest.mark.parametrize(
    "text",
    [
        f"{SIZES},Frequency (GHz)\n{SGH},8.2-12.4",
        f"{SIZES},Band\n{SGH},8.2 to 12.4 GHz",
        f"{SIZES},Frequency range (GHz)\n{SGH},8.2–12.4",
        f"{SIZES},Band\n{SGH},X",
        f"{SIZES}\n{SGH}",
    ],
)
def test_a_catalogue(report, text):
    rows, said = report(text)
    assert [row["frequency_hz"] for row in rows[::3]] == pytest.approx([8.2e9, 10.3e9, 12.4e9])
    assert "Warning" not in said
    (asked,) = (row for row in report(text, "--frequency 10GHz")[0] if row["frequency_hz"] == 1e10)
    assert asked["directivity_dbi"] == pytest.approx(19.549308)


def test_an_overall_width_gives_way_to_the_apertures(report):
    text = f"{SIZES},Aperture width (mm),Aperture height (mm)\nh,WR-90,150,120,232.5,1,109.25,79"
    assert report(text, "--frequency 10GHz")[0][0]["directivity_dbi"] == pytest.approx(19.549308)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "options",
    [
        f"{HORN} --frequency 10GHz",
        f"{HORN} --z 1m --level 1W/m2 --power 2W --model kirchhoff --frequency 9GHz,10GHz",
        "--a 194.4mm --b 144mm --slant-h 342.5mm --slant-e 320mm --waveguide WR-90",
        "--a 100mm --b 80mm --apex-h inf --apex-e 0.3m --frequency 10GHz",
        "--a 22.86mm --b 10.16mm --length 0.1m --waveguide WR-90 --frequency 10GHz",
    ],
)
def test_a_report_reads_its_own_file(cli, options, suffix):
    first = json.loads(cli(f"report {options} --json -o own.{suffix}").stdout)
    again = cli(f"report own.{suffix} --json -o again.{suffix}")
    rows = json.loads(again.stdout)
    for name, value in first.items():
        values = value if isinstance(value, list) else [value] * len(rows)
        for row, value in zip(rows, values, strict=True):
            assert row[name] == (pytest.approx(value, 1e-9) if type(value) is float else value)
    assert "is not read" not in again.stderr
    assert json.loads(cli(f"report again.{suffix} --json").stdout)[0] == pytest.approx(rows[0])


@pytest.mark.parametrize(("slant", "code"), [(270, 0), (280, 2)])
def test_lengths_in_several_ways_must_agree(report, slant, code):
    text = f"a_mm,b_mm,length_mm,waveguide,slant_h_mm,slant_e_mm\n109.25,79,232.5,WR-90,299,{slant}"
    rows, said = report(text, "--frequency 10GHz", code)
    assert "slant_e = 269.72 mm, not 280 mm" in said if code else rows[0]["length_m"] == 0.2325


def test_a_table_on_its_side(report, points):
    text = "Parameter,Value,Unit\na,120,mm\nb,90,mm\nlength,200,mm\nwaveguide,WR-90,"
    assert "on its side" in report(text, code=2)[1]
    assert "on its side" in points("x (mm),0,10\ny (mm),0,0\nz (mm),500,500", code=2).stderr
    points("name,x_m,y_m,z_m\nx,1,0,9\ny,0,1,9\nz,0,0,9")


def test_the_limit_on_cells_is_exact(points, monkeypatch):
    monkeypatch.setattr("fastfresnel._io.tables.reader.MAX_CELLS", 30)
    points("x_m|y_m|z_m" + "\n0|0|1" * 9)
    assert "over the limit of 30 cells" in points("x_m|y_m|z_m" + "\n0|0|1" * 10, code=2).stderr


def test_a_guides_number_may_start_with_zero():
    names = [ff.waveguide(name).name for name in ("WG06", "wg-09a", "WG0", "WG00")]
    assert names == ["WR-650", "WR-340", "WR-2100", "WR-2300"]


def test_names_that_look_like_numbers_stay_text(points):
    text = 'id,cell,x_m,y_m,z_m\n1.10,"1,2",0,0,0.5\n12E3,"1,3",0,0,0.5'
    rows = json.loads(points(text, "--json", "-o", "o.csv").stdout)["points"]
    assert [(row["id"], row["cell"]) for row in rows] == [("1.10", "1,2"), ("12E3", "1,3")]
    assert '1.10,"1,2"' in Path("o.csv").read_text()


@pytest.mark.parametrize(
    ("headings", "cells", "doubted"),
    [
        ("guide a (mm)", "22.86", False),
        ("guide_a,guide_b", "1,2", False),
        ("guide_a_mm", "9", True),
    ],
)
def test_a_named_guide_needs_no_sizes(report, headings, cells, doubted):
    rows, said = report(f"{SIZES},{headings}\n{SGH},{cells}", "--frequency 10GHz")
    assert rows[0]["directivity_dbi"] == pytest.approx(19.549308)
    assert ("Warning" in said) == doubted


def test_a_bad_width_and_a_frequency_outside_the_band_are_named(report):
    assert "'n/a' is not a number" in report(f"{SIZES}\nh,WR-90,n/a,79,232.5,1", code=2)[1]
    said = report(f"{SIZES},Frequency (GHz)\n{SGH},8.2-12.4", "--frequency 13GHz")[1]
    assert "13 GHz lies in no row's band" in said
