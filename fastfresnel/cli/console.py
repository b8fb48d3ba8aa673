"""What every command shares: writing and showing its result, its messages, and its exit code."""

import collections
import contextlib
import json
import math
import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from .._support import messages, progress
from .._support.atomic import check_outputs
from .._support.interrupts import raise_if_interrupted, remembering_interrupts
from .forecast import Forecast
from .garbage import collecting_rarely
from .streams import check_messages, portable_streams

T = TypeVar("T")
PICTURES = (".png", ".svg")
SPREADSHEETS = (".csv", ".xlsx")
BAD_INPUT, FAULT, INTERRUPTED = 2, 1, 130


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
    write that fails does not lose it; and it is written even if it cannot be shown.
    """
    check_outputs(paths, suffixes, inputs)
    result = job()
    raise_if_interrupted()
    try:
        if show_first:
            show(result)
    finally:
        _write_all(result, paths)
    if not show_first:
        show(result)


def _write_all(result: object, paths: Sequence[Path]) -> None:
    """Write every file that can be written, and only then say how it went."""
    from .._io.formats import write_result

    written, failures = [], []
    for path in paths:
        try:
            write_result(result, path)
        except (OSError, ValueError, MemoryError) as error:
            failures.append(error)
        else:
            written.append(path)
    for path in written:
        _say(f"Wrote {path}")
    for failure in failures[:-1]:
        _say(f"Error: {failure}")
    if failures:
        raise failures[-1]


def with_suffix(paths: Iterable[Path], suffixes: Collection[str]) -> list[Path]:
    """Those of the paths that end in one of these suffixes."""
    return [path for path in paths if path.suffix.lower() in suffixes]


def print_notes(notes: Iterable[str], *, aside: bool) -> None:
    """Print sentences that go with a result: `aside` on standard error, if the result is data."""
    for text in notes:
        click.echo(text, err=aside)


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


def _say(message: str) -> None:
    click.echo(message, err=True)


def _shortened(message: str) -> str:
    """A message may quote the input, which may be absurdly long."""
    return message if len(message) < 1500 else f"{message[:500]} … {message[-700:]}"


class Program(click.Group):
    """A group of commands that ends with a message and an exit code, never a traceback."""

    def main(self, args: Sequence[str] | None = None, *more: Any, **settings: Any) -> Any:
        """Run a command line as it was typed.

        On Windows, Click would expand wildcards even in quotes, and so take "map[1].csv" to mean
        another file, map1.csv.
        """
        settings["windows_expand_args"] = False
        is_whole_process = args is None and settings.get("standalone_mode", True)
        with (
            portable_streams(),
            collecting_rarely() if is_whole_process else contextlib.nullcontext(),
        ):
            try:
                return super().main(args, *more, **settings)
            except OSError as error:  # from printing the help, outside `invoke`
                _say(f"Error: {error}")
                sys.exit(BAD_INPUT)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Click keeps only the last of a repeated option, so this warns of one."""
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            trial = click.Context(command, parent=ctx, resilient_parsing=True)
            order = command.make_parser(trial).parse_args(list(rest))[2]
            for option, count in collections.Counter(order).items():
                if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                    flag = option.opts[-1]
                    messages.warn(f"{flag} is given {count} times; only the last is used")
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        bars = progress.Bars(only_on_a_terminal=True)
        try:
            with (
                remembering_interrupts(),
                messages.listening(_say),
                contextlib.closing(bars),
                progress.listening(bars.advance),
                progress.listening(Forecast(_say).advance),
            ):
                outcome = super().invoke(ctx)
            sys.stdout.flush()
            check_messages()
            return outcome
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            _say("Interrupted.")
            ctx.exit(INTERRUPTED)
        except (ValueError, OSError, MemoryError, ImportError) as error:
            _say(f"Error: {_shortened(str(error))}")
            ctx.exit(BAD_INPUT)
        except Exception as error:
            _say(f"Error: unexpected {type(error).__name__}: {error}")
            ctx.exit(FAULT)
