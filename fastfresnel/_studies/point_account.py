"""How a sweep is kept.

In a store, resume/trial holds the trial run's outputs, in the order of their names, as pairs of a
real and an imaginary part. resume/state holds the counts of the chunks and points that are done.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from .._arrays.operands import Array
from .plan import PointPlan
from .store import Outline, Store
from .stored_results import label


@dataclass
class Count:
    """The chunks that are done, and their points."""

    chunks: int
    cases: int

    def merge(self, other: Count) -> None:
        self.chunks += other.chunks
        self.cases += other.cases


@dataclass(frozen=True)
class PointAccount:
    """A sweep's `ledger.Account`, which documents these methods."""

    plan: PointPlan
    group = ""

    @property
    def purpose(self) -> str:
        return f"a sweep of {self.plan.size:,} points"

    def start(self) -> Count:
        return Count(0, 0)

    def outline(self) -> Outline:
        plan = self.plan
        names = {"axes": " ".join(plan.coordinates), "outputs": " ".join(sorted(plan.layout))}
        vectors = {"trial": np.concatenate(self._trial()), "state": self.state_of(self.start())}
        return Outline(plan.record | names, vectors)

    def resume(self, store: Store, outline: Outline) -> Count:
        peaks = [
            np.full(n.size, abs(n).max(where=np.isfinite(n), initial=0)) for n in self._trial()
        ]
        # Without the trial run nothing shows that the model is the same, so the sweep starts again.
        is_known = store.check_trial(outline.vectors["trial"], np.concatenate(peaks)) is not None
        state = store.vector("state") if is_known else None
        return self.start() if state is None else Count(int(state[0]), int(state[1]))

    def state_of(self, total: Count) -> Array:
        return np.array([total.chunks, total.cases], float)

    def finish(self, store: Store, result: xr.Dataset) -> None:
        if "limits" in result.attrs:
            label(store, result)

    def _trial(self) -> list[Array]:
        outputs = self.plan.trial.outputs
        return [outputs[name].ravel().astype(complex).view(float) for name in sorted(outputs)]
