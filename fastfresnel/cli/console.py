"""How the command line speaks: results on standard output, messages on standard error."""

from __future__ import annotations

import collections
import contextlib
import errno
import io
import json
import logging
import math
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

BAD_INPUT, FAULT, INTERRUPTED = 2, 1, 130


def say(message: str) -> None:
    click.echo(message, err=True)


def print_json(value: Any) -> None:
    click.echo(json.dumps(_strict(value), indent=2, allow_nan=False, default=str))


def as_table(rows: list[list[str]], header: list[str]) -> str:
    """Labels on the left, and formatted numbers to their right."""
    from tabulate import tabulate

    align = ["left", *["right"] * (len(header) - 1)]
    return tabulate(rows, header, colalign=align, disable_numparse=True)


def print_table(rows: list[list[str]], header: list[str]) -> None:
    click.echo(as_table(rows, header))


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity; they become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class _HornCounter(logging.Handler):
    """A bar for the horns that are being solved. It shows on a terminal, after a second."""

    bar: Any = None
    left = 0

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        _, added, done = record.args
        if self.bar is None:
            self.bar = tqdm(total=0, unit=" horns", delay=1, disable=None, leave=False)
        self.bar.total += added
        self.bar.update(done)
        self.left += added - done
        if not self.left:
            self.close()

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
        self.bar, self.left = None, 0


@contextlib.contextmanager
def _listening(name: str, level: int, handler: logging.Handler) -> Iterator[None]:
    log = logging.getLogger(name)
    before = log.level
    log.setLevel(level)
    handler.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before)
        handler.close()


@contextlib.contextmanager
def _messages() -> Iterator[None]:
    """Show each warning, and news such as that kernels are being compiled, once and plainly."""
    said = set()

    def say_once(message: str) -> None:
        if message not in said:
            said.add(message)
            say(message)

    def show_warning(message: Any, *_: Any, **__: Any) -> None:
        for reason in getattr(message, "reasons", [message]):
            say_once(f"Warning: {reason}")

    class Notice(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            compiling = "Compiling kernels for this CPU; they are cached for later runs."
            say_once(compiling if record.name.endswith("kernels") else record.getMessage())

    with (
        _listening("fastfresnel", logging.INFO, Notice()),
        _listening("fastfresnel.progress", logging.DEBUG, _HornCounter()),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("always")
        warnings.showwarning = show_warning
        yield


def _shortened(message: str) -> str:
    """A message may quote the input, which may be absurdly long."""
    return message if len(message) < 1500 else f"{message[:500]} … {message[-700:]}"


class Program(click.Group):
    """A group of commands that ends with a message and an exit code, never a traceback."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Click keeps only the last of a repeated option; say so."""
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            trial = click.Context(command, parent=ctx, resilient_parsing=True)
            order = command.make_parser(trial).parse_args(list(rest))[2]
            for option, count in collections.Counter(order).items():
                if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                    say(f"Warning: {option.opts[-1]} is given {count} times; only the last is used")
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A pipe gets UTF-8, so that no user's text is lost; a terminal shows what it can.
            sys.stdout.reconfigure(
                encoding=None if sys.stdout.isatty() else "utf-8", errors="replace"
            )
        try:
            with _messages():
                outcome = super().invoke(ctx)
            sys.stdout.flush()
            return outcome
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            say("Interrupted.")
            ctx.exit(INTERRUPTED)
        except (ValueError, OSError, MemoryError, ImportError) as error:
            if getattr(error, "errno", None) in (errno.EFBIG, errno.ENOSPC, errno.EDQUOT):
                # Files name themselves. What is left in the buffer must not fail again at exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                say(f"Error: cannot write the standard output: {os.strerror(error.args[0])}")
                ctx.exit(BAD_INPUT)
            say(f"Error: {_shortened(str(error))}")
            ctx.exit(BAD_INPUT)
        except Exception as error:
            say(f"Error: unexpected {type(error).__name__}: {error}")
            ctx.exit(FAULT)
