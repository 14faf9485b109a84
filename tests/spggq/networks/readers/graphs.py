"""Edges as sets of labels, which compare equal whatever the node order."""


def edge_set(pairs):
    return {frozenset(pair) for pair in pairs}


def edges_of(network):
    return edge_set((network.labels[i], network.labels[j]) for i, j in network.edges())
