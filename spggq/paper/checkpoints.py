"""Play an experiment, keeping what is finished in a checkpoint file if there is one."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

import theory
from spggq.basics.progress import progress_bar
from spggq.files.saving import load, save
from spggq.paper.experiments import SMALL_WORLDS, Experiment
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
    if plan.predicted:
        runs.attrs |= _prediction(plan)
    return runs.assign_attrs(
        experiment=plan.name, title=plan.title, quick=int(plan.quick), settings=plan.settings
    )


def _prediction(plan: Experiment) -> dict[str, Any]:
    """Return the theory's critical r E(T) as attributes, or none where it does not apply.

    It takes seconds for each network, so the first small world in one piece stands for all.
    """
    drawn = callable(plan.network)
    for network in map(plan.network, range(SMALL_WORLDS)) if drawn else [plan.network]:
        if plan.model.p_r == 0 and nx.is_connected(network.to_networkx()):
            rules = plan.model.update, plan.model.aggregate
            critical = theory.critical_enhancement(network, *rules, progress=False)
            return {
                "critical_enhancement": round(critical, 4),  # later digits depend on the machine
                "critical_network": network.description,
            }
    return {}


def _cells(axes: dict[str, Any]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def _scan(
    plan: Experiment, checkpoint: Path | None, workers: int | None, progress: bool | None
) -> xr.Dataset:
    """Raise r until cooperators survive in every run. The dear cells above that stay NaN.

    A store would be read and written for each of the many cheap cells, so lines are saved whole.
    """
    lines = list(_cells({name: values for name, values in plan.over.items() if name != "r"}))
    runs = load(checkpoint) if checkpoint is not None and checkpoint.exists() else _blank(plan)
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
            parts[i] = plan.detail(runs.sel(run), plan.network)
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
