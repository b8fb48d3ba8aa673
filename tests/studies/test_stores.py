"""A store is validated when it is opened, and what it has lost is computed again."""

import contextlib
import errno
import json
import os

import numpy as np
import pandas as pd
import pytest
import saved_studies
import xarray as xr
from scipy import stats

import fastfresnel as ff
from fastfresnel._studies.store import Store

DAMAGE = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:20]),
}


def sweep(**options):
    return ff.sweep(saved_studies.kinds, saved_studies.AXES, **options)


def study(**options):
    inputs = {"n": stats.poisson(3), "x": stats.norm(), "k": [1, 2]}
    options = {"samples": 40_000, "seed": 1, "keep_samples": True} | options
    return ff.monte_carlo(lambda n, x, k: {"y": np.arange(99)[n] + k * x}, inputs, **options)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_sweep_computes_again_what_is_lost(tmp_path, damage, caplog):
    sweep(store=tmp_path)
    for name in ("real/1.0", "flag/0.0", "x/0", "resume/state/0", "resume/trial/0"):
        DAMAGE[damage](tmp_path / name)
        xr.testing.assert_equal(sweep(store=tmp_path), sweep())
    assert "lost or damaged chunks, 1, are computed again" in caplog.text


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_study_computes_again_what_is_lost(tmp_path, damage):
    expected = study(store=tmp_path)
    expected.kept.load()
    for name in ("samples/y/1.0", "resume/state/0", "resume/inputs/0", "summary/y/0.0"):
        DAMAGE[damage](tmp_path / name)
        found = study(store=tmp_path)
        xr.testing.assert_identical(found.summary, expected.summary)
        xr.testing.assert_equal(found.kept, expected.kept)
        xr.testing.assert_equal(xr.open_zarr(tmp_path / "summary"), expected.summary)


def test_a_finished_study_opens_without_drawing(tmp_path, monkeypatch):
    expected = study(store=tmp_path)
    monkeypatch.setattr("fastfresnel._studies.sampling.Streams._random", None)
    found = study(store=tmp_path)
    xr.testing.assert_identical(found.summary, expected.summary)
    assert found.nominal.y.values.tolist() == [3, 3]


def test_chunks_of_zeros_are_written(tmp_path):
    sweep(store=tmp_path)
    assert all((tmp_path / name / "0.0").exists() for name in ("flag", "whole", "turn"))


@pytest.mark.parametrize("run", [sweep, study])
def test_a_second_writer_is_refused_and_a_resumed_run_says_so(tmp_path, run, caplog):
    def second_writer(done, total):
        with pytest.raises(OSError, match="being written by another run"):
            run(store=tmp_path)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(store=tmp_path, progress=second_writer)
    assert "Resuming" not in caplog.text
    run(store=tmp_path)
    assert f"Resuming {tmp_path} after" in caplog.text


@pytest.mark.parametrize("run", [sweep, study])
def test_the_home_folder(home, monkeypatch, run):
    monkeypatch.chdir(home)
    run(store="~/s.zarr")
    assert [path.name for path in home.iterdir()] == ["s.zarr"]


@pytest.mark.parametrize("kind", [pd.Series, pd.Index, pd.Categorical])
def test_a_pandas_axis_of_text(tmp_path, kind):
    inputs = {"guide": kind(["WR-90", "WR-112"]), "n": [1, 2]}
    result = ff.sweep(lambda guide, n: {"y": (guide == "WR-90") * n}, inputs, store=tmp_path)
    assert result.y.sel(n=2).to_series().to_dict() == {"WR-90": 2, "WR-112": 0}


def test_more_than_the_disk_holds_is_refused_at_once(tmp_path):
    axes = dict.fromkeys("xyz", np.arange(10.0**5))
    with pytest.raises(OSError, match="needs up to 8 PB of disk"):
        ff.sweep(lambda x, y, z: {"v": x + y + z}, axes, store=tmp_path / "s")
    with pytest.raises(OSError, match="needs up to 32 PB of disk"):
        study(samples=10**15, store=tmp_path / "s")
    assert not list(tmp_path.iterdir())


def table(values, shares):
    return stats.rv_discrete(values=(values, shares))


def histogram(counts):
    return stats.rv_histogram((counts, np.arange(len(counts) + 1.0)), density=False)


class Scaled:
    """It only draws, and nothing in its name shows its scale."""

    def __init__(self, scale):
        self.scale = scale

    def rvs(self, size, random_state):
        return self.scale * random_state.random(size)


class Impostor(stats.rv_continuous):
    def _ppf(self, share):
        return self.b * share


PAIRS = {
    "values": lambda k: table([k, 2 * k], [0.5, 0.5]),
    "frozen": lambda k: table([k, 2 * k], [0.5, 0.5])(),
    "shares": lambda k: table([1, 2], [0.5 + k * 1e-7, 0.5 - k * 1e-7]),
    "a rare value": lambda k: table([1, 2, 1000 * k], [0.5, 0.5 - 1e-7, 1e-7]),
    "a rare value between": lambda k: table([0, k, 9], [0.4, 1e-6, 0.6 - 1e-6]),
    "histogram": lambda k: histogram([1, k, 1]),
    "frozen histogram": lambda k: histogram([1, k, 1])(),
    "own class": Scaled,
    "a borrowed name": lambda k: Impostor(a=0, b=k, name="norm")(),
    "mixture": lambda k: stats.Mixture([stats.Normal(), stats.Normal(mu=k, sigma=1)]),
    "group": lambda k: stats.dirichlet([1, k]),
    "family": lambda k: stats.gamma(k),
}


@pytest.mark.parametrize("make", PAIRS.values(), ids=PAIRS)
@pytest.mark.parametrize("finished", [True, False])
def test_a_store_tells_distributions_apart(tmp_path, make, finished):
    def run(k, **options):
        key = ("x", "rest") if hasattr(make(k), "alpha") else "x"
        options |= {"samples": 20_000, "seed": 1}
        return ff.monte_carlo(lambda x, **_: {"y": x * 1.0}, {key: make(k)}, **options)

    def stop(done, total):
        if not finished:
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        run(2, store=tmp_path, progress=stop)
    with pytest.raises(ValueError, match="different study"):
        run(3, store=tmp_path)
    xr.testing.assert_identical(run(2, store=tmp_path).summary, run(2).summary)


def test_a_store_that_starts_again_keeps_nothing_of_the_old_model(tmp_path):
    def run(shift, **options):
        options |= {"samples": 40_000, "seed": 1, "keep_samples": True, "store": tmp_path}
        return ff.monte_carlo(lambda x: {"y": x + shift}, {"x": stats.uniform()}, **options)

    def stop(done, total):
        raise KeyboardInterrupt

    run(0)
    (tmp_path / "resume/trial/0").unlink()
    with pytest.raises(KeyboardInterrupt):
        run(5, progress=stop)
    assert not (tmp_path / "summary").exists()
    # Without Dask, whose threads now and then let out a warning for a chunk that is all NaN.
    assert xr.open_zarr(tmp_path / "samples", chunks=None, consolidated=False).y.min() >= 5
    summary = run(5).summary
    assert summary.y.sel(statistic="mean") == pytest.approx(5.5, abs=0.01)
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "summary"), summary)


@pytest.mark.parametrize("run", [sweep, study])
def test_a_file_that_is_held_for_a_moment_is_tried_again(tmp_path, monkeypatch, run):
    refused, replace = set(), os.replace

    def held_at_first(source, target):
        name = os.path.relpath(target, tmp_path).replace(os.sep, "/")
        if name.startswith("s/") and "/." not in name and name not in refused:
            refused.add(name)
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_at_first)
    monkeypatch.setattr("fastfresnel._support.atomic._PAUSES", [0] * 20)
    found, expected = run(store=tmp_path / "s"), run()
    assert "s/resume/state/0" in refused
    xr.testing.assert_equal(*(r.kept if run is study else r for r in (found, expected)))


@pytest.mark.parametrize("version", [0, -1, "4", 2.5, None, [1]])
def test_a_store_whose_version_is_no_format_is_refused(tmp_path, version):
    record = {"software": "fastfresnel", "format_version": version}
    (tmp_path / ".zattrs").write_text(json.dumps(record))
    with pytest.raises(ValueError, match="is not a study's store; it was left as it is"):
        study(store=tmp_path)


def test_a_resumed_sweep_refuses_values_that_its_store_cannot_hold(tmp_path):
    def stop(done, total):
        raise KeyboardInterrupt

    inputs = {"a": np.arange(40_000)}
    with pytest.raises(KeyboardInterrupt):
        ff.sweep(lambda a: {"y": a}, inputs, store=tmp_path, progress=stop)
    with pytest.raises(TypeError, match="'y' must be there, as int64, on every call"):
        ff.sweep(lambda a: {"y": a + 0.5 * (a == 30_001)}, inputs, store=tmp_path)


def test_a_store_that_another_run_made_meanwhile_gives_its_seed(tmp_path):
    """A study file's job opens its store before it fits a surrogate, which may take minutes."""
    arguments = lambda x: {"y": x}, {"x": stats.norm()}
    opened = Store(tmp_path)
    first = ff.monte_carlo(*arguments, samples=100, store=tmp_path)
    assert ff.monte_carlo(*arguments, samples=100, store=opened).seed == first.seed


def test_a_mixtures_quantiles_at_its_very_ends_may_differ(tmp_path):
    """SciPy finds them by a search, which ends in another place in each release."""

    class Mixture(stats.Mixture):
        def icdf(self, p, **options):
            return np.where(p % 1 == 0, self.end, super().icdf(p, **options))

    def run(end):
        law = Mixture([stats.Normal(), stats.Normal(mu=2, sigma=1)])
        law.end = end
        return ff.monte_carlo(lambda x: {"y": x}, {"x": law}, samples=99, store=tmp_path)

    assert run(-40).seed == run(np.inf).seed


def test_a_limit_may_differ_by_rounding_and_by_no_more(tmp_path):
    def run(high):
        options = {"samples": 99, "limits": {"y": (None, [high, 2.0])}, "store": tmp_path / "s"}
        return ff.monte_carlo(
            lambda x, k: {"y": x * k}, {"x": stats.norm(), "k": [1, 2]}, **options
        )

    assert run(0.5).pass_rate == run(0.5 + 1e-11).pass_rate
    with pytest.raises(ValueError, match="differs in its limits"):
        run(0.500001)
