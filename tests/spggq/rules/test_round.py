"""The general round against the tuned kernel, exact chains, and itself in plain Python."""

import itertools

import networkx as nx
import numpy as np
import pytest

import spggq
from spggq import Model, Rules, Simulation, catalogue, lattice
from spggq.model import AGGREGATES, UPDATE_RULES
from tests import chain
from tests.spggq.rules.examples import PAPER, STAKES, state

GRAPH = nx.gnp_random_graph(12, 0.25, seed=3)  # with hubs, leaves and an isolated node
GRAPH.add_node(12)


def plain(**arguments):
    return Rules(**arguments, compiled=False)


@pytest.mark.slow
@pytest.mark.parametrize("aggregate", AGGREGATES)
@pytest.mark.parametrize(
    "fields",
    [
        {"rules": PAPER},
        {"rules": PAPER, "servers": 2, "service_cv": 0.5, "discipline": "best_first"},
        {"rules": plain(), "queue": False},
        {"rules": plain(), "game": catalogue.peer_punishment},
    ],
)
def test_times_payoffs_and_reputations_are_the_kernels(fields, aggregate):
    model = Model(r=3.3, cost=0.7, aggregate=aggregate, **fields)
    ours, kernel = (Simulation(x, GRAPH, seed=1) for x in (model, model.replace(rules=None)))
    for _ in range(4):
        ours.kind = kernel.kind
        for sim in ours, kernel:
            sim.step(adjustment=np.arange(13.0))
        assert ours.sojourn.tolist() == kernel.sojourn.tolist()
        assert ours.reputation.tolist() == kernel.reputation.tolist()
        assert ours.payoff == pytest.approx(kernel.payoff, abs=1e-12)


@pytest.mark.parametrize("update", UPDATE_RULES)
def test_the_papers_model_as_rules_plays_as_the_kernel(update):
    """Each node's chance to cooperate after three rounds, with reputation and mutation."""
    model = Model(r=2.5, p_r=0.5, mutation=0.05, update=update, reputation_gain=0.6)
    network, runs, shares = spggq.as_network(GRAPH), 3000, []
    for rules in PAPER, None:
        sim, total = Simulation(model.replace(rules=rules), network, seed=len(shares)), 0
        for _ in range(runs):
            sim.strategy, sim.reputation = np.arange(13) % 2, np.arange(13) % 3 / 2
            sim.step(3)
            total += sim.strategy
        shares.append(total / runs)
    error = np.sqrt(sum(p * (1 - p) for p in shares) / runs)
    assert np.all(abs(shares[0] - shares[1]) < 4 * error)


@pytest.mark.slow
@pytest.mark.parametrize("update", UPDATE_RULES)
def test_the_papers_model_as_rules_takes_over_as_the_exact_chain(update):
    graph = chain.random_graph(5, seed=1)
    model = Model(r=3.5, kappa=1, queue=False, update=update, rules=PAPER)
    result = spggq.fixation(model, graph, runs=20_000, seed=1, level=0.9999, workers=1)
    assert result.low < chain.take_over(graph, update, chain.public_goods(3.5), 1) < result.high


def death_birth_chain(n, r, kappa):
    """The chance that one cooperator takes over a ring, with payoffs that follow each switch."""
    ring, states = nx.cycle_graph(n), list(itertools.product((0, 1), repeat=n))
    step = np.zeros((2**n, 2**n))
    for row, now in enumerate(states):
        fitness = np.exp(np.array(chain.payoffs(ring, now, chain.public_goods(r), "sum")) / kappa)
        for i in ring:
            for j in ring[i]:
                after = states.index((*now[:i], now[j], *now[i + 1 :]))
                step[row, after] += fitness[j] / fitness[list(ring[i])].sum() / n
    return np.linalg.solve(np.identity(2**n - 2) - step[1:-1, 1:-1], step[1:-1, -1])[0]


@pytest.mark.slow
def test_death_birth_takes_over_as_the_exact_chain():
    # The chain itself gives the published boundary of weak selection, r = 27/11.
    assert death_birth_chain(8, 2.44, 1000) < 1 / 8 < death_birth_chain(8, 2.47, 1000)
    rules = Rules(revise=catalogue.death_birth, absorbing=True)
    for r in 2, 3.5:
        model = Model(r=r, kappa=2, queue=False, update="asynchronous", rules=rules)
        result = spggq.fixation(model, nx.cycle_graph(8), runs=20_000, seed=1, level=0.9999)
        assert result.low < death_birth_chain(8, r, 2) < result.high


@pytest.mark.parametrize(
    ("revise", "kappa", "chance"),
    [
        (catalogue.death_birth, 2, np.exp(1.5) / (np.exp(1.5) + np.exp(0.5) + np.exp(1.5))),
        (catalogue.death_birth, 0, 1 / 2),
        (catalogue.best_neighbour, 2, 1 / 2),
        (catalogue.proportional_imitation, 4, 1 / 3 * (3 - 1) / 4),
    ],
)
def test_a_usual_revision_by_hand(revise, kappa, chance):
    """A defector who earns 1 has a cooperator with 3, and defectors with 1 and 3, around it."""
    stars = nx.disjoint_union_all([nx.star_graph(3)] * 500)
    model = Model(r=0, cost=0, kappa=kappa, update="synchronous", rules=plain(revise=revise))
    sim = Simulation(model, stars, seed=1)
    sim.strategy = np.tile([0, 1, 0, 0], 500)
    sim.step(adjustment=np.tile([1, 3, 1, 3], 500))
    assert abs(sim.strategy[::4].mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / 500)


@pytest.mark.parametrize("update", UPDATE_RULES)
def test_plain_python_plays_the_same_run_however_it_is_cut(update):
    model = Model(r=3, p_r=0.4, mutation=0.1, update=update, rules=STAKES)
    at_once = Simulation(model, GRAPH, seed=2)
    at_once.step(12)
    in_python = Simulation(model.replace(rules=STAKES.replace(compiled=False)), GRAPH, seed=2)
    for rounds in 1, 0, 4, 7:
        in_python.step(rounds)
    assert state(in_python) == state(at_once)


@pytest.mark.slow
@pytest.mark.parametrize("aggregate", ["sum", "mean"])
def test_plain_python_plays_the_papers_game_alike(aggregate):
    sims = [
        Simulation(Model(r=3, aggregate=aggregate, rules=Rules(compiled=compiled)), GRAPH, seed=2)
        for compiled in (True, False)
    ]
    for sim in sims:
        sim.step(5)
    assert state(sims[0]) == state(sims[1])


def draw(i, w):
    w.drawn[i, 0] = w.rng.random()
    w.drawn[i, 1] = w.rng.integers(1 + i)
    w.drawn[i, 2] = w.rng.integers(-5, 2**31 + 2**30)
    w.drawn[i, 3] = w.rng.choice(w.neighbours(i))
    w.drawn[i, 4] = w.rng.choice(3, p=np.array([0.2, 0.5, 0.3]))
    w.drawn[i, 5] = w.rng.normal(1, 2)


@pytest.mark.slow
def test_compiled_draws_are_numpys():
    drawn = []
    for compiled in True, False:
        rules = Rules(adapt=draw, traits={"drawn": np.zeros(6)}, compiled=compiled)
        drawn.append(spggq.simulate(Model(r=2, rules=rules), lattice(9), 2, seed=1).drawn.values)
    assert drawn[0].tolist() == drawn[1].tolist()
    assert len(set(drawn[0][:, 0])) == 81


def test_the_world_holds_what_the_manual_says():
    seen = []

    def look(i, group, w):
        seen.append((i, group.tolist(), w.round, w.cooperation, int(w.memberships[i])))
        return w.bonus

    model = Model(r=2, kappa=0, rules=plain(pay=look, parameters={"bonus": 0.5}))
    sim = Simulation(model, nx.path_graph(3), seed=1)
    sim.strategy = [1, 0, 0]
    sim.step()
    groups = [0, 1], [1, 0, 2], [2, 1]
    calls = (0, 0), (0, 1), (1, 1), (1, 0), (1, 2), (2, 2), (2, 1)
    assert seen == [(i, groups[centre], 1, 1 / 3, len(groups[i])) for i, centre in calls]
    assert sim.payoff.tolist() == [1, 1.5, 1]


@pytest.mark.parametrize(("update", "expected"), [("synchronous", 3), ("sequential", 0)])
def test_under_synchronous_updates_each_sees_the_traits_from_before(update, expected):
    def shift(i, w):
        w.mark[i] = w.mark[i - 1] if i else 0

    rules = plain(revise=shift, traits={"mark": [1, 2, 3, 4]})
    sim = Simulation(Model(r=2, update=update, rules=rules), nx.path_graph(4), seed=1)
    sim.step()
    assert sim.traits["mark"][3] == expected


def test_strategies_without_a_game_play_the_papers():
    rules = plain(kinds=["A", "B", "E"], cooperators=["A", "B"])
    model = Model(r=3, queue=False, aggregate="focal", rules=rules)
    run = spggq.simulate(model, nx.complete_graph(3), steps=1, start=["A", "B", "E"], seed=1)
    assert run.payoff.values.tolist() == [1, 1, 2]
    assert run.played_kind.values.tolist() == ["A", "B", "E"]
    assert run.cooperation[0] == 2 / 3


def test_a_run_whose_revise_can_bring_a_strategy_back_is_not_stopped():
    def revive(i, w):
        w.kind[i] = w.C if w.round >= 3 else w.D

    def run(**more):
        model = Model(r=2, update="sequential", rules=plain(revise=revive, **more))
        return spggq.simulate(model, lattice(3), steps=4, window=2, seed=1)

    assert (run().mean_cooperation, run().absorption_round) == (1, -1)
    assert run(absorbing=True).absorption_round == 1
    with pytest.raises(ValueError, match="absorbing=True"):
        spggq.fixation(Model(r=2, rules=plain(revise=revive)), lattice(3))
