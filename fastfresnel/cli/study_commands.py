"""What `fastfresnel sweep` and `fastfresnel tolerance` share."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._io import units
from .._io.descriptions.horn_fields import PLACEMENT
from .._support.atomic import check_outputs
from .._support.errors import import_extra
from . import options
from .console import say
from .outputs import PICTURES

if TYPE_CHECKING:
    import xarray as xr

    from .._io.descriptions.study_file import Study

FORMATS = (*PICTURES, ".nc", ".csv")
_CONNECT_SECONDS = 10


def study_options(command: Any) -> Any:
    for decorate in (
        options.as_json,
        click.option("--scheduler", help="A Dask scheduler to run on, such as tcp://host:8786."),
        click.option(
            "--store",
            type=click.Path(),
            help="A Zarr folder for finished chunks. Run the same command again to resume.",
        ),
        options.outputs(FORMATS),
        options.wall,
        options.model("paraxial", "kirchhoff", default="the file's"),
        click.option(
            "--horn",
            "horn_file",
            type=click.Path(path_type=Path),
            help="A file whose [horn] table to use, such as `design` writes.",
        ),
        click.argument("study_file", type=click.Path(path_type=Path)),
    ):
        command = decorate(command)
    return command


def open_study(path: Path, horn: Path | None, outputs: Sequence[Path], **given: Any) -> Study:
    """`given` holds the options that take the place of the file's values."""
    from .._io.descriptions.study_file import read_study

    study = read_study(path, horn, **{name: v for name, v in given.items() if v is not None})
    check_outputs(outputs, FORMATS, [path, horn])
    if study.constants.get("model") == "walls":
        say("The outputs use the walls model.")
        if "wall" not in study.constants | study.axes:
            say(options.DEFAULT_WALL)
    elif "model" in study.constants:
        say(f"The near field uses the {study.constants['model']} model.")
    if "threshold_distance_m" in study.model.outputs:
        say("A threshold distance of none means not reached beyond λ/2; closer in is unknown.")
    return study


@contextlib.contextmanager
def running(scheduler: str | None, store: str | None, unit: str) -> Iterator[dict[str, Any]]:
    """The keywords that say where a study runs. Its progress bar shows only on a terminal."""
    from tqdm import tqdm

    with contextlib.ExitStack() as stack:
        client = None
        if scheduler is not None:
            distributed = import_extra("distributed", "cluster", "--scheduler")
            client = stack.enter_context(distributed.Client(scheduler, timeout=_CONNECT_SECONDS))
        bar = stack.enter_context(tqdm(unit=unit, unit_scale=True, disable=None, leave=False))

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield {"client": client, "store": store, "progress": progress}


def lengths(study: Study) -> Callable[[str, float], str]:
    """Writes a length in the unit that the study file gave it."""
    given = study.length_units
    return lambda name, value: units.format_length(value, given.get(name, given.get("a", "mm")))


def unit_of(name: str) -> str | None:
    """The unit of one of a study file's sizes or conditions."""
    from .._arrays.operands import UNITS

    return PLACEMENT[name].base if name in PLACEMENT else UNITS.get(name)


def add_units(dataset: xr.Dataset) -> None:
    from .._horn.metrics import OUTPUTS

    for name, variable in dataset.variables.items():
        if name in OUTPUTS:
            metric = OUTPUTS[str(name)]
            variable.attrs.update(long_name=metric.label, units=metric.unit)
            variable.attrs.update({"best": "least"} if metric.least_is_best else {})
        elif unit := unit_of(str(name)):
            variable.attrs.update(units=unit)
