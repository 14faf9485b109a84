"""The command-line options that choose a network."""

import argparse
from typing import Any

from spggq.networks.generators import NEIGHBOURHOODS, lattice, small_world
from spggq.networks.network import Network
from spggq.networks.readers import FORMATS, read_network

# Each choice of network, with the options that mean something only beside it.
_DETAILS = {
    "size": ("neighbourhood",),
    "small_world": ("k", "p", "network_seed"),
    "network": ("network_format", "encoding", "delimiter", "header", "columns", "skip", "comments"),
}


def add_network_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `network_from` reads."""
    group = parser.add_argument_group("network")
    add = group.add_mutually_exclusive_group().add_argument
    add("--size", type=int, metavar="L", help="an L x L lattice (the default, with L = 50)")
    add("--small-world", type=int, metavar="N", help="a Watts-Strogatz graph of N players")
    add(
        "--network",
        metavar="FILE",
        help="an edge list, adjacency list or matrix, or a Matrix Market, GML, GraphML, GEXF or "
        "Pajek file; with --network-format groups, one group of players a row. It may be packed "
        "with gzip, bzip2, xz or zip",
    )

    add = group.add_argument
    add(
        "--neighbourhood",
        choices=tuple(NEIGHBOURHOODS),
        help="lattice: 4, 8, 6 or 3 neighbours (default: von_neumann)",
    )
    add("--k", type=int, help="small world: neighbours before rewiring (default: 4)")
    add("--p", type=float, help="small world: rewiring probability (default: 0.2)")
    add("--network-seed", type=int, metavar="SEED", help="small world: its seed (default: 1)")

    add = parser.add_argument_group(
        "network file", "Needed only where the file is ambiguous; the message then says which."
    ).add_argument
    add("--network-format", choices=FORMATS, help="what the file holds")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1250")
    add("--delimiter", metavar="CHAR", help="what separates columns: a character, tab or space")
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="the first row holds names or counts (--header), or data (--no-header)",
    )
    add(
        "--columns",
        nargs=2,
        metavar=("SOURCE", "TARGET"),
        help="the columns with the ends of each edge, or the first and last with a group's "
        "members: names, or numbers from 1",
    )
    add("--skip", type=int, metavar="LINES", help="lines to pass over at the top")
    add("--comments", metavar="CHARS", help="what starts a comment, or none (default: # and %%)")


def network_from(args: argparse.Namespace) -> Network:
    """Build the network that the parsed options describe."""
    chosen = next((choice for choice in _DETAILS if getattr(args, choice) is not None), "size")
    given: dict[str, Any] = {}
    for choice, details in _DETAILS.items():
        for name in details:
            if getattr(args, name) is None:
                continue
            if choice != chosen:
                raise ValueError(f"{_flag(name)} goes with {_flag(choice)}, not {_flag(chosen)}")
            given[name.removeprefix("network_")] = getattr(args, name)
    if chosen == "small_world":
        return small_world(args.small_world, **{"seed": 1} | given)
    if chosen == "size":
        return lattice(50 if args.size is None else args.size, **given)
    if args.columns:
        given["columns"] = [int(name) if name.isdecimal() else name for name in args.columns]
    return read_network(args.network, **given)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
