"""Fixtures that save the text of a table, and run a command on it."""

import json
from pathlib import Path

import pytest


@pytest.fixture
def points(cli, flags):
    """Run `map` on a table of points, and return the result."""

    def run(text, *options, code=0):
        Path("t").write_text(text, "utf-8")
        return cli(f"map {flags} --points t", *options, code=code)

    return run


@pytest.fixture
def densities(cli, flags):
    """Run `map` on a table of points, and return the power densities and the messages."""

    def run(text, *options, code=0):
        if text is not None:
            Path("t").write_text(text, "utf-8")
        result = cli(f"map {flags} --points t --json", *options, code=code)
        rows = [] if code else json.loads(result.stdout)["points"]
        return [list(row.values())[-1] for row in rows], result.stderr

    return run


@pytest.fixture
def report(cli):
    """Run `report` on a table of horns, and return the rows and the messages."""

    def run(text, options="", code=0):
        if text is not None:
            Path("t").write_text(text, "utf-8")
        result = cli(f"report t --json {options}", code=code)
        return None if code else json.loads(result.stdout), result.stderr

    return run
