"""Play an experiment, keeping what is finished in a checkpoint file if there is one."""

import itertools
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spggq.paper.experiments import Experiment
from spggq.progress import progress_bar
from spggq.sweeps.table import NOT_RUN

_NOT_RUN = {name: NOT_RUN[name] for name in ("mean_cooperation", "absorption_round")} | {"seed": -1}


def play(
    plan: Experiment,
    checkpoint: Path | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    if plan.scan:
        runs = _scan(plan, checkpoint, workers, progress)
    else:
        runs = plan.sweep(store=checkpoint, workers=workers, progress=progress)
    if plan.detail is not None:
        runs = runs.merge(_details(plan, runs, progress), combine_attrs="override")
    if callable(plan.network):  # a sweep does not know how large a drawn network is
        runs.attrs["nodes"] = plan.network(0).n_nodes
    return runs.assign_attrs(
        experiment=plan.name, title=plan.title, quick=int(plan.quick), settings=plan.settings
    )


def save(dataset: xr.Dataset, path: Path) -> None:
    """Write compressed netCDF, whole or not at all."""
    encoding = {
        name: {"zlib": True, "complevel": 6, "shuffle": name != "cooperation"}
        for name, values in dataset.data_vars.items()
        if values.ndim and values.dtype.kind in "bif"
    }
    part = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        part.write_bytes(dataset.to_netcdf(engine="h5netcdf", encoding=encoding))
        os.replace(part, path)
    finally:
        part.unlink(missing_ok=True)


def _cells(axes: dict[str, Any]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def _scan(
    plan: Experiment, checkpoint: Path | None, workers: int | None, progress: bool | None
) -> xr.Dataset:
    """Raise r until cooperators survive in every run. The dear cells above that stay NaN."""
    lines = list(_cells({name: values for name, values in plan.over.items() if name != "r"}))
    if checkpoint is not None and checkpoint.exists():
        runs = xr.load_dataset(checkpoint, engine="h5netcdf")
    else:
        runs = _blank(plan)
    with progress_bar(len(lines), "threshold", show=progress) as bar:
        for line in lines:
            if runs["mean_cooperation"].sel(line).isnull().all():
                for r in plan.over["r"]:
                    cell = line | {"r": r}
                    played = plan.at(cell).sweep(workers=workers, progress=False)
                    for name in _NOT_RUN:
                        runs[name].loc[cell] = played[name].values.ravel()
                    if (played["mean_cooperation"] > 0).all():
                        break
                if checkpoint is not None:
                    save(runs, checkpoint)
            bar.update()
    return runs


def _blank(plan: Experiment) -> xr.Dataset:
    first = plan.at(next(_cells(plan.over))).sweep(progress=False).reset_coords(drop=True)
    runs = first.reindex({name: list(values) for name, values in plan.over.items()})
    return runs.assign(
        {
            name: xr.full_like(runs[name], blank, first[name].dtype)
            for name, blank in _NOT_RUN.items()
        }
    )


def _details(plan: Experiment, runs: xr.Dataset, progress: bool | None) -> xr.Dataset:
    assert plan.detail is not None
    seeds = runs["seed"]
    parts = np.empty(seeds.size, object)
    with progress_bar(seeds.size, "replay", show=progress) as bar:
        for i, run in enumerate(_cells(plan.over | {"replicate": range(plan.replicates)})):
            model = plan.model.replace(**{name: run[name] for name in plan.over})
            parts[i] = plan.detail(model, plan.network, plan.steps, int(seeds.sel(run)))
            bar.update()
    return xr.combine_nested(
        parts.reshape(seeds.shape).tolist(),
        list(seeds.dims),
        data_vars="all",
        coords="minimal",
        compat="equals",
        join="exact",
        combine_attrs="override",
    )
