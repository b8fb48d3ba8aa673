"""The layout that docs/architecture.md describes."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from fastfresnel._models.choice import MODELS

ROOT = Path(__file__).parents[2]
#: A place may import from itself and from any row below its own.
LAYERS = [
    ["__main__"],
    ["cli"],
    ["_jobs"],
    ["_io"],
    ["plot", "estimates"],
    ["_studies"],
    ["_horn"],
    ["_models"],
    ["_propagation", "_geometry"],
    ["_ufuncs"],
    ["_arrays"],
    ["_support"],
    ["_compat", "_version"],
    ["kernels"],
    ["kernels.simd"],
]
DEPTH = {place: depth for depth, row in enumerate(LAYERS) for place in row}


@cache
def modules():
    """Each module's dotted name below the package, and its syntax tree."""
    found = []
    for path in [*ROOT.glob("fastfresnel/**/*.py"), *ROOT.glob("kernels/**/*.py")]:
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("fastfresnel.")
        if name != "__init__":
            found.append((name, ast.parse(path.read_text("utf-8"))))
    return found


def place_of(name):
    return max((place for place in DEPTH if f"{name}.".startswith(f"{place}.")), key=len)


def imports():
    """Pairs of a module and one that it imports, inside a function or for type checking too."""
    names = {name.removesuffix(".__init__") for name, _ in modules()}
    for name, tree in modules():
        package = f"fastfresnel.{name}".rpartition(".")[0]
        for node in ast.walk(tree):
            targets = []
            if isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                targets = [f"{source}.{alias.name}" for alias in node.names]
            elif isinstance(node, ast.Import):
                targets = [alias.name for alias in node.names]
            for target in targets:
                if (inner := target.removeprefix("fastfresnel.")) != target:
                    module = inner if inner in names else inner.rpartition(".")[0]
                    yield name.removesuffix(".__init__"), module


def assert_no_ring(edges):
    sorter = TopologicalSorter()
    for importer, imported in edges:
        sorter.add(importer, imported)
    sorter.prepare()  # its error names the ring


def test_imports_point_one_way():
    edges = {(place_of(name), place_of(target)) for name, target in imports()}
    assert {("cli", "_jobs"), ("kernels", "kernels.simd")} <= edges
    assert [(a, b) for a, b in edges if a != b and DEPTH[a] >= DEPTH[b]] == []
    assert not {b for a, b in edges if a == "_studies"} & {
        "_horn",
        "_models",
        "_geometry",
        "_ufuncs",
    }


def test_no_modules_import_each_other_in_a_ring():
    edges = set(imports())
    in_a_function = ("cli.map", "_jobs.points")
    for_type_checking = ("plot._statistics", "_studies.result")
    assert {in_a_function, for_type_checking} <= edges
    assert_no_ring(edges)


def test_the_three_jobs_of_io_stand_apart():
    jobs = ("_io.tables", "_io.descriptions", "_io.writers")
    edges = [edge for edge in imports() if edge[0] != "_io.formats"]  # which chooses among them
    folders = {tuple(name.rpartition(".")[0] for name in edge) for edge in edges}
    assert [(a, b) for a, b in folders if a != b and a.startswith("_io") and b in jobs] == []


def test_only_the_plan_times_a_model():
    assert {name for name, target in imports() if target == "_studies.pace"} == {"_studies.plan"}


def test_only_the_formats_know_what_differs_between_stores():
    """The store reads and writes the number, and all that anyone else sees is a `Format`."""

    def names_a_version(node):
        words = [getattr(node, field, None) for field in ("value", "attr", "id")]
        is_compared = isinstance(node, ast.Compare) and any(
            isinstance(part, ast.Name) and "version" in part.id for part in ast.walk(node)
        )
        is_read = isinstance(node, ast.Attribute) and node.attr == "version"
        return is_compared or is_read or "format_version" in words or "FORMATS" in words

    studies = [pair for pair in modules() if pair[0].startswith(("_studies.", "_jobs."))]
    knowing = {name for name, tree in studies if any(map(names_a_version, ast.walk(tree)))}
    of_a_pickle = "_studies.surrogate.model"
    assert knowing == {"_studies.formats", "_studies.store", of_a_pickle}


def test_only_the_horn_touches_its_private_attributes():
    reaching = {
        name
        for name, tree in modules()
        for node in ast.walk(tree)
        if getattr(node, "attr", "") in ("_sizes", "_of")
    }
    assert reaching == {"_horn.horn"}


def comparisons_of_models(tree):
    """The lines that compare something with a model's name or object, or look one up in a table."""
    objects = {name.upper() for name in MODELS}

    def is_a_model(node):
        if isinstance(node, ast.Constant):
            return isinstance(node.value, str) and node.value in MODELS
        if isinstance(node, ast.Attribute) and node.attr == "name":
            return "model" in ast.unparse(node.value).lower() or is_a_model(node.value)
        return getattr(node, "id", None) in objects

    for node in ast.walk(tree):
        parts = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        parts += [node.value] if isinstance(node, ast.MatchValue) else []
        parts += node.keys if isinstance(node, ast.Dict) else []
        if any(is_a_model(each) for part in parts for each in getattr(part, "elts", [part])):
            yield node.lineno


@pytest.mark.parametrize(
    "code",
    [
        'm == "walls"',
        'm in ("paraxial", "x")',
        "m is WALLS",
        "model.name != other",
        '{"kirchhoff": 1}[m]',
        'match m:\n case "aperture": pass',
    ],
)
def test_a_comparison_of_models_is_recognised(code):
    assert list(comparisons_of_models(ast.parse(code)))


def test_only_the_models_compare_their_names():
    # The kernels lie below the models. Their Green's function "kirchhoff" is not one.
    outside = [pair for pair in modules() if not pair[0].startswith(("_models.", "kernels."))]
    assert [(name, line) for name, tree in outside for line in comparisons_of_models(tree)] == []


def test_only_the_command_line_imports_click_or_prints():
    def speaks(node):
        if isinstance(node, ast.Import):
            return any(alias.name.split(".")[0] == "click" for alias in node.names)
        if isinstance(node, ast.ImportFrom):
            return (node.module or "").split(".")[0] == "click"
        return isinstance(node, ast.Name) and node.id == "print"

    speaking = {name for name, tree in modules() if any(map(speaks, ast.walk(tree)))}
    assert {name.split(".")[0] for name in speaking - {"kernels.fit"}} == {"cli"}


def test_a_checkout_adds_only_its_kernels_to_the_package(python):
    code = """
import importlib.util, fastfresnel as ff
print(ff.U(0.0), [importlib.util.find_spec(f"fastfresnel.{name}") for name in ("tests", "docs")])
"""
    assert python(code, cwd=ROOT) == "0j [None, None]"


def test_the_core_has_a_file_from_every_folder_of_tests():
    _, *names = (ROOT / "tests/core.txt").read_text().splitlines()
    files = {ROOT / "tests" / name for name in names}
    every = set(ROOT.glob("tests/*/test_*.py"))
    assert files <= every
    assert {path.parent for path in files} == {path.parent for path in every}
