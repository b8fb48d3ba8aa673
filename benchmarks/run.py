"""Runs the benchmarks, and rewrites the tables in docs/benchmarks.md and the README.

It needs Linux. Run nothing else meanwhile.
"""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path

from results import Run
from tables import HEADLINE_SECTIONS, SECTIONS, headline

from fastfresnel._support.atomic import atomic_write

HERE = Path(__file__).resolve().parent


def rewrite(path: Path, parts: dict[str, str]) -> None:
    """Replace what stands between each <!-- name --> and the next <!-- end -->."""
    text = re.sub(
        r"<!-- (\w+) -->\n(.*?)\n?<!-- end -->",
        lambda match: f"<!-- {match[1]} -->\n{parts.get(match[1], match[2])}\n<!-- end -->",
        path.read_text("utf-8"),
        flags=re.DOTALL,
    )
    with atomic_write(path) as draft:
        draft.write_text(text, "utf-8")


def write_tables(run: Run, sections: Collection[str]) -> None:
    page = HERE.parent / "docs/benchmarks.md"
    if set(sections) != set(SECTIONS) and f": {run.cpu}." not in page.read_text("utf-8"):
        raise ValueError("the page names one machine, and this is another, so run every section")
    parts = {"machine": run.machine}
    for name in sections:
        parts |= SECTIONS[name](run)
    if set(sections) >= HEADLINE_SECTIONS:
        rewrite(HERE.parent / "README.md", {"headline": headline(run)})
    rewrite(page, parts)


def measure(sections: Collection[str]) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        files, path = [HERE / f"bench_{name}.py" for name in sections], Path(folder, "run.json")
        if subprocess.call([sys.executable, "-m", "pytest", *files, f"--benchmark-json={path}"]):
            sys.exit("A benchmark failed, so the tables are left as they were.")
        return Run(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    parser.add_argument(
        "--json", type=Path, help="run nothing, and read this file, which --benchmark-json wrote"
    )
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"no section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    try:
        run = Run(given.json) if given.json else measure(given.sections or SECTIONS)
        write_tables(run, given.sections or run.sections)
    except KeyError as error:
        parser.error(
            f"the run has no {error}; the tables need whole sections, from --benchmark-json"
        )
    except (OSError, ValueError) as error:
        parser.error(f"{given.json or 'the run'}: {error}")


if __name__ == "__main__":
    main()
