"""Play an experiment: its sweep, the replays for its details, and the theory's prediction."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

import theory
from spggq.paper.experiments import WINDOW, Experiment
from spggq.runs.procedure import PLAIN
from spggq.sweeps.grid import checked_grid
from spggq.sweeps.sweeper import Sweeper


def play(
    experiment: Experiment,
    store: Path | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Return the experiment's Dataset. With a `store`, an interrupted sweep goes on."""
    if experiment.scan:
        runs = _scan(experiment, store, workers, progress)
    else:
        runs = experiment.sweep(store=store, workers=workers, progress=progress)
    if experiment.detail is not None:
        dims, parts = list(runs["seed"].dims), np.empty(runs["seed"].shape, object)
        for place in np.ndindex(parts.shape):
            cell = runs.isel(dict(zip(dims, place, strict=True)))
            parts[place] = experiment.detail(cell, experiment.network)
        alike: dict[str, Any] = {"coords": "minimal", "compat": "equals", "join": "exact"}
        details = xr.combine_nested(
            parts.tolist(), dims, data_vars="all", combine_attrs="override", **alike
        )
        runs = runs.merge(details, combine_attrs="override")
    networks = [experiment.network]
    if callable(experiment.network):  # a sweep does not know how large a drawn network is
        seeds = dict.fromkeys(runs["seed"].values.ravel().tolist())
        networks = [experiment.network(seed) for seed in seeds]
        runs.attrs["nodes"] = networks[0].n_nodes
    if experiment.predicted:
        runs.attrs |= _prediction(experiment, networks)
    about = {"title": experiment.title, "quick": int(experiment.quick)}
    return runs.assign_attrs(experiment=experiment.name, **about, settings=experiment.settings)


def _scan(
    experiment: Experiment, store: Path | None, workers: int | None, progress: bool | None
) -> xr.Dataset:
    """Play the first replicate whole, and the others up to the first r at which all runs keep
    cooperators. The dear cells above stay NaN. All lines rise together, to fill the lanes.
    """
    e = experiment
    grid = checked_grid(e.model, PLAIN, e.network, e.over, 1, e.steps, WINDOW, e.seed, e.paired)
    sweeper = Sweeper(e.model, PLAIN, store, workers, None, any_seed=False, progress=progress)
    sweeper.result(grid)
    grid = dataclasses.replace(grid, replicates=e.replicates)
    runs = sweeper.result(grid, cells=False)
    while True:
        may_be_it = (runs["mean_cooperation"] != 0).all("replicate")  # as NaN is not 0
        needed = may_be_it.cumsum("r") == may_be_it
        if not (needed & runs["mean_cooperation"].isnull()).any():
            return runs
        runs = sweeper.result(grid, needed.values)


def _prediction(experiment: Experiment, networks: Iterable[Any]) -> dict[str, Any]:
    """Return the theory's critical r E(T) as attributes, or none where it does not apply.

    It takes seconds for each network, so the first in one piece stands for all.
    """
    model = experiment.model
    for network in networks:
        if model.p_r == 0 and nx.is_connected(network.to_networkx()):
            critical = theory.critical_enhancement(
                network, model.update, model.aggregate, progress=False
            )
            return {
                "critical_enhancement": round(critical, 4),  # later digits depend on the machine
                "critical_network": network.description,
            }
    return {}
