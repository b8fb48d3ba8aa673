"""Plans a tolerance study: whether a surrogate stands in, and how many samples to take."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._horn.metrics import OF_A_WINDOW, OUTPUTS
from .._io.descriptions.study_file import Study
from .._io.descriptions.tolerances import fields_of
from .._studies.formats import LATEST, Format
from .._studies.inputs import Inputs
from .._studies.model import FitError, as_json
from .._studies.monte_carlo import check_settings
from .._studies.sample_account import FIT, FIT_TOLERANCE
from .._studies.store import Store
from .._studies.surrogate.fit import TOLERANCE, design_for, fit_surrogate, surrogate
from .._studies.surrogate.model import Surrogate, fit_from_data
from .._support.messages import explain, note
from .._support.progress import reporter
from . import costs
from .costs import SOLVED_FIELDS, solves_in_a_run
from .horn_function import HornFunction
from .options import RunOptions

#: The samples that the shares of a quick output, and of a slow one, are estimated from.
SHARE_SAMPLES, SLOW_SHARE_SAMPLES = 4096, 256
#: An output is slow if each sample needs a solve, or if a value takes this many seconds even so.
_SLOW_SECONDS = 0.005
_USUAL_SAMPLES = 100_000
#: A slow model takes as many samples as cost one core this many seconds, but no fewer than this.
_DEFAULT_SECONDS, _FEWEST_SAMPLES = 60, 100
#: About how many samples' worth of time a study spends on timing and checking a slow model.
_CHECKS = 100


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
    store = store if store is not None and store.record else None
    form = LATEST if store is None else store.format
    is_slow_model = study.solver.seconds_per_horn > 0
    takes_default = "samples" not in study.settings and is_slow_model and form.adapts_to_slow_models
    if takes_default and store is not None:  # it has the number that the first run chose
        samples, takes_default = store.record.get("samples", samples), False

    slow_outputs = _slow_outputs(study, form)
    is_worth_a_fit = is_slow_model and (bool(slow_outputs) or form.fits_a_lone_horn)
    wants_a_fit = is_worth_a_fit if study.surrogate is None else study.surrogate
    if not wants_a_fit and store is not None and store.record.get(FIT_TOLERANCE):
        raise store.mismatch("it was begun with a surrogate")
    if wants_a_fit and (quick := _surrogate(study, function, inputs, store, running)):
        return Approach(quick, samples, [])

    each = costs.run_seconds(study, solves=_horn_varies(study))
    fixed = _CHECKS * each + _seconds_for_shares(study, slow_outputs)
    width = len(study.outputs) * study.points
    if takes_default and each:
        samples = _samples_within((_DEFAULT_SECONDS - fixed) / each, width)
    seconds = fixed + each * (samples + LATEST.trial_size(samples, width))
    if seconds >= costs.LONG:
        ending = ". To take another number, set samples in [study]." if takes_default else "."
        if store is not None:
            ending = " in all, less the part that the store holds."
        duration = costs.duration(seconds, running)
        explain(f"{samples:,} samples, with the shares, take about {duration}{ending}")
    return Approach(None, samples, slow_outputs)


def _horn_varies(study: Study) -> bool:
    """Whether the samples differ in their horn or frequency. If not, one solve serves them all."""
    return bool(study.varied & SOLVED_FIELDS)


def _slow_outputs(study: Study, form: Format) -> list[str]:
    counts_solves = _horn_varies(study) or form.fits_a_lone_horn
    return [
        name
        for name in study.outputs
        if OUTPUTS[name].own_seconds >= _SLOW_SECONDS
        or ((counts_solves or name in OF_A_WINDOW) and OUTPUTS[name].is_solved(study.model))
    ]


def _surrogate(
    study: Study,
    function: HornFunction,
    inputs: Mapping[str, Any],
    store: Store | None,
    running: RunOptions,
) -> Surrogate | None:
    """The fit that a begun store has, or else a new one; or None, with the reason said."""
    form = LATEST if store is None else store.format
    tolerance = study.surrogate_tolerance or TOLERANCE
    function = dataclasses.replace(function, is_judged=False)
    if store is not None:
        # A saved fit stands in for the model, so the trial run cannot show that this has changed.
        outputs = " ".join(study.outputs)
        store.check_record({"study": "monte_carlo", "inputs": as_json(inputs), "outputs": outputs})
        usual = TOLERANCE if form.adapts_to_slow_models else 0
        if not (began_with := store.record.get(FIT_TOLERANCE, usual)):
            note(f"{store.name} was begun with no surrogate, so it goes on with none.")
            return None
        if tolerance != began_with:
            raise store.mismatch(f"its surrogate's tolerance is {100 * began_with:g}%")
        if (saved := store.recall(FIT)) is not None:
            return fit_from_data(saved, function, Inputs(inputs))
    client, workers = running.client, running.workers
    try:
        if not form.fits_logarithms:
            design = design_for(sources := Inputs(inputs), tolerance)
            report = reporter("runs")
            return fit_surrogate(function, sources, design, client, workers, report, is_plain=True)
        progress = running.progress is True or reporter("runs")
        return surrogate(
            function, inputs, tolerance=tolerance, client=client, workers=workers, progress=progress
        )
    except FitError as error:
        note(f"The model itself is run for every sample, because {error}.")
        return None


def _seconds_for_shares(study: Study, slow_outputs: list[str]) -> float:
    """About how long the shares take. Each output's are found at one point of the axes."""
    # There are two sets of samples, and one more for each tolerance.
    seconds = (2 + len(study.tolerances)) * sum(
        (OUTPUTS[name].own_seconds + (costs.window_seconds(study) if name in OF_A_WINDOW else 0))
        * (SLOW_SHARE_SAMPLES if name in slow_outputs else SHARE_SAMPLES)
        for name in study.outputs
    )
    if _horn_varies(study):
        # Solves are cached, so a set that changes no horn needs none. Nor does a second output at
        # the same frequency.
        sets = 2 + sum(bool(SOLVED_FIELDS.intersection(fields_of(k))) for k in study.tolerances)
        points = min(len(study.outputs), solves_in_a_run(study))
        seconds += costs.solve_seconds(study) * SLOW_SHARE_SAMPLES * sets * points
    return seconds


def _samples_within(runs: float, width: int) -> int:
    """A round number of samples that, with their trial run, take about so many runs."""
    samples = max(runs - LATEST.trial_size(_USUAL_SAMPLES, width), runs / 2, _FEWEST_SAMPLES)
    return min(int(float(f"{samples:.1g}")), _USUAL_SAMPLES)


def describe_fit(study: Study, quick: Surrogate) -> str:
    """Say how often the real model was run, and how near to it the surrogate is."""
    made = f"{quick.runs:,} runs"
    if study.solver.seconds_per_horn and _horn_varies(study):
        made = f"{quick.runs * solves_in_a_run(study):,} solves"
    error = max(quick.error.values())
    bound = "under 0.001%" if error < 1e-5 else f"{100 * error:.2g}%"
    where = " at each point of the window" if study.window else ""
    return (
        f"A polynomial stands in for {study.solver.theory}{where}, from {made}. "
        f"Its rms error is {bound} of the spread."
    )
