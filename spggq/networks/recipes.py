"""Rebuild spggq's own networks from the descriptions that results hold."""

import re
from functools import partial

from spggq.networks.generators import lattice, small_world
from spggq.networks.network import Network

_LATTICE = re.compile(r"(\d+)x\1 (?:(Moore|triangular|honeycomb) )?lattice")
_SMALL_WORLD = re.compile(r"small world \(n=(\d+), k=(\d+), p=([\d.e+-]+), seed=(\d+)\)")


def recipe(description: str) -> partial[Network] | None:
    """Return the call that a description stands for, if any. Check its result's fingerprint."""
    if match := _LATTICE.fullmatch(description):
        return partial(lattice, int(match[1]), *([match[2].lower()] if match[2] else []))
    if match := _SMALL_WORLD.fullmatch(description):
        n, k, p, seed = match.groups()
        return partial(small_world, int(n), k=int(k), p=float(p), seed=int(seed))
    return None
