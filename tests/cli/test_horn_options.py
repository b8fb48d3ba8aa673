"""The ways to give a command its horn: by its sizes, or in a file with `--horn`."""

import json
import re
from pathlib import Path

import pytest
from cli_helpers import HORN, NARROW, STUDY_AT_10_M


@pytest.mark.parametrize(
    "lengths",
    [
        "--length 232.5mm --waveguide 0.9x0.4in",
        "--apex-h 294.02275mm --apex-e 266.81435mm",
        "--apex-h 294.02275mm --apex-e 266.81435mm --waveguide wg16",
        "--slant-h 299.05396mm --slant-e 269.72235mm",
    ],
)
def test_each_way_to_give_the_length(cli, lengths):
    result = cli(f"map --a 109.25mm --b 79mm {lengths} --frequency 10GHz {NARROW} -o m.npz")
    assert "Peak 25.4999 " in result.stdout


@pytest.mark.parametrize("guide", ["WR-90", "0.9x0.4in"])
def test_every_command_reads_a_designed_horns_file(cli, as_json, guide):
    design = as_json(f"design --frequency 11GHz --waveguide {guide} --gain 20dBi -o h.toml")
    at = "--horn h.toml --frequency 11GHz"
    for line in (
        f"report {at}",
        f"pattern {at}",
        f"map {at} --z 1m --size 3",
        f"coupling {at} --z 1m",
    ):
        assert as_json(line)["apex_e_m"] == pytest.approx(design["apex_e_m"], rel=1e-11)
    assert as_json(f"report {at} --a 0.2m")["a_m"] == 0.2
    Path("s.toml").write_text('[axes]\nfrequency = ["10GHz", "11GHz"]')
    best = as_json("sweep s.toml --horn h.toml")["outputs"]["directivity_dbi"]["max"]
    assert best["value"] == pytest.approx(20)
    assert "no [horn] table" in cli("report --horn s.toml", code=2).stderr


@pytest.mark.parametrize("text", [HORN + 'name = "SGH-90"', 'name = "SGH-90"\n' + HORN])
def test_a_horn_file_may_name_its_horn(cli, study, text):
    Path("h.toml").write_text(text)
    assert json.loads(cli("report --horn h.toml --json").stdout)["name"] == "SGH-90"
    cli("coupling --horn h.toml --other h.toml --z 1m")
    study("tolerance", STUDY_AT_10_M, "--horn", "h.toml")
    study("tolerance", text + "\n" + STUDY_AT_10_M.removeprefix(HORN))


@pytest.mark.parametrize("key", ["a", "waveguide"])
def test_a_key_that_a_horn_file_lacks_is_named_with_the_file(cli, study, flags, key):
    Path("h.toml").write_text(re.sub(rf"(?m)^{key} = .*", "", HORN))
    for result in (
        cli("report --horn h.toml", code=2),
        cli(f"coupling {flags} --other h.toml --z 1m", code=2),
        study("tolerance", STUDY_AT_10_M, "--horn", "h.toml", code=2),
    ):
        assert re.search(rf"h\.toml: horn\.{key} .*is missing", result.stderr)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pattern --frequency 9GHz,10GHz", "takes only one frequency"),
        ("pattern --frequency 9:10GHz", "takes only one frequency"),
        ("pattern --frequency 8.2-12.4GHz", "takes only one frequency"),
        ("report --z 1m:2m", "takes only one length"),
        ("report --level 1W/m2,2W/m2", "takes only one level"),
        ("report --frequency 8.2GHz:12.4GHz:100002", "over the limit of 100,001 steps"),
        ("report --model walls --wall 1e300m", "too large for model 'walls'"),
        ("report --a 1e8m", "too large for its lobes"),
        ("report --z 1e130m", "z = 1e+130 m is too large"),
    ],
)
def test_a_message_names_the_true_cause(cli, flags, line, message):
    command, rest = line.split(" ", 1)
    assert message in cli(f"{command} {flags} {rest}", code=2).stderr


def test_a_band_may_have_as_many_steps_as_an_analyser(cli, flags):
    cli(f"coupling {flags} --frequency 8.2GHz:12.4GHz:100001 --z 1m --json -o pair.s2p")
    assert sum(line[0].isdigit() for line in Path("pair.s2p").read_text().splitlines()) == 100_001


@pytest.mark.parametrize("command", ["map", "coupling", "map --model walls"])
def test_metres_for_millimetres_give_the_size_in_wavelengths(cli, flags, command):
    said = cli(f"{command} {flags.replace('mm', 'm')} --z 1m", code=2).stderr
    assert "wavelengths" in said
    assert "m for mm" in said
