"""What Windows does differently. Elsewhere, these tests imitate it."""

import contextlib
import errno
import os
import shutil
import stat
import subprocess
import sys
import types
from pathlib import Path

import click
import pytest
from cli_helpers import NARROW
from systems import WINDOWS

import fastfresnel as ff
from fastfresnel._jobs import map as map_job
from fastfresnel._support import atomic, file_names
from fastfresnel.cli import main
from fastfresnel.cli.streams import portable_streams

PROGRAM = [sys.executable, "-m", "fastfresnel"]


@pytest.fixture
def typed(tmp_path, monkeypatch):
    """Run a command from `sys.argv`, while Click believes that it is on Windows."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", types.SimpleNamespace(**vars(os) | {"name": "nt"}))

    def run(line):
        monkeypatch.setattr(sys, "argv", ["fastfresnel", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code

    return run


def test_brackets_in_a_name_are_not_wildcards(typed, flags):
    Path("map1.csv").write_text("mine")
    Path("scan1.csv").write_text("x_m,y_m,z_m,which\n0,0,1,wrong\n")
    Path("scan[1].csv").write_text("x_m,y_m,z_m,which\n0,0,1,right\n")
    assert typed(f"map {flags} --points scan[1].csv -o map[1].csv") == 0
    assert Path("map1.csv").read_text() == "mine"
    assert ",right," in Path("map[1].csv").read_text()


def test_a_name_is_not_searched_for_variables(typed, flags, monkeypatch):
    monkeypatch.setenv("RUN", "1")
    assert typed(f"report {flags} -o r$RUN.csv") == 0
    assert os.listdir() == ["r$RUN.csv"]


def test_a_tilde_is_the_home_folder(typed, flags, home):
    assert typed(f"report {flags} -o ~/r.csv") == 0
    assert typed("report ~/r.csv -o ~$r.csv") == 0
    assert (os.listdir(home), Path("~$r.csv").exists()) == (["r.csv"], True)


@pytest.mark.parametrize("line", ["report Рупор.csv", "report --a 1рупор", "рупор"])
def test_messages_are_in_the_same_encoding_as_results(tmp_path, line):
    variables = os.environ | {"PYTHONIOENCODING": "cp1252"}  # what a redirected stream gets there
    done = subprocess.run(
        [*PROGRAM, *line.split()], cwd=tmp_path, env=variables, capture_output=True, timeout=300
    )
    assert done.returncode == 2
    assert "рупор" in done.stderr.decode("utf-8").lower()


@pytest.mark.parametrize("line", ["report {flags}", "--help", "map --help"])
def test_a_closed_pipe_ends_the_command_quietly(flags, line):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        words = [*PROGRAM, *line.format(flags=flags).split()]
        done = subprocess.run(words, stdout=pipe, stderr=subprocess.PIPE, timeout=300)
    said = [line for line in done.stderr.splitlines() if not line.startswith(b"Compiling")]
    assert (done.returncode, said) == (1, [])


@pytest.mark.parametrize("line", ["report {flags}", "--help"])
@pytest.mark.parametrize(
    ("number", "code", "said"),
    [(errno.EINVAL, 1, ""), (errno.ENOSPC, 2, "Error: cannot write the standard output: why\n")],
)
def test_a_failed_print(typed, flags, monkeypatch, capsys, tmp_path, line, number, code, said):
    def fail(text):
        """Fail once. That may be the empty write with which Click tries the stream."""
        if not isinstance(text, str):  # Click writes bytes to learn what kind of stream it has
            raise TypeError
        del stream.write
        raise OSError(number, "why")

    typed(line.format(flags=flags))  # it may say that it is compiling
    capsys.readouterr()
    with (tmp_path / "out").open("w") as stream, contextlib.redirect_stdout(stream):
        stream.write = fail
        assert typed(line.format(flags=flags)) == code
    assert capsys.readouterr().err == said


@pytest.mark.parametrize(
    ("stream", "line"),
    [
        ("stdout", "sweep area.toml"),
        ("stderr", "pattern {flags}"),
        ("stderr", "sweep area.toml"),  # this one has a note to print before its work
    ],
)
def test_a_closed_pipe_loses_no_file(typed, flags, examples, stream, line, monkeypatch):
    def closed(text):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    shutil.copy(examples / "area.toml", ".")
    typed(line.format(flags=flags) + " -o first.csv")  # it may say that it is compiling
    with open(os.devnull, "w") as pipe, monkeypatch.context() as patch:
        pipe.write = closed
        pipe.isatty = lambda: True  # so that a progress bar is drawn too
        patch.setattr(sys, stream, pipe)
        assert typed(line.format(flags=flags) + " -o a.csv -o b.csv") == 1
    assert sorted(os.listdir()) == ["a.csv", "area.toml", "b.csv", "first.csv"]


def test_a_warning_that_could_not_be_printed_is_a_failure(typed, flags, monkeypatch):
    def full(text):
        raise OSError(errno.ENOSPC, "No space left on device")

    with open(os.devnull, "w") as disk, monkeypatch.context() as patch:
        disk.write = full
        patch.setattr(sys, "stderr", disk)
        assert typed(f"report {flags} --frequency 11GHz --json") == 2


def test_a_library_that_kept_a_failed_stream_can_flush_it_at_exit():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, contextlib.redirect_stdout(pipe):
        with portable_streams(), pytest.raises(BrokenPipeError):
            print("lost", file=(kept := sys.stdout), flush=True)
        assert kept.flush() is None


def test_another_invalid_argument_is_not_taken_for_a_closed_pipe(cli, flags, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("fastfresnel.Horn.from_flare", fail)
    assert "Invalid argument" in cli(f"report {flags}", code=2).stderr


@pytest.fixture
def hold(monkeypatch):
    """Keep a file open until the test ends, so that it cannot be replaced."""
    held, replace = [], os.replace

    def replace_unless_held(source, target):
        if any(os.path.abspath(target) == os.path.abspath(file.name) for file in held):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(atomic, "_PAUSES", ())
    if not WINDOWS:
        monkeypatch.setattr(os, "replace", replace_unless_held)
    with contextlib.ExitStack() as stack:
        yield lambda name: held.append(stack.enter_context(Path(name).open()))


def test_an_output_that_is_open_is_refused_before_the_work(cli, flags, hold):
    Path("m.csv").write_text("old")
    hold("m.csv")
    said = cli(f"map {flags} {NARROW} -o m.npz -o m.csv", code=2).stderr
    assert "cannot write m.csv" in said
    assert "open in another program" in said
    assert (os.listdir(), Path("m.csv").read_text()) == (["m.csv"], "old")


def test_an_output_that_is_opened_during_the_work_stops_no_other(cli, flags, hold, monkeypatch):
    def open_them(*arguments, **settings):
        hold("m.csv")
        hold("m.nc")
        return compute(*arguments, **settings)

    Path("m.csv").write_text("old")
    Path("m.nc").write_text("old")
    compute = map_job.make_map
    monkeypatch.setattr(map_job, "make_map", open_them)
    said = cli(f"map {flags} {NARROW} -o m.csv -o m.npz -o m.nc", code=2).stderr
    assert all(part in said for part in ("write m.csv", "Wrote m.npz", "write m.nc"))
    assert sorted(os.listdir()) == ["m.csv", "m.nc", "m.npz"]
    assert Path("m.csv").read_text() == "old"


def test_checking_an_output_leaves_it_as_it_was(tmp_path):
    path = tmp_path / "m.csv"
    path.write_text("old")
    before = path.stat().st_mtime_ns
    atomic.check_outputs([path], [".csv"])
    assert (path.read_text(), path.stat().st_mtime_ns) == ("old", before)


def test_a_failed_write_over_a_read_only_file_leaves_no_draft(tmp_path, hold):
    path = tmp_path / "m.csv"
    path.write_text("old")
    path.chmod(stat.S_IREAD)
    hold(path)
    with pytest.raises(OSError, match="read-only"), atomic.atomic_write(path) as draft:
        draft.write_text("new")
    assert os.listdir(tmp_path) == ["m.csv"]


@pytest.mark.parametrize("name", ["aux.csv", "NUL.csv", "a|b.csv", "run:1.csv", "*.csv", "con/m"])
def test_a_name_that_windows_forbids(cli, flags, horn, windows_names, name):
    for line in (f"report {flags} -o {name}", f"report {name}"):
        assert "Windows " in cli(line, code=2).stderr
    with pytest.raises(OSError, match="Windows "):
        ff.read_horn(name)
    with pytest.raises(ValueError, match="Windows "):
        ff.write_horn(horn, name)
    assert not os.listdir()


@pytest.mark.parametrize("name", ["auxiliary.csv", "com10.csv", "../m.csv", "./a.b.csv", "[1] ü"])
def test_names_that_windows_allows(windows_names, name, tmp_path):
    assert file_names.path_fault(Path(name)) is None
    assert file_names.path_fault(tmp_path / name) is None


def test_a_long_path(cli, flags, examples):
    folder = Path(*["a_long_name_" * 5] * 5).absolute()
    try:
        folder.mkdir(parents=True)
    except FileNotFoundError:
        pytest.skip("long paths are switched off on this machine")
    cli("design --frequency 11GHz --waveguide WR-90 --gain 20dBi -o", str(folder / "h.toml"))
    outputs = [word for end in ("nc", "png", "csv") for word in ("-o", str(folder / f"m.{end}"))]
    cli(f"map --frequency 11GHz {NARROW} --horn", str(folder / "h.toml"), *outputs)
    study = [str(examples / "sweep.toml"), "--store", str(folder / "s")]
    cli("sweep", *study)
    assert "it holds all" in cli("sweep", *study).stderr
    assert sorted(os.listdir(folder)) == ["h.toml", "m.csv", "m.nc", "m.png", "s"]


def test_a_drive_that_cannot_resolve_paths(cli, examples, monkeypatch):
    def resolve(path, strict=False):
        if path.name in ("s", "s.csv"):
            raise OSError(errno.EINVAL, "Incorrect function")
        return original(path, strict)

    original = Path.resolve
    monkeypatch.setattr(Path, "resolve", resolve)
    cli("sweep --store s -o s.csv", str(examples / "area.toml"))
    assert sorted(os.listdir()) == ["s", "s.csv"]


def test_a_path_that_is_too_long_is_not_just_called_missing(cli, windows_names):
    assert "too long for Windows" in cli("report", "folder/" * 40 + "t.csv", code=2).stderr
    assert "too long" not in cli("report t.csv", code=2).stderr
