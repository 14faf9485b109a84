"""Finding the network that a result was computed on."""

import re
from typing import Any

from spggq.network import Network, as_network, lattice, small_world

_LATTICE = re.compile(r"(\d+)x\1 (Moore )?lattice")
_SMALL_WORLD = re.compile(r"small world \(n=(\d+), k=(\d+), p=([\d.e+-]+), seed=(\d+)\)")


def network_of(description: str, fingerprint: str | None, given: Any = None) -> Network:
    """Return the `given` network, or else the one described, if it has this fingerprint."""
    network = rebuild(description) if given is None else as_network(given)
    if network is not None and fingerprint in (None, network.fingerprint):
        return network
    if given is None:
        raise ValueError(
            f"the network ({description}) cannot be rebuilt from its description; "
            "pass it as network="
        )
    raise ValueError(
        f"network= is not the network of this result ({description}): "
        "their edges or their node order differ"
    )


def rebuild(description: str) -> Network | None:
    if match := _LATTICE.fullmatch(description):
        return lattice(int(match[1]), "moore" if match[2] else "von_neumann")
    if match := _SMALL_WORLD.fullmatch(description):
        return small_world(int(match[1]), int(match[2]), float(match[3]), int(match[4]))
    return None
