"""The kernel against the plain reference: draw for draw, and in distribution."""

import networkx as nx
import numpy as np
import pytest

import spggq
from spggq.kernel import variates
from spggq.kernel.queue import list_arrivals
from spggq.model import UPDATE_RULES
from tests.spggq.reference import OwnDraws, papers_game, play_round


def splitmix(key, index):
    z = (key + index * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


class KernelDraws:
    """The kernel's random words, turned into decisions with Python's exact integers."""

    def __init__(self, seed, round_number):
        self.seed, self.round = seed, round_number

    def word(self, purpose, index):
        return splitmix(splitmix(splitmix(splitmix(self.seed, 1), self.round), purpose), index)

    def arrivals(self, n):
        return zip(*list_arrivals(self.seed, self.round, n), strict=True)

    def revisions(self, n):
        for k in range(n):
            player, rest = divmod(self.word(variates.PAIRS, k) * n, 2**64)
            noise = self.word(variates.NOISE, k // 2) >> 32 * (k % 2) & 0xFFFFFFFF
            coin = self.word(variates.CHOICE, k) / 2**64
            yield player, coin, (rest >> 32) / 2**32, 1 - noise / 2**32

    def mutations(self, n):
        words = [self.word(variates.MUTATION, k) for k in range(n)]
        return [(word / 2**64, splitmix(word, 0) / 2**64) for word in words]


def hubs_and_loners():
    graph = nx.barabasi_albert_graph(60, 2, seed=1)
    graph.add_nodes_from([60, 61])
    graph.add_edge(62, 63)
    return graph


NETWORKS = {
    "smallest lattice": spggq.lattice(3),
    "lattice of two blocks": spggq.lattice(24),
    "moore": spggq.lattice(7, "moore"),
    "small world": spggq.small_world(101, seed=1),
    "hubs and loners": hubs_and_loners(),
}
SETTINGS = {
    "paper": {"r": 2.6},
    "reputation": {"r": 3, "p_r": 0.6, "cost": 0.7, "reputation_gain": 0.4, "kappa": 2},
    "overloaded": {"r": 0.4, "mu": 1.7, "p_r": 1, "reputation_decay": 0},
    "classic with ties": {"r": 5, "queue": False, "kappa": 0},
}


def follow(sim, rounds, adjustment=None, pays=papers_game):
    graph = sim.network.to_networkx()
    kinds, reputation = sim.model.kinds, sim.reputation.tolist()
    strategy = [kinds.index(kind) for kind in sim.kind]
    for _ in range(rounds):
        sim.step(adjustment=adjustment)
        draws = KernelDraws(sim.seed, sim.round)
        payoff, sojourn = play_round(
            sim.model, graph, strategy, reputation, draws, adjustment, pays
        )
        np.testing.assert_allclose(sim.sojourn, sojourn, rtol=0, atol=1e-10)
        np.testing.assert_allclose(sim.payoff, payoff, rtol=0, atol=1e-9)
        assert sim.reputation.tolist() == reputation
        assert sim.kind.tolist() == [kinds[code] for code in strategy]
        assert sim.strategy.tolist() == [kinds[code] in sim.model.cooperators for code in strategy]


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("update", UPDATE_RULES)
def test_same_draws_give_the_same_rounds(update, network, setting):
    model = spggq.Model(update=update, **SETTINGS[setting])
    follow(spggq.Simulation(model, NETWORKS[network], seed=7), rounds=5)


@pytest.mark.parametrize("update", UPDATE_RULES)
def test_adjustments_reach_imitation(update):
    sim = spggq.Simulation(spggq.Model(r=2, update=update), hubs_and_loners(), seed=3)
    follow(sim, rounds=4, adjustment=np.random.default_rng(1).normal(0, 10, 64).tolist())


@pytest.mark.slow
@pytest.mark.parametrize("update", UPDATE_RULES)
@pytest.mark.parametrize("graph", [spggq.lattice(3).to_networkx(), nx.lollipop_graph(4, 4)])
def test_independent_draws_give_the_same_distribution(graph, update):
    model, runs = spggq.Model(r=3, mu=2.2, p_r=0.3, update=update), 600
    start, draws = [i % 3 != 0 for i in graph], OwnDraws(1)
    sim, ours, theirs = spggq.Simulation(model, graph, seed=1), [], []
    for _ in range(runs):
        strategy, reputation = list(start), np.linspace(0, 1, len(graph)).tolist()
        sim.strategy, sim.reputation = strategy, reputation
        sim.step(2)
        play_round(model, graph, strategy, reputation, draws)
        payoff, sojourn = play_round(model, graph, strategy, reputation, draws)
        ours.append([*sim.strategy, *sim.payoff, *sim.sojourn])
        theirs.append([*strategy, *payoff, *sojourn])
    error = np.sqrt((np.var(ours, axis=0) + np.var(theirs, axis=0)) / runs)
    assert (abs(np.mean(ours, axis=0) - np.mean(theirs, axis=0)) <= 4 * error).all()
