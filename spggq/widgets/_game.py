"""A game that remembers its history, so that it can be drawn, saved and replayed."""

import functools
import math
import time
from array import array
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spggq.model import FIELDS, Model
from spggq.plot._networks import recipe
from spggq.results import labelled
from spggq.run import Outcome, run_dataset, summarise
from spggq.simulation import Simulation

_PLAYER_ROUNDS_BETWEEN_CLOCKS = 100_000


class Game:
    """A simulation that ends, as `simulate` does, when a strategy is gone or after `steps`."""

    def __init__(
        self,
        model: Model,
        network: Any,
        seed: int | None,
        steps: int | None = None,
        window: int = 500,
    ) -> None:
        self.sim = Simulation(model, network, seed)
        self.steps, self.window = steps, window
        self._first_model = self._last_played = model
        self.changes: dict[int, dict[str, Any]] = {}  # by the number of rounds played before
        self._cooperation = array("d", [self.sim.cooperation])

    @property
    def cooperation(self) -> NDArray[np.float64]:
        return np.array(self._cooperation)

    @property
    def over(self) -> bool:
        return self.sim.round == self.steps or (self.sim.round > 0 and self.sim.absorbed)

    def advance(self, rounds: int, seconds: float = math.inf) -> None:
        """Play up to `rounds` rounds: fewer if the game ends or they take longer than `seconds`."""
        sim, deadline = self.sim, time.perf_counter() + seconds
        stop = sim.round + rounds if self.steps is None else min(sim.round + rounds, self.steps)
        at_once = max(1, _PLAYER_ROUNDS_BETWEEN_CLOCKS // sim.network.n_nodes)
        while sim.round < stop and not self.over:
            start, part = sim.round, np.empty(min(at_once, stop - sim.round))
            self._last_played = sim.model
            try:
                sim._play(part, stop_if_absorbed=True)
            finally:  # the record must keep up with the game through an interrupt
                self._cooperation.extend(part[: sim.round - start])
            if time.perf_counter() >= deadline:
                break

    def change(self, **fields: Any) -> None:
        """Change the model from the next round on."""
        sim = self.sim
        sim.model = sim.model.replace(**fields)
        if sim.round == 0:
            self._first_model = sim.model
        elif changed := _differences(self._last_played, sim.model):
            self.changes[sim.round] = changed
        else:
            self.changes.pop(sim.round, None)

    def dataset(self) -> xr.Dataset:
        """Return the run so far. A field that changed is a variable along `step`."""
        cooperation = self.cooperation
        outcome = Outcome(cooperation, *summarise(cooperation, self.window), [])
        run = run_dataset(self.sim, outcome, [], self.window)
        run.attrs.update(self._first_model.to_attrs())
        played = {after: new for after, new in self.changes.items() if after < self.sim.round}
        for name in FIELDS:
            if values := {after: new[name] for after, new in played.items() if name in new}:
                in_force = np.searchsorted(list(values), run["step"])
                run[name] = "step", np.array([run.attrs.pop(name), *values.values()])[in_force]
        return labelled(run)

    def code(self) -> str:
        """Return Python that leaves this very game in `sim`."""
        first = self._first_model
        fields = {"r": first.r, "lam": first.lam, "mu": first.mu}
        fields |= _differences(Model(r=first.r), first)
        lines = ["import spggq", "", f"model = spggq.Model({_arguments(**fields)})", *self._set_up]
        played = 0
        for after, fields in self.changes.items():
            lines.append(f"sim.step({after - played})")
            lines.append(f"sim.model = sim.model.replace({_arguments(**fields)})")
            played = after
        if self.sim.round > played:
            lines.append(f"sim.step({self.sim.round - played})")
        return "\n".join(lines)

    @functools.cached_property
    def _set_up(self) -> list[str]:
        network = self.sim.network
        start = f"sim = spggq.Simulation(model, network, seed={self.sim.seed})"
        build = recipe(network.description)
        if build is not None and build().fingerprint == network.fingerprint:
            call = f"spggq.{build.func.__name__}({_arguments(*build.args, **build.keywords)})"
            return [f"network = {call}", start]
        return [
            f"# First set `network` to your graph, {network.description!r}.",
            start,
            f"assert sim.network.fingerprint == {network.fingerprint!r}, 'another graph'",
        ]


def _differences(old: Model, new: Model) -> dict[str, Any]:
    return {name: getattr(new, name) for name in FIELDS if getattr(old, name) != getattr(new, name)}


def _arguments(*values: Any, **keywords: Any) -> str:
    return ", ".join([*map(repr, values), *(f"{key}={value!r}" for key, value in keywords.items())])
