import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spggq


def test_payoffs_worked_by_hand():
    # A - B - C, and a loner D. With r c = 6, the groups pay a member
    # A: 6 * 1 / 2 = 3, B: 6 * (1 + 3) / 3 = 8, C: 6 * 3 / 2 = 9, D: 6 * 4 / 1 = 24.
    graph = nx.path_graph("ABC")
    graph.add_node("D")
    expected = [3 + 8 - 2 * 2, 3 + 8 + 9, 8 + 9 - 2 * 2, 24 - 2]
    assert spggq.payoffs(graph, [1, 0, 1, 1], [1, 2, 3, 4], r=3, cost=2).tolist() == expected
    by_label = {"D": 1, "C": 1, "B": 0, "A": 1}
    assert spggq.payoffs(graph, by_label, [1, 2, 3, 4], r=3, cost=2).tolist() == expected


def test_a_lone_cooperator_in_a_corner_of_the_lattice():
    shared_groups = [
        [5, 2, 1, 1, 2],
        [2, 2, 0, 0, 2],
        [1, 0, 0, 0, 0],
        [1, 0, 0, 0, 0],
        [2, 2, 0, 0, 2],
    ]
    strategy = np.arange(25) == 0
    payoff = spggq.payoffs(spggq.lattice(5), strategy, sojourn=1, r=5)
    np.testing.assert_allclose(payoff, np.ravel(shared_groups) - 5 * strategy)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(1, 90), st.floats(0, 1), st.integers(0, 1000))
def test_payoffs_are_two_matrix_products(n, density, seed):
    graph, rng = nx.gnp_random_graph(n, density**3, seed=seed), np.random.default_rng(seed)
    strategy, sojourn = rng.integers(2, size=n), rng.exponential(size=n)
    member = nx.to_numpy_array(graph) + np.eye(n)
    size = member.sum(axis=1)
    expected = member @ (2.2 * member @ (strategy * sojourn) / size) - size * strategy
    np.testing.assert_allclose(spggq.payoffs(graph, strategy, sojourn, r=2.2), expected, atol=1e-10)


def test_the_schedule_is_what_watching_the_departures_gives():
    graph = nx.convert_node_labels_to_integers(nx.florentine_families_graph())
    order = np.random.default_rng(1).permutation(len(graph)).tolist()
    served, expected = set(), []
    for player in order:
        served.add(player)
        for centre in [player, *sorted(graph[player])]:
            if {centre, *graph[centre]} <= served:
                kind = "self-centred" if centre == player else "neighbour-centred"
                expected.append([centre, player, kind])
    assert spggq.game_schedule(graph, order).to_dataframe().values.tolist() == expected


@pytest.mark.parametrize(
    ("order", "message"), [("AB", "'C' is named 0 times"), ("ABX", "'X' is not one of them")]
)
def test_an_order_must_name_everyone_once(order, message):
    with pytest.raises(ValueError, match=message):
        spggq.game_schedule(nx.path_graph("ABC"), order)


def test_labelled_arrays_are_never_read_by_position():
    graph, by_label = nx.path_graph("ABC"), pd.Series({"C": 1, "B": 0, "A": 0})
    assert spggq.payoffs(graph, by_label.to_xarray(), 1, r=6).tolist() == [2, 5, 3]
    mixed = nx.path_graph([1, "1", 2])
    run = spggq.simulate(spggq.Model(r=2), mixed, steps=1, seed=1)
    by_position = spggq.payoffs(mixed, 1, run.sojourn.values, r=2)
    assert spggq.payoffs(mixed, 1, run.sojourn[::-1], r=2).tolist() == by_position.tolist()


def test_a_queue_round_finds_its_players():
    graph, queue = nx.path_graph([2, 0, 1, 3]), spggq.queue_round(n=4, seed=1)
    assert queue.player.values.tolist() != [0, 1, 2, 3]
    sim = spggq.Simulation(spggq.Model(r=2), graph, seed=1)
    expected = spggq.payoffs(graph, sim.strategy, queue.sojourn, r=2)
    sim.step()
    np.testing.assert_allclose(sim.payoff, expected)
    labels = [[2, 0, 1, 3][place] for place in queue.player.values]
    assert spggq.game_schedule(graph, queue.player).equals(spggq.game_schedule(graph, labels))
    with pytest.raises(ValueError, match="whole queue of the 3 players, got 4"):
        spggq.payoffs(nx.path_graph(3), 1, queue.sojourn, r=2)
