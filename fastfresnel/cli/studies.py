"""`fastfresnel sweep` and `fastfresnel tolerance`, which both run a study file."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._models import names
from .._support.errors import import_extra
from .._support.progress import reporter
from . import options
from .output import PICTURES, deliver, show_json, with_suffix

if TYPE_CHECKING:
    from .._io.descriptions.study_file import Study
    from .._jobs.sweep import Sweep
    from .._jobs.tolerance import ToleranceStudy

_FORMATS = (*PICTURES, ".nc", ".csv")
_CONNECT_SECONDS = 10


def _study_options(command: options.Command) -> options.Command:
    horn_help = "A file whose [horn] table to use, such as `design` writes."
    store_help = "A Zarr folder for finished chunks. Run the same command again to resume."
    decorators = [
        click.argument("study_file", type=click.Path(path_type=Path)),
        click.option("--horn", "horn_file", type=click.Path(path_type=Path), help=horn_help),
        options.model(names.NEAR_FIELD, "the file's"),
        options.wall,
        options.outputs(_FORMATS),
        click.option("--store", type=click.Path(), help=store_help),
        click.option("--scheduler", help="A Dask scheduler to run on, such as tcp://host:8786."),
        options.as_json,
    ]
    for decorate in reversed(decorators):
        command = decorate(command)
    return command


@contextlib.contextmanager
def _opened(given: dict[str, Any], unit: str) -> Iterator[tuple["Study", dict[str, Any]]]:
    """The study that the options name, and the keywords that say where it runs."""
    from .._jobs.study import open_study

    overrides = {"model": given["model"], "wall": given["wall"]}
    study = open_study(given["study_file"], given["horn_file"], overrides)
    running = {"client": None, "store": given["store"], "workers": None, "progress": reporter(unit)}
    if given["scheduler"] is None:
        yield study, running
        return
    distributed = import_extra("distributed", "cluster", "--scheduler")
    with distributed.Client(given["scheduler"], timeout=_CONNECT_SECONDS) as client:
        yield study, running | {"client": client}


@click.command("sweep", short_help="Sweep a horn's sizes or conditions.")
@_study_options
def sweep_command(outputs: tuple[Path, ...], as_json: bool, **given: Any) -> None:
    """Evaluate every combination of the [axes] in a TOML study file.

    If the file has [limits], the least and greatest values are those of the points that pass.

    \b
    Example:
      fastfresnel sweep docs/examples/sweep.toml -o sweep.png -o sweep.nc
    """
    from .._jobs.sweep import run_sweep
    from .study_text import print_sweep

    def job() -> "Sweep":
        with _opened(given, "points") as (study, running):
            return run_sweep(study, running, draws=bool(with_suffix(outputs, PICTURES)))

    show = show_json if as_json else print_sweep
    inputs = given["study_file"], given["horn_file"]
    deliver(job, show, outputs, _FORMATS, inputs=inputs, show_first=True)


@click.command("tolerance", short_help="Run a Monte Carlo tolerance study.")
@_study_options
def tolerance_command(outputs: tuple[Path, ...], as_json: bool, **given: Any) -> None:
    """Find what share of horns meets the [limits] in a TOML study file, and which size matters.

    "±0.2 mm" means uniform between the limits, unless the file sets distribution = "triangular",
    or "normal" with how many sigmas the limits are.

    \b
    Example:
      fastfresnel tolerance docs/examples/tolerance.toml -o tolerance.png
    """
    from .._jobs.tolerance import run_tolerance
    from .study_text import print_tolerance

    def job() -> "ToleranceStudy":
        with _opened(given, "samples") as (study, running):
            return run_tolerance(study, running)

    show = show_json if as_json else print_tolerance
    inputs = given["study_file"], given["horn_file"]
    deliver(job, show, outputs, _FORMATS, inputs=inputs, show_first=True)
