"""A slow model's work is saved often and spread over the workers. The clock here is a false one."""

import itertools
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.ndimage import uniform_filter1d
from slow_clock import Slow

import fastfresnel as ff

AXES = {"a": np.linspace(1, 2, 50), "b": np.linspace(3, 4, 40)}
INPUTS = {"a": stats.norm(1, 0.5), "b": stats.gamma(3)}
OPTIONS = {"samples": 20_000, "seed": 3, "limits": {"y": (1, None)}, "keep_samples": True}


def product(a, b):
    return {"y": a * b}


def picky(a, b):
    if (a < -0.6).any():
        raise ValueError("a is negative")
    return product(a, b)


def stop_after(count):
    def progress(done, total):
        if done >= count:
            raise KeyboardInterrupt

    return progress


def reports(study, model, *arguments, **options):
    """Run a study on one thread. Return its result, and the time of each report of progress."""
    times = []
    with model.timed():
        result = study(
            model, *arguments, workers=1, progress=lambda *_: times.append(model.now()), **options
        )
    return result, times


def assert_same(first, second):
    for part in ("summary", "histogram"):
        xr.testing.assert_identical(getattr(first, part), getattr(second, part))
    xr.testing.assert_equal(first.kept, second.kept)


@pytest.mark.parametrize("each", [0.001, 0.01, 1])
def test_a_sweep_is_cut_into_short_tasks(each):
    model = Slow(product, each)
    result, times = reports(ff.sweep, model, AXES)
    np.testing.assert_array_equal(result.y, np.outer(AXES["a"], AXES["b"]))
    assert len(times) >= 6
    assert max(model.calls) <= 8
    assert model.now() < 1.25 * each * 2000 + 2  # with the timing and the trial run


@pytest.mark.parametrize(
    ("cost", "one_call"),
    [
        (lambda a, b: 3.0, 3),
        (lambda a, b: 0.1 * a.size, 20),
        (lambda a, b: 0.1 * b.size, 20),
        (lambda a, b: 0.02 * (a.size + b.size), 8),
        (lambda a, b: 2 + 1e-3 * a.size * b.size, 42),
    ],
    ids=["for a call", "first axis", "last axis", "each axis alone", "for a call and a point"],
)
def test_short_tasks_do_not_multiply_a_cost_that_points_share(cost, one_call):
    model = Slow(product, cost=cost)
    reports(ff.sweep, model, dict.fromkeys("ab", np.linspace(0, 1, 200)))
    assert model.now() < max(10 * one_call, 100)


def test_one_long_pause_does_not_make_a_model_slow():
    for pause in range(3):
        calls = itertools.count()
        model = Slow(product, cost=lambda a, b: 5 if next(calls) == pause else 0.002)  # noqa: B023
        _, times = reports(ff.sweep, model, AXES)
        assert len(times) == 1


def test_a_sweep_resumes_in_its_own_chunks_however_quick_it_has_become(tmp_path):
    store, done = tmp_path / "s", []
    with Slow(product).timed() as model, pytest.raises(KeyboardInterrupt):
        ff.sweep(model, AXES, store=store, progress=stop_after(300))
    saved = int(xr.open_zarr(store).y.notnull().sum())
    assert 300 <= saved < 400
    result = ff.sweep(product, AXES, store=store, progress=lambda count, _: done.append(count))
    assert saved < done[0] < saved + 100
    xr.testing.assert_identical(result, ff.sweep(product, AXES, store=tmp_path / "quick"))


def test_an_older_store_keeps_its_chunks(tmp_path):
    store = shutil.copytree(Path(__file__).parents[1] / "saved/sweep_v1.zarr", tmp_path / "s")
    model, axes = Slow(lambda x, k: {"y": k * x}), {"x": np.arange(3000.0), "k": [1, 2]}
    result, times = reports(ff.sweep, model, axes, store=store)
    assert len(times) == 1
    np.testing.assert_array_equal(result.y, np.outer(axes["x"], axes["k"]))


@pytest.mark.filterwarnings("ignore:model output 'y'")
@pytest.mark.parametrize(
    "mix",
    [
        lambda y: y / y.max(),
        lambda y: np.maximum(y, y.max() - 1),
        lambda y: np.maximum.accumulate(y + 0.1 * np.sin(40 * y)),
        lambda y: uniform_filter1d(y, 9),
    ],
    ids=["scaled", "floored", "envelope", "smoothed"],
)
def test_a_small_sweep_that_mixes_its_points_stays_in_one_chunk(mix, caplog):
    axis = np.linspace(1, 2, 100)
    model = Slow(lambda f: {"y": mix(20 + np.sin(3 * f))}, 0.012)
    result, _ = reports(ff.sweep, model, {"f": axis})
    np.testing.assert_array_equal(result.y, mix(20 + np.sin(3 * axis)))
    assert "saved less often" in caplog.text


def test_a_random_model_is_still_cut_into_short_tasks(rng):
    _, times = reports(ff.sweep, Slow(lambda a, b: {"y": rng.normal(a * b)}), AXES)
    assert len(times) >= 6


def test_a_study_that_mixes_its_samples_is_refused():
    model = Slow(lambda a, b: {"y": a - a.mean()})
    with model.timed(), pytest.raises(ValueError, match="mixes samples"):
        ff.monte_carlo(model, INPUTS, samples=500)


def test_a_study_is_cut_into_short_tasks():
    model = Slow(product, 0.02)
    result, times = reports(ff.monte_carlo, model, INPUTS, **OPTIONS)
    assert max(model.calls) <= 4
    assert len(times) > 100
    assert np.diff(times, prepend=0).max() < 20  # this clock also counts the tasks that are queued
    assert_same(result, ff.monte_carlo(product, INPUTS, **OPTIONS))


def test_slow_work_spreads_over_a_cluster(client):
    with Slow(product).timed() as model:
        done = []
        ff.sweep(
            model,
            {"a": AXES["a"], "b": [1, 2, 3]},
            client=client,
            progress=lambda n, _: done.append(n),
        )
        assert len(done) >= 4
        done.clear()
        options = OPTIONS | {"samples": 300}
        result = ff.monte_carlo(
            model, INPUTS, client=client, progress=lambda n, _: done.append(n), **options
        )
    assert len(done) >= 4
    assert_same(result, ff.monte_carlo(product, INPUTS, **options))


@pytest.mark.filterwarnings("ignore:.*samples were invalid")
@pytest.mark.parametrize("stop", [1000, 16_384, 18_000])
def test_a_study_loses_little_and_ends_with_the_same_bits(tmp_path, stop, caplog):
    store = tmp_path / "s"
    with Slow(picky, 0.002).timed() as model, pytest.raises(KeyboardInterrupt):
        ff.monte_carlo(model, INPUTS, store=store, progress=stop_after(stop), **OPTIONS)
    counter = Slow(product, 1)

    def counted(a, b):
        picky(a, b)
        return counter(a=a, b=b)

    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = ff.monte_carlo(counted, INPUTS, store=store, **OPTIONS)
        assert_same(result, ff.monte_carlo(picky, INPUTS, **OPTIONS))
    assert counter.now() < 20_000 - stop + 100 + max(1024 - stop, 0)
    assert "Resuming" in caplog.text
    assert "a is negative" in str(said[0].message) == str(said[1].message)
    assert not list(store.glob("resume/pieces/[0-9]*"))


def test_the_trial_run_is_saved_too(tmp_path):
    def interrupted(a, b):
        if model.now() > 8:
            raise KeyboardInterrupt
        return product(a, b)

    options = OPTIONS | {"samples": 1024, "store": tmp_path / "s"}
    with Slow(interrupted).timed() as model, pytest.raises(KeyboardInterrupt):
        ff.monte_carlo(model, INPUTS, workers=1, **options)
    counter = Slow(product, 1)
    result = ff.monte_carlo(counter, INPUTS, **options)
    assert counter.now() < 1024 + 600
    assert_same(result, ff.monte_carlo(product, INPUTS, **options | {"store": None}))


def test_damaged_pieces_are_run_again_and_another_model_is_refused(tmp_path):
    options = OPTIONS | {"samples": 2000, "store": tmp_path / "s"}
    with Slow(product).timed() as model, pytest.raises(KeyboardInterrupt):
        ff.monte_carlo(model, INPUTS, progress=stop_after(1000), **options)
    with pytest.raises(ValueError, match="its model gave other values"):
        ff.monte_carlo(lambda a, b: product(a, b + 1e-5), INPUTS, **options)
    (tmp_path / "s/resume/trial_pieces/3.0").unlink()
    (tmp_path / "s/resume/pieces/5.0").write_bytes(b"cut")
    expected = ff.monte_carlo(product, INPUTS, **options | {"store": None})
    assert_same(ff.monte_carlo(product, INPUTS, **options), expected)
    (tmp_path / "s/samples/y/0").unlink()
    assert_same(ff.monte_carlo(product, INPUTS, **options), expected)
