"""The benchmarks' harness, on contenders that do no work. Nothing here judges a time."""

import json
import os
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
TOY = """
import time
from contest import Contender, contest

def call(name):
    with open("calls", "a") as file:
        file.write(name)
    time.sleep(0.02)

@contest("ours", "peer", "third")
def test_toy():
    yield {
        "ours": Contender(lambda: call("o"), lambda: {"error": 0.5}),
        "peer": lambda: call("p"),
        "third": lambda: call("t"),
    }
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "bench_toy.py").write_text(TOY)
    variables = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}

    def run(*options):
        (tmp_path / "calls").write_text("")
        printed = subprocess.check_output(
            [sys.executable, "-m", "pytest", "bench_toy.py", "--benchmark-max-time=0", *options],
            cwd=tmp_path,
            env=variables | {"PYTHONPATH": str(BENCHMARKS)},
            text=True,
        )
        return printed, "".join(name for name, _ in groupby((tmp_path / "calls").read_text()))

    return run


@pytest.mark.slow
def test_selected_rivals_take_turns_and_are_saved_and_compared(run, tmp_path):
    options = "-k", "not third", "--benchmark-min-rounds=3"
    _, calls = run(*options, "--benchmark-json=run.json", "--benchmark-save=before")
    assert calls == "op" * 4  # once to warm up
    ours, peer = json.loads((tmp_path / "run.json").read_text())["benchmarks"]
    assert (ours["group"], peer["group"]) == ("toy.toy", "toy.toy")
    assert (len(ours["stats"]["data"]), ours["extra_info"]["error"]) == (3, 0.5)
    printed, _ = run(*options, "--benchmark-compare")
    assert "test_toy[peer] (0001_before)" in printed
    assert "test_toy[peer] (NOW)" in printed


def test_an_untimed_run_calls_each_contender(run):
    assert run("--benchmark-disable")[1] == "opt"
