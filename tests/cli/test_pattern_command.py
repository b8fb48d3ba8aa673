"""`fastfresnel pattern`, which gives the principal cuts of the far field."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest


def test_pattern(cli, flags):
    cli(f"pattern {flags} --span 30deg --step 0.1deg -o p.csv -o p.svg")
    table = pd.read_csv("p.csv", comment="#", index_col=0)
    assert (table.index[0], table.index[-1], len(table)) == (-30, 30, 601)
    for column, width in (("E-plane (dB)", 19.3162), ("H-plane (dB)", 19.0488)):
        assert np.interp(width / 2, table.index, table[column]) == pytest.approx(-3.0103, abs=1e-3)
    assert "# frequency_hz: 10000000000.0" in Path("p.csv").read_text()
    assert "H-plane" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pattern {} --span 200deg", "--span"),
        ("pattern {} --step 0", "--step"),
    ],
)
def test_bad_input(cli, flags, line, message):
    assert message in cli(line.format(flags), code=2).stderr
