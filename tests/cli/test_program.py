"""What every command has in common: help, start-up, options and errors."""

import shutil

import pytest

import fastfresnel as ff
from fastfresnel.cli import main


def run_module(arguments, before=""):
    """Code that runs `python -m fastfresnel`, with all its output on standard output."""
    return f"""
import runpy, sys
{before}
sys.argv, sys.stderr = ["fastfresnel", *{arguments.split()!r}], sys.stdout
try:
    runpy.run_module("fastfresnel", run_name="__main__")
except SystemExit as exit:
    print("exit", exit.code)
"""


def test_version(cli):
    assert cli("--version").stdout == f"fastfresnel, version {ff.__version__}\n"


@pytest.mark.parametrize("command", ["", *main.commands])
def test_help_has_an_example_and_loads_nothing_heavy(python, command):
    heavy = 'print("heavy:", *{"numba", "numpy", "pint", "matplotlib"} & set(sys.modules))'
    printed = python(run_module(f"{command} --help") + heavy)
    assert f"fastfresnel {command}" in printed.split("Example:")[1]
    assert printed.endswith("exit 0\nheavy:")


@pytest.mark.slow
def test_it_says_when_it_compiles(python, flags, tmp_path):
    code = run_module(f"map {flags} --z 1m --size 99 --model paraxial --json")
    counts = [python(code, NUMBA_CACHE_DIR=str(tmp_path)).count("Compiling") for _ in range(2)]
    assert counts == [1, 0]
    assert len(list(tmp_path.rglob("*.nbc"))) == 2  # only the map's two factors


def test_an_internal_error_is_a_message_not_a_traceback(cli, flags, monkeypatch):
    monkeypatch.setattr(ff.Horn, "from_flare", None)
    assert cli(f"report {flags}", code=1).stderr.startswith("Error: unexpected TypeError")


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("zarr", "sweep sweep.toml --store s", "store"),
        ("distributed", "sweep sweep.toml --scheduler tcp://127.0.0.1:1", "cluster"),
        ("openpyxl", "report {flags} -o r.xlsx", "excel"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(
    python, flags, examples, tmp_path, module, line, extra
):
    code = run_module(line.format(flags=flags), f"sys.modules[{module!r}] = None")
    shutil.copy(examples / "sweep.toml", tmp_path)
    printed = python(code)
    assert printed.endswith(f'pip install ".[{extra}]"\nexit 2')


@pytest.mark.parametrize(
    ("line", "unused"),
    [
        ("report {flags}", "pint matplotlib xarray pandas psutil scipy.optimize scipy.stats"),
        ("sweep sweep.toml", "matplotlib scipy.stats"),
        ("map {flags} --z 1m --size 9 -o map.png", "scipy.stats"),
    ],
)
def test_a_command_loads_only_what_it_uses(python, flags, examples, tmp_path, line, unused):
    code = run_module(line.format(flags=flags))
    shutil.copy(examples / "sweep.toml", tmp_path)
    printed = python(f"{code}print('loaded:', *{set(unused.split())} & set(sys.modules))")
    assert printed.endswith("exit 0\nloaded:")


def test_only_the_command_itself_touches_the_garbage_collector(python, flags):
    code = f"""
import gc, io, sys, fastfresnel as ff
from fastfresnel.cli import main
state = lambda: (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count())
before, sys.stdout = state(), io.StringIO()
ff.Horn, ff.U(1.0), ff.monte_carlo
main("report {flags}".split(), standalone_mode=False)
assert state() == before
events = []
gc.callbacks.append(lambda phase, _: events.append(phase))
sys.argv[1:] = "map {flags} --z 1m --size 9".split()
try:
    main()
except SystemExit:
    sys.stdout = sys.__stdout__
    print(gc.get_threshold() == before[1], gc.get_freeze_count() > before[2], len(events) < 40)
"""
    assert python(code) == "True True True"


def test_garbage_is_collected_as_usual_once_long_work_has_begun(python):
    code = """
import gc, weakref
from fastfresnel._support import progress
from fastfresnel.cli.garbage import collecting_rarely

class Ring:
    pass

def survivors():
    alive = weakref.WeakSet()
    for _ in range(20_000):
        ring = Ring()
        ring.next = ring
        alive.add(ring)
    return len(alive)

with collecting_rarely():
    before = survivors()
    progress.reporter("samples")(1, 100)
    print(before, survivors() < 5_000)
"""
    assert python(code) == "20000 True"


def test_an_option_is_never_dropped_in_silence(cli, flags):
    said = cli(f"report {flags} --frequency 9GHz --power 2W --skip-rows 1").stderr
    assert all(
        f"Warning: --{name}" in said for name in ("frequency is given 2", "power", "skip-rows")
    )
