"""Algorithm 1 from start to finish, as a labelled Dataset."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from spggq._checks import fits_in_memory, whole
from spggq.model import Model
from spggq.network import Network
from spggq.nodes import node_coordinate
from spggq.progress import progress_bar
from spggq.results import labelled, network_attrs
from spggq.simulation import BYTES_PER_PLAYER, Simulation


class Outcome(NamedTuple):
    cooperation: NDArray[np.float64]  # for steps 0 to `steps`
    mean_cooperation: float
    absorption_round: int  # -1 if both strategies lasted
    snapshots: list[NDArray[np.bool_]]


def simulate(
    model: Model,
    network: Any,
    steps: int = 10_000,
    window: int = 500,
    seed: int | None = None,
    snapshots: Iterable[int] | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Play until one strategy is gone, or for `steps` rounds.

    Parameters
    ----------
    network : a spggq network, any networkx graph, or an adjacency matrix.
    window : `mean_cooperation` averages this many last rounds, or all if there are fewer.
        It is 0 or 1 if one strategy is gone.
    seed : from 0 to 2**63 - 1. Without one, a seed is drawn and recorded in the attributes.
    snapshots : rounds after which everyone's strategy is kept; 0 is the start.
    progress : True or False to force a progress bar on or off. By default long runs get one.

    Returns
    -------
    A Dataset of `cooperation` (step), `mean_cooperation`, `absorption_round`, `snapshots`
    (snapshot_step, node), and `strategy`, `payoff`, `reputation` and `sojourn` (node) after the
    last round played.

    >>> from spggq import Model, lattice
    >>> float(simulate(Model(r=2.2, mu=2.4), lattice(50), seed=1).mean_cooperation)
    1.0
    """
    steps, window = whole("steps", steps), whole("window", window, 1)
    if snapshots is not None and not isinstance(snapshots, Iterable):
        raise TypeError(f"snapshots must be a list of rounds, such as [0, 10], got {snapshots!r}")
    wanted = () if snapshots is None else snapshots
    snapshot_steps = sorted({whole("a snapshot step", step, 0, steps) for step in wanted})
    sim = Simulation(model, network, seed)
    n = sim.network.n_nodes
    fits_in_memory(
        f"steps={steps} with {len(snapshot_steps)} snapshots of {n} players",
        16 * steps + n * (2 * len(snapshot_steps) + BYTES_PER_PLAYER),
    )
    with progress_bar(steps, "round", show=progress) as bar:
        outcome = play_out(sim, steps, window, snapshot_steps, bar.update)
    return run_dataset(sim, outcome, snapshot_steps, window)


def play_out(
    sim: Simulation,
    steps: int,
    window: int,
    snapshot_steps: Iterable[int] = (),
    on_progress: Callable[[int], object] | None = None,
) -> Outcome:
    """Run a fresh simulation to its end: `simulate` without the checks and labels, for sweeps.

    `on_progress` gets the rounds played every few hundredths of a second, and may raise to stop.
    """
    cooperation = np.empty(steps + 1)
    cooperation[0] = sim.cooperation
    snapshots = []
    for stop in (*snapshot_steps, steps):
        # As in Algorithm 1, even a population that starts uniform plays one round.
        if sim.round == 0 or not sim.absorbed:
            part = cooperation[sim.round + 1 : stop + 1]
            sim._play(part, stop_if_absorbed=True, on_progress=on_progress)
        snapshots.append(sim.strategy)
    cooperation[sim.round :] = cooperation[sim.round]
    return Outcome(cooperation, *summarise(cooperation, window), snapshots[:-1])


def summarise(cooperation: NDArray[np.float64], window: int) -> tuple[float, int]:
    """Return Algorithm 1's result and the absorption round of a trajectory from round 0."""
    last = float(cooperation[-1])
    if last in (0, 1):
        return last, int(np.argmax(cooperation == last))
    rounds = cooperation[1:][-window:]
    return (float(rounds.sum()) / len(rounds) if len(rounds) else last), -1


def run_dataset(
    sim: Simulation, outcome: Outcome, snapshot_steps: list[int], window: int
) -> xr.Dataset:
    network = sim.network
    snapshots = np.array(outcome.snapshots, bool).reshape(len(snapshot_steps), network.n_nodes)
    state = {name: getattr(sim, name) for name in ("strategy", "payoff", "reputation", "sojourn")}
    for values in state.values():
        values.setflags(write=True)  # these copies are the Dataset's own
    dataset = xr.Dataset(
        {
            "cooperation": ("step", outcome.cooperation),
            "mean_cooperation": outcome.mean_cooperation,
            "absorption_round": outcome.absorption_round,
            **{name: ("node", values) for name, values in state.items()},
            "snapshots": (("snapshot_step", "node"), snapshots),
        },
        {
            "step": np.arange(len(outcome.cooperation)),
            "snapshot_step": np.array(snapshot_steps, np.int64),
            **_node_coordinates(network),
        },
    )
    settings = {"steps": len(outcome.cooperation) - 1, "window": window, "seed": sim.seed}
    return labelled(dataset, **sim.model.to_attrs(), **network_attrs(network), **settings)


def _node_coordinates(network: Network) -> dict[str, Any]:
    labels = network.labels
    node = pd.RangeIndex(labels) if isinstance(labels, range) else node_coordinate(labels)
    coordinates: dict[str, Any] = {"node": node}
    if network.shape is not None:
        row, column = np.divmod(np.arange(network.n_nodes, dtype=np.int32), network.shape[1])
        coordinates.update(row=("node", row), column=("node", column))
    return coordinates
