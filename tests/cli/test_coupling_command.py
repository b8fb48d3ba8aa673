"""`fastfresnel coupling`, which gives the transmission between two horns."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import truth

import fastfresnel as ff


def test_the_table_and_a_second_horn(cli, as_json, flags, horn):
    result = cli(f"coupling {flags} --z 0.5m,1m,3m -o c.csv -o c.svg")
    assert re.search(r"0\.5000 +10\.000 +-8\.703 .* -1\.374\n", result.stdout)
    table = pd.read_csv("c.csv", comment="#")
    assert table["correction (dB)"].values == pytest.approx([-1.374, -0.553, -0.151], abs=5e-4)
    Path("o.toml").write_text('[horn]\na = "60mm"\nb = "50mm"\napex_h = "inf"\napex_e = "0.2m"')
    found = as_json(f"coupling {flags} --other o.toml --z 1m --x 5cm")
    other = ff.Horn(0.06, 0.05, apex_h=np.inf, apex_e=0.2)
    expected = truth.coupling(horn, other, 0.05, 0, 1, truth.LIGHT / 1e10)
    assert found["s21_db"] == pytest.approx(20 * np.log10(abs(expected)))


def test_a_table_too_large_for_memory_is_refused(cli, flags):
    line = f"coupling {flags} --z 0.5m:1m:100001".replace("10GHz", "9GHz:12GHz:100001")
    assert "at 100,001 distances and 100,001 frequencies needs" in cli(line, code=2).stderr
