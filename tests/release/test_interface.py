"""What a release promises: its public interface."""

import dataclasses
import inspect
import pydoc
import typing
from pathlib import Path

import pytest
from scipy import stats

import fastfresnel as ff
from fastfresnel.cli import main

HERE = Path(__file__).parents[1]


def entry(name, value):
    if not callable(value):
        return name
    signature = inspect.signature(value)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


def public_interface():
    owners = {"ff": ff, "ff.estimates": ff.estimates, "ff.plot": ff.plot}
    owners |= {"ff.Horn": ff.Horn, "ff.Placement": ff.Placement}
    for prefix, owner in owners.items():
        names = getattr(owner, "__all__", [name for name in vars(owner) if name[0] != "_"])
        for name in sorted(names):
            is_only_given = name in ("Comparison", "MonteCarloResult", "ValidityWarning")
            value = None if is_only_given else getattr(owner, name)
            yield entry(f"{prefix}.{name}", value)
    yield entry("ff.MonteCarloResult.to_netcdf", ff.MonteCarloResult.to_netcdf)
    guide = ff.waveguide("WR-90")
    yield "waveguide: " + " ".join(name for name in dir(guide) if name[0] != "_")
    result = ff.monte_carlo(lambda x: {"y": x}, {"x": stats.norm()}, samples=9)
    yield "monte_carlo: " + " ".join(field.name for field in dataclasses.fields(result))
    yield "compare: " + " ".join(field.name for field in dataclasses.fields(ff.compare(0, 0)))
    chart = ff.Horn(0.1, 0.1, apex_h=1, apex_e=1).map(0, 0, 1, frequency=1e10)
    yield "uniformity: " + " ".join(ff.uniformity(chart, level=1))
    for name, command in sorted(main.commands.items()):
        yield f"fastfresnel {name} " + " ".join(flag for p in command.params for flag in p.opts)


def test_the_public_interface_is_pinned():
    # Lines may be added to this file, or gain optional arguments. None may be lost.
    assert list(public_interface()) == (HERE / "public_interface.txt").read_text().splitlines()


@pytest.mark.parametrize("name", ["Horn", "Placement", "MonteCarloResult", "report", "run_study"])
def test_annotations_resolve_though_the_module_is_the_public_one(name):
    assert typing.get_type_hints(getattr(ff, name))


@pytest.mark.parametrize("name", [name for name in ff.__all__ if name != "__version__"])
def test_help_shows_no_expanded_type(name):
    text = pydoc.render_doc(getattr(ff, name), renderer=pydoc.plaintext)
    assert "_SupportsArray" not in text
    assert max(map(len, text.splitlines())) < 500


def test_an_editor_can_offer_the_names_of_the_models():
    names, *_ = typing.get_args(typing.get_type_hints(ff.Horn.field)["model"])
    assert typing.get_args(names) == ("paraxial", "kirchhoff", "walls")


@pytest.mark.parametrize("module", [ff.estimates, ff.plot])
def test_a_module_lists_only_its_own_functions(module):
    assert dir(module) == sorted(module.__all__)
