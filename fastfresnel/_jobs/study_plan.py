"""Plans a tolerance study: whether a surrogate stands in, and how many samples to take."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._horn.metrics import OUTPUTS
from .._io.descriptions.horn_fields import ALL_SIZES
from .._io.descriptions.study_file import Study
from .._io.descriptions.tolerances import fields_of
from .._studies.formats import LATEST
from .._studies.model import FitError
from .._studies.monte_carlo import check_settings
from .._studies.store import Store
from .._studies.surrogate.fit import surrogate
from .._studies.surrogate.model import Surrogate
from .._studies.throughput import seconds_per_sample
from .._support.messages import explain, note
from .._support.notation import format_duration
from .._support.progress import reporter
from .horn_function import HornFunction
from .options import RunOptions

#: The samples that the shares of a quick output, and of a slow one, are estimated from.
SHARE_SAMPLES, SLOW_SHARE_SAMPLES = 4096, 256
_USUAL_SAMPLES = 100_000
#: A slow model takes as many samples as end in this many seconds, but no fewer than this.
_DEFAULT_SECONDS, _FEWEST_SAMPLES = 60, 100
#: About how many samples' worth of time a study spends on timing and checking a slow model.
_CHECKS = 100
#: A change in any of these fields needs a new solve.
_SOLVED_FIELDS = {*ALL_SIZES, "wall", "frequency"}


class Approach(NamedTuple):
    """How a study file's tolerance study is to be run."""

    surrogate: Surrogate | None
    samples: int
    #: The outputs that take milliseconds for each sample. With a surrogate there are none.
    slow_outputs: list[str]


def choose_approach(
    study: Study,
    function: HornFunction,
    inputs: Mapping[str, Any],
    store: Store | None,
    running: RunOptions,
) -> Approach:
    """Fit any surrogate, and say how long a slow study will take."""
    samples = check_settings(**{"samples": _USUAL_SAMPLES} | study.settings)
    client, workers = running.client, running.workers
    stored = {} if store is None else store.record
    is_old_store = store is not None and not store.format.adapts_to_slow_models
    is_slow_model = study.model.seconds_per_horn > 0
    is_timed = "samples" not in study.settings and is_slow_model and not is_old_store
    if is_timed and stored:  # the store has the number that the first run chose
        samples, is_timed = stored.get("samples", samples), False
    wants_surrogate = is_slow_model if study.surrogate is None else study.surrogate
    if wants_surrogate and is_old_store:
        note("An earlier release began this store, so it goes on as it began, with no surrogate.")
    elif wants_surrogate:
        try:
            quick = surrogate(
                function, inputs, client=client, workers=workers, progress=reporter("runs")
            )
        except FitError as error:
            note(f"The model itself is run for every sample, because {error}.")
        else:
            return Approach(quick, samples, [])

    slow_outputs = [name for name in function.outputs if OUTPUTS[name].seconds(study.model)]
    if not slow_outputs:
        return Approach(None, samples, [])
    each = seconds_per_sample(function, inputs, client, workers)
    fixed = _CHECKS * each + _seconds_for_shares(study, function, inputs, each, running)
    width = len(function.outputs) * math.prod(map(len, study.axes.values()))
    if is_timed:
        samples = _samples_within((_DEFAULT_SECONDS - fixed) / each, width)
    duration = format_duration(fixed + each * (samples + LATEST.trial_size(samples, width)))
    estimate = f"{samples:,} samples, with the shares, take about {duration}"
    if stored:
        explain(f"{estimate} in all, less the part that the store holds.")
    elif is_timed:
        explain(f"{estimate}. To take another number, set samples in [study].")
    else:
        explain(f"{estimate}.")
    return Approach(None, samples, slow_outputs)


def _seconds_for_shares(
    study: Study,
    function: HornFunction,
    inputs: Mapping[str, Any],
    each: float,
    running: RunOptions,
) -> float:
    """About how long the shares take. Each output's are found at one point of the axes."""
    if study.axes:
        middle = {name: values[len(values) // 2] for name, values in study.axes.items()}
        each = seconds_per_sample(function, {**inputs, **middle}, running.client, running.workers)
    # There are two sets of samples, and one more for each tolerance. Solves are cached, so a set
    # that changes no horn is quick, and so is another output at the same frequency.
    sets, points = len(study.tolerances), 1
    if not any(OUTPUTS[name].own_seconds for name in function.outputs):
        sets = sum(bool(_SOLVED_FIELDS.intersection(fields_of(key))) for key in study.tolerances)
    if _SOLVED_FIELDS & study.axes.keys():
        points = min(len(function.outputs), _solves_in_a_run(study))
    return each * SLOW_SHARE_SAMPLES * (2 + sets) * points


def _samples_within(runs: float, width: int) -> int:
    """A round number of samples that, with their trial run, take about so many runs."""
    samples = max(runs - LATEST.trial_size(_USUAL_SAMPLES, width), runs / 2, _FEWEST_SAMPLES)
    return min(int(float(f"{samples:.1g}")), _USUAL_SAMPLES)


def _solves_in_a_run(study: Study) -> int:
    return math.prod(len(values) for name, values in study.axes.items() if name in _SOLVED_FIELDS)


def describe_fit(study: Study, quick: Surrogate) -> str:
    """Say how often the real model was run, and how near to it the surrogate is."""
    made = f"{quick.runs:,} runs"
    if study.model.seconds_per_horn and study.varied & _SOLVED_FIELDS:
        made = f"{quick.runs * _solves_in_a_run(study):,} solves"
    error = max(quick.error.values())
    bound = "under 0.001%" if error < 1e-5 else f"{100 * error:.2g}%"
    return (
        f"A polynomial stands in for {study.model.theory}, from {made}. "
        f"Its rms error is {bound} of the spread."
    )
