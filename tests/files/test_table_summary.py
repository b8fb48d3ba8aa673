"""What a table's reader says it read, and the layouts that need the user's help."""

import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import truth

import fastfresnel as ff

HEADER = "name,a (mm),b (mm),length (mm),waveguide,frequency (GHz)"
ON_AXIS = 25.4999157174


@pytest.fixture
def points(cli, flags):
    """The densities and the messages, for a table of points."""

    def run(text, *options, code=0):
        if text is not None:
            Path("t").write_text(text, "utf-8")
        result = cli(f"map {flags} --points t --json", *options, code=code)
        rows = [] if code else json.loads(result.stdout)["points"]
        return [list(row.values())[-1] for row in rows], result.stderr

    return run


@pytest.fixture
def report(cli):
    def run(text, options="", code=0):
        if text is not None:
            Path("t").write_text(text, "utf-8")
        result = cli(f"report t --json {options}", code=code)
        return None if code else json.loads(result.stdout), result.stderr

    return run


def test_it_says_what_was_read(points):
    _, said = points("x_in,y [mm],z,note\n0,0,0.5 m,a\n# b\n0,0,0.5 m,")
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
def test_an_unread_column_that_may_have_been_meant(points, column, cell, option):
    values, said = points(f"x_m,y_m,{column}\n0,0,{cell}", "--z", "0.5m")
    assert values == pytest.approx([ON_AXIS])
    assert re.search(f"Warning: .*{re.escape(column)}' is not read, .* comes from {option}", said)


def test_a_column_that_overrides_an_option_can_be_set_aside(points):
    text = "x_m,y_m,z_m,Power (dBm)\n0,0,0.5,-30"
    assert (
        "Warning: t: the column 'Power (dBm)' overrides --power" in points(text, "--power", "1W")[1]
    )
    assert points(text, "--columns", "x_m, y_m, z_m, reading")[0] == pytest.approx([ON_AXIS])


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
def test_columns_and_skip_rows(points, text, options):
    assert re.search("--columns", points(text, code=2)[1])
    assert points(text, "--columns", *options)[0] == pytest.approx([ON_AXIS])


def test_a_gap_between_spaces_is_not_guessed_at(points):
    assert "row 3: 2 cells under 3" in points("x_m y_m z_m\n0 0 1\n0   1", "--z", "1m", code=2)[1]


def test_one_model_serves_every_row_and_says_why(points):
    text = "x_m,y_m,z_m\n0,0,0.5\n0.4,0,0.5"
    assert "kirchhoff model, because row 3 lies outside" in points(text)[1]
    assert "Warning: row 3 lies outside" in points(text, "--model", "paraxial")[1]


def test_names_that_look_like_comments_or_totals_are_kept(report):
    for names in (["#1", "max", "Summer"], ["#A", "#B"]):
        rows, _ = report(HEADER + "".join(f"\n{name},120,90,200,WR-90,10" for name in names))
        assert [row["name"] for row in rows] == names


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
def test_doubtful_horns(report, text, code, message):
    assert message in report(text, code=code)[1]


def save(rows, change=lambda book: None, xml=lambda data: data):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as source, zipfile.ZipFile("t", "w") as saved:
        for name in source.namelist():
            saved.writestr(name, xml(source.read(name)))


ROWS = [["x_m", "y_m", "z_m", "power_W"], [0, 0, 0.5, 100], [0, 0, 0.5], [0, 0, 0.5], [0, 0, 0.5]]


def test_merged_cells_reach_every_row(points):
    save(ROWS, lambda book: [book.active.merge_cells(cells) for cells in ("D2:D4", "A5:B5")])
    assert points(None)[0] == pytest.approx([100 * ON_AXIS] * 3 + [ON_AXIS])


def test_hidden_sheets_and_rows(points):
    def hide(book):
        old = book.create_sheet("old", 0)
        for row in ([*ROWS[0], "f_GHz"], [9, 9, 99]):
            old.append(row)
        old.sheet_state, book.active = "hidden", 1
        book.active.row_dimensions[3].hidden = True

    save(ROWS[:3], hide)
    values, said = points(None)
    assert values == pytest.approx([100 * ON_AXIS, ON_AXIS])
    assert "Warning: t: hidden rows were read too: 3" in said


def test_a_placeholder_is_refused_and_a_blank_result_is_empty(points):
    rows, value = [ROWS[0], [0, 0, 0.5, "=1+1"]], rb'(r="D2")[^>]*(><f>.*?</f>)<v ?/?>(</v>)?'
    save(rows, xml=lambda data: re.sub(value, rb"\1\2<v>0</v>", data))
    assert "never calculated" in points(None, code=2)[1]
    save(rows, xml=lambda data: re.sub(value, rb'\1 t="str"\2<v></v>', data))
    assert points(None)[0] == pytest.approx([ON_AXIS])
