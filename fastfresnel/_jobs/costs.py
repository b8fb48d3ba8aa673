"""How long a study file's work takes on one core, from the costs that the models declare.

No clock is read here, so these figures may decide a result. What takes microseconds counts as free.
"""

import math

import numpy as np

from .._horn.horn import sizes_of
from .._horn.metrics import OUTPUTS
from .._io.descriptions.horn_fields import ALL_SIZES
from .._io.descriptions.study_file import Study
from .._io.descriptions.study_window import size_of
from .._models.validity import wavelength_of
from .._studies.cluster import threads_of
from .._support.notation import format_duration
from .._support.threads import thread_count
from .horn_function import HornFunction
from .options import RunOptions

#: A change in any of these fields needs a new solve.
SOLVED_FIELDS = {*ALL_SIZES, "wall", "frequency"}
#: Work that takes this many seconds on one core is announced.
LONG = 10


def solves_in_a_run(study: Study) -> int:
    """The horns and frequencies on the axes."""
    return math.prod(len(values) for name, values in study.axes.items() if name in SOLVED_FIELDS)


def solve_seconds(study: Study) -> float:
    """The time for one solve, in the middle of the axes; or 0 if no output needs one."""
    if not any(OUTPUTS[name].is_solved(study.model) for name in study.outputs):
        return 0
    middle = {name: np.sort(values)[len(values) // 2] for name, values in study.axes.items()}
    fields = study.constants | middle
    horn = sizes_of(HornFunction(study.outputs).horn(fields))
    return study.solver.seconds_to_solve(horn, wavelength_of(fields["frequency"], math.nan))


def run_seconds(study: Study, solves: bool) -> float:
    """The time for every point of the axes, with or without the `solves`."""
    solving = solve_seconds(study) * solves_in_a_run(study) if solves else 0
    own = sum(OUTPUTS[name].own_seconds for name in study.outputs)
    return solving + (own + window_seconds(study)) * study.points


def window_seconds(study: Study) -> float:
    """The time for the field over the window, if there is one."""
    return size_of(study.window) * study.model.seconds_per_point if study.window else 0


def duration(seconds: float, running: RunOptions) -> str:
    """In words, the time that one core's work takes on all the threads or workers."""
    client = running.client
    threads = thread_count(running.workers) if client is None else sum(threads_of(client).values())
    return format_duration(seconds / max(threads, 1))
