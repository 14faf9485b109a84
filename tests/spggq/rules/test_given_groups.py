"""Playing on given groups, and on a network that changes between rounds."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import spggq
from spggq import Model, Simulation, catalogue, hypergraph, lattice
from spggq.model import UPDATE_RULES
from tests.spggq.rules.examples import STAKES

GROUPS = [[0, 1, 2], [2, 3], [3, 4, 0, 1], [2, 3]]


@pytest.mark.slow
@pytest.mark.parametrize("aggregate", ["sum", "mean"])
@pytest.mark.parametrize(
    "fields",
    [{}, pytest.param({"game": catalogue.loners}, marks=pytest.mark.slow), {"rules": STAKES}],
)
def test_a_graphs_own_groups_give_the_graphs_payoffs(fields, aggregate):
    graph = nx.gnp_random_graph(15, 0.2, seed=1)
    groups = hypergraph([[i, *graph[i]] for i in graph], network=graph)
    model = Model(r=3, aggregate=aggregate, **fields)
    runs = [spggq.simulate(model, network, steps=1, seed=1) for network in (graph, groups)]
    assert runs[1].payoff.values == pytest.approx(runs[0].payoff.values, abs=1e-12)


def test_payoffs_by_hand_with_a_repeated_group_and_a_player_in_none():
    network = hypergraph(GROUPS, network=nx.path_graph(6))
    paid = spggq.payoffs(network, strategy=[1, 0, 1, 0, 0, 1], sojourn=[1, 9, 2, 9, 9, 9], r=4)
    assert paid.tolist() == [4 + 1 - 2, 4 + 1, 4 + 2 * 4 - 3, 2 * 4 + 1, 1, 0]


@pytest.mark.parametrize("update", UPDATE_RULES)
def test_fixation_agrees_with_the_exact_chain(update, monkeypatch):
    from tests import chain

    def payoffs(graph, state, pays, aggregate):
        paid = [[pays(state[i], [state[j] for j in g]) for g in GROUPS if i in g] for i in graph]
        return list(map(sum, paid))

    monkeypatch.setattr(chain, "payoffs", payoffs)
    graph = nx.empty_graph(5)
    graph.add_edges_from((i, j) for group in GROUPS for i in group for j in group if i < j)
    exact = chain.take_over(graph, update, chain.public_goods(4), 1)
    model = Model(r=4, kappa=1, queue=False, update=update)
    result = spggq.fixation(model, hypergraph(GROUPS), runs=20_000, seed=1, level=0.9999, workers=1)
    assert result.low < exact < result.high


def test_there_is_no_focal_group():
    with pytest.raises(ValueError, match=r"aggregate='focal'.*'sum' or 'mean'"):
        Simulation(Model(r=2, aggregate="focal"), hypergraph(GROUPS))
    sim = Simulation(Model(r=2, aggregate="focal"), nx.path_graph(5))
    with pytest.raises(ValueError, match="focal"):
        sim.network = hypergraph(GROUPS)
    assert sim.network.groups is None


def test_a_store_tells_groups_apart_that_join_the_same_players(tmp_path):
    def swept(groups):
        return spggq.sweep(Model(r=3), hypergraph(groups), steps=5, store=tmp_path / "groups.nc")

    cell = swept(GROUPS).isel(replicate=3)
    assert spggq.replay(cell, hypergraph(GROUPS)).mean_cooperation == cell.mean_cooperation
    with pytest.raises(ValueError, match="other settings: network"):
        swept(GROUPS[:-1])


@pytest.mark.parametrize(
    ("new", "paid"),
    [
        (nx.Graph([("d", "a")]), [2 * 2 - 2, 3, 0, 2 * 2]),
        (pd.DataFrame({"i": ["d"], "j": ["a"]}), [2 * 2 - 2, 3, 0, 2 * 2]),
        (pd.DataFrame({"i": [], "j": []}), [3, 3, 0, 0]),
        (nx.Graph(), [3, 3, 0, 0]),
        (hypergraph([["d", "a"]]), [2 - 1, 0, 0, 2]),
    ],
)
def test_players_that_a_new_network_leaves_out_are_isolated(new, paid):
    sim = Simulation(Model(r=4, queue=False), nx.path_graph("abcd"), seed=1)
    first = sim.network
    for _ in range(2):  # and back, and again
        sim.network = first
        sim.step()
        sim.network, sim.strategy = new, [1, 1, 0, 0]
        sim.step()
        assert sim.payoff.tolist() == paid
        assert sim.strategy[1:3].tolist() == [True, False]


def test_a_prepared_network_is_matched_to_each_population():
    prepared = spggq.as_network(nx.Graph([("a", "b")]))
    for labels, degrees in ("abc", [1, 1, 0]), ("cab", [0, 1, 1]):
        sim = Simulation(Model(r=2), nx.path_graph(labels))
        sim.network = prepared
        assert sim.network.degree.tolist() == degrees


@pytest.mark.parametrize(
    ("new", "words"),
    [(nx.Graph([(0, 99)]), "99 is not one"), (lattice(3), "9 is named 0"), (1 - np.eye(3), "once")],
)
def test_an_unknown_label_or_a_smaller_matrix_is_an_error(new, words):
    with pytest.raises(ValueError, match=words):
        Simulation(Model(r=2), lattice(4)).network = new
