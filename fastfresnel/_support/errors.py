"""The package's warning class, and the errors for bad values and missing extras."""

import difflib
import importlib
from collections.abc import Callable, Collection
from typing import Any

from .._compat import public


@public
class ValidityWarning(UserWarning):
    """The model is being used outside the range in which it holds."""


class ElementError(ValueError):
    """Some elements of an array argument are invalid. `where` is True for each of them."""

    def __init__(self, message: str, where: Any = True, cause: str = "") -> None:
        super().__init__(message)
        self.where = where
        self.cause = cause  # the message, without the index


def anywhere(condition: Any) -> bool:
    """Whether a condition holds for any element. On a plain bool it is quicker than `np.any`."""
    return condition if type(condition) is bool else bool(condition.any())


def refuse(bad: Any, describe: Callable[..., str], *values: Any) -> None:
    """Raise if `bad` holds anywhere, with the message `describe(*values)` for the first place."""
    if not anywhere(bad):
        return
    import numpy as np

    bad = np.asarray(bad)
    index = np.unravel_index(bad.argmax(), bad.shape)
    found = [float(np.broadcast_to(value, bad.shape)[index]) for value in values]
    message = cause = describe(*found)
    if bad.size > 1:
        place = ", ".join(map(str, index))
        message += f" (at index {place}; {np.count_nonzero(bad)} of {bad.size} values)"
    raise ElementError(message, bad, cause)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    nearest = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}?" if nearest else f"known: {', '.join(known)}"


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs the package {module}. "
            f'In a clone of fastfresnel, run: pip install ".[{extra}]"'
        ) from error
