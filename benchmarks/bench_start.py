"""New processes, from launch to exit."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

from cases import OPTIONS
from contest import Contenders, contest
from processes import command, launch

TRIVIAL = "import numba\n@numba.njit(cache=True)\ndef f(x): return x + 1"
REPORT = command(f"report {OPTIONS}")
README_MAP = command(
    "map --a 11cm --b 8cm --length 23cm --waveguide WR-90 --frequency 10GHz --z 1m"
)
FIRST_MAP = """
import numpy as np, fastfresnel as ff
line = np.linspace(-0.2, 0.2, 1024)
horn = ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90")
horn.power_density(line, line[:, None], 0.5, frequency=10e9)
"""


@contest("warm", "report", "map", "cold", "cold_report", "trivial")
def test_launch() -> Contenders:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trivial.py").write_text(TRIVIAL)

        def with_no_cache(code: str) -> float:
            return launch(code, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))

        yield {
            "warm": partial(launch, FIRST_MAP),
            "report": partial(launch, REPORT),
            "map": partial(launch, README_MAP, folder),
            "cold": partial(with_no_cache, FIRST_MAP),
            "cold_report": partial(with_no_cache, REPORT),
            "trivial": partial(launch, "import trivial; trivial.f(1)", folder),
        }
