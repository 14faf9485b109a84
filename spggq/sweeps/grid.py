"""Which runs a sweep consists of. Runs are numbered as the entries of a C-ordered array."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spggq._checks import not_one_of, seed_or_fresh, whole
from spggq.model import FIELDS, Model
from spggq.sweeps.coordinates import field_axis, rounded
from spggq.sweeps.networks import network_axis, network_source

PARAMETERS = (*FIELDS, "network")
_MOST_ROUNDS = 2**62  # netCDF attributes hold 64 bits


@dataclasses.dataclass(frozen=True)
class Grid:
    values: dict[str, tuple]  # of every parameter; one that is not an axis has a single value
    axes: tuple[str, ...]
    replicates: int
    steps: int
    window: int
    seed: int

    @property
    def dims(self) -> tuple[str, ...]:
        return (*self.axes, "replicate")

    @property
    def shape(self) -> tuple[int, ...]:
        return (*(len(self.values[name]) for name in self.axes), self.replicates)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def along(self, name: str, entries: NDArray) -> NDArray:
        """Shape one entry for each value of a parameter so that they broadcast over the grid."""
        return entries.reshape([-1 if dim == name else 1 for dim in self.dims])

    def numbers_of(self, part: "Grid") -> NDArray[np.int64]:
        """Return the number that each run of `part` has in this grid, which contains it."""
        numbers = np.zeros(part.shape, np.int64)
        for name in self.axes:
            place = {value: i for i, value in enumerate(self.values[name])}
            places = np.array([place[value] for value in part.values[name]])
            numbers = numbers * len(place) + part.along(name, places)
        return (numbers * self.replicates + np.arange(part.replicates)).ravel()

    def describe(self, run: int) -> str:
        place = dict(zip(self.dims, np.unravel_index(run, self.shape), strict=True))
        values = {name: self.values[name][place.get(name, 0)] for name in PARAMETERS}
        network = values["network"]
        values["network"] = network.description if network.label is None else network.label
        ordered = dict.fromkeys(self.axes) | values | {"replicate": int(place["replicate"])}
        return ", ".join(f"{name}={value!r}" for name, value in ordered.items())


def checked_grid(
    model: Model, network: Any, over: Any, replicates: int, steps: int, window: int, seed: Any
) -> Grid:
    """Check every value now, so that none can fail hours later."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a spggq.Model, got {model!r:.60}")
    over = {} if over is None else over
    if not isinstance(over, Mapping):
        raise TypeError(f"over must be a dict such as {{'r': [2, 3]}}, got {over!r:.60}")
    for name in over:
        if name not in PARAMETERS:
            raise ValueError(not_one_of("an axis", name, PARAMETERS))
    replicates = whole("replicates", replicates, 1)
    steps, window = whole("steps", steps, 0, _MOST_ROUNDS), whole("window", window, 1, _MOST_ROUNDS)
    seed = seed_or_fresh(seed)
    # Model checks each field on its own, so valid values make valid combinations.
    values = {
        name: field_axis(model, name, over[name])
        if name in over
        else (rounded(getattr(model, name)),)
        for name in FIELDS
    }
    values["network"] = (
        network_axis(over["network"]) if "network" in over else (network_source(network),)
    )
    return Grid(values, tuple(map(str, over)), replicates, steps, window, seed)
