"""Whole processes: start-up, tables of points, and U restricted to AVX2."""

import tempfile

import numpy as np
import pytest

FIRST_MAP = """
import numpy as np, fastfresnel as ff
line = np.linspace(-0.2, 0.2, 1024)
horn = ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90")
horn.power_density(line, line[:, None], 0.5, frequency=10e9)
"""


def test_bare_numba(measure_process, tmp_path):
    (tmp_path / "trivial.py").write_text(
        "import numba\n@numba.njit(cache=True)\ndef f(x): return x + 1"
    )
    measure_process(
        "start bare", "import trivial; trivial.f(1)", 9, lambda: {"PYTHONPATH": str(tmp_path)}
    )


def test_warm_start(measure_process):
    measure_process("start warm", FIRST_MAP, 9)


def test_cold_start(measure_process, tmp_path):
    measure_process(
        "start cold", FIRST_MAP, 5, lambda: {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=tmp_path)}
    )


@pytest.mark.parametrize("count", [10, 10**5, 10**6])
def test_table_of_points(measure_process, tmp_path, rng, count):
    points = np.column_stack(
        [np.arange(count), rng.uniform(-90, 90, (count, 2)), rng.uniform(500, 900, count)]
    )
    np.savetxt(
        tmp_path / "in.csv", points, "%d,%.2f,%.2f,%.2f", header="id,x_mm,y_mm,z_mm", comments=""
    )
    line = (
        "map --a 109.25mm --b 79mm --length 232.5mm --waveguide WR-90 --frequency 10GHz "
        f"--points {tmp_path}/in.csv -o {tmp_path}/out.csv"
    )
    code = f"from fastfresnel.cli import main; main({line.split()!r}, standalone_mode=False)"
    measure_process(f"table {count}", code, 3)
