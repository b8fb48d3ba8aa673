"""A tolerance study of an immunity test's area, against a loop over `Horn.map` and `uniformity`."""

from __future__ import annotations

import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cases import on_one_thread
from contest import Contender, Contenders, contest
from processes import launch

import fastfresnel as ff

EXAMPLE = Path(__file__).resolve().parents[1] / "docs/examples/immunity.toml"
SAMPLES, LOOPED = 20_000, 100


def study(model: str, samples: int = SAMPLES) -> ff.MonteCarloResult:
    """The whole of the example's study: any fit, the samples and the shares of the variance."""
    text = EXAMPLE.read_text("utf-8").replace("samples = 4000", f"samples = {samples}")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "study.toml")
        path.write_text(text.replace("[conditions]", f'[conditions]\nmodel = "{model}"'), "utf-8")
        return ff.run_study(path)


def loop(model: str, band: Any) -> float:
    """The pass rate of a few samples, found as a user would without a study file."""
    horn, grid = ff.read_horn(EXAMPLE), np.linspace(-0.75, 0.75, 4)
    errors = np.random.default_rng(1).uniform(-1, 1, (LOOPED, 4))
    passed = 0
    for x, y, pan, tilt in errors * [0.02, 0.02, np.radians(1), np.radians(1)]:
        place = ff.Placement(x, y, pan=pan, tilt=tilt)
        chart = horn.map(grid, grid, 4.5, frequency=band, model=model, placement=place)
        found = ff.uniformity(chart, level="18 V/m", share=0.75)
        passed += found.share_spread_db.values.max() <= 6
    return passed / LOOPED


def memory(model: str) -> dict[str, float]:
    code = f"from bench_area import study; study({model!r}, {{}})"
    peaks = {"peak_mb": SAMPLES, "peak_mb_tenfold": 10 * SAMPLES}
    return {name: launch(code.format(samples)) for name, samples in peaks.items()}


@contest("ours", "threads", "loop", "loop_threads", cases=["kirchhoff", "walls"])
def test_study(model: str) -> Contenders:
    found = study(model, 1000)
    looped = partial(loop, model, found.summary.frequency.values)
    np.testing.assert_allclose(found.pass_rate, looped(), atol=0.15)
    share = {"share": LOOPED / SAMPLES}
    yield {
        "ours": Contender(on_one_thread(partial(study, model)), partial(memory, model)),
        "threads": partial(study, model),
        "loop": Contender(on_one_thread(looped), share.copy),
        "loop_threads": Contender(looped, share.copy),
    }
