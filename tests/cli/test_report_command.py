"""`fastfresnel report`, for one horn."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import truth
from cli_helpers import strict_json

import fastfresnel as ff


def test_report(cli, flags):
    figures = strict_json(cli(f"report {flags} --json").stdout)
    expected = {
        "directivity_dbi": 19.549308,
        "beamwidth_e_deg": 19.3162,
        "beamwidth_h_deg": 19.0488,
        "apex_h_m": 0.29402275,
        "slant_e_m": math.hypot(0.26681435, 0.0395),
        "flare_half_angle_h_deg": math.degrees(math.atan((109.25 - 22.86) / 2 / 232.5)),
        "far_field_distance_m": 2 * (0.10925**2 + 0.079**2) / 0.0299792458,
        "paraxial_distance_m": 0.215713,
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected, rel=5e-6)
    assert re.search(r"Directivity \(dBi\) +19\.55\n", cli(f"report {flags}").stdout)


def test_report_across_the_band(cli, flags):
    line = "report " + flags.replace("--frequency 10GHz", "")
    figures = strict_json(cli(line, "--json").stdout)
    assert figures["frequency_hz"][::6] == [8.2e9, 12.4e9]
    assert figures["directivity_dbi"][0] == pytest.approx(17.94, abs=0.03)
    assert re.search(r"8\.200 .* 12\.400", cli(line).stdout)


def test_json_stays_strict_and_warnings_go_to_stderr(cli):
    result = cli(
        "report --a 22.86mm --b 20mm --length 1cm --waveguide WR-90 --frequency 10GHz --json"
    )
    figures = strict_json(result.stdout)
    assert figures["apex_h_m"] is figures["sidelobe_level_e_db"] is None
    assert result.stderr.count("Warning: the flare is shorter") == 1


@pytest.mark.parametrize(("z", "model"), [(0.1, "kirchhoff"), (0.5, "paraxial")])
def test_range_correction_and_threshold(cli, flags, horn, z, model):
    line = f"report {flags} --z {z}m --level 2mW/cm2 --power 2W"
    figures = strict_json(cli(line, "--json").stdout)
    expected = 10 * np.log10(horn.gain_reduction(z, frequency=1e10, model=model))
    assert (figures["gain_reduction_db"], figures["model"]) == (pytest.approx(expected), model)
    reached = horn.power_density(
        0, 0, figures["threshold_distance_m"], frequency=1e10, model="kirchhoff"
    )
    assert reached == pytest.approx(10)
    assert "Threshold distance for 20 W/m² at 2 W" in cli(line).stdout


def test_a_level_that_is_never_reached_has_no_distance(cli, flags):
    line = f"report {flags} --level 1kW/m2"
    assert strict_json(cli(line, "--json").stdout)["threshold_distance_m"] is None
    assert re.search(r"Threshold distance.* not reached", cli(line).stdout)


def test_report_at_a_distance(as_json, flags):
    found = as_json(f"report {flags} --z 1m --level 61V/m")
    density = (
        abs(
            truth.paraxial_field(
                ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90"), 0, 0, 1, truth.LIGHT / 1e10
            )
        )
        ** 2
        / 2
    )
    assert found["power_for_level_w"] == pytest.approx(61**2 / density)
    assert found["spot_size_h_m"] == pytest.approx(0.335311, abs=5e-7)
    assert found["antenna_factor_db_m"] == pytest.approx(
        20 * np.log10(1e4) - 29.774 - 19.5493, abs=1e-3
    )


@pytest.mark.parametrize(
    ("band", "expected"),
    [
        ("9GHz,10,5GHz", [9, 10.5]),
        ("9:12GHz:4", [9, 10, 11, 12]),
        ("9-12GHz", np.linspace(9, 12, 7)),
    ],
)
def test_report_takes_a_band(as_json, flags, band, expected):
    found = as_json("report " + flags.replace("10GHz", band))
    np.testing.assert_allclose(found["frequency_hz"], np.multiply(expected, 1e9))


def test_text_is_in_the_users_unit_with_enough_digits(cli):
    line = "report --a {} --b 0.08in --length 0.3in --waveguide 254x127um --frequency 900GHz"
    assert re.search(r"height \(in\) +0\.005000\n", cli(line.format("0.1in")).stdout)
    assert re.search(r"height \(mm\) +0\.1270\n", cli(line.format("2.54mm")).stdout)


def test_a_level_that_is_not_reached_is_unknown_close_in(cli):
    line = "report --a 165.1mm --b 82.55mm --length 100mm --waveguide WR-650 --frequency 1.3GHz"
    printed = cli(f"{line} --power 0.2W --level 10W/m2").stdout
    assert re.search("not reached beyond λ/2 = 115 mm.* unknown.* averages 14.7 W/m²", printed)
    said = cli(f"{line} --power 0.2W --level 20W/m2 --json").stderr
    assert "unknown" in said
    assert "mouth" not in said


@pytest.mark.parametrize(("b", "sidelobe", "shoulder"), [(31, -12.8, -5.5), (30.5, -5.85, -5.9)])
def test_a_shoulder_is_named_beside_the_sidelobe(cli, b, sidelobe, shoulder):
    printed = cli(
        f"report --a 32mm --b {b}mm --length 60mm --waveguide WR-15 --frequency 60GHz"
    ).stdout
    assert float(re.search(r"Sidelobe level, E.* (\S+)", printed)[1]) == pytest.approx(
        sidelobe, abs=0.06
    )
    assert f"E-plane pattern has a shoulder at {shoulder} dB" in printed


def test_an_ordinary_horn_has_no_shoulder(cli, flags):
    assert "shoulder" not in cli(f"report {flags}").stdout


def test_in_a_report_and_a_study_file(cli):
    flags = "--a 109.25mm --b 79mm --length 232.5mm --waveguide WR-90 --frequency 10GHz"
    text = cli(f"report {flags}").stdout
    assert "19.55" in text
    assert "19.69" in text
    Path("s.toml").write_text(
        '[study]\nsamples = 16\noutputs = ["integrated_directivity_dbi"]\n'
        '[horn]\na = "109.25mm"\nb = "79mm"\nlength = "232.5mm"\nwaveguide = "WR-90"\n'
        '[conditions]\nfrequency = "10GHz"\n[tolerances]\na = "+-1mm"'
    )
    nominal = json.loads(cli("tolerance s.toml --json").stdout)["nominal"]
    assert nominal == {"integrated_directivity_dbi": pytest.approx(19.689522, abs=1e-6)}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("report --a 1m --b 1m --apex-h inf --apex-e inf", "give --frequency"),
        ("report --a 1m --b 1m --length 1m --frequency 1GHz", "--waveguide is missing"),
    ],
)
def test_bad_input(cli, flags, line, message):
    assert message in cli(line.format(flags), code=2).stderr
