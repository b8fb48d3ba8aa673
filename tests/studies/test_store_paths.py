"""Where a store may be, and what its arrays may be called, on every kind of disk."""

import functools
import os
from pathlib import Path

import pytest
import xarray as xr
from scipy import stats
from systems import WINDOWS

import fastfresnel as ff


def sweep(store, name="y"):
    return ff.sweep(lambda x: {name: 2 * x}, {"x": [1, 2]}, store=store)[name]


def study(store, name="y"):
    inputs = {"x": stats.norm()}
    return ff.monte_carlo(lambda x: {name: 2 * x}, inputs, samples=100, seed=1, store=store)


@pytest.mark.parametrize("run", [sweep, study])
@pytest.mark.parametrize(
    ("name", "cause"),
    [("aux", "device"), ("Con.1", "device"), ("|S21|", "'|'"), ("ab:c", "':'")],
)
def test_a_name_that_windows_forbids_is_refused(tmp_path, windows_names, run, name, cause):
    for settings in ({"store": tmp_path / "s", "name": name}, {"store": tmp_path / name}):
        with pytest.raises(ValueError, match="Windows") as caught:
            run(**settings)
        assert name in str(caught.value)
        assert cause in str(caught.value)
        assert not os.listdir(tmp_path)


@pytest.mark.parametrize("run", [sweep, study])
def test_a_drive_that_does_not_exist(monkeypatch, run):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "exists", lambda _: False)
        with pytest.raises(OSError, match="there is no drive"):
            run("q:s")


def test_a_last_dot_which_windows_drops(tmp_path, windows_names):
    with pytest.raises(ValueError, match=r"'y\.' cannot be the name"):
        sweep(tmp_path / "a", "y.")  # it could not be read back under that name
    assert list(sweep(tmp_path / "b.")) == [2, 4]
    assert study(tmp_path / "c", "y.").summary["y."].sel(statistic="count") == 100


@pytest.mark.skipif(WINDOWS, reason="it is about other systems")
@pytest.mark.parametrize("name", ["aux", "|S21|"])
def test_other_systems_allow_those_names(tmp_path, name):
    assert list(sweep(tmp_path / "s", name)) == [2, 4]


def test_names_that_differ_only_in_case_are_kept_apart_or_refused(tmp_path):
    def model(x):
        return {"e": 0 * x + 1, "E": 0 * x + 2}

    def swept():
        return ff.sweep(model, {"x": [1, 2]}, store=tmp_path / "a").isel(x=0)

    def sampled():
        ff.monte_carlo(model, {"x": stats.norm()}, samples=100, store=tmp_path / "b")
        return xr.open_zarr(tmp_path / "b", group="summary").sel(statistic="mean")

    (tmp_path / "probe").touch()
    for run in (swept, sampled):
        if (tmp_path / "PROBE").exists():
            with pytest.raises(ValueError, match="letter case"):
                run()
        else:
            assert (run().e, run().E) == (1, 2)


def test_an_output_is_not_taken_for_the_array_of_passes(tmp_path):
    run = functools.partial(ff.sweep, lambda x: {"Passes": 2.0 * x}, {"x": [1, 2]}, store=tmp_path)
    run()
    assert list(run(limits={"Passes": (0, 3)}).passes) == [True, False]
    assert list(xr.open_zarr(tmp_path).Passes.values) == [2, 4]


@pytest.mark.parametrize("run", [sweep, study])
def test_the_working_folder(tmp_path, monkeypatch, caplog, run):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    run(".")
    assert Path(".zattrs").exists()  # so the working folder is still the one that we are in
    run(".")
    assert "it holds all" in caplog.text
    assert os.listdir(tmp_path) == ["here"]


@pytest.mark.parametrize("run", [sweep, study])
def test_an_empty_name_is_not_the_working_folder(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="store is empty"):
        run("")
    assert not os.listdir()


@pytest.mark.parametrize("run", [sweep, study])
def test_another_file_in_a_store_is_passed_over(tmp_path, recwarn, run):
    run(tmp_path)
    (tmp_path / "Thumbs.db").write_text("not ours")
    run(tmp_path)
    assert not [warning for warning in recwarn if "Thumbs.db" in str(warning.message)]
    assert (tmp_path / "Thumbs.db").read_text() == "not ours"


def test_an_empty_folder_that_another_program_is_in(tmp_path, monkeypatch):
    def in_use(folder):
        raise PermissionError(13, "It is being used by another process")

    (tmp_path / "s").mkdir()
    monkeypatch.setattr(Path, "rmdir", in_use)
    assert list(sweep(tmp_path / "s")) == [2, 4]


def test_a_folder_is_filled_whole_or_not_at_all(tmp_path, monkeypatch):
    def rename(source, target):
        if target.name == ".zgroup":
            raise OSError(5, "Input/output error")
        os.rename(source, target)

    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(OSError, match="cannot write store"):
        sweep(".")
    assert (os.listdir(), os.listdir(tmp_path)) == ([], ["here"])


@pytest.mark.parametrize("name", ["W/m2", "resume", ".zattrs"])
def test_names_that_a_store_cannot_hold(tmp_path, name):
    with pytest.raises(ValueError, match="rename it"):
        ff.sweep(lambda x: {name: x}, {"x": [1, 2]}, store=tmp_path / "s")
    assert not list(tmp_path.iterdir())
