"""Runs a study file, whether it describes a sweep or a tolerance study."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import xarray as xr

import fastfresnel as ff

from .._compat import public
from .._io.descriptions.horn_file import check_horn
from .._io.descriptions.study_file import Study, read_study
from .._support.interrupts import interruptible
from .._support.messages import explain
from .._support.progress import Progress
from .options import DEFAULT_WALL, RunOptions
from .sweep import run_sweep


@public
@interruptible
def run_study(
    path: str | os.PathLike[str],
    *,
    client: Any = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
    horn: ff.Horn | None = None,
) -> xr.Dataset | ff.MonteCarloResult:
    """Run a study file, as `fastfresnel sweep` or `fastfresnel tolerance` does.

    Parameters
    ----------
    path
        A TOML file, as docs/study-files.md describes.
    client, store, workers, progress
        As for `sweep`.
    horn
        A single `Horn`, to take the place of the file's own, which may then be left out.

    Returns
    -------
    If the file has tolerances, a `MonteCarloResult`. Its `nominal` is the horn as drawn, and its
    `sensitivity` holds the shares of the variance. Otherwise, the `Dataset` that `sweep` gives.

    Examples
    --------
    >>> ff.write_horn(horn, "study.toml")
    >>> with open("study.toml", "a") as file:
    ...     print("[axes]", 'frequency = ["9 GHz", "10 GHz"]', sep="\\n", file=file)
    >>> ff.run_study("study.toml").directivity_dbi.values.round(2)
    array([18.7 , 19.55])
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a study file, got {type(path).__name__}")
    if horn is not None:
        check_horn(horn)
    study = open_study(Path(path), horn)
    running = RunOptions(client=client, store=store, workers=workers, progress=progress)
    if study.tolerances:
        from .tolerance import run_tolerance  # a sweep does not wait for scipy.stats

        return run_tolerance(study, running).result
    if not study.axes:
        raise ValueError(f"{path}: a study needs at least one entry in [axes] or [tolerances]")
    return run_sweep(study, running).result


def open_study(
    path: Path, horn: Path | ff.Horn | None, model: str | None = None, wall: float | None = None
) -> Study:
    """Read a study file, and say which model it uses. A `model` or a `wall` overrides the file."""
    given = {"model": model, "wall": wall}
    study = read_study(path, horn, **{k: v for k, v in given.items() if v is not None})
    if not study.model.is_aperture_theory:
        explain(f"The outputs use {study.model.theory}.")
    elif "model" in study.constants:
        explain(f"The near field uses the {study.model.name} model.")
    if study.solver is not study.model:
        explain(f"S11 uses {study.solver.theory}.")
    if study.solver.uses_wall and "wall" not in study.constants | study.axes:
        explain(DEFAULT_WALL)
    if "threshold_distance_m" in study.outputs:
        explain("A threshold distance of none means not reached beyond λ/2; closer in is unknown.")
    return study
