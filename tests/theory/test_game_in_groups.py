"""The critical enhancement on given groups, against Markov chains that play in those groups."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import pytest

import spggq
from tests import chain
from theory import critical_enhancement, weak_selection
from theory.game.selection import UPDATE_RULES

# The groups, and a graph of imitation if there is one. Player 4 of the last is in no group.
CASES = [
    ([[0, 1, 2], [2, 3], [1, 3, 4, 5], [2, 3], [4]], None),
    ([[0, 2], [0, 1, 3], [3, 2]], nx.path_graph(5)),
]


def paid_in(groups):
    def payoffs(graph, state, pays, aggregate):
        result = []
        for i in graph:
            paid = [pays(state[i], [state[j] for j in group]) for group in groups if i in group]
            result.append(sum(paid) / (len(paid) if aggregate == "mean" and paid else 1))
        return result

    return payoffs


@pytest.mark.parametrize("update", UPDATE_RULES)
@pytest.mark.parametrize("aggregate", ["sum", "mean"])
@pytest.mark.parametrize(("groups", "graph"), CASES)
def test_the_slope_is_that_of_the_markov_chain(groups, graph, update, aggregate, monkeypatch):
    network = spggq.hypergraph(groups, graph)
    if graph is None:
        graph = nx.empty_graph(6)
        graph.add_edges_from(pair for group in groups for pair in itertools.combinations(group, 2))
    monkeypatch.setattr(chain, "payoffs", paid_in(groups))
    exact, rounded = (weak_selection(network, update, aggregate, exact=x) for x in (True, False))
    assert isinstance(exact.benefit, Fraction)
    for r in (0, 7):  # an imaginary step gives the derivative without cancellation
        slope = chain.take_over(graph, update, chain.public_goods(r), 1e-20j, aggregate).imag * 1e20
        assert [exact.slope(r), rounded.slope(r)] == pytest.approx([slope, slope], rel=1e-7)


@pytest.mark.parametrize("aggregate", ["sum", "mean"])
def test_a_graph_s_own_groups_give_the_graph_s_value(aggregate):
    graph = chain.random_graph(6, seed=1)
    network = spggq.hypergraph([[i, *graph[i]] for i in graph], graph)
    ours, theirs = (
        critical_enhancement(x, "sampled", aggregate, exact=True) for x in (network, graph)
    )
    assert ours == theirs


@pytest.mark.parametrize("groups", [[range(7)], [range(7)] * 3, []])
def test_no_r_helps_where_all_receive_the_same(groups):
    with pytest.warns(UserWarning, match="no r favours cooperation"):
        assert critical_enhancement(spggq.hypergraph(groups, nx.star_graph(6))) == math.inf


def test_there_is_no_focal_group():
    with pytest.raises(ValueError, match="given groups have no focal player"):
        critical_enhancement(spggq.hypergraph([[0, 1, 2], [2, 3]]), aggregate="focal")
