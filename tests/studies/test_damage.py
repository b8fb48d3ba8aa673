"""A flipped bit in any file of a store is mended or named, or changes no result."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import saved_studies
import xarray as xr
import zarr
from scipy import stats

import fastfresnel as ff

INPUTS = {"x": stats.norm(), "k": [1, 2]}


def model(x, k):
    return {"y": k * np.sin(x)}


def sweep(**options):
    axes = {"x": np.linspace(0, 9, 3000), "k": [1, 2]}
    return ff.sweep(model, axes, limits={"y": (0, None)}, **options).load()


def study(model=model, **options):
    """A store gives its seed, which the first run sets."""
    limits = {"y": (-1.9, None)}
    found = ff.monte_carlo(
        model, INPUTS, samples=20_000, limits=limits, keep_samples=True, **options
    )
    kept = found.kept.load().rename(y="kept")
    return xr.merge([found.summary, kept]).assign_attrs(interval=found.pass_interval)


def stop(done, total):
    raise KeyboardInterrupt


def files(store):
    return sorted(
        p.relative_to(store) for p in store.rglob("*") if p.is_file() and p.stat().st_size
    )


def contents(store):
    return {name: (store / name).read_bytes() for name in files(store)}


def flip(path, rng):
    content = bytearray(path.read_bytes())
    # In JSON, a flip in a value is the one that may still be read.
    digits = [k for k, byte in enumerate(content) if chr(byte) in "0123456789<"]
    place = rng.choice(digits) if digits and rng.random() < 0.7 else rng.integers(len(content))
    content[place] ^= 1 << rng.choice([0, 1, 1, 2, rng.integers(8)])
    path.write_bytes(content)


def as_xarray_reads(store):
    groups = (path.parent for path in store.rglob(".zgroup") if path.parent.name != "resume")
    return {
        group.name: xr.open_zarr(store, group=group.relative_to(store).as_posix()).load()
        for group in groups
        if group != store
    } | {"": xr.open_zarr(store).load()}


def assert_every_flip_is_mended(run, whole, tmp_path, rng, caplog, share):
    store = shutil.copytree(whole, tmp_path / "first" / "s")
    expected, finished = run(store=store), as_xarray_reads(store)
    names = files(whole)
    for number in rng.permutation(len(names))[: round(share * len(names))]:
        store = shutil.copytree(whole, tmp_path / str(number) / "s")
        flip(store / names[number], rng)
        caplog.clear()
        if re.search(rb'"format_version": [6-9]', (store / ".zattrs").read_bytes()):
            with pytest.raises(ValueError, match=r"in its \.zattrs"):
                run(store=store)
            continue
        found = run(store=store)
        xr.testing.assert_identical(found, expected)
        for group, dataset in as_xarray_reads(store).items():
            xr.testing.assert_identical(dataset, finished[group])
        if not names[number].name.startswith(".z"):  # where a space may have become a tab
            assert "damaged" in caplog.text


#: The quick run takes a few files at random.
SHARES = [0.2, pytest.param(1, marks=pytest.mark.slow)]


@pytest.mark.parametrize("share", SHARES)
def test_a_finished_sweep(tmp_path, rng, caplog, share):
    sweep(store=tmp_path / "s")
    assert_every_flip_is_mended(sweep, tmp_path / "s", tmp_path, rng, caplog, share)


@pytest.mark.slow
def test_a_finished_study(tmp_path, rng, caplog):
    study(store=tmp_path / "s", seed=1)
    assert_every_flip_is_mended(study, tmp_path / "s", tmp_path, rng, caplog, 0.4)


@pytest.mark.slow
def test_an_unfinished_study(tmp_path, rng, caplog):
    with pytest.raises(KeyboardInterrupt):
        study(store=tmp_path / "s", seed=1, progress=stop)
    assert_every_flip_is_mended(study, tmp_path / "s", tmp_path, rng, caplog, 1)


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        (".zattrs", '"seed": "1"', '"seed": "3"'),
        (".zattrs", '"format_version": 5', '"format_version": 4'),
        ("samples/y/.zarray", '"<f8"', '">f8"'),
    ],
)
def test_a_flip_that_leaves_a_valid_description(tmp_path, caplog, name, right, wrong):
    expected, text = study(store=tmp_path, seed=1), (tmp_path / name).read_text()
    (tmp_path / name).write_text(text.replace(right, wrong))
    xr.testing.assert_identical(study(store=tmp_path), expected)
    assert f"{name} is lost or damaged" in caplog.text
    assert (tmp_path / name).read_text() == text


def test_damage_to_a_description_and_to_its_copy_is_named_and_left(tmp_path, rng):
    study(store=tmp_path, seed=1)
    flip(tmp_path / "resume/.descriptions", rng)
    root = tmp_path / ".zattrs"
    root.write_text(root.read_text().replace('"seed": "1"', '"seed": "3"'))
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=r"beyond mending, in resume/\.descriptions, \.zattrs"):
        study(store=tmp_path)
    assert contents(tmp_path) == before


def test_xarray_finds_a_damaged_chunk_too(tmp_path, rng):
    sweep(store=tmp_path)
    flip(tmp_path / "y/0.0", rng)
    with pytest.raises(RuntimeError, match="checksum"):
        xr.open_zarr(tmp_path).load()


def test_a_users_own_attribute_is_not_damage(tmp_path, caplog):
    sweep(store=tmp_path)
    zarr.open_group(tmp_path, use_consolidated=False).attrs["project"] = "mine"
    sweep(store=tmp_path)
    assert json.loads((tmp_path / ".zattrs").read_text())["project"] == "mine"
    assert "damaged" not in caplog.text


def test_an_older_stores_chunk_that_cannot_be_read_is_computed_again(tmp_path, caplog):
    saved = Path(saved_studies.__file__).parent / "saved/limits_v4.zarr"
    store = shutil.copytree(saved, tmp_path / "s")
    expected = xr.open_zarr(store).y.load()
    content = (store / "y/0.0").read_bytes()
    (store / "y/0.0").write_bytes(content[:16].ljust(len(content), b"\0"))
    found = ff.sweep(saved_studies.smooth, saved_studies.SMOOTH_AXES, store=store)
    np.testing.assert_allclose(found.y, expected, 1e-14)
    assert "damaged chunks, 1," in caplog.text
