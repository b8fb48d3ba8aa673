"""`map --share`, and bands in steps of a percentage."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fastfresnel as ff

HORN = "map --a 120mm --b 90mm --length 200mm --waveguide WR-90"
AREA = f"{HORN} --x -0.75m:0.75m --y -0.75m:0.75m --z 3m --size 4"


def test_the_verdict_at_one_frequency(cli, as_json):
    line = f"{AREA} --share 75% --level 18V/m --frequency"
    found = as_json(f"{line} 9GHz")
    assert found["share"] == 0.75
    assert found["share_spread_db"] == pytest.approx(5.759, abs=6e-4)
    assert found["power_for_level_w"] == pytest.approx(22.158, abs=6e-4)
    passing = cli(f"{line} 9GHz -o a.nc")
    assert "passes: the closest 12 of its 16 points spread by 5.76 dB" in passing.stdout
    assert "22.16 W" in passing.stdout
    assert "compliance with no standard" in passing.stderr
    assert "The area fails" in cli(f"{line} 10GHz -o a.nc").stdout


def test_a_band_names_the_frequencies_that_fail(cli):
    text = cli(f"{AREA} --share 0.75 --frequency 8.2GHz:10GHz:1% -o a.png").stdout
    assert "fails at 9 of 21 frequencies" in text
    assert "9.23997 GHz to 10 GHz" in text
    assert "passes at all 2" in cli(f"{AREA} --share 75% --frequency 8.2GHz,9GHz -o a.nc").stdout


@pytest.mark.parametrize(
    ("band", "expected"),
    [
        ("8:12GHz:1%", [*8e9 * 1.01 ** np.arange(41), 12e9]),
        ("10GHz:12.1GHz:10%", [10e9, 11e9, 12.1e9]),
        ("10GHz:11GHz:50%", [10e9, 11e9]),
    ],
)
def test_each_step_is_a_percentage_of_the_last_frequency(as_json, band, expected):
    np.testing.assert_allclose(
        as_json(f"{AREA} --frequency {band}")["frequency_hz"], expected, 1e-13
    )


def test_a_failing_frequency_is_drawn_though_another_needs_more_power(cli):
    line = f"{AREA.replace('-0.75m:0.75m', '-0.71m:0.79m', 1)} --share 75% --level 18V/m"
    said = cli(f"{line} --frequency 8.2GHz:9.4GHz -o a.svg").stdout
    assert "8.2 GHz, where the most power is needed" in said
    assert "9.4 GHz (the most uneven of 7)" in Path("a.svg").read_text("utf-8")


def test_a_saved_share_is_not_dropped_in_silence(cli):
    cli(f"{AREA} --share 75% --frequency 9GHz -o a.nc")
    with pytest.warns(UserWarning, match="pass share=0.75"):
        assert ff.uniformity(xr.load_dataset("a.nc")).share_spread_db > 11


def test_the_picture_marks_the_points_that_are_left_out(cli):
    cli(f"{AREA} --share 75% --frequency 9GHz -o a.nc")
    ax = ff.plot.near_field(xr.load_dataset("a.nc"))
    (marks,) = (line for line in ax.lines if line.get_label() == "left out")
    np.testing.assert_allclose(abs(marks.get_xydata()), np.full((4, 2), 0.25))


@pytest.mark.parametrize("window", ["--y 0m --size 9", "--y -1m:1m --size 40"])
def test_a_line_and_a_dense_plane_show_them_too(cli, window):
    cli(f"{HORN} --x -1m:1m --z 3m {window} --share 50% --frequency 9GHz -o a.nc")
    _, labels = ff.plot.near_field(xr.load_dataset("a.nc")).get_legend_handles_labels()
    assert any(label.startswith("left out") for label in labels)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{AREA} --frequency 9GHz --share 0%", "at most 100%"),
        (f"{AREA} --frequency 9GHz --share 75", "at most 100%"),
        (f"{AREA} --frequency 8GHz:12GHz:0.0001%", "over the limit of 100,001"),
        (f"{AREA} --frequency 8GHz:12GHz:1e-320%", "over the limit of 100,001"),
        (f"{AREA} --frequency 8GHz:1%", "low:high:1%"),
        (f"{AREA} --frequency 8GHz:12GHz:0%", "positive percentage"),
        (f"{AREA} --frequency 12GHz:8GHz:1%", "the lower first"),
        (f"{HORN} --frequency 9GHz --z 3m --share 75%", "its edges with --x and --y"),
        (f"{HORN} --frequency 9GHz --z 3m --x 0m --y 0m --share 75%", "one point"),
        (f"{HORN} --frequency 9GHz --points a.csv --share 75%", "cannot go with --points"),
    ],
)
def test_what_is_refused(cli, line, words):
    assert words in cli(line, code=2).stderr
