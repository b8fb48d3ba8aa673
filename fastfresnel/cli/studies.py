"""`fastfresnel sweep` and `fastfresnel tolerance`, which both run a study file."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from .._models import names
from .._support.errors import import_extra
from .._support.file_names import real_path
from .._support.progress import reporter
from . import options
from .console import PICTURES, deliver, show_json, with_suffix

if TYPE_CHECKING:
    from .._io.descriptions.study_file import Study
    from .._jobs.options import RunOptions

T = TypeVar("T")
_FORMATS = (*PICTURES, ".nc", ".csv")
_CONNECT_SECONDS = 10


def _study_options(command: options.Command) -> options.Command:
    horn_help = "A file whose [horn] table to use, such as `design` writes."
    store_help = "A Zarr folder for finished chunks. Run the same command again to resume."
    decorators = [
        click.argument("study_file", type=options.FilePath()),
        click.option("--horn", "horn_file", type=options.FilePath(), help=horn_help),
        options.model(names.NEAR_FIELD, "the file's"),
        options.wall,
        options.outputs(_FORMATS),
        click.option("--store", metavar="PATH", help=store_help),
        click.option("--scheduler", help="A Dask scheduler to run on, such as tcp://host:8786."),
        options.as_json,
    ]
    for decorate in reversed(decorators):
        command = decorate(command)
    return command


def _run(
    job: "Callable[[Study, RunOptions], T]",
    show: Callable[[T], None],
    unit: str,
    *,
    study_file: Path,
    horn_file: Path | None,
    model: str | None,
    wall: float | None,
    outputs: tuple[Path, ...],
    store: str | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Open the study that the options name, and give it to a job, with where it is to run."""
    from .._jobs.options import RunOptions
    from .._jobs.study import open_study

    for path in outputs:
        if store and real_path(path) == real_path(Path(os.path.expanduser(store))):
            raise ValueError(f"output {path} is also the --store; give them different names")

    def open_and_run() -> T:
        study = open_study(study_file, horn_file, model, wall)
        with _client(scheduler) as client:
            running = RunOptions(client=client, store=store, workers=None, progress=reporter(unit))
            return job(study, running)

    show = show_json if as_json else show
    deliver(open_and_run, show, outputs, _FORMATS, inputs=[study_file, horn_file], show_first=True)


@contextlib.contextmanager
def _client(scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        yield None
        return
    distributed = import_extra("distributed", "cluster", "--scheduler")
    # If the scheduler is lost, Dask logs tracebacks. The study gives its own message for that.
    logs = map(logging.getLogger, ("distributed", "distributed.client"))
    with contextlib.ExitStack() as stack:
        for log in logs:
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        yield stack.enter_context(distributed.Client(scheduler, timeout=_CONNECT_SECONDS))


@click.command("sweep", short_help="Sweep a horn's sizes or conditions.")
@_study_options
def sweep_command(**given: Any) -> None:
    """Evaluate every combination of the [axes] in a TOML study file.

    If the file has [limits], the least and greatest values are those of the points that pass.

    \b
    Example:
      fastfresnel sweep docs/examples/sweep.toml -o sweep.png -o sweep.nc
    """
    from .._jobs.sweep import run_sweep
    from .study_text import print_sweep

    job = partial(run_sweep, draws=bool(with_suffix(given["outputs"], PICTURES)))
    _run(job, print_sweep, "points", **given)


@click.command("tolerance", short_help="Run a Monte Carlo tolerance study.")
@_study_options
def tolerance_command(**given: Any) -> None:
    """Find what share of horns meets the [limits] in a TOML study file, and which size matters.

    "±0.2 mm" means uniform between the limits, unless the file sets distribution = "triangular",
    or "normal" or "truncated normal" with how many sigmas the limits are.

    For tolerances on a horn's sizes, use --model walls. A polynomial fitted to a few of its solves
    then serves every sample.

    \b
    Example:
      fastfresnel tolerance docs/examples/tolerance.toml -o tolerance.png
    """
    from .._jobs.tolerance import run_tolerance
    from .study_text import print_tolerance

    _run(run_tolerance, print_tolerance, "samples", **given)
