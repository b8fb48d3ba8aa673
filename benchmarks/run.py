"""Runs every benchmark, and rewrites the tables in docs/benchmarks.md and the README.

python benchmarks/run.py           # about ten minutes, on Linux; run nothing else meanwhile
python benchmarks/run.py --reuse   # only rewrite the tables, from the last run
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tables

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / ".benchmarks"
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}
AVX2_TESTS = "(test_million and (wide or float32)) or (test_near_field and scattered)"
PACKAGES = ("numba", "numpy", "scipy", "jax", "hcipy", "dask")


def run(name: str, *options: str, **environment: str) -> None:
    command = [sys.executable, "-m", "pytest", "-q", "benchmarks", "--benchmark-min-rounds=7"]
    command += [f"--benchmark-json={RESULTS / name}.json", "--benchmark-quiet", *options]
    subprocess.run(command, cwd=ROOT, env=os.environ | environment, check=True)


def load(name: str) -> tuple[tables.Results, dict[str, Any]]:
    """Each benchmark's figures by its key, and the run's own record."""
    record = json.loads((RESULTS / f"{name}.json").read_text("utf-8"))
    rows = ({**row["extra_info"], "seconds": row["stats"]["min"]} for row in record["benchmarks"])
    return {row["key"]: row for row in rows}, record


def machine(record: dict[str, Any]) -> str:
    cpu = record["machine_info"]["cpu"]
    vectors = "AVX-512" if "avx512f" in cpu.get("flags", ()) else "no AVX-512"
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"Measured on {record['datetime'][:10]}: {cpu['brand_raw']}, {cpu['count']} cores, "
        f"{vectors}, {platform.system()}; Python {platform.python_version()}, {versions}. "
        f"The host took {record['stolen_share']:.0%} of the CPU time during the run."
    )


def rewrite(path: Path, parts: dict[str, str]) -> None:
    """Replace what stands between each <!-- name --> and the next <!-- end -->."""
    text = re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda match: f"<!-- {match[1]} -->\n{parts[match[1]]}\n<!-- end -->",
        path.read_text("utf-8"),
        flags=re.DOTALL,
    )
    draft = path.with_suffix(".draft")
    draft.write_text(text, "utf-8")
    draft.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--reuse", action="store_true", help="do not measure again")
    if not parser.parse_args().reuse:
        RESULTS.mkdir(exist_ok=True)
        run("native")
        run("avx2", "-k", AVX2_TESTS, **AVX2)
    results, record = load("native")
    results |= {f"avx2 {key}": row for key, row in load("avx2")[0].items()}
    parts = {"machine": machine(record), **tables.render(results)}
    for name in ("docs/benchmarks.md", "README.md"):
        rewrite(ROOT / name, parts)


if __name__ == "__main__":
    main()
