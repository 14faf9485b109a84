"""The experiments' results: computed, kept as netCDF, loaded, and checked against the code."""

import contextlib
import dataclasses
import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spggq.basics.checks import not_one_of
from spggq.files import saving
from spggq.paper.checkpoints import play
from spggq.paper.experiments import Experiment, experiments

Data = Mapping[str, xr.Dataset]

_ADVICE = "Compute it anew with `spggq reproduce --fresh`"


def compute(names: Iterable[str] | None = None, *, quick: bool = False) -> dict[str, xr.Dataset]:
    """Play the named experiments, by default all, and return their Datasets. Nothing is saved."""
    return {plan.name: play(plan) for plan in chosen(names, quick)}


def load(
    folder: str | os.PathLike[str], names: Iterable[str] | None = None, *, quick: bool = False
) -> dict[str, xr.Dataset]:
    """Read the Datasets that `spggq reproduce` saved in `folder`, by default all."""
    return {plan.name: _read(plan, Path(folder)) for plan in chosen(names, quick)}


def recheck(data: Data) -> pd.DataFrame:
    """Play a sample of each experiment's runs again, and raise ValueError unless they are equal.

    The sample is the first run of up to three cells: the slowest to lose its cooperators, the one
    that ends nearest to an even mix, and the slowest to lose its defectors. The table returned
    has each one's `stored` and `recomputed` mean cooperation.
    """
    rows = []
    for name, stored in data.items():
        (plan,) = chosen([name], is_quick(data))
        for cell in _sample(stored):
            one_run = dataclasses.replace(plan.at(cell), replicates=1, scan=False, predicted=False)
            new = play(one_run, progress=False).sel(cell | {"replicate": 0})
            old = stored.sel(cell | {"replicate": 0})
            where = ", ".join(f"{axis}={value}" for axis, value in cell.items())
            if changed := [str(key) for key in new.data_vars if not _same(old.get(key), new[key])]:
                raise ValueError(
                    f"the data of {name} is not what this code gives: {', '.join(changed)} "
                    f"changed{where and ' at '}{where}. {_ADVICE}"
                )
            rows.append((name, where, float(old.mean_cooperation), float(new.mean_cooperation)))
    return pd.DataFrame(rows, columns=["experiment", "cell", "stored", "recomputed"])


def obtain(plan: Experiment, folder: Path, workers: int | None = None) -> xr.Dataset:
    """Return the saved result if it passes `recheck`. Without one, play what is missing."""
    if path_of(plan, folder).exists():
        dataset = _read(plan, folder)
        recheck({plan.name: dataset})
        return dataset
    checkpoint = _checkpoint(plan, folder)
    resumed = checkpoint.exists()
    dataset = play(plan, checkpoint, workers)
    if resumed:  # the code may have changed since the interrupt
        recheck({plan.name: dataset})
    for name, values in dataset.data_vars.items():
        if values.ndim and values.dtype.kind in "bif":
            values.encoding = {"zlib": True, "complevel": 6, "shuffle": name != "cooperation"}
    saving.save(dataset, path_of(plan, folder))
    checkpoint.unlink(missing_ok=True)
    return dataset


def discard(plan: Experiment, folder: Path) -> None:
    """Delete an experiment's files, but not somebody else's Dataset of the same name."""
    with contextlib.suppress(OSError, ValueError):  # absent or damaged
        _read(plan, folder)
    path_of(plan, folder).unlink(missing_ok=True)
    _checkpoint(plan, folder).unlink(missing_ok=True)


def chosen(names: Iterable[str] | None, quick: bool) -> list[Experiment]:
    plans = experiments(bool(quick))
    names = list(plans if names is None else [names] if isinstance(names, str) else names)
    for name in names:
        if name not in plans:
            raise ValueError(not_one_of("an experiment", name, tuple(plans)))
    return [plans[name] for name in names]


def is_quick(data: Data) -> bool:
    return any(dataset.attrs["quick"] for dataset in data.values())


def file_name(stem: str, extension: str, quick: bool) -> str:
    # A quick look must never replace, or pass for, a result at full scale.
    return f"{stem}{'-quick' * quick}.{extension}"


def path_of(plan: Experiment, folder: Path) -> Path:
    return folder / file_name(plan.name, "nc", plan.quick)


def _checkpoint(plan: Experiment, folder: Path) -> Path:
    # A store without the measures cannot take them up, so it must not have the same name.
    digest = hashlib.sha256((plan.settings + "measured" * plan.measured).encode()).hexdigest()[:8]
    return folder / f"{plan.name}-{digest}.partial"


def _read(plan: Experiment, folder: Path) -> xr.Dataset:
    path = path_of(plan, folder)
    if not path.is_file():
        raise FileNotFoundError(f"there is no '{path}'; `spggq reproduce --extras` writes it")
    try:
        dataset = saving.load(path)
    except ValueError as error:
        raise ValueError(f"{error}. {_ADVICE}") from error
    if "settings" not in dataset.attrs:
        raise RuntimeError(f"'{path}' was not written by spggq reproduce; choose another folder")
    if dataset.attrs["settings"] != plan.settings:
        raise ValueError(f"'{path}' is from other settings than today's {plan.name}. {_ADVICE}")
    return dataset


def _sample(dataset: xr.Dataset) -> list[dict[str, Any]]:
    first = dataset.isel(replicate=0)
    mean, rounds = first["mean_cooperation"], first["absorption_round"]
    # Long runs go first, since they give a small change in the code the most time to show.
    scores = rounds.where(mean == 0), -abs(mean - 0.5).where(rounds == -1), rounds.where(mean == 1)
    places = [
        np.unravel_index(np.nanargmax(score.values), score.shape)
        for score in scores
        if score.notnull().any()
    ]
    return [
        {str(dim): mean[dim].values.tolist()[i] for dim, i in zip(mean.dims, place, strict=True)}
        for place in places
    ]


def _same(old: xr.DataArray | None, new: xr.DataArray) -> bool:
    if old is None or old.shape != new.shape:
        return False
    if new.dtype.kind == "f":  # NumPy's sums may round differently on another machine
        return np.allclose(old, new, rtol=1e-12, atol=1e-12)
    return np.array_equal(old, new)
