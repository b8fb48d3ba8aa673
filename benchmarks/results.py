"""Reads a run's JSON, as `--benchmark-json` writes it, and puts its figures into words."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np


class Run:
    """A contender is named by its group and its own name, as in "horns.coupling/ours"."""

    def __init__(self, path: Path) -> None:
        record = json.loads(path.read_text("utf-8"))
        self._machine, self._date = record["machine_info"], record["datetime"][:10]
        self._entries = {f"{b['group']}/{b['params']['name']}": b for b in record["benchmarks"]}
        self.sections = {name.partition(".")[0] for name in self._entries}

    def times(self, name: str) -> np.ndarray:
        """The seconds that the work took in each round, scaled up if only a "share" was timed."""
        return np.array(self._entries[name]["stats"]["data"]) / self.facts(name).get("share", 1)

    def facts(self, name: str) -> dict[str, Any]:
        return self._entries[name]["extra_info"]

    def ratio(self, above: str, below: str) -> np.ndarray:
        """The least, median and greatest ratio of two contenders' times, round by round."""
        return np.quantile(self.times(above) / self.times(below), [0, 0.5, 1])

    def duration(self, name: str) -> str:
        seconds = float(np.median(self.times(name)))
        if seconds >= 600:
            return f"{digits(seconds / 60)} min"
        scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
        return f"{digits(seconds * scale)} {unit}"

    def error(self, name: str) -> str:
        """In units in the last place, or absolute where that is large."""
        facts = self.facts(name)
        if facts.get("ulps", np.inf) < 1e4:
            return f"{facts['ulps']:.1f} ULP"
        return f"{facts['error']:.1e}" if "error" in facts else ""

    @property
    def cpu(self) -> str:
        cpu = self._machine["cpu"]
        name = re.sub(r"\((R|TM)\)| Processor| CPU", "", cpu["brand_raw"])
        return f"{name}, {cpu['count']} cores, {'' if cpu['avx512'] else 'no '}AVX-512"

    @property
    def machine(self) -> str:
        """Where and when the run was made, and how much of the CPU time the host took away."""
        facts = [self.facts(name) for name in self._entries]
        stolen, worked = (sum(f[f"ticks_{kind}"] for f in facts) for kind in ("stolen", "worked"))
        share = stolen / (stolen + worked)
        noise = f" The host took {share:.0%} of the CPU time." if share >= 0.005 else ""
        packages = ", ".join(map(" ".join, self._machine["packages"].items()))
        return (
            f"The machine was: {self.cpu}.{noise} The last run was on {self._date}, with Python "
            f"{self._machine['python_version']}, {packages}."
        )


def digits(value: float) -> str:
    return f"{value:.0f}" if value >= 99.5 else f"{value:#.3g}".rstrip(".")


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in (header, *rows))
    return "\n".join([head, "|" + "---|" * len(header), *body])
