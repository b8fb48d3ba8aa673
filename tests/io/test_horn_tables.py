"""Tables of horns, as catalogues, drawings and the program's own reports give them."""

import json
import re
from pathlib import Path

import pytest
import truth

import fastfresnel as ff

HORN = "--a 109.25mm --b 79mm --length 232.5mm --waveguide WR-90"
HEADER = "name,a (mm),b (mm),length (mm),waveguide,frequency (GHz)"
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


@pytest.mark.parametrize(
    ("headings", "cells", "warns"),
    [
        ("guide a (mm)", "22.86", False),
        ("guide_a,guide_b", "1,2", False),
        ("guide_a_mm", "9", True),
    ],
)
def test_a_named_guide_needs_no_sizes(report, headings, cells, warns):
    rows, said = report(f"{SIZES},{headings}\n{SGH},{cells}", "--frequency 10GHz")
    assert rows[0]["directivity_dbi"] == pytest.approx(19.549308)
    assert ("Warning" in said) == warns


def test_a_bad_width_and_a_frequency_outside_the_band_are_named(report):
    assert "'n/a' is not a number" in report(f"{SIZES}\nh,WR-90,n/a,79,232.5,1", code=2)[1]
    said = report(f"{SIZES},Frequency (GHz)\n{SGH},8.2-12.4", "--frequency 13GHz")[1]
    assert "13 GHz lies in no row's band" in said


def test_horns_as_drawings_give_them(report):
    header = "a (in),b (in),Length (in),Flare length (in),Waveguide (mm),frequency (GHz)"
    rows, said = report(f"{header}\n4 3/4,3½,10,7-7/8,22.86x10.16,8.2-12.4")
    horn = ff.Horn.from_flare(0.12065, 0.0889, 0.200025, "WR-90")
    assert [row["frequency_hz"] for row in rows[::3]] == pytest.approx([8.2e9, 10.3e9, 12.4e9])
    assert rows[3]["directivity"] == pytest.approx(truth.directivity(horn, truth.LIGHT / 10.3e9))
    assert "'Length (in)' is not read" in said


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (f"{HEADER},a1 (mm)\nh,22.86,10.16,200,WR-90,10,120", 0, "no flare, and 'a1 (mm)'"),
        (
            f"{HEADER.replace(',', ';')}\nh;120,0;90,0;200,0;WR-90;10.368",
            2,
            "'10.368' is ambiguous",
        ),
        (f"{HEADER}\nh,7.11,20,50,WR-28,30", 0, "taken as the waveguide's 7.112 mm"),
        (f"{HEADER}\nh,7.09,20,50,WR-28,30", 2, "smaller than the waveguide"),
        (f"{HEADER}\nh,120 1/2,90,200,WR-90,10", 2, "not a unit that takes fractions"),
    ],
)
def test_ambiguous_or_implausible_sizes_are_named(report, text, code, message):
    assert message in report(text, code=code)[1]


def test_names_that_look_like_comments_or_totals_are_kept(report):
    for names in (["#1", "max", "Summer"], ["#A", "#B"]):
        rows, _ = report(HEADER + "".join(f"\n{name},120,90,200,WR-90,10" for name in names))
        assert [row["name"] for row in rows] == names


def test_rows_may_mix_kinds_and_options_fill_the_gaps(cli):
    Path("t.csv").write_text(
        "a_mm,b_mm,length_mm,waveguide,apex-h (mm),Apex E (mm),frequency\n"
        "109.25,79,232.5,WG16,,,\n109.25,79,,,294.02275,266.81435,8.2GHz\n30,20,9,WR-90,,,"
    )
    result = cli("report t.csv --frequency 10GHz --z 1m --json")
    gains = [row["directivity_dbi"] for row in json.loads(result.stdout)]
    assert gains[:2] == pytest.approx([19.5493, 17.94], abs=0.01)
    assert result.stderr.count("Warning") == result.stderr.count("row 4: the flare is shorter") == 1
    assert "row 2: frequency" in cli("report t.csv --frequency 1GHz", code=2).stderr


def test_a_table_says_which_horn_is_too_narrow_to_integrate(cli):
    Path("t.csv").write_text("a_mm,b_mm,length_mm,waveguide\n100,80,120,WR-90\n100,10.16,120,WR-90")
    said = cli("report t.csv --frequency 9GHz").stderr
    assert re.findall(r"row (\d): a side is under a wavelength", said) == ["3"]


@pytest.mark.parametrize("row", ["| {} |", "{} ", "\u00a0{}\u00a0"])
@pytest.mark.parametrize("case", [str.lower, str.upper, str.title])
def test_spaces_and_letter_case_change_no_word(cli, row, case):
    header = [
        "name",
        "a (mm)",
        "b (mm)",
        "length (mm)",
        "waveguide",
        "f (GHz)",
        "wall (mm)",
        "model",
    ]
    cells = ["h", "60", "45", "80", "WR-90", "10", "2", "walls"]
    gap = " | " if "|" in row else " , "
    text = "".join(row.format(gap.join(map(case, line))) + "\n" for line in (header, cells))
    Path("horns.txt").write_text(text, "utf-8")
    (found,) = json.loads(cli("report horns.txt --json").stdout)
    assert (found["model"], found["name"], found["wall_m"]) == ("walls", case("h"), 0.002)
    assert found["directivity_dbi"] == pytest.approx(15.03, abs=0.005)


def test_a_misspelt_model_is_pointed_out(cli):
    Path("horns.csv").write_text("name,a (mm),b (mm),length (mm),model\nh,60,45,80,Wall\n")
    result = cli("report horns.csv --waveguide WR-90 --frequency 10GHz")
    assert "'wall' in column 'model' is no model; is it 'walls'?" in result.stderr
