"""The networks of a sweep: fixed, or drawn for each run by a function of its seed."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from spggq.network import Network, as_network
from spggq.sweeps.coordinates import check_distinct, rounded

# A function is known by what it draws for a few seeds: more of them if its networks are small,
# where a change shows less. They are as long as a run's seed, so a function that cannot take one
# fails before the first run. Changing these numbers changes the store format.
_PROBE_SEEDS = range(2**62, 2**62 + 16)
_FEWEST_PROBES = 3
_PROBED_EDGES = 15_000
DRAWN = "drawn for each run, such as "


@dataclasses.dataclass(frozen=True)
class NetworkSource:
    """Where runs get their network. Two are equal if they have one label and give the same runs."""

    label: Any  # its coordinate; None if the network is not an axis
    fingerprint: str
    description: str = dataclasses.field(compare=False)
    # None if it was read from a store, which does not hold the edges.
    given: Network | Callable[[int], Any] | None = dataclasses.field(default=None, compare=False)
    nodes: int = dataclasses.field(default=0, compare=False)

    def draw(self, seed: int) -> Any:
        return self.given(seed) if callable(self.given) else self.given

    def __repr__(self) -> str:
        return f"{self.description} [{self.fingerprint}]"


def network_source(network: Any, label: Any = None) -> NetworkSource:
    if isinstance(network, NetworkSource):
        return network
    if not callable(network):
        fixed = as_network(network)
        return NetworkSource(label, fixed.fingerprint, fixed.description, fixed, fixed.n_nodes)
    example = _probe(network, _PROBE_SEEDS[0])
    probes = max(_FEWEST_PROBES, _PROBED_EDGES // (example.n_edges + 1))
    fingerprints = [_probe(network, seed).fingerprint for seed in _PROBE_SEEDS[:probes]]
    if example.fingerprint != fingerprints[0]:
        raise ValueError(
            f"the network function gave two different networks ({example.description}) for one "
            "seed, so no run could be replayed; pass the seed on, as in "
            "lambda seed: small_world(2500, seed=seed)"
        )
    fingerprint = hashlib.sha256(" ".join(fingerprints).encode()).hexdigest()[:16]
    return NetworkSource(label, fingerprint, DRAWN + example.description, network, example.n_nodes)


def network_axis(given: Any) -> tuple[NetworkSource, ...]:
    if not isinstance(given, Mapping):
        raise TypeError(
            "over['network'] must be a dict from labels to networks, such as "
            f"{{'lattice': lattice(50)}}, got {given!r:.60}"
        )
    labels = [rounded(label) for label in given]
    labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
    if not (all(map(_is_text, labels)) or all(map(_is_number, labels))):
        raise TypeError(
            f"the labels of over['network'] must be all printable text or all numbers, got {labels}"
        )
    check_distinct("network", labels)
    return tuple(map(network_source, given.values(), labels))


def _probe(function: Callable[[int], Any], seed: int) -> Network:
    try:
        return as_network(function(seed))
    except Exception as error:
        raise ValueError(
            "a network function must take a seed from 0 to 2**63 - 1 and return a network; "
            f"for {seed} it failed with {type(error).__name__}: {error}"
        ) from error


def _is_text(label: object) -> bool:
    return isinstance(label, str) and label.isprintable()


def _is_number(label: object) -> bool:
    return isinstance(label, int | float) and abs(label) <= 2**53  # NaN fails too
