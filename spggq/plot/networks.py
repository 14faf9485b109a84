"""Finding the network that a result was computed on."""

from functools import partial
from typing import Any

from spggq.networks.conversions import as_network
from spggq.networks.network import Network
from spggq.networks.recipes import recipe


def network_of(description: str, fingerprint: str | None, given: Any = None) -> Network:
    """Return the `given` network, or else the one described, if it has this fingerprint."""
    build = recipe(description) if given is None else partial(as_network, given)
    network = None if build is None else build()
    if network is not None and fingerprint in (None, network.fingerprint):
        return network
    if given is None:
        raise ValueError(
            f"the network ({description}) cannot be rebuilt from its description; "
            "pass it as network="
        )
    raise ValueError(
        f"network= is not the network of this result ({description}): "
        "their edges, groups or node order differ"
    )
