"""Games of formulas against the plain reference, with each game written out again in Python."""

import math

import networkx as nx
import numpy as np
import pytest

from spggq import Model, Simulation, catalogue, lattice
from spggq.model import AGGREGATES, UPDATE_RULES
from tests.spggq.kernel.test_against_reference import NETWORKS, SETTINGS, follow
from tests.spggq.reference import papers_game


def count(members, *kinds):
    return sum(kind in kinds for kind, _ in members)


def contributing(model, kind, members):
    """The paper's game, with every cooperating strategy in the place of C."""
    as_paper = dict.fromkeys(model.kinds, "D") | dict.fromkeys(model.cooperators, "C")
    return papers_game(model, as_paper[kind], [(as_paper[k], time) for k, time in members])


def peer_punishment(model, kind, members):
    loss = {"D": model.fine * count(members, "P"), "C": 0, "P": model.fee * count(members, "D")}
    return contributing(model, kind, members) - loss[kind]


def pool_punishment(model, kind, members):
    loss = {"D": model.fine * bool(count(members, "O")), "C": 0, "O": model.fee}
    return contributing(model, kind, members) - loss[kind]


def reward(model, kind, members):
    total, others = contributing(model, kind, members), [other for other, _ in members]
    others.remove(kind)
    for other in others:
        total += model.bonus / len(others) if other == "R" and kind != "D" else 0
        total -= model.fee / len(others) if kind == "R" and other != "D" else 0
    return total


def loners(model, kind, members):
    players = [member for member in members if member[0] != "L"]
    return model.sigma if kind == "L" or len(players) == 1 else papers_game(model, kind, players)


def threshold_good(model, kind, members):
    if count(members, "C") < model.quorum:
        return -model.cost * (kind == "C")
    return papers_game(model, kind, members)


public_goods = papers_game


def irregular_graph(rng):
    """Sparse with isolated nodes, or with hubs, or a ring that keeps many of its regular nodes."""
    n, seed = int(rng.integers(2, 50)), int(rng.integers(1000))
    return [
        nx.gnp_random_graph(n, min(1, rng.uniform(1, 6) / n), seed),
        nx.barabasi_albert_graph(n + 2, 2, seed),
        nx.watts_strogatz_graph(n + 25, 4, 0.05, seed),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("aggregate", AGGREGATES)
@pytest.mark.parametrize("update", UPDATE_RULES)
@pytest.mark.parametrize("name", catalogue.GAMES)
def test_catalogue_games_follow_the_reference_on_random_graphs(name, update, aggregate):
    rng, game = (
        np.random.default_rng(list(f"{name}{update}{aggregate}".encode())),
        catalogue.GAMES[name],
    )
    for graph in irregular_graph(rng):
        model = Model(r=rng.uniform(1, 5), game=game, update=update, aggregate=aggregate).replace(
            cost=rng.uniform(0.5, 2),
            p_r=rng.choice([0, 0.4]),
            kappa=rng.choice([0, 0.1, 2]),
            queue=bool(rng.integers(3)),
            mutation=rng.choice([0, 0.2]),
            **{parameter: rng.uniform(0, 3) for parameter in game.parameters},
        )
        adjustment = rng.normal(size=len(graph)).tolist() if rng.random() < 0.3 else None
        follow(Simulation(model, graph, int(rng.integers(1000))), 3, adjustment, globals()[name])


@pytest.mark.parametrize("update", UPDATE_RULES)
def test_a_lattice_of_two_blocks_follows_the_reference(update):
    model = Model(r=2, game=catalogue.peer_punishment, update=update, mutation=0.05)
    follow(Simulation(model, lattice(24), seed=1), 2, pays=peer_punishment)


@pytest.mark.parametrize("aggregate", AGGREGATES)
@pytest.mark.parametrize("update", UPDATE_RULES)
def test_the_papers_game_takes_aggregate_and_mutation(update, aggregate):
    model = Model(r=2.6, update=update, aggregate=aggregate, mutation=0.1 * (aggregate != "mean"))
    follow(Simulation(model, NETWORKS["hubs and loners"], seed=1), 3)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("update", UPDATE_RULES)
def test_the_papers_game_as_formulas_is_the_built_in_one(update, network, setting):
    model = Model(update=update, **SETTINGS[setting])
    built_in = Simulation(model, NETWORKS[network], seed=2)
    typed = Simulation(model.replace(game=catalogue.public_goods), NETWORKS[network], seed=2)
    for rounds in (1, 2, 30):
        built_in.step(rounds)
        typed.step(rounds)
        for name in ("strategy", "played", "reputation", "sojourn"):
            np.testing.assert_array_equal(getattr(typed, name), getattr(built_in, name))
        np.testing.assert_allclose(typed.payoff, built_in.payoff, rtol=1e-12, atol=1e-12)


def test_mutation_alone_spreads_the_strategies_evenly():
    model = Model(r=1, game=catalogue.loners, update="sequential", mutation=0.3)
    sim = Simulation(model, nx.empty_graph(30_000), seed=1)
    sim.kind = "D"
    sim.step()
    error = math.sqrt(0.1 * 0.9 / 30_000)
    assert sim.fraction == pytest.approx({"D": 0.8, "C": 0.1, "L": 0.1}, abs=4 * error)
