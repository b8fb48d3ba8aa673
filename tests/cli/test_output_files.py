"""A write that fails loses neither the old file nor the printed result."""

import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cli_helpers import NARROW, STUDY_AT_10_M
from systems import WINDOWS, not_under_wine


@pytest.mark.slow
@pytest.mark.skipif(WINDOWS, reason="Windows has no limit on a file's size")
def test_a_failed_write_is_one_line_and_keeps_the_old_file(python, cli, flags, tmp_path):
    lines = [f"map {flags} --z 1m --size 201 -o m.{end}" for end in ("nc", "csv", "npz", "png")]
    lines += [f"map {flags} --points p.csv -o m.xlsx", f"pattern {flags} -o m.cut"]
    (tmp_path / "p.csv").write_text("x_m,y_m,z_m\n" + "0,0,1\n" * 999)
    for line in lines:
        cli(line)  # the old file; and the kernels are then in the cache
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code = f"""
import gc, matplotlib.figure, resource, sys
from fastfresnel.cli import main
sys.stderr = sys.stdout
sys.dont_write_bytecode = True  # or the limit would cut short a library's .pyc file
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
for line in {lines!r}:
    assert main(line.split(), standalone_mode=False) == 2
    gc.collect()
"""
    said = [line for line in python(code).splitlines() if not line.startswith(("Read", "Every"))]
    assert said == [f"Error: cannot write {line.split()[-1]}: File too large" for line in lines]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_failed_write_keeps_the_old_file(cli, flags, tmp_path, monkeypatch):
    def disk_full(file, _):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    Path("m.npz").write_text("old")
    monkeypatch.setattr(np, "save", disk_full)
    assert "cannot write m.npz: No space" in cli(f"map {flags} {NARROW} -o m.npz", code=2).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(study, monkeypatch):
    def refuse(path):  # permissions would not stop root
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr("fastfresnel._jobs.tolerance.monte_carlo", None)
    monkeypatch.setattr(Path, "touch", refuse)
    said = study("tolerance", STUDY_AT_10_M, "-o", "t.nc", code=2).stderr
    assert "cannot write t.nc: Read-only" in said


def test_a_write_that_fails_at_the_end_leaves_the_printed_result(study, monkeypatch):
    def refuse(descriptor):
        raise OSError("the share has gone")

    monkeypatch.setattr(os, "fsync", refuse)
    assert "Worst sample" in study("tolerance", STUDY_AT_10_M, "-o", "t.nc", code=2).stdout


def test_a_file_that_is_held_for_a_moment_is_still_written(study, monkeypatch):
    refusals, replace = [PermissionError(13, "Access is denied")], os.replace

    def held_at_first(source, target):
        if refusals and str(target).endswith("t.nc"):
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_at_first)
    study("tolerance", STUDY_AT_10_M, "-o", "t.nc")
    assert not refusals
    assert xr.load_dataset("t.nc", engine="h5netcdf").samples == 20_000


def test_an_output_that_is_also_the_store_is_refused_before_the_work(study):
    said = study("tolerance", STUDY_AT_10_M, "--store", "./t.nc", "-o", "t.nc", code=2).stderr
    assert "output t.nc is also the --store" in said
    assert not Path("t.nc").exists()


def test_a_missing_input_is_named_though_the_output_exists(cli):
    Path("r.csv").write_text("old")
    assert "cannot read none.csv" in cli("report none.csv -o r.csv", code=2).stderr
    assert Path("r.csv").read_text() == "old"


def test_an_output_that_is_a_loop_of_links(cli, flags, monkeypatch):
    def resolve(path, strict=False):
        if path.name == "r.csv":
            raise RuntimeError("Symlink loop")  # as Python 3.11 and 3.12 do
        return original(path, strict)

    original = Path.resolve
    monkeypatch.setattr(Path, "resolve", resolve)
    assert "cannot write r.csv" in cli(f"report {flags} -o r.csv", code=2).stderr


POINTS = "x (m),y (m),z (m)\n0,0,1\n"


def test_an_input_is_never_overwritten(cli, flags):
    Path("t.csv").write_text(POINTS, "utf-8")
    Path("link.csv").hardlink_to("t.csv")
    for line in (f"map {flags} --points t.csv -o link.csv", "report t.csv -o ./t.csv"):
        assert "never overwritten" in cli(line, code=2).stderr
    assert Path("t.csv").read_text("utf-8") == POINTS


@not_under_wine("makes no symbolic links")
def test_an_input_is_not_overwritten_through_a_symbolic_link(cli, flags):
    Path("t.csv").write_text(POINTS, "utf-8")
    try:
        Path("link.csv").symlink_to("t.csv")
    except OSError:
        pytest.skip("on Windows, this user may not make symbolic links")
    assert "never overwritten" in cli(f"map {flags} --points t.csv -o link.csv", code=2).stderr
