"""`--model walls` and `--wall`, on every command and in every kind of file."""

import functools
from pathlib import Path

import numpy as np
import pytest
import tqdm
import xarray as xr
from cli_helpers import HORN

import fastfresnel as ff
from fastfresnel._horn import metrics
from fastfresnel._models.walls import planes

WALLS = {"frequency": 10e9, "model": "walls"}
ON = "--model walls --wall 4mm"
AT = '[conditions]\nfrequency = "10 GHz"\nz = "0.1 m"\n'


def horn_with(wall=0.004):
    return ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90", wall=wall)


def test_report(cli, as_json, flags):
    horn, found = horn_with(), as_json(f"report {flags} {ON} --z 0.1m --level 10W/m2")
    gain = horn.directivity(**WALLS)
    expected = {
        "wall_m": 0.004,
        "directivity_dbi": 10 * np.log10(gain),
        "paper_directivity_dbi": horn.directivity_dbi(frequency=10e9),
        "integrated_directivity_dbi": horn.directivity_dbi(frequency=10e9, model="integrated"),
        "aperture_efficiency": gain * 0.0299792458**2 / (4 * np.pi * 0.10925 * 0.079),
        "antenna_factor_db_m": 20 * np.log10(9.7305 / 0.0299792458 / np.sqrt(gain)),
        "beamwidth_e_deg": np.degrees(horn.beamwidth("E", **WALLS)),
        "sidelobe_level_h_db": horn.sidelobe_level_db("H", **WALLS),
        "phase_center_e_m": horn.phase_center("E", **WALLS),
        "spot_size_h_m": horn.spot_size("H", 0.1, **WALLS),
        "gain_reduction_db": 10 * np.log10(horn.gain_reduction(0.1, **WALLS)),
        "threshold_distance_m": horn.threshold_distance(10, **WALLS),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    result = cli(f"report {flags} --model walls")
    assert "Directivity, walls (dBi)" in result.stdout
    assert "1.905" in result.stdout
    assert "a twelfth" in result.stderr
    assert "Warning" not in result.stderr


def test_map_pattern_and_coupling(cli, as_json, flags):
    horn = horn_with()
    point = as_json(f"map {flags} {ON} --x 1cm --y 2cm --z 5cm")
    assert point["peak_w_m2"] == pytest.approx(horn.power_density(0.01, 0.02, 0.05, **WALLS))
    assert (point["model"], point["wall_m"]) == ("walls", 0.004)
    cut = as_json(f"map {flags} {ON} --plane yz --z 0:1m --size 40 --level 10W/m2 -o cut.png")
    assert cut["threshold_distance_m"] == pytest.approx(horn.threshold_distance(10, **WALLS))
    cuts = as_json(f"pattern {flags} {ON} --span 30deg --step 30deg -o cuts.png")
    assert cuts["h_plane_db"][0] == pytest.approx(
        20 * np.log10(abs(horn.pattern(np.pi / 6, 0, **WALLS)))
    )
    assert "at most 90deg" in cli(f"pattern {flags} {ON} --span 91deg", code=2).stderr
    Path("other.toml").write_text(HORN + 'wall = "1 mm"')
    pair = as_json(f"coupling {flags} {ON} --other other.toml --z 0.1m,1km")
    s21 = horn.coupling(horn_with(0.001), 0.1, **WALLS)
    assert pair["s21_db"][0] == pytest.approx(20 * np.log10(abs(s21)))
    assert abs(pair["correction_db"][1]) < 1e-3


def test_a_cut_file_has_both_polarisations(cli, flags):
    cli(f"pattern {flags} {ON} --span 60deg --step 60deg -o feed.cut")
    lines = Path("feed.cut").read_text().splitlines()
    start = next(k for k, line in enumerate(lines) if line.split()[3:4] == ["4.5000000000E+01"])
    cross, co = np.array(lines[start + 3].split(), float).view(complex)
    theta, phi = np.pi / 3, np.pi / 4
    ray = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    # Ludwig's components are x and y, carried from the axis to the ray along a great circle.
    along_x, along_y = (e - ray @ e / (1 + ray[2]) * np.add(ray, [0, 0, 1]) for e in np.eye(3)[:2])
    field = np.array([0, ray[2], -ray[1]])
    assert cross / co == pytest.approx((field @ along_x) / (field @ along_y))
    gain = horn_with().directivity(**WALLS) * abs(horn_with().pattern(theta, phi, **WALLS)) ** 2
    assert abs(cross) ** 2 + abs(co) ** 2 == pytest.approx(gain)


def test_design_gives_the_walls_models_gain(cli, as_json):
    line = "design --frequency 10GHz --waveguide WR-90 --gain"
    assert "The walls model gives this horn 15.7" in cli(f"{line} 15dBi").stdout
    designed = as_json(f"{line} 15dBi --wall 3mm -o horn.toml")
    again = as_json("report --horn horn.toml --frequency 10GHz --model walls")
    assert again["wall_m"] == 0.003
    assert again["directivity_dbi"] == pytest.approx(designed["walls_directivity_dbi"])
    assert "wall" not in cli("report --horn horn.toml --frequency 10GHz").stderr
    assert "too large" in cli(f"{line} 43dBi").stdout


def test_a_wall_that_is_not_used_is_not_passed_over_in_silence(cli, flags):
    assert "--wall has no effect" in cli(f"report {flags} --wall 1mm").stderr
    Path("study.toml").write_text(f'{HORN}{AT}[axes]\nwall = ["1 mm", "2 mm"]')
    assert 'only model = "walls"' in cli("sweep study.toml", code=2).stderr
    assert "cannot go with axes.wall" in cli(f"sweep study.toml {ON}", code=2).stderr


def test_a_table_of_horns(cli, as_json):
    head, row = "a (mm),b (mm),length (mm),waveguide", "109.25,79,232.5,WR-90"
    Path("horns.csv").write_text(f"{head},Wall thickness (mm)\n{row},4\n{row},0\n{row},\n")
    found = as_json("report horns.csv --frequency 10GHz --model walls -o report.csv")
    expected = horn_with([0.004, 0, 0.001905]).directivity_dbi(**WALLS)
    assert [each["directivity_dbi"] for each in found] == pytest.approx(expected)
    assert [each["directivity_dbi"] for each in as_json("report report.csv")] == pytest.approx(
        expected
    )
    Path("horns.csv").write_text(f"{head},wall\n{row},brass\n")
    assert as_json("report horns.csv --frequency 10GHz")[0]["directivity_dbi"] == pytest.approx(
        19.549, abs=1e-3
    )


def test_a_column_that_says_walls_is_obeyed_or_refused(cli, as_json):
    head, row = "a (mm),b (mm),length (mm),waveguide,Model", "109.25,79,232.5,WR-90"
    Path("horns.csv").write_text(f"{head}\n{row},Walls\n")
    (found,) = as_json("report horns.csv --frequency 10GHz")
    assert found["directivity_dbi"] == pytest.approx(horn_with(0.001905).directivity_dbi(**WALLS))
    Path("horns.csv").write_text(f"{head},model\n{row},SGH-90,walls\n")
    assert (
        as_json("report horns.csv --frequency 10GHz")[0]["directivity_dbi"]
        == found["directivity_dbi"]
    )
    for other in ("kirchhoff", ""):
        Path("horns.csv").write_text(f"{head}\n{row},walls\n{row},{other}\n")
        assert "some rows only" in cli("report horns.csv --frequency 10GHz", code=2).stderr


def test_no_horn_is_solved_if_a_later_one_is_too_large(cli, monkeypatch):
    monkeypatch.setattr(planes, "Parts", lambda *_: pytest.fail("it began to solve"))
    horn = "--a 1.4m --b 1.4m --length 11m --waveguide WR-90"
    assert "too large" in cli(f"report {horn} {ON} --frequency 8.2GHz:12.4GHz:401", code=2).stderr


@pytest.mark.parametrize("name", ["slant_h", "a"])
def test_tolerances_that_give_the_planes_different_lengths_are_refused(cli, name):
    horn = '[horn]\na = "40 mm"\nb = "30 mm"\nslant_h = "118.39 mm"\nslant_e = "77.08 mm"\n'
    Path("study.toml").write_text(f'{horn}waveguide = "WR-90"\n{AT}[tolerances]\n{name} = "±2 mm"')
    assert "give horn.length" in cli(f"tolerance study.toml {ON}", code=2).stderr


def test_an_implausible_wall_and_a_missing_waveguide_are_named(cli, flags):
    assert "is it in metres?" in cli(f"report {flags} --model walls --wall 0.4m").stderr
    Path("other.toml").write_text('[horn]\na = "1 m"\nb = "1 m"\napex_h = "9 m"\napex_e = "9 m"')
    error = cli(f"coupling {flags} {ON} --other other.toml --z 1m", code=2).stderr
    assert "other.toml: model 'walls' needs horn.waveguide" in error


def test_an_error_in_a_batch_names_its_row(cli, monkeypatch):
    monkeypatch.setattr(metrics, "_BATCH", 2)
    rows = [f"109.25,79,232.5,WR-90,{z}" for z in (1, 1, 1, 0.001, 1)]
    Path("horns.csv").write_text("\n".join(["a (mm),b (mm),length (mm),waveguide,z (m)", *rows]))
    assert "row 5: z = 0.001" in cli(f"report horns.csv --frequency 10GHz {ON}", code=2).stderr


@pytest.mark.parametrize(("text", "option"), [('model = "walls"\n', ""), ("", "--model walls")])
def test_a_sweep(cli, text, option):
    outputs = '[study]\noutputs = ["directivity_dbi", "coupling_db"]\n'
    Path("study.toml").write_text(f'{outputs}{HORN}{AT}{text}[axes]\nwall = ["0 mm", "4 mm"]')
    cli(f"sweep study.toml {option} -o sweep.nc")
    found, horns = xr.load_dataset("sweep.nc"), horn_with([0, 0.004])
    np.testing.assert_allclose(found.directivity_dbi, horns.directivity_dbi(**WALLS))
    np.testing.assert_allclose(
        10 ** (found.coupling_db / 20), abs(horns.coupling(horns, 0.1, **WALLS))
    )


@pytest.mark.slow
def test_a_tolerance_on_the_wall(as_json):
    horn = '[horn]\na = "40 mm"\nb = "30 mm"\nslant_h = "118.39 mm"\nslant_e = "77.08 mm"\n'
    study = f'[study]\nsamples = 40\nseed = 1\n{horn}waveguide = "WR-90"\n{AT}'
    Path("study.toml").write_text(f'{study}[tolerances]\nwall = "±1 mm"')
    found = as_json(f"tolerance study.toml {ON}")["summary"]["directivity_dbi"]
    ends = ff.Horn.from_flare(0.04, 0.03, 0.05, "WR-90", wall=[0.003, 0.005]).directivity_dbi(
        **WALLS
    )
    assert [found["min"], found["max"]] == pytest.approx(sorted(ends), abs=np.ptp(ends) / 5)


def test_many_horns_are_each_solved_once_and_counted(cli, flags, monkeypatch):
    bars, solves = [], []
    parts = planes.Parts
    monkeypatch.setattr(planes, "Parts", lambda *given: solves.append(given) or parts(*given))
    for name in ("_h_plane", "_e_plane"):
        monkeypatch.setattr(planes, name, functools.lru_cache(4)(getattr(planes, name).__wrapped__))
    monkeypatch.setattr(metrics, "_BATCH", 3)
    show = functools.partial(tqdm.tqdm, disable=False)
    monkeypatch.setattr(tqdm, "tqdm", lambda disable, **more: bars.append(show(**more)) or bars[-1])
    cli(f"report {flags.replace('10GHz', '9GHz:10GHz:11')} {ON}")
    assert len(solves) == 22
    assert [(bar.n, bar.total) for bar in bars] == [(11, 11)]
