"""A study file is read however it was saved, and a mistake in it is named."""

import pytest
from cli_helpers import STUDY, run_study


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("", "", "utf-8-sig"),
        ("", "", "utf-16"),
        ("", "", "utf-16-be"),
        ("", "", "cp1252"),
        ("\n", "\r\n", "utf-8"),
        (" ", "\u00a0", "utf-8"),
        ("±0.2 mm", "+/-0.2mm", "utf-8"),
        ("±0.2 mm", "± 0,2 MM", "utf-8"),
        ("±0.2 mm", "+0.2/\u22120.2 mm", "utf-8"),
        ("[horn]", "[Horn]", "utf-8"),
        ("20000", '"20000"', "utf-8"),
    ],
)
def test_encodings_and_spellings(cli, old, new, encoding):
    assert (
        run_study(cli, STUDY.replace(old, new), encoding=encoding)["summary"]
        == run_study(cli, STUDY)["summary"]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length", "lenght", "unknown key 'lenght'; did you mean 'length'?"),
        ("[tolerances]", "[tolerance]", "did you mean 'tolerances'?"),
        ("seed = 1", 'outputs = ["directivity_db"]', "did you mean 'directivity_dbi'?"),
        ("seed = 1", 'outputs = ["power_density_w_m2"]', "needs z"),
        ('"79 mm"', "79", "horn.b: '79' has no unit"),
        ('"79 mm"', '"70 + 9 mm"', "horn.b"),
        ('"79 mm"', '"9 mm"', "smaller than the waveguide"),
        ('"79 mm"', '"79 mm', "line 7"),
        ("±0.2 mm", "0.2 mm", "not a tolerance"),
        ('a = "±', 'distribution = "normal"\na = "±', "sigmas"),
        ('a = "±', 'z = "±', "nominal"),
        ("20000", "-5", "samples must be"),
        ("20000", "1e30", "samples = 1.00e+30 is over the limit"),
        ("seed = 1", "seed = " + "[" * 5000, "brackets nest 5,001 deep"),
        ("seed = 1", "x." * 100_000 + "x = 1", "dotted key goes 100,001 deep"),
        ("seed = 1", "x = {" + '"x".' * 50_000 + "x = 1}", "dotted key goes 50,001 deep"),
        ("[study]", "format_version = 2\n[study]", "later release"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(cli, old, new, message):
    assert message in run_study(cli, STUDY.replace(old, new), code=2)


def test_one_size_of_a_guide_needs_the_other(study):
    horn = '[horn]\na = "100 mm"\nb = "80 mm"\napex_h = "300 mm"\napex_e = "280 mm"\n'
    text = f'{horn}[conditions]\nfrequency = "10 GHz"\n[axes]\nguide_a = ["20 mm", "22 mm"]'
    assert "guide_a and guide_b go together" in study("sweep", text, code=2).stderr
