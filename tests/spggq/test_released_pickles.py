"""The files were written by releases, from the objects that each test builds again."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import spggq
from spggq import Game, Model, Simulation, catalogue, lattice

MODEL = Model(r=2.3, mu=2.45, p_r=0.1, update="sequential")
FORMULAS = {"D": "r*T_C/G - fine*n_P", "C": "r*T_C/G - cost"}
GAME = Game(FORMULAS | {"P": "r*T_C/G - cost - max(n_D, 1)/10"}, ["C", "P"], {"fine": 0.4})


def opened(name):
    return pickle.loads((Path(__file__).parent / f"released_pickles/{name}.pickle").read_bytes())


def test_model():
    model = opened("model")
    assert (model, hash(model), repr(model)) == (MODEL, hash(MODEL), repr(MODEL))
    assert model.replace(game=catalogue.loners, sigma=2).sigma == 2


def test_network():
    network = opened("network")
    assert sorted(map("".join, network.to_networkx().edges)) == ["ab", "bc", "cd"]
    Simulation(MODEL, network, seed=1).step()


def test_simulation_goes_on_where_it_was():
    old, new = opened("simulation"), Simulation(MODEL, lattice(6), seed=5)
    new.step(3)
    for _ in range(3):
        assert old.round == new.round
        for name in ("strategy", "reputation", "payoff", "sojourn"):
            np.testing.assert_array_equal(getattr(old, name), getattr(new, name))
        old.step()
        new.step()


def test_game():
    game = opened("game")
    assert (game, hash(game), game.terms, game.source) == (GAME, hash(GAME), GAME.terms, "a note")
    assert game.replace(fine=1).parameters == {"fine": 1}


def test_simulation_of_a_game_goes_on_as_in_the_release():
    old = opened("simulation_of_a_game")
    new = Simulation(Model(r=3.5, mu=1.3, servers=2, mutation=0.05, game=GAME), lattice(6), seed=5)
    new.step(3)
    new.rng.random()
    assert old.model == new.model
    np.testing.assert_array_equal(old.played_kind, new.played_kind)
    for sim in (old, new):
        sim.step(5)
        assert "".join(sim.kind) == "CCDDDCDDDDDDCDDCCCCDDCCCCPDDCCCCDDDD"
        assert (sim.payoff.sum(), sim.rng.random()) == pytest.approx((229.2661029, 0.6330894876))


def test_the_module_paths_of_earlier_releases_still_lead_to_their_names():
    from spggq.bad_payoffs import PayoffError
    from spggq.network import as_network, lattice

    from spggq.games import payoffs

    assert (PayoffError, payoffs) == (spggq.PayoffError, spggq.payoffs)
    assert (as_network, lattice) == (spggq.as_network, spggq.lattice)
    assert spggq.experiment.rounds is spggq.rounds  # the explorer of 0.1 wrote this into its code
