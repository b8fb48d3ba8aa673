"""Tables are read in the layouts, encodings and number formats in which people save them."""

import csv
import datetime
import io
import json
import locale
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from fastfresnel._io.tables import files

HORNS = """\
name,a (mm),b (mm),length (mm),waveguide,frequency (GHz)
Müller,109.25,79,232.5,WR-90,10
two,120.125,80.5,240,WR-90,10.5
"""
POINTS = """\
name,x (mm),y (mm),z (m)
Müller,50,30,0.5
two,-120,80.0,1
"""


def commas(text):
    return text.replace(",", ";").replace(".", ",")


def in_cells(text):
    header, *rows = (line.split(",") for line in text.splitlines())
    units = [(re.findall(r"\((.*)\)", heading) or [""])[0] for heading in header]
    rows = [[cell + unit for cell, unit in zip(row, units, strict=True)] for row in rows]
    return "\n".join(",".join(row) for row in [[h.split()[0] for h in header], *rows])


def units_row(text):
    header, rest = text.split("\n", 1)
    return "\n".join(
        [re.sub(r" \(\w+\)", "", header), re.sub(r"\w+( \((\w+)\))?", r"\2", header), rest]
    )


FORMS = {
    "CRLF": lambda t: t.replace("\n", "\r\n"),
    "CR": lambda t: t.replace("\n", "\r"),
    "semicolons": lambda t: t.replace(",", ";"),
    "tabs": lambda t: t.replace(",", "\t"),
    "decimal commas": commas,
    "quoted decimal commas": lambda t: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', t),
    "sep line": lambda t: "sep=;\n" + commas(t),
    "capitals": lambda t: t.upper().replace("MÜLLER", "Müller").replace("TWO", "two"),
    "lower case": lambda t: t.lower().replace("müller", "Müller"),
    "stray spaces": lambda t: t.replace(",", " , ").replace("\n", " \n"),
    "hard spaces": lambda t: t.replace(" ", "\u00a0").replace(",", ",\u00a0"),
    "title": lambda t: "Batch 7, a first run; 12 in all\nb\n\n" + t,
    "empty rows": lambda t: t.replace("\n", "\n\n,,,\n"),
    "comment": lambda t: t + "# checked\n",
    "extra columns": lambda t: re.sub(r"(?m)^(?=.)", "x_error,", t).replace("\n", ",a (note)\n"),
    "trailing separators": lambda t: t.replace("\n", ",,\n"),
    "Unicode minus": lambda t: t.replace("-", "\u2212"),
    "full width": lambda t: t.replace("(", "（").replace(")", "）").replace("5", "５"),
    "underscores": lambda t: re.sub(r" \((\w+)\)", r"_\1", t),
    "square brackets": lambda t: re.sub(r" \((\w+)\)", r"[\1]", t),
    "units in cells": in_cells,
    "units row": units_row,
    "spaces": lambda t: t.replace(",", " "),
    "aligned columns": lambda t: "\n".join(
        "".join(c.rjust(18) for c in r.split(",")) for r in t.splitlines()
    ),
    "spaces, units in cells": lambda t: re.sub(r"(\d)([mG])", r"\1 \2", in_cells(t)).replace(
        ",", " "
    ),
    "spaces, units row": lambda t: (
        re.sub(r"(?m)^,", "-,", units_row(t)).replace(",,", ",-,").replace(",", " ")
    ),
    "spaces under commas": lambda t: (
        t.partition("\n")[0] + "\n" + t.partition("\n")[2].replace(",", " ")
    ),
    "commented header": lambda t: "% " + t.replace(",", " "),
    "rule": lambda t: t.replace("\n", "\n-----,---\n", 1),
    "markdown": lambda t: re.sub(r"(?m)^(.+)$", r"|\1|", t.replace(",", "|")).replace(
        "\n", "\n|:--|--|\n", 1
    ),
    "comments": lambda t: t.replace("\ntwo", "\n# paused, then went on\n! note\n// more\ntwo"),
    "commented row": lambda t: t + "#" + t.splitlines()[-1],
    "total": lambda t: t + t.splitlines()[-1].replace("two", "Total:") + "\nEND",
    "repeated header": lambda t: t.replace("\ntwo", "\n" + t.splitlines()[0] + "\ntwo"),
    "repeated units": lambda t: units_row(t).replace(
        "\ntwo", "\n" + "\n".join(units_row(t).splitlines()[:2]) + "\ntwo"
    ),
    "Cyrillic units": lambda t: commas(t).replace(" (mm)", ", мм").replace("(GHz)", "(ГГц)"),
    "worded headings": lambda t: (
        t.replace(",a (", ",Aperture width A (")
        .replace("length", "Flare length")
        .replace("z (m)", "Distance (m)")
    ),
}


@pytest.fixture(params=["horns", "points"])
def read(request, cli, flags):
    """Reads the table after `change`, and returns the names and the results."""

    def run(change=str, encoding="utf-8", save=None):
        text = change(HORNS if request.param == "horns" else POINTS)
        Path("t.dat").write_bytes(text.encode(encoding)) if save is None else save(text, "t.dat")
        if request.param == "horns":
            rows = json.loads(cli("report t.dat --json").stdout)
            return [(row["name"], row["directivity_dbi"]) for row in rows]
        rows = json.loads(cli(f"map {flags} --points t.dat --json").stdout)["points"]
        rows = [{key.lower(): value for key, value in row.items()} for row in rows]
        return [(row["name"].strip(), row["predicted_power_density (w/m^2)"]) for row in rows]

    return run


def test_the_clean_file(read):
    assert read()[0] in [("Müller", pytest.approx(value)) for value in (19.549308, 18.7377125925)]


@pytest.mark.parametrize("form", FORMS)
def test_layouts(read, form):
    assert read(FORMS[form]) == read()


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert read(encoding=encoding) == read()


def test_the_systems_own_code_page_comes_first(read, monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1250")
    assert read(lambda text: text.replace("Müller", "Łódź"), "cp1250")[0][0] == "Łódź"


def test_code_pages(read, cli, monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "UTF-8")
    assert read(lambda text: text.replace("Müller", "Рупор"), "cp1251")[0][0] == "Рупор"
    Path("t.csv").write_bytes(HORNS.replace("Müller", "Łódź").encode("cp1250"))
    assert "read as cp1252" in cli("report t.csv").stderr
    assert "Łódź" in cli("report t.csv --encoding cp1250").stdout


def workbook(text, path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    sheet.append(["A title"])
    for row in csv.reader(io.StringIO(text)):
        sheet.append([None, *(float(c) if re.fullmatch(r"[-.\d]+", c) else c for c in row)])
    sheet["K3"] = datetime.date(2020, 1, 2)
    book.save(path)


@pytest.mark.parametrize("change", [str, in_cells])
def test_xlsx(read, change):
    assert read(change, save=workbook) == read()


@pytest.mark.parametrize(
    ("rows", "x"),
    [
        ('x (mm),y (mm),z (m)\n"1,420",0,9.5', 1420),
        ("x (mm);y (mm);z (m)\n1,420;0;9,5", 1.42),
        ("x (mm);y (mm);z (m)\n1.420;0;9,5", 1420),
        ("x (mm),y (mm),z (m)\n1.420,0,9", 1.42),
    ],
)
def test_other_cells_settle_an_ambiguous_decimal_mark(cli, flags, rows, x):
    Path("t.csv").write_text(rows)
    assert json.loads(cli(f"map {flags} --points t.csv --json").stdout)["points"][0]["x (mm)"] == x


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('x (mm),y (mm),z (m)\n\n"1,420",0,9', r"row 3, column 'x \(mm\)': '1,420' is ambiguous"),
        ("x (mm);y (mm);z (m)\n1.420;0;9", "ambiguous"),
        ("x (mm),y,z (m)\n1,2,9", "row 2, column 'y': '2' has no unit"),
        ("x (mm),y (kg),z (m)\n1,2,9", r"column 'y \(kg\)'.* not a unit of length"),
        ("x_mm,x_in,y_m,z_m\n1,2,3,9", "'x_in' also gives x"),
        ("x_m,y_m,z_m,power_mw\n1,2,9,1", "ambiguous"),
        ("X_M,Y_M,Z_M,POWER_MW\n1,2,9,1", "ambiguous"),
        ("x_m,y_m,z_m\n1,5,2,9", "row 2: more cells than the header"),
        ('x_m,y_m,z_m,note\n1,2,9,"open\n1,2,9,\n', "row 2: .* never closed"),
        ("x_m,y_m,z_m\n1,,9", "row 2, column 'y_m': the cell is empty"),
        ("x_m,y_m,z_m\n1,2+3,9", "row 2, column 'y_m'"),
        ("x_m,y_m,z_m\n1,1_0,9", "row 2, column 'y_m'"),
        ("x_m,y_m,z_m\n1,2,9\n1,2,-9", "row 3: z must be positive"),
        ("x_m,y_m,z_m\nmm,m,m\n1,2,9", "not the header's"),
        ("x_m,y_m\n1,2", "no column 'z'"),
        ("x_m,y_m,z_m\n", "no rows"),
        ("", "no header row"),
        ("PK\x03\x04 and no more", "damaged"),
    ],
)
def test_messages_name_the_cause_and_the_place(cli, flags, text, message):
    Path("t.csv").write_text(text)
    assert re.search(message, cli(f"map {flags} --points t.csv", code=2).stderr)


def test_text_is_never_written_as_a_formula(cli, flags):
    Path("t.csv").write_text(HORNS.replace("Müller", "=1+1"), "utf-8")
    cli("report t.csv -o r.csv -o r.xlsx")
    assert Path("r.csv").read_text().splitlines()[1].startswith("'=1+1,0.10925,")
    cell = openpyxl.load_workbook("r.xlsx")["results"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    Path("p.csv").write_text("@id,x,y,z,note\n007,-3 mm,0,1m,-2+3\n+Ü,0,0,1m,-2", "utf-8")
    cli(f"map {flags} --points p.csv -o out.csv")
    rows = [row[:-1] for row in csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines())]
    assert rows == [
        ["'@id", "x", "y", "z", "note"],
        ["007", "-3 mm", "0", "1m", "'-2+3"],
        ["'+Ü", "0", "0", "1m", "-2"],
    ]


def test_limits_on_size(cli, monkeypatch):
    with open("big.csv", "wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    assert "limit of 250 MB" in cli("report big.csv", code=2).stderr
    Path("long.csv").write_text("a_mm\n" + "1\n" * files.MAX_ROWS)
    assert "limit of 5,000,000 rows" in cli("report long.csv", code=2).stderr
    Path("many.csv").write_text("a_mm\n" + "1\n" * 100_001)
    assert "limit of 100,000 horns" in cli("report many.csv", code=2).stderr
    with zipfile.ZipFile("dense.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 30_000_000)
    assert "unpacks to 30 MB" in cli("report dense.xlsx", code=2).stderr
    workbook(HORNS, "wide.xlsx")
    monkeypatch.setattr("fastfresnel._io.tables.workbook.MAX_CELLS", 10)
    assert "limit of 10 cells" in cli("report wide.xlsx", code=2).stderr


def test_a_formula_gives_its_saved_value_or_an_error(cli, flags):
    workbook("x_m,y_m,z_m,power_W\n0,0,0.5,1\n0,0,0.5,=1+1", "t.xlsx")
    assert (
        "row 4, column 'power_W': '=1+1' is a formula"
        in cli(f"map {flags} --points t.xlsx", code=2).stderr
    )
    with zipfile.ZipFile("t.xlsx") as source, zipfile.ZipFile("saved.xlsx", "w") as saved:
        for name in source.namelist():
            saved.writestr(name, re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>2</v>", source.read(name)))
    assert "Peak 50.9998" in cli(f"map {flags} --points saved.xlsx").stderr


@pytest.mark.parametrize(("between", "count"), [("9,9,500", 2), ("scan 3 of 2026-01-05", 1)])
def test_a_table_begins_at_the_first_header_with_numbers_under_it(cli, flags, between, count):
    header = "x (mm),y (mm),z (mm),note"
    Path("points.csv").write_text(f"{header}\n{between}\n{header}\n1,2,500,a\n")
    assert f"Read {count} row" in cli(f"map {flags} --points points.csv").stderr


def test_a_table_on_its_side(report, points):
    text = "Parameter,Value,Unit\na,120,mm\nb,90,mm\nlength,200,mm\nwaveguide,WR-90,"
    assert "on its side" in report(text, code=2)[1]
    assert "on its side" in points("x (mm),0,10\ny (mm),0,0\nz (mm),500,500", code=2).stderr
    points("name,x_m,y_m,z_m\nx,1,0,9\ny,0,1,9\nz,0,0,9")


def test_the_limit_on_cells_is_exact(points, monkeypatch):
    monkeypatch.setattr("fastfresnel._io.tables.reader.MAX_CELLS", 30)
    points("x_m|y_m|z_m" + "\n0|0|1" * 9)
    assert "over the limit of 30 cells" in points("x_m|y_m|z_m" + "\n0|0|1" * 10, code=2).stderr


def test_a_header_that_does_not_fit_points_to_columns(points):
    text = 'X, Y, Z, Complex Vector data "E"\n0.0e+00 0.0e+00 5.0e-01  1.0e+00 2.0e+00 3.0e+00'
    said = points(text, code=2).stderr
    assert "--columns" in said
    assert "not a unit" not in said


def test_a_gap_between_spaces_is_not_guessed_at(densities):
    assert (
        "row 3: 2 cells under 3" in densities("x_m y_m z_m\n0 0 1\n0   1", "--z", "1m", code=2)[1]
    )
