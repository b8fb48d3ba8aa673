"""Makes a quick model seem slow, by moving the clock that studies time it with."""

import contextlib
from unittest import mock

import numpy as np


class Slow:
    """A model that seems to take `cost(**inputs)` seconds, or else so many for `each` case."""

    def __init__(self, model, each=0.01, cost=None):
        self.model, self.each, self.cost = model, each, cost
        self.calls = []  # the seconds that each took

    def __call__(self, **inputs):
        cases = max(np.broadcast(*inputs.values()).size, 1)
        self.calls.append(self.cost(**inputs) if self.cost else self.each * cases)
        return self.model(**inputs)

    def now(self):
        return sum(self.calls)

    @contextlib.contextmanager
    def timed(self):
        with mock.patch("fastfresnel._studies.pace.perf_counter", self.now):
            yield self
