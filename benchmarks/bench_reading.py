"""A table of a million points, from the command line."""

from __future__ import annotations

import tempfile

import numpy as np
import rivals
from cases import HORN, MILLION, OPTIONS
from contest import Contenders, contest
from processes import command, process


@contest("ours", "pandas")
def test_points() -> Contenders:
    rng = np.random.default_rng(0)
    rows = np.arange(MILLION), rng.uniform(-90, 90, (MILLION, 2)), rng.uniform(500, 900, MILLION)
    with tempfile.TemporaryDirectory() as folder:
        source, target = f"{folder}/in.csv", f"{folder}/out.csv"
        header = {"header": "id,x_mm,y_mm,z_mm", "comments": ""}
        np.savetxt(source, np.column_stack(rows), "%d,%.2f,%.2f,%.2f", **header)
        arguments = source, target, *rivals.sizes(HORN)
        yield {
            "ours": process(command(f"map {OPTIONS} --points {source} -o {target}")),
            "pandas": process(f"import rivals; rivals.predict_table{arguments!r}"),
        }
