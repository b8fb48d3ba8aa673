"""`ff.report` gives what the command does, for one horn or for arrays."""

import json

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import fastfresnel as ff


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ("", {}),
        ("--z 0.1m", {"z": 0.1}),
        ("--level 10W/m2 --power 2W", {"level": 10, "power": 2}),
        ("--z 1m --level 10W/m2 --model walls", {"z": 1, "level": 10, "model": "walls"}),
    ],
)
def test_it_is_the_commands_json(cli, flags, horn, options, keywords):
    printed = json.loads(cli(f"report {flags} {options} --json").stdout)
    found = ff.report(horn, frequency=10e9, **keywords)
    assert list(found) == list(printed)
    assert {k: v if v == v else None for k, v in found.items()} == printed


def test_check_values(horn):
    found = ff.report(horn, frequency=10e9, z=0.5)
    assert found["directivity_dbi"] == pytest.approx(19.549308, abs=1e-6)
    assert found["beamwidth_h_deg"] == pytest.approx(19.0488, abs=1e-4)
    assert found["field_strength_v_m"] == pytest.approx((25.4999157174 * 376.730313) ** 0.5)


@pytest.mark.parametrize("model", [None, "kirchhoff", "walls"])
def test_arrays_are_each_case_alone(model):
    sides, band, at = [0.05, 0.06], [9e9, 10e9, 11e9], {"z": 0.4, "level": 5, "model": model}
    found = ff.report(ff.Horn.from_flare(np.c_[sides], 0.04, 0.08, "WR-90"), frequency=band, **at)
    assert found["directivity_dbi"].shape == (2, 3)
    alone = ff.report(ff.Horn.from_flare(sides[1], 0.04, 0.08, "WR-90"), frequency=band[2], **at)
    for name in alone.keys() - {"model", "version"}:
        last = np.broadcast_to(found[name], (2, 3))[1, 2]
        assert last == pytest.approx(alone[name], rel=1e-6, nan_ok=True), name


def test_one_model_serves_every_distance(horn):
    assert ff.report(horn, frequency=10e9, z=[0.5, 1, np.nan])["model"] == "paraxial"
    assert ff.report(horn, frequency=10e9, z=[0.1, 1])["model"] == "kirchhoff"


def test_quantities_are_converted(horn):
    units = pint.get_application_registry()
    found = ff.report(horn, frequency=10 * units.GHz, z=50 * units.cm, level=61.4 * units("V/m"))
    assert (found["frequency_hz"], found["z_m"]) == (10e9, 0.5)
    assert found["level_w_m2"] == pytest.approx(10, rel=1e-3)


def test_it_prints_nothing_and_warns_of_a_power_that_it_does_not_use(horn, capsys):
    assert np.isnan(ff.report(horn, frequency=10e9, level=1e6)["threshold_distance_m"])
    with pytest.warns(UserWarning, match="power has no effect"):
        ff.report(horn, frequency=10e9, power=2)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"frequency": 10}, "frequency = 10 Hz is below"),
        ({"frequency": [9e9, 10e9], "z": [1, 2, 3]}, r"frequency \(2,\), z \(3,\)"),
        ({"z": -1}, "z must be positive"),
        ({"level": 0}, "level must be positive"),
        ({"power": -1, "z": 1}, "power must be"),
        ({"model": "best"}, "model must be one of"),
    ],
)
def test_bad_input(horn, keywords, message):
    with pytest.raises(ValueError, match=message):
        ff.report(horn, **{"frequency": 10e9} | keywords)


def test_it_needs_a_horn():
    with pytest.raises(TypeError, match="horn must be a Horn, got str"):
        ff.report("horn.toml", frequency=10e9)


def test_it_needs_a_frequency(horn):
    with pytest.raises(TypeError, match="frequency must be real numbers"):
        ff.report(horn, frequency=None)


@pytest.mark.parametrize("model", ["paraxial", "walls"])
def test_it_warns_once_with_every_reason(model):
    horn = ff.Horn.from_flare(0.02286, 0.06, 0.12, "WR-90")
    with pytest.warns(ff.ValidityWarning) as caught:
        ff.report(horn, frequency=20e9, z=0.05, level=10, model=model)
    (warning,) = caught
    assert str(warning.message).count("over 2.5 times the waveguide's cut-off") == 1
    assert ("z is below z_c" in str(warning.message)) == (model == "paraxial")
    assert warning.filename == __file__


def test_labels_are_never_paired_wrongly_in_silence(horn):
    band = pd.Series([9e9, 10e9], ["low", "high"])
    found = ff.report(horn, frequency=band, z=pd.Series([0.5, 1], ["low", "high"]))
    assert found["spot_size_e_m"][1] == pytest.approx(horn.spot_size("E", 1, frequency=10e9))
    with pytest.raises(ValueError, match="frequency and z have different labels"):
        ff.report(horn, frequency=band, z=pd.Series([1, 0.5], ["high", "low"]))
    band = xr.DataArray([9e9, 10e9], dims="f")
    with pytest.raises(ValueError, match="frequency and level have different labels"):
        ff.report(horn, frequency=band, level=xr.DataArray([1.0, 2.0], dims="level"))
    horns = ff.Horn.from_flare(xr.DataArray([0.1, 0.11], dims="a"), 0.079, 0.2325, "WR-90")
    with pytest.warns(UserWarning, match="paired by position"):
        ff.report(horns, frequency=band)
