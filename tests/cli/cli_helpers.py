"""The options, study files and functions that the tests of several commands share."""

import json
from pathlib import Path

import pytest

#: A window for `map` that lies inside the paraxial zone.
NARROW = "--z 0.5m --x -90:90mm --y -60mm:30mm --size 19x4"

# Study files, whole and in parts.
HORN = '[horn]\na = "109.25 mm"\nb = "79 mm"\nlength = "232.5 mm"\nwaveguide = "WR-90"\n'
AT_10_M = '[conditions]\nfrequency = "10 GHz"\nz = "10 m"\n'
SAMPLING = "[study]\nsamples = 20000\nseed = 1\n"
STUDY_AT_10_M = f'{HORN}{AT_10_M}{SAMPLING}[tolerances]\na = "±0.2 mm"'
#: Its [conditions] table is last, so that a test can add to it.
HORN_AT_10_GHZ = f'\n{HORN}[conditions]\nfrequency = "10 GHz"\n'
STUDY = SAMPLING + HORN_AT_10_GHZ + '[tolerances]\na = "±0.2 mm"\n'


def strict_json(text):
    """Parse JSON, and fail on NaN or Infinity, which the standard does not allow."""
    return json.loads(text, parse_constant=pytest.fail)


def run_study(cli, text, command="tolerance", encoding="utf-8", code=0):
    """Run a study, and return its JSON, or its message if it is meant to fail."""
    Path("study.toml").write_bytes(text.encode(encoding))
    result = cli(f"{command} study.toml --json", code=code)
    return result.stderr if code else json.loads(result.stdout)
