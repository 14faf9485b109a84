"""Edges as sets of labels, which compare equal whatever the node order."""

import itertools


def edge_set(pairs):
    return {frozenset(pair) for pair in pairs}


def edges_of(network):
    return edge_set((network.labels[i], network.labels[j]) for i, j in network.edges())


def listed(network):
    """The given groups, as lists of labels."""
    offsets, members = network.groups
    return [[network.labels[i] for i in members[a:b]] for a, b in itertools.pairwise(offsets)]
