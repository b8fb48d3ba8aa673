"""A surrogate for outputs that jump, since a rule makes them from smooth ones.

The polynomial is fitted to the smooth outputs, and the rule is applied to what that gives. The rule
also carries the fit's error through, so that a study still knows which samples are in doubt.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from ..._arrays.operands import Array
from ..._support.threads import blocks
from ..inputs import Draws, count_of, subset
from ..model import Model, Outputs
from ..sampled_model import BATCH_VALUES, Output, columns_of, write_rows
from .model import Surrogate


class Rule(Protocol):
    def source_of(self, output: str) -> str:
        """Return the smooth output that gives this one. It is the same, or has one more axis."""

    def apply(self, smooth: Outputs) -> Outputs:
        """Return the study's outputs."""

    def bounds(self, low: Outputs, high: Outputs) -> tuple[Outputs, Outputs]:
        """Return their least and greatest values, if the smooth ones lie between these."""


@dataclass(frozen=True)
class RuledSurrogate:
    """A model for a study. `real` gives the same outputs, but with no fit."""

    fit: Surrogate
    rule: Rule
    real: Model

    def __call__(self, /, **given: Any) -> Outputs:
        return self.rule.apply(self.fit(**given))

    @property
    def width(self) -> int:
        """The number of smooth values in a sample."""
        return len(self.fit._rms)

    def bounds(self, outputs: Mapping[str, Output], draws: Draws) -> tuple[Array, Array]:
        """Return two rows for each sample, between which the real model's row should lie."""
        fit, count = self.fit, count_of(draws)
        smooth = (
            {name: fit._as_returned(name, rows, (count,)) for name in fit._outputs}
            for rows in fit._curves.around(fit._rows(draws))
        )
        width = max(output.columns.stop for output in outputs.values())
        low, high = np.empty((2, count, width))
        for rows, values in zip((low, high), self.rule.bounds(*smooth), strict=True):
            write_rows(rows, columns_of(values, outputs))
        return low, high


def fit_in(model: Model) -> Surrogate | None:
    """Return the surrogate that a study's model is or holds, if any."""
    if isinstance(model, RuledSurrogate):
        return model.fit
    return model if isinstance(model, Surrogate) else None


def ruled_element(fit: Surrogate, rule: Rule, name: str, index: tuple[int, ...]) -> Model:
    """Return a model of one element of an output that the rule makes, as `one_element` does."""
    output = fit._outputs[rule.source_of(name)]
    first = output.columns.start + int(np.ravel_multi_index((*index, 0), output.shape))
    return partial(_one_element, fit, rule, name, slice(first, first + output.shape[-1]))


def _one_element(
    fit: Surrogate, rule: Rule, name: str, columns: slice, /, **draws: Array
) -> Outputs:
    parts = []
    for (cut,) in blocks([count_of(draws)], BATCH_VALUES // (columns.stop - columns.start)):
        smooth = {rule.source_of(name): fit._rows(subset(draws, cut), columns)}
        parts.append(rule.apply(smooth)[name])
    return {name: np.concatenate(parts)}
