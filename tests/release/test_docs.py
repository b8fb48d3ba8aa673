"""Every example in the docstrings, the README and the manual runs, and gives what it shows."""

import ast
import doctest
import itertools
import math
import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats

import fastfresnel as ff

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Public objects name a public module as theirs, so doctest's own search would pass them over.
DOCSTRINGS = {
    f"{path.stem}.{node.name}": docstring
    for path in sorted(ROOT.glob("fastfresnel/**/*.py"))
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
    if isinstance(node, ast.FunctionDef | ast.ClassDef)
    and ">>>" in (docstring := ast.get_docstring(node) or "")
}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def copy_examples():
    """Make the working folder look like the top of a clone, to the manual's commands."""
    shutil.copytree(ROOT / "docs/examples", "docs/examples")


@pytest.mark.parametrize("name", DOCSTRINGS)
def test_docstrings(name, horn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"ff": ff, "horn": horn, "math": math, "np": np, "scipy": scipy}
    examples = doctest.DocTestParser().get_doctest(DOCSTRINGS[name], names, name, None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    plt.close("all")
    assert outcome.attempted
    assert not outcome.failed


def test_no_docstring_example_is_passed_over():
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("fastfresnel/**/*.py"))
    assert "".join(DOCSTRINGS.values()).count(">>>") == source.count(">>>")


#: The reference is made from the docstrings, whose examples have been run above.
TRANSCRIPTS = [page for page in PAGES if blocks(page, "pycon") and page.name != "reference.md"]


@pytest.mark.slow
@pytest.mark.parametrize("page", TRANSCRIPTS, ids=lambda page: page.name)
def test_transcripts(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_examples()
    options = {"optionflags": doctest.ELLIPSIS, "encoding": "utf-8"}
    assert not doctest.testfile(str(page), module_relative=False, **options).failed
    plt.close("all")


def test_the_readmes_python(python):
    (code,) = blocks(PAGES[0], "python")
    assert python(code).startswith("19.549")


def test_windows_and_the_workflow_have_the_readmes_commands():
    commands = blocks(PAGES[0], "sh")
    on_windows = [
        line.replace("python3", "python").replace(".venv/bin/", ".venv\\Scripts\\")
        for line in commands
    ]
    assert blocks(PAGES[0], "bat") == on_windows
    workflow = (ROOT / ".github/workflows/tests.yml").read_text("utf-8")
    assert re.findall(r"run: \|\n +(.*\n)", workflow) == [commands[1], on_windows[1]]


def test_the_example_kernel(python):
    (code,) = blocks(ROOT / "docs/contributing.md", "py")
    before = "from fastfresnel.kernels.far_field import Kernel, Lanes, cispi, math\n"
    printed = python(f"{before}{code}print(OBLIQUITY.ufunc(64)(1.0))", NUMBA_CACHE_DIR="cache")
    assert float(printed) == pytest.approx((1 + math.cos(1)) / 2)


COMMANDS = [
    line
    for page in PAGES
    for block in blocks(page, "sh")
    for line in block.replace("\\\n", "").splitlines()
    if line.startswith("fastfresnel")
]


@pytest.mark.slow
@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split()[1])
def test_commands(cli, line):
    copy_examples()
    words = shlex.split(line)[1:]
    result = cli("", *words)
    written = [Path(name) for flag, name in itertools.pairwise(words) if flag == "-o"]
    assert result.stdout or written
    assert all(path.stat().st_size for path in written)
    assert "Warning" not in result.stderr


@pytest.mark.parametrize("block", blocks(ROOT / "docs/guide.md", "console"), ids=lambda b: b[14:19])
def test_the_guide_shows_real_output(cli, block):
    copy_examples()
    line, shown = block.replace("\\\n", "").split("\n", 1)
    printed = cli("", *shlex.split(line)[2:]).stdout
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8"))
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


def test_the_reference_is_current_and_whole():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    made = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    assert page == made, "run: python docs/reference.py"
    pinned = re.findall(r"(?m)^ff\.[\w.]+", (ROOT / "tests/public_interface.txt").read_text())
    parameters = {f"ff.Placement.{name}" for name in vars(ff.Placement())}
    assert set(re.findall(r"(?m)^### `?([\w.]+)", page)) == set(pinned) - parameters


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) < 25_000


def test_the_tables_of_errors_are_the_models_own():
    for path, make in runpy.run_path(str(ROOT / "docs/error_tables.py"))["PAGES"].items():
        assert path.read_text("utf-8") == make(), "run: python docs/error_tables.py"


@pytest.mark.slow
def test_the_script_draws_every_picture(tmp_path, capsys):
    runpy.run_path(str(ROOT / "docs/figures.py"))["main"](tmp_path)
    assert {p.name for p in tmp_path.iterdir()} == {p.name for p in ROOT.glob("docs/images/*")}
    assert "E-plane: at most 0.42 dB" in capsys.readouterr().out
