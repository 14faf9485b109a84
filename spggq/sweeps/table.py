"""The results of a grid's runs, finished or not, and their form as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spggq._checks import fits_in_memory
from spggq.kernel import STREAM_VERSION
from spggq.model import FIELDS, Model
from spggq.network import Network
from spggq.results import labelled, network_attrs
from spggq.sweeps.grid import Grid
from spggq.sweeps.networks import NetworkSource
from spggq.sweeps.seeds import run_seeds

Columns = dict[str, NDArray]  # variables by name, with a row for each run

NOT_RUN = {"cooperation": np.nan, "absorption_round": np.int64(-2), "mean_cooperation": np.nan}
_BYTES_PER_RUN = 200
_TRAJECTORY_COPIES = 4  # the table, the store's older one, a copy being saved, and its encoding


class Table:
    def __init__(self, grid: Grid, trajectories: bool, stream_version: int = STREAM_VERSION):
        length = grid.steps + 1
        what = f"a sweep of {grid.size:,} runs" + f" with {length:,} values each" * trajectories
        per_run = _BYTES_PER_RUN + 8 * length * _TRAJECTORY_COPIES * trajectories
        fits_in_memory(what, grid.size * per_run)
        self.grid, self.trajectories, self.stream_version = grid, trajectories, stream_version
        self.revision = 0  # counts the calls of `record`
        self.seeds = run_seeds(grid)
        self.columns: Columns = {
            name: np.full((grid.size, length) if name == "cooperation" else grid.size, blank)
            for name, blank in NOT_RUN.items()
            if trajectories or name != "cooperation"
        }

    def record(self, runs: NDArray[np.int64], columns: Columns) -> None:
        self.revision += 1
        # mean_cooperation marks a run as finished and comes last, in case of an interrupt.
        for name, column in self.columns.items():
            if name in columns:
                column[runs] = columns[name]

    def missing(self, part: Grid, trajectories: bool) -> NDArray[np.int64]:
        """Return the unfinished runs of `part`, numbered as in `part`, replicate by replicate."""
        runs = self.grid.numbers_of(part)
        missing = np.isnan(self.columns["mean_cooperation"][runs])
        if trajectories:
            missing |= np.isnan(self.columns["cooperation"][runs, -1])
        order = np.arange(part.size).reshape(-1, part.replicates).T.ravel()
        return order[missing[order]]

    def dataset(self, part: Grid | None = None, trajectories: bool = True) -> xr.Dataset:
        """Return the runs of `part`, or all."""
        grid, runs = (
            (self.grid, slice(None)) if part is None else (part, self.grid.numbers_of(part))
        )
        variables: dict[str, Any] = {
            name: (grid.dims, self.columns[name][runs].reshape(grid.shape))
            for name in ("mean_cooperation", "absorption_round")
        }
        variables["seed"] = grid.dims, self.seeds[runs].reshape(grid.shape)
        coordinates = _coordinates(grid)
        if trajectories and self.trajectories:
            cooperation = self.columns["cooperation"][runs].reshape(*grid.shape, -1)
            variables["cooperation"] = (*grid.dims, "step"), cooperation
            coordinates["step"] = np.arange(grid.steps + 1)
        dataset = labelled(xr.Dataset(variables, coordinates), **_settings(grid))
        return dataset.assign_attrs(stream_version=self.stream_version)


def table_of(dataset: xr.Dataset) -> Table:
    """Undo `Table.dataset`."""
    attrs = {name: np.asarray(value).item() for name, value in dataset.attrs.items()}
    axes = tuple(map(str, dataset["seed"].dims[:-1]))
    values = {
        name: tuple(dataset[name].values.tolist()) if name in axes else (attrs[name],)
        for name in FIELDS
    }
    values["queue"] = tuple(map(bool, values["queue"]))
    if "network" in axes:
        names = "network", "network_fingerprint", "network_description"
        values["network"] = tuple(map(NetworkSource, *(dataset[n].values.tolist() for n in names)))
    else:
        values["network"] = (NetworkSource(None, attrs["network_fingerprint"], attrs["network"]),)
    settings = attrs["steps"], attrs["window"], attrs["sweep_seed"]
    grid = Grid(values, axes, dataset.sizes["replicate"], *settings)
    table = Table(grid, "cooperation" in dataset, attrs["stream_version"])
    for name, column in table.columns.items():
        column[:] = dataset[name].values.reshape(column.shape)
    return table


def _coordinates(grid: Grid) -> dict[str, Any]:
    coordinates: dict[str, Any] = {name: list(grid.values[name]) for name in grid.axes}
    if "network" in grid.axes:
        sources = grid.values["network"]
        coordinates.update(
            network=[source.label for source in sources],
            network_description=("network", [source.description for source in sources]),
            network_fingerprint=("network", [source.fingerprint for source in sources]),
        )
    return coordinates | {"replicate": np.arange(grid.replicates)}


def _settings(grid: Grid) -> dict[str, Any]:
    model = Model(**{name: grid.values[name][0] for name in FIELDS})
    attrs = {name: value for name, value in model.to_attrs().items() if name not in grid.axes}
    if "network" not in grid.axes:
        source = grid.values["network"][0]
        attrs.update(network=source.description, network_fingerprint=source.fingerprint)
        if isinstance(source.given, Network):
            attrs.update(network_attrs(source.given))
    return attrs | {"steps": grid.steps, "window": grid.window, "sweep_seed": grid.seed}
