"""Each run's seed, from the sweep's seed, the run's parameter values and its replicate."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from spggq.basics.rounded_seeds import vouch_for
from spggq.model import DEFAULTS
from spggq.sweeps.grid import Grid


def run_seeds(grid: Grid, replicates: Sequence[int] | None = None) -> NDArray[np.int64]:
    """Return the seeds in the order of the runs. Changing them changes the store format."""
    ingredients: dict[str, Iterable] = grid.values | {
        "network": [source.seed_text for source in grid.values["network"]],
        "replicate": range(grid.replicates) if replicates is None else replicates,
    }
    for name in grid.own:  # 1, 1.0 and True are one value
        ingredients[name] = [x if isinstance(x, str) else float(x) + 0.0 for x in grid.values[name]]
    for name, default in DEFAULTS.items():
        ingredients[name] = [None if x == default else type(default)(x) for x in grid.values[name]]
    if grid.paired:
        ingredients = {name: ingredients[name] for name in ("network", "replicate")}
    # A sum does not depend on the order of the axes, and takes one digest a value, not one a run.
    total = np.zeros(grid.shape, np.uint64)
    for name, values in ingredients.items():
        total += grid.along(name, _digests(f"{grid.seed} {name}", values))
    seeds = (_scrambled(total.ravel()) >> 1).astype(np.int64)
    vouch_for(seeds)
    return seeds


def _digests(prefix: str, values: Iterable[object]) -> NDArray[np.uint64]:
    digests = (
        bytes(8) if value is None else hashlib.sha256(f"{prefix} {value}".encode()).digest()[:8]
        for value in values
    )
    return np.frombuffer(b"".join(digests), "<u8")


def _scrambled(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    # SplitMix64's finaliser. Without it, two cells' seeds would differ alike in every replicate.
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
