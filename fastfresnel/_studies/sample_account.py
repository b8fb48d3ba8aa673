"""How a Monte Carlo study is kept: its trial run, its running tally, and any kept samples.

In a store, resume/trial holds the bins' centres and scales, each column's mean magnitude in the
trial run, and if the format has them, 1 for each column that is binned by ratio. `stored_inputs`
describes resume/inputs. resume/state holds, in this order:

1. the counts of samples, invalid samples and passes;
2. the worst sample's score and inputs;
3. for the elements of the outputs, their counts, means, sums of squared deviations, minima,
   maxima and histograms;
4. if the study counts them, its `Doubts`;
5. if the format keeps rejections, the elements' counts of −∞; then the count of rejected samples,
   and 256 bytes of the first one's message.

A slow model's store also has the two tables of `pieces`. resume/trial is then only a check on the
model, and the histogram's bins come from the pieces of the trial run.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._arrays.operands import Array
from .pieces import piece_tables
from .plan import SamplePlan
from .result import MonteCarloResult, as_dataset
from .store import RESULT, SUMMARY, TRIAL_TOLERANCE, Outline, Store
from .stored_inputs import describe_distributions, worst_sample
from .stored_results import add_group
from .surrogate.model import fit_as_data
from .surrogate.ruled import fit_in
from .tally import Bins, Tally, ranking

#: The name that a surrogate is saved under; and the record's key for its tolerance, or 0 for none.
FIT, FIT_TOLERANCE = "fit", "surrogate_tolerance"


@dataclass(frozen=True)
class SampleAccount:
    """A Monte Carlo study's `ledger.Account`, which documents these methods."""

    plan: SamplePlan
    group = "samples"

    @property
    def purpose(self) -> str:
        return f"keeping {self.plan.size:,} samples"

    def start(self) -> Tally:
        inputs, bands = len(self.plan.model.inputs.names), self.plan.bands
        total = Tally(self.plan.bins, inputs)
        total.doubts = None if bands is None else bands.no_doubts(inputs)
        return total

    def outline(self) -> Outline:
        plan, model, draws = self.plan, self.plan.model, self.plan.trial.draws
        names: dict[str, Any] = {"outputs": " ".join(model.outputs)}
        names["keep_samples"] = int(bool(plan.layout))
        trial = [plan.bins.centre, plan.bins.scale, self._magnitudes()]
        if plan.format.bins_by_ratio:
            trial.append(plan.bins.by_ratio)
        vectors = {"trial": np.concatenate(trial), "state": self.state_of(self.start())}
        saved = {}
        if plan.format.keeps_fit_and_shares:
            names[FIT_TOLERANCE] = 0
            names["surrogate_checks"] = 0 if plan.bands is None else plan.bands.room
            if quick := fit_in(model.model):
                names[FIT_TOLERANCE], saved[FIT] = quick._design.tolerance, fit_as_data(quick)
        if plan.format.keeps_trial_inputs:
            vectors["inputs"] = np.concatenate(list(draws.values()), dtype=float)
        return Outline(
            plan.record | names,
            vectors,
            tables=piece_tables(plan),
            later=[*model.outputs, "statistic"],
            saved=saved,
            more_record=partial(describe_distributions, model.inputs),
        )

    def resume(self, store: Store, outline: Outline) -> Tally:
        plan, model, total = self.plan, self.plan.model, self.start()
        by_output = model.split(self._magnitudes()).values()
        peaks = np.concatenate([np.full(part.size, part.max()) for part in by_output])
        # If the worst sample stood in for the trial's, the trial run has only that one row.
        has_only_the_worst = worst_sample(store, plan.streams) is not None
        if has_only_the_worst:
            trial = store.vector("trial")
        else:
            tried = outline.vectors["trial"]
            trial = store.check_trial(tried, np.resize(peaks, tried.size))
        # Without the trial run nothing shows that the model is the same, so the study starts again.
        if trial is not None:
            centre, scale, _, *more = trial.reshape(-1, model.width)
            by_ratio = more[0] > 0 if more else np.zeros(model.width, bool)
            total.bins = Bins(centre, scale, plan.format.has_tails, by_ratio)
            if (state := store.vector("state")) is not None:
                total.restore(state)
        if has_only_the_worst and not self._has_the_same_worst(total, TRIAL_TOLERANCE * peaks):
            raise store.other_model()
        return total

    def state_of(self, total: Tally) -> Array:
        return total.to_vector(self.plan.format.keeps_rejections)

    def finish(self, store: Store, result: MonteCarloResult) -> None:
        add_group(store, SUMMARY, result.summary)
        add_group(store, RESULT, as_dataset(result))

    def _magnitudes(self) -> Array:
        rows = self.plan.trial.rows
        return np.where(np.isfinite(rows), abs(rows), 0).mean(axis=0)

    def _has_the_same_worst(self, total: Tally, slack: Array) -> bool:
        """Whether the model still puts the worst sample in the stored range, and as far out."""
        row, limits = self.plan.trial.rows[0], ranking(self.plan.bounds, total.bins)
        with np.errstate(invalid="ignore"):
            outside = np.maximum(limits.low - row, row - limits.high)
            low, high = (np.fmax.reduce((outside + d) / total.bins.scale) for d in (-slack, slack))
        beyond = np.isfinite(row) & ((row < total.least - slack) | (row > total.most + slack))
        return bool(not beyond.any() and low <= total.worst_excess <= high)
