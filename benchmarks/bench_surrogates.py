"""Tolerance studies of the walls model through a surrogate, against the solves that they replace.

Those solves would take hours. So the rival times a few of them, and its "share" says how few.
"""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cases import SIZES, on_one_thread
from contest import Contender, Contenders, contest
from processes import command, launch
from rivals import FREQUENCY
from scipy import stats

import fastfresnel as ff
from fastfresnel._horn.horn import sizes_of
from fastfresnel._horn.turned import turned_near_field
from fastfresnel._models.choice import WALLS

HORN = f"""
[horn]
a = "{SIZES[0]} m"
b = "{SIZES[1]} m"
length = "{SIZES[2]} m"
waveguide = "WR-90"
[tolerances]
a = "±0.5 mm"
b = "±0.5 mm"
length = "±0.5 mm"
"""
CONDITIONS = f'[conditions]\nfrequency = "{FREQUENCY} Hz"\nmodel = "walls"\n'
LINE = '{ from = "-0.3 m", to = "0.3 m", points = 64 }'
STUDIES = {
    "directivity": f"{HORN}{CONDITIONS}[study]\n",
    "map": f"""{HORN}pan = "±2 deg"\ntilt = "±2 deg"
{CONDITIONS}z = "0.5 m"
[axes]\nx = {LINE}\ny = {LINE}
[study]\noutputs = ["power_density_w_m2"]
""",
}
SAMPLES = {"directivity": 10**6, "map": 10**5}
#: How many samples the rival solves in a call.
SOLVED = {"directivity": 200, "map": 50}
ONE_THREAD = {"OMP_NUM_THREADS": "1"}
_rng = np.random.default_rng()


def sizes(count: int) -> list[Any]:
    """Each call has horns that no other had, so nothing is remembered."""
    return [size + _rng.uniform(-5e-4, 5e-4, (count, 1, 1)) for size in SIZES]


def solve(case: str) -> Any:
    count, at = SOLVED[case], {"frequency": FREQUENCY, "model": "walls"}
    horns = ff.Horn.from_flare(*sizes(count), "WR-90")
    if case == "directivity":
        return horns.directivity(**at)
    pan, tilt = np.radians(_rng.uniform(-2, 2, (2, count, 1, 1)))
    line = np.linspace(-0.3, 0.3, 64)
    # This is the call that a study file makes, which is quicker than any that is public.
    room = ff.Placement(pan=pan, tilt=tilt), line, line[:, None], 0.5
    at |= {"power": 1.0, "model": WALLS}
    return turned_near_field("power_density", sizes_of(horns), *room, **at)


@contextlib.contextmanager
def study_files(case: str) -> Iterator[Callable[..., float]]:
    """A function that runs the command on so many samples, and returns its peak memory."""
    with tempfile.TemporaryDirectory() as folder:

        def run(samples: int, **variables: str) -> float:
            Path(folder, "s.toml").write_text(f"{STUDIES[case]}samples = {samples}\n", "utf-8")
            return launch(command("tolerance s.toml"), folder, **variables)

        yield run


@contest("ours", "threads", "solves", "solves_threads", cases=STUDIES)
def test_command(case: str) -> Contenders:
    samples = SAMPLES[case]
    share = {"share": SOLVED[case] / samples}
    with study_files(case) as run:

        def peaks() -> dict[str, float]:
            return {"peak_mb": run(samples), "peak_mb_tenfold": run(10 * samples)}

        yield {
            "ours": partial(run, samples, **ONE_THREAD),
            "threads": Contender(partial(run, samples), peaks),
            "solves": Contender(on_one_thread(partial(solve, case)), share.copy),
            "solves_threads": Contender(partial(solve, case), share.copy),
        }


@contest("ours", "paper")
def test_fitted() -> Contenders:
    def gain(a: Any, b: Any, length: Any, model: str) -> dict[str, Any]:
        horn = ff.Horn.from_flare(a, b, length, "WR-90")
        return {"gain": horn.directivity_dbi(frequency=FREQUENCY, model=model)}

    names = "a", "b", "length"
    inputs = {k: stats.uniform(size - 5e-4, 1e-3) for k, size in zip(names, SIZES, strict=True)}
    quick = ff.surrogate(partial(gain, model="walls"), inputs)
    study = partial(ff.monte_carlo, inputs=inputs, samples=10**6, seed=1, workers=1)
    yield {"ours": partial(study, quick), "paper": partial(study, partial(gain, model="paraxial"))}
