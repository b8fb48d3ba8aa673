"""A study's pass rate, with a 95% interval that covers sampling and any surrogate's error."""

from typing import NamedTuple

from .._arrays.operands import Array
from .doubts import Doubts


class Passes(NamedTuple):
    """How many of a study's samples the real model passes: an estimate, and its 95% interval."""

    estimate: int
    fewest: float
    most: float

    def interval(self, samples: int) -> tuple[float, float]:
        """Return the interval of the true rate. Adding the two errors errs on the wide side."""
        low, _ = binomial_interval(self.fewest, samples)
        _, high = binomial_interval(self.most, samples)
        return low, high


def binomial_interval(count: float, trials: int) -> tuple[float, float]:
    """Return Clopper and Pearson's 95% interval, which holds even for a count of none or all."""
    from scipy import stats  # late, since a map needs this module and not that slow import

    low = stats.beta.ppf(0.025, count, trials - count + 1) if count > 0 else 0
    high = stats.beta.ppf(0.975, count + 1, trials - count) if count < trials else 1
    return float(low), float(high)


def corrected(passed: int, doubts: Doubts, verdicts: Array) -> Passes:
    """Correct a surrogate's count by the real model's `verdicts` on the first doubtful samples.

    Those are a random few of them all. So the share of them that changed sides, with its interval,
    also tells how many of the others would.
    """
    estimate = fewest = most = float(passed)
    for said, sign in ((False, 1), (True, -1)):
        checked = verdicts[doubts.first[:, 0] == said]
        changed, others = int((checked != said).sum()), int(doubts.counts[int(said)]) - len(checked)
        shares = binomial_interval(changed, len(checked))
        changes = [sign * (changed + others * share) for share in shares]
        estimate += sign * (changed + others * changed / max(len(checked), 1))
        fewest, most = fewest + min(changes), most + max(changes)
    return Passes(round(estimate), fewest, most)
