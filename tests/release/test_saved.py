"""What users stored with an earlier release still opens.

In saved/, release 0.1.0 wrote the stores, results and pickles named v1, 0.2.0 those named v2,
and so on. A study file or a horn file is named for its own format. Write a pickled result with the
lowest dependencies, since an older pandas cannot read a newer one's.
"""

import functools
import json
import operator
import pickle
import pickletools
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import saved_studies
import xarray as xr
from scipy import stats

import fastfresnel as ff
from fastfresnel._compat import _MOVED

SAVED = Path(saved_studies.__file__).parent / "saved"


def unpickle(name):
    return pickle.loads((SAVED / f"{name}.pickle").read_bytes())


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: shutil.copytree(SAVED / f"{name}.zarr", tmp_path / name)


def line(x, k):
    return {"y": k * x}


def mixed_study(**options):
    settings = saved_studies.SETTINGS | options
    return ff.monte_carlo(saved_studies.mixed, saved_studies.INPUTS, **settings)


def assert_same_result(found, expected):
    xr.testing.assert_allclose(found.summary, expected.summary, rtol=1e-12)
    xr.testing.assert_allclose(found.histogram, expected.histogram, rtol=1e-12)
    assert found.worst == pytest.approx(expected.worst, rel=1e-12)
    assert (found.pass_rate, found.seed) == (expected.pass_rate, expected.seed)


def test_a_sweep_resumes(copy_of):
    store, done, axes = copy_of("sweep_v1"), [], {"x": np.arange(3000.0), "k": [1, 2]}
    assert xr.open_zarr(store).y.sel(x=7, k=2) == 14
    result = ff.sweep(line, axes, store=store, progress=lambda count, _: done.append(count))
    assert done == [6000]  # the first of its two chunks was saved
    np.testing.assert_array_equal(result.y, np.outer(axes["x"], axes["k"]))


@pytest.mark.parametrize("version", [1, 2, 5])
def test_a_sweep_finishes_as_it_would_have(copy_of, version):
    result = ff.sweep(saved_studies.kinds, saved_studies.AXES, store=copy_of(f"kinds_v{version}"))
    with np.load(SAVED / "kinds_v1_finished.npz") as expected:
        for name in expected:  # the first release left out the chunks that held only zeros
            np.testing.assert_array_equal(result[name], expected[name], strict=True)


def test_a_study_resumes_with_its_own_seed(copy_of):
    inputs, done = {"x": stats.uniform(), "k": [1, 2]}, []
    result = ff.monte_carlo(
        line,
        inputs,
        samples=40_000,
        limits={"y": (None, 1)},
        store=copy_of("monte_carlo_v1"),
        progress=lambda count, _: done.append(count),
    )
    assert (result.seed, done) == (7, [32_768, 40_000])
    assert result.pass_rate == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_a_study_finishes_as_it_would_have(copy_of, sampler, version):
    name, done = f"{sampler}_v{version}", []
    result = mixed_study(sampler=sampler, store=copy_of(name), progress=lambda n, _: done.append(n))
    assert done == [32_768, 40_000]
    assert_same_result(result, unpickle(f"{name}_finished"))


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_a_study_of_tabulated_inputs_finishes_as_it_would_have(copy_of, sampler):
    name = f"tabulated_{sampler}_v2"
    options = {"samples": 40_000, "sampler": sampler, "store": copy_of(name)}
    result = ff.monte_carlo(saved_studies.tabulated, saved_studies.TABULATED, **options)
    assert_same_result(result, unpickle(f"{name}_finished"))


@pytest.mark.parametrize(
    ("name", "samples"), [("tabulated_v1", 300), ("tabulated_random_v2", 40_000)]
)
def test_an_old_store_refuses_another_distribution(copy_of, name, samples):
    run = functools.partial(
        ff.monte_carlo, saved_studies.tabulated, samples=samples, store=copy_of(name)
    )
    other = stats.rv_histogram(([2, 3, 1], [0.0, 1.0, 2.0, 3.0]), density=False)
    with pytest.raises(ValueError, match="different study"):
        run(saved_studies.TABULATED | {"h": other})
    assert run(saved_studies.TABULATED).summary.y.sel(statistic="mean") == pytest.approx(
        3.5, rel=0.1
    )


@pytest.mark.parametrize("version", [2, 5])
def test_a_later_finished_study_opens_with_its_samples(copy_of, version):
    result = mixed_study(samples=300, keep_samples=True, store=copy_of(f"finished_v{version}"))
    assert_same_result(result, expected := unpickle(f"result_v{version}"))
    xr.testing.assert_equal(result.kept, expected.kept)
    xr.testing.assert_allclose(result.nominal, expected.nominal)


def test_a_finished_study_opens_with_its_samples(copy_of, monkeypatch):
    options = {"samples": 300, "keep_samples": True, "store": copy_of("finished_v1")}
    monkeypatch.setattr("fastfresnel._studies.sampling.generator", None)  # nothing is drawn
    result, expected = mixed_study(**options), unpickle("result_v1")
    assert expected.nominal is None
    with pytest.raises(ValueError, match="its model gave other values"):
        ff.monte_carlo(
            lambda u, **others: saved_studies.mixed(u + 1e-4, **others) | {"z": u * 0},
            saved_studies.INPUTS,
            **saved_studies.SETTINGS | options,
        )
    assert_same_result(result, expected)
    xr.testing.assert_equal(result.kept, expected.kept)
    assert ff.plot.histogram(expected, "z").get_xlabel() == "z"


@pytest.mark.parametrize(
    ("name", "study"),
    [
        ("command_v1", "long_study_v1"),
        ("command_v2", "percent_study_v1"),
        pytest.param("walls_v3", "walls_study_v1", marks=pytest.mark.slow),
        pytest.param("walls_v4", "shared_study_v1", marks=pytest.mark.slow),
        ("aimed_v4", "aimed_study_v1"),
        pytest.param("window_v5", "window_study_v1", marks=pytest.mark.slow),
    ],
)
def test_the_commands_store_finishes_as_it_would_have(cli, copy_of, name, study):
    cli("tolerance -o t.nc --store", str(copy_of(name)), str(SAVED / f"{study}.toml"))
    found, expected = (
        xr.load_dataset(path, engine="h5netcdf") for path in ("t.nc", SAVED / f"{name}_finished.nc")
    )
    xr.testing.assert_allclose(found[list(expected)], expected, rtol=1e-9)


@pytest.mark.parametrize(("command", "name"), [("tolerance", "study"), ("sweep", "sweep")])
def test_a_sectoral_horns_store_finishes_with_the_model_that_began_it(cli, copy_of, command, name):
    line, store = [command, str(SAVED / f"sectoral_{name}_v1.toml")], copy_of(f"sectoral_{name}_v4")
    said = cli("", *line, "-o", "old.nc", "--store", str(store)).stderr
    assert "goes on with that release's walls model" in said
    assert "Warning" not in cli("", *line, "-o", "new.nc").stderr
    old, new, expected = (
        xr.load_dataset(path, engine="h5netcdf").directivity_dbi
        for path in ("old.nc", "new.nc", SAVED / f"sectoral_{name}_v4_finished.nc")
    )
    xr.testing.assert_allclose(old, expected, rtol=1e-9)
    assert abs(new - old).max() > 0.03


def test_a_users_own_sweep_of_a_narrow_horn_is_left_as_it_is(copy_of):
    store = copy_of("own_sweep_v4")
    before = {path: path.read_bytes() for path in store.rglob("*") if path.is_file()}
    with pytest.raises(ValueError, match=r"This release may be the cause.*xarray\.open_zarr"):
        ff.sweep(saved_studies.sectoral, saved_studies.SECTORAL_AXES, store=store)
    assert {path: path.read_bytes() for path in store.rglob("*") if path.is_file()} == before
    wide = saved_studies.sectoral(0.03)["gain"]
    assert xr.open_zarr(store).gain.values[1] == pytest.approx(wide, rel=1e-9)


def test_a_corrected_sample_that_the_trial_run_missed_is_never_added(copy_of):
    options = {"samples": 200, "store": copy_of("own_study_v4")}
    with pytest.raises(ValueError, match="cannot add to them: it corrects the walls model"):
        ff.monte_carlo(saved_studies.sectoral, saved_studies.SECTORAL_INPUTS, **options)


def test_a_sectoral_horns_saved_map_is_taken_as_it_stands():
    saved = xr.load_dataset(SAVED / "sectoral_map_v4.nc", engine="h5netcdf")
    with pytest.warns(UserWarning, match="an earlier release made this map") as caught:
        found = ff.uniformity(saved, level=10)
    assert len(caught) == 1
    assert found.power_for_level_w == pytest.approx(10 / saved.power_density.min().item())
    doubled = saved.assign(power_density=saved.power_density.copy(data=2 * saved.power_density))
    with pytest.warns(UserWarning, match="an earlier release|it was scaled"):
        scaled = ff.uniformity(doubled, level=10)
    assert scaled.power_for_level_w == pytest.approx(found.power_for_level_w)


def test_an_older_surrogate_of_a_narrow_horn_says_that_its_model_has_changed():
    quick = unpickle("sectoral_surrogate_v4")
    with pytest.warns(UserWarning, match="an earlier release fitted this surrogate"):
        quick(b=0.02)
    with pytest.warns(UserWarning, match="an earlier release fitted this surrogate"):
        ff.monte_carlo(quick, {"b": stats.uniform(0.012, 0.001)}, samples=99)


def test_a_study_of_a_surrogate_finishes_with_the_fit_that_it_began_with(copy_of):
    inputs, settings = saved_studies.LEAK_INPUTS, saved_studies.LEAK_SETTINGS
    quick = pickle.loads(pickle.dumps(ff.surrogate(saved_studies.leak, inputs)))
    assert quick.error["leak"] < 1e-3  # the store's fit had 2e-3
    with pytest.warns(UserWarning, match="leaves out the surrogate's error"):
        result = ff.monte_carlo(quick, inputs, store=copy_of("fitted_v4"), **settings)
    with np.load(SAVED / "fitted_v4_finished.npz") as expected:
        np.testing.assert_allclose(result.summary.leak, expected["summary"], 1e-9)
        assert result.pass_rate == expected["pass_rate"]


def test_a_pickled_surrogate_finishes_its_study_with_its_doubts(copy_of):
    quick, options = unpickle("surrogate_v5"), saved_studies.LEAK_SETTINGS
    found = ff.monte_carlo(quick, saved_studies.LEAK_INPUTS, store=copy_of("fitted_v5"), **options)
    assert_same_result(found, expected := unpickle("fitted_v5_finished"))
    assert found.pass_interval == pytest.approx(expected.pass_interval, rel=1e-9)


def test_a_test_areas_map_and_study_open():
    saved = xr.load_dataset(SAVED / "share_map_v5.nc", engine="h5netcdf")
    found = ff.uniformity(saved, share=saved.share)
    np.testing.assert_allclose(found.power_for_level_w, [22.158, 34.303], atol=6e-4)
    assert ff.plot.histogram(unpickle("study_result_v5"), "share_spread_db", at={"frequency": 0})


def test_a_slow_sweep_resumes_in_its_small_chunks(copy_of):
    axes, done = saved_studies.SMOOTH_AXES, []
    options = {"store": copy_of("slow_sweep_v4"), "progress": lambda count, _: done.append(count)}
    result = ff.sweep(saved_studies.smooth, axes, **options)
    assert 100 < done[0] < 200
    np.testing.assert_allclose(result.y, 2 * np.outer(np.exp(axes["a"] / 4), axes["b"]), 1e-14)


@pytest.mark.parametrize("name", ["slow_study_v4", "slow_study_v5"])
def test_a_slow_study_resumes_from_its_pieces(copy_of, name):
    done = []
    options = {"store": copy_of(name), "progress": lambda count, _: done.append(count)}
    result = ff.monte_carlo(
        saved_studies.smooth, saved_studies.SMOOTH_INPUTS, samples=2000, **options
    )
    assert 300 <= done[0] < 400
    assert_same_result(result, unpickle(f"{name}_finished"))


def test_a_sweep_opens_with_its_limits_and_takes_new_ones(copy_of):
    stored = xr.open_zarr(store := copy_of("limits_v4")).load()
    assert 0 < stored.passes.sum() == (stored.y >= 10).sum() < 400
    limits = {"y": (None, 9)}
    again = ff.sweep(saved_studies.smooth, saved_studies.SMOOTH_AXES, store=store, limits=limits)
    np.testing.assert_array_equal(again.passes, stored.y <= 9)


def test_a_study_files_result_opens_in_every_form():
    pickled = unpickle("study_result_v4")
    shares = pickled.sensitivity.directivity_dbi.sel(order="total", statistic="estimate")
    assert shares.values == pytest.approx([0.932, 0.068], abs=1e-3)
    stored = xr.open_zarr(SAVED / "finished_v4.zarr", group="result")
    for saved in (stored, xr.load_dataset(SAVED / "walls_v4_finished.nc", engine="h5netcdf")):
        np.testing.assert_array_equal(saved.directivity_dbi, pickled.summary.directivity_dbi)
        assert ff.plot.histogram(saved, "directivity_dbi").patches
        assert len(ff.plot.sensitivity(saved, "directivity_dbi").patches) == 4


def test_a_surrogate_opens():
    quick, a, b = unpickle("surrogate_v4"), np.array([[0.8], [1.3], [9.0]]), 2.5
    expected = np.exp(a / 4) * b * [1, 2]  # the last is outside the fit, and goes to the model
    np.testing.assert_allclose(quick(a=a, b=b, k=np.array([1, 2]))["y"], expected, rtol=1e-3)
    result = ff.monte_carlo(quick, saved_studies.SMOOTH_INPUTS, samples=2000, seed=4)
    mean = unpickle("slow_study_v4_finished").summary.y.sel(statistic="mean")
    xr.testing.assert_allclose(result.summary.y.sel(statistic="mean"), mean, rtol=1e-4)
    options = {"samples": 20_000, "seed": 4, "limits": {"y": (None, 6.5)}}
    found, real = (
        ff.monte_carlo(model, saved_studies.SMOOTH_INPUTS, **options)
        for model in (quick, saved_studies.smooth)
    )
    assert found.summary.surrogate_checked
    assert found.pass_interval == real.pass_interval


def test_a_volume_opens_with_its_level():
    volume = xr.load_dataset(SAVED / "volume_v4.nc", engine="h5netcdf")
    assert volume.zone_volume_m3 == pytest.approx(16.8, abs=0.05)
    needed = 100 * 10 / volume.power_density.min().item()
    assert ff.uniformity(volume).power_for_level_w == pytest.approx(needed)


def test_a_study_file_opens(cli):
    found = json.loads(cli("tolerance --json", str(SAVED / "study_v1.toml")).stdout)
    assert found["summary"]["directivity_dbi"]["mean"][0] == pytest.approx(19.549, abs=1e-3)
    assert found["summary"]["power_density_w_m2"]["mean"][0] == pytest.approx(18.738, abs=0.01)
    assert (found["samples"], len(found["tolerances"])) == (2000, 3)


def test_a_horn_file_opens(cli):
    found = json.loads(
        cli("report --frequency 11GHz --json --horn", str(SAVED / "horn_v1.toml")).stdout
    )
    assert found["directivity_dbi"] == pytest.approx(22.6, abs=1e-6)


def test_a_map_is_still_written_in_the_same_layout(cli, flags):
    cli(f"map {flags} --z 0.5m --x 0:5cm --y 0:3cm --size 3x2 -o m.nc -o m.npz -o m.csv")
    new, old = (xr.load_dataset(p, engine="h5netcdf") for p in ("m.nc", SAVED / "map_v1.nc"))
    xr.testing.assert_allclose(new, old, rtol=1e-12)
    assert new.attrs.items() >= (old.attrs | {"version": ff.__version__}).items()
    new, old = (pd.read_csv(path, comment="#") for path in ("m.csv", SAVED / "map_v1.csv"))
    pd.testing.assert_frame_equal(new, old, rtol=1e-12)
    with np.load("m.npz") as new, np.load(SAVED / "map_v1.npz") as old:
        assert {name: new[name].shape for name in old} == {name: old[name].shape for name in old}


def test_pickles_open(horn):
    assert unpickle("horn_v1") == horn
    names = unpickle("names_v1")
    assert names.pop("guide") == ff.waveguide("WR-90")
    assert names.pop("method") is ff.Horn.directivity
    assert names.pop("picture") is ff.plot.near_field
    assert names == {name: getattr(ff, name) for name in names}
    assert len(names) == 10


def test_pickles_of_the_second_release_open(horn):
    assert unpickle("horn_v2") == horn
    assert unpickle("horns_v2") == ff.Horn.from_flare([0.1, 0.12], 0.079, 0.2325, "WR-90")
    names = unpickle("names_v2")
    assert names.pop("guide") == ff.waveguide("WR-90")
    assert names == {name: operator.attrgetter(name)(ff) for name in names}
    assert len(names) == 22


def test_pickles_of_the_third_release_open():
    room, names = unpickle("room_v3"), unpickle("names_v3")
    assert room["horn"] == ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90", wall=0.002)
    assert room["place"] == ff.Placement(0.1, 0, 0.4, pan=[0, 0.2])
    assert room["compared"].rms_db == {10: 1, 20: 1}
    assert names == {name: operator.attrgetter(name)(ff) for name in names}
    assert len(names) == 26


@pytest.mark.parametrize(("version", "count"), [(4, 32), (5, 34)])
def test_pickles_of_later_releases_open(version, count):
    names = unpickle(f"names_v{version}")
    assert names == {name: operator.attrgetter(name)(ff) for name in names}
    assert len(names) == count


def modules_named_in(pickled):
    texts = (value for _, value, _ in pickletools.genops(pickled) if isinstance(value, str))
    return {text.split()[0] for text in texts if text.startswith("fastfresnel.")}


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(SAVED.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_pickle_opens_in_a_process_that_has_imported_nothing(python, path):
    # A surrogate's pickle names the user's model, which is beside saved/.
    code = f"import pickle; print(type(pickle.load(open({str(path)!r}, 'rb'))).__name__)"
    assert python(code, PYTHONPATH=str(SAVED.parent)) == type(unpickle(path.stem)).__name__


@pytest.mark.slow
@pytest.mark.parametrize("name", _MOVED)
def test_an_old_module_path_can_be_the_first_import(python, name):
    # Within one pickle, an earlier path may have prepared the way for a later one.
    wanted = "sweep" if ".plot" in name else "ValidityWarning"
    assert python(f"from {name} import {wanted}; print({wanted}.__name__)") == wanted


def test_new_pickles_name_only_public_modules(horn):
    result = ff.monte_carlo(line, {"x": stats.norm(), "k": 2}, samples=9)
    values = [horn, horn.field, ff.Placement(1), ff.waveguide("WR-90"), ff.compare(0, 0), result]
    for module in (ff, ff.plot, ff.estimates):
        values += filter(callable, (getattr(module, name) for name in module.__all__))
    for owner in (ff.Horn, ff.Placement):
        values += filter(callable, (getattr(owner, name) for name in vars(owner) if name[0] != "_"))
    for protocol in (2, pickle.HIGHEST_PROTOCOL):
        pickled = pickle.dumps(values, protocol)
        assert modules_named_in(pickled) == {"fastfresnel.estimates", "fastfresnel.plot"}
        assert len(pickle.loads(pickled)) == len(values)


def test_a_map_from_the_first_release_is_read():
    with (
        xr.open_dataset(SAVED / "map_v1.nc", engine="h5netcdf") as saved,
        np.load(SAVED / "map_v1.npz") as archive,
    ):
        for chart in (saved, archive):
            assert ff.uniformity(chart).peak_w_m2 == saved.power_density.max().item()
        with pytest.raises(TypeError, match="pass the whole Dataset"):
            ff.uniformity(saved.power_density)
