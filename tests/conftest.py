import os
import subprocess
import sys
from pathlib import Path

import hypothesis
import numpy as np
import pytest
from click.testing import CliRunner

import fastfresnel as ff
import fastfresnel.kernels  # on a Snapdragon, it must come before Numba
from fastfresnel.cli import main

os.environ["MPLBACKEND"] = "agg"

# Seeded, so that a failure comes back. `--hypothesis-profile=thorough` searches further, afresh.
_UNTIMED = {"deadline": None, "suppress_health_check": list(hypothesis.HealthCheck)}
hypothesis.settings.register_profile("quick", max_examples=60, derandomize=True, **_UNTIMED)
hypothesis.settings.register_profile("thorough", max_examples=1000, derandomize=False, **_UNTIMED)
hypothesis.settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    folder = Path(__file__).parent
    core = {folder / name for name in (folder / "core.txt").read_text().splitlines()}
    for item in items:
        if item.path in core and not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.core)


APERTURES = {
    "pyramidal": (0.10925, 0.079),
    "E-sectoral": (0.02286, 0.079),
    "H-sectoral": (0.10925, 0.01016),
    "open guide": (0.02286, 0.01016),
}


@pytest.fixture
def horn():
    """The horn of the check values: a 20 dB standard gain horn for X band."""
    return ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90")


#: The formulas must be right for every shape, though aperture theory warns of a narrow one.
NARROW_IS_MEANT = pytest.mark.filterwarnings("ignore:a side is under about a wave[^;]*;[^;]*$")


@pytest.fixture(params=[pytest.param(name, marks=NARROW_IS_MEANT) for name in APERTURES])
def any_horn(request):
    return ff.Horn.from_flare(*APERTURES[request.param], 0.2325, "WR-90")


@pytest.fixture
def rng():
    return np.random.default_rng(2017)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty folder that stands in for the user's own, on every system."""
    folder = tmp_path / "home"
    folder.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    return folder


@pytest.fixture
def windows_names(monkeypatch):
    """Apply Windows' rules for the names of files, on every system."""
    monkeypatch.setattr("fastfresnel._support.file_names.ON_WINDOWS", True)


@pytest.fixture
def python(tmp_path):
    """Run code in a new interpreter, outside the checkout, and return what it printed."""

    def run(code, cwd=tmp_path, **environment):
        done = subprocess.run(
            [sys.executable, "-c", code],
            cwd=cwd,
            env={**os.environ, **environment},
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command line in an empty folder, and insist on its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, code=0):
        result = CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def flags():
    """The options for `horn` at 10 GHz."""
    return "--a 109.25mm --b 79mm --length 232.5mm --waveguide WR-90 --frequency 10GHz"


@pytest.fixture(scope="session")
def client():
    """A real cluster on loopback, with worker processes that restart when they die.

    It is not Dask's default, or it would take the lazy arrays of every later test.
    """
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def examples():
    return Path(__file__).parents[1] / "docs/examples"
