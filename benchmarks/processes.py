"""Runs code in other interpreters."""

from __future__ import annotations

import contextlib
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from contest import Contender

HERE = Path(__file__).resolve().parent
_SERVE = """
import sys
for line in sys.stdin:
    exec(line)
    print(flush=True)
"""


def launch(code: str, cwd: Path | str = HERE, **variables: str) -> float:
    """Run code in a new interpreter, and return its peak memory in megabytes."""
    script = f"{code}\nprint(open('/proc/self/status').read())"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=cwd, env=os.environ | variables, capture_output=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr.decode())
    return int(re.search(rb"VmHWM:\s*(\d+)", done.stdout)[1]) * 1.024e-3


def command(line: str) -> str:
    """The code that runs a command line, as the installed command does."""
    return f"""
import sys
from fastfresnel.cli import main
sys.argv[1:] = {line.split()!r}
try:
    main()
except SystemExit as end:
    if end.code:
        raise
"""


@contextlib.contextmanager
def interpreter(**variables: str) -> Iterator[Callable[[str], None]]:
    """A function that runs one line in an interpreter that stays open, and waits for it."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", _SERVE], cwd=HERE, env=os.environ | variables, **pipes
    ) as child:

        def run(line: str) -> None:
            print(line, file=child.stdin, flush=True)
            if not child.stdout.readline():
                raise RuntimeError(f"the other interpreter failed on: {line}")

        yield run


def process(code: str) -> Contender:
    """A contender that runs in a new interpreter, and reports that one's peak memory."""
    facts = {}
    return Contender(lambda: facts.update(peak_mb=launch(code)), facts.copy)
