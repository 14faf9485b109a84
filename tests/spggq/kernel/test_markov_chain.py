"""Absorption on a tiny graph against its Markov chain, solved exactly."""

import itertools

import networkx as nx
import numpy as np
import pytest

import spggq
from spggq.model import UPDATE_RULES
from spggq.runs.loop import play_out
from tests.spggq.reference import fermi

GRAPH = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3)])
STATES = list(itertools.product((0, 1), repeat=4))
R, KAPPA = 3.0, 1.0


def payoff(state, i):
    groups = [[centre, *GRAPH[centre]] for centre in (i, *GRAPH[i])]
    return sum(R * sum(state[j] for j in group) / len(group) - state[i] for group in groups)


def revision(i, start, update):
    """The transition matrix of one revision by player i, in a round that began in `start`."""
    matrix = np.zeros((16, 16))
    for row, state in enumerate(STATES):
        paid = state if update == "asynchronous" else start
        seen = start if update == "synchronous" else state
        for j in GRAPH[i]:
            copies = fermi(payoff(paid, i), payoff(paid, j), KAPPA)
            after = (*state[:i], seen[j], *state[i + 1 :])
            matrix[row, STATES.index(after)] += copies / GRAPH.degree[i]
            matrix[row, row] += (1 - copies) / GRAPH.degree[i]
    return matrix


def round_matrix(update):
    rows = []
    for row, start in enumerate(STATES):
        turns = [revision(i, start, update) for i in GRAPH]
        if update in ("sampled", "asynchronous"):
            turns = [np.mean(turns, axis=0)] * 4
        rows.append(np.linalg.multi_dot(turns)[row])
    return np.array(rows)


@pytest.mark.slow
@pytest.mark.parametrize("update", UPDATE_RULES)
def test_absorption_probability_and_time(update):
    matrix = round_matrix(update)
    visits = np.linalg.inv(np.eye(14) - matrix[1:-1, 1:-1])
    # Every state is equally likely at the start, the two absorbing ones included.
    exact = [((visits @ matrix[1:-1, -1]).sum() + 1) / 16, visits.sum() / 16]
    model = spggq.Model(r=R, kappa=KAPPA, queue=False, update=update)
    network, runs = spggq.networks.conversions.as_network(GRAPH), 15_000
    outcomes = [play_out(spggq.Simulation(model, network, seed), 300, 1) for seed in range(runs)]
    measured = np.array([(run.mean_cooperation, run.absorption_round) for run in outcomes])
    assert (abs(measured.mean(axis=0) - exact) < 4 * measured.std(axis=0) / runs**0.5).all()
