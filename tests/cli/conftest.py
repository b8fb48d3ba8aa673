"""Fixtures that the tests of several commands share."""

import json
from pathlib import Path

import pytest


@pytest.fixture
def as_json(cli):
    """Run a command line with `--json`, and return what it printed, parsed."""
    return lambda line: json.loads(cli(f"{line} --json").stdout)


@pytest.fixture
def study(cli):
    """Save the text of a study file, and run a command on it."""

    def run(command, text, *options, code=0):
        Path("s.toml").write_text(text, "utf-8")
        return cli(f"{command} s.toml", *options, code=code)

    return run
