"""Writes docs/reference.md from the signatures and docstrings: `python docs/reference.py`."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fastfresnel as ff

#: Each section's names in `ff`. A class or a module brings its members.
SECTIONS = {
    "Fresnel integrals": ["U", "fresnel", "auxiliary", "W"],
    "Horns": ["Horn", "report", "optimum_horn", "waveguide", "read_horn", "write_horn"],
    "Rooms and scans": ["Placement", "uniformity", "compare", "Comparison"],
    "Studies": [
        "run_study",
        "sweep",
        "monte_carlo",
        "MonteCarloResult",
        "sensitivity",
        "surrogate",
    ],
    "Pictures": ["plot"],
    "Rules of thumb": ["estimates"],
    "The package": ["ValidityWarning", "__version__"],
}
#: Classes that users are given, and do not call.
NOT_CALLED = (ff.Comparison, ff.MonteCarloResult, ff.ValidityWarning)
HEAD = """\
# Reference

These are all the public Python names. They keep working in later releases, and every other name is
private. [Python](python.md) explains what they share, such as arrays, threads and warnings.
"The paper" is Naumov's, and [Model](model.md) has its formulas and its terms.

The examples use `math`, `np`, `scipy.stats`, and the README's `horn`."""


def members(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """This name, and any public ones inside it, in the order in which they are defined."""
    yield name, value
    if inspect.ismodule(value):
        yield from ((f"{name}.{each}", getattr(value, each)) for each in value.__all__)
    elif inspect.isclass(value):
        found = ((each, getattr(value, each)) for each in vars(value) if each[0] != "_")
        # A dataclass's fields are told among its parameters.
        yield from ((f"{name}.{k}", v) for k, v in found if callable(v) or isinstance(v, property))


def call_of(name: str, value: Any) -> str:
    """The signature, without its types."""
    parameters = inspect.signature(value).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def prose(text: str) -> str:
    """Text with the marks escaped that Markdown would take for its own, outside code."""
    return re.sub(r"`[^`]*`|(\*|<(?=\w))", lambda match: "\\" * bool(match[1]) + match[0], text)


def markdown(docstring: str) -> Iterator[str]:
    """The paragraphs of a docstring in NumPy's style."""
    summary, *rest = re.split(r"(?m)^(\w+)\n-{3,}\n", docstring)
    yield re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", prose(summary.strip()))
    for title, body in zip(rest[::2], map(str.strip, rest[1::2]), strict=True):
        if title == "Examples":
            yield f"```pycon\n{body}\n```"
        elif title in ("Parameters", "Attributes"):
            items = (item.split("\n", 1) for item in re.split(r"\n(?=\S)", body))
            yield "\n".join(f"- `{names}`: {prose(text.lstrip())}" for names, text in items)
        else:
            yield f"**{title}:** {prose(body)}"


def entry(name: str, value: Any) -> Iterator[str]:
    yield f"### `{name}`" if "__" in name else f"### {name}"
    if name == "ff.__version__":
        yield "The release's number, as a string."
        return
    if callable(value) and value not in NOT_CALLED:
        yield f"`{call_of(name, value)}`"
    yield from markdown(inspect.getdoc(value))


def page() -> str:
    body = []
    for title, names in SECTIONS.items():
        body.append(f"## {title}")
        for name in names:
            for member in members(f"ff.{name}", getattr(ff, name)):
                body += entry(*member)
    return "\n\n".join([HEAD, *body]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
