"""The one routine that every command ends in: check the paths, compute, print and write."""

import json
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from .._support.atomic import check_outputs
from .._support.messages import explain

T = TypeVar("T")
PICTURES = (".png", ".svg")
SPREADSHEETS = (".csv", ".xlsx")


def deliver(
    job: Callable[[], T],
    show: Callable[[T], None],
    paths: Sequence[Path],
    suffixes: Collection[str],
    *,
    inputs: Iterable[Path | None] = (),
    show_first: bool = False,
) -> None:
    """Run a job, write its result to each path, and show it.

    The paths are checked before any work is done. A result that took long is shown first, so that a
    write that fails does not lose it.
    """
    from .._io.formats import write_result

    check_outputs(paths, suffixes, inputs)
    result = job()
    if show_first:
        show(result)
    for path in paths:
        write_result(result, path)
        click.echo(f"Wrote {path}", err=True)
    if not show_first:
        show(result)


def with_suffix(paths: Iterable[Path], suffixes: Collection[str]) -> list[Path]:
    """Those of the paths that end in one of these suffixes."""
    return [path for path in paths if path.suffix.lower() in suffixes]


def print_notes(notes: Iterable[str], *, aside: bool) -> None:
    """Print sentences that go with a result: `aside` on standard error, if the result is data."""
    for text in notes:
        if aside:
            explain(text)
        else:
            click.echo(text)


def print_json(value: object) -> None:
    click.echo(json.dumps(_strict(value), indent=2, allow_nan=False, default=str))


def show_json(result: Any) -> None:
    print_json(result.as_json())


def _strict(value: object) -> object:
    """The value in plain types. JSON has no NaN or infinity, so those become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
