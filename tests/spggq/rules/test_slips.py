"""A user's slips never end the process, and never pass in silence."""

import _thread
import random
import threading

import numba
import numpy as np
import pytest

import spggq
from spggq import Game, Model, Rules, Simulation, lattice
from tests.spggq.rules.examples import STAKES, state

BOTH = pytest.mark.parametrize("compiled", [pytest.param(True, marks=pytest.mark.slow), False])


def started(update="sampled", **arguments):
    return Simulation(
        Model(r=3, queue=False, update=update, rules=Rules(**arguments)), lattice(4), 1
    )


def slip(part, i, w):
    """In round 2, make the slip that the parameters choose. So one compilation serves for all."""
    if w.round != 2 or w.part != part:
        return
    match int(w.slip):
        case 0:
            w.mark[i] = w.reputation[i + 16]
        case 1:
            w.mark[i] = w.payoff(16)
        case 2:
            w.kind[i] = 2
        case 3:
            w.kind[(i + 1) % 16] = 2**40
            w.mark[i] = w.payoff(i)
        case 4:
            w.kind[i] = 0.5 * w.cost
        case 5:
            w.reputation[i] = 1.5
        case 6:
            if w.r > 100:
                best = i
            w.mark[i] = best
        case 7:
            w.fermi(np.nan)
        case 8:
            w.mark[(i + w.round - 1) % 16] += 1


def slipping_pay(i, group, w):
    if w.round == 2 and w.part == 0:
        return (np.inf, np.nan)[int(w.slip)] if w.slip < 2 else w.r / (w.slip - 2)
    return 1.0


def slipping_adapt(i, w):
    w.mark[i] += 1
    slip(1, i, w)


def slipping_revise(i, w):
    slip(2, i, w)


def slipping(part, number, compiled, update="asynchronous"):
    return started(
        update,
        pay=slipping_pay,
        adapt=slipping_adapt,
        revise=slipping_revise,
        traits={"mark": 0},
        parameters={"part": part, "slip": number},
        compiled=compiled,
    )


@BOTH
@pytest.mark.parametrize("part", [1, 2])
@pytest.mark.parametrize(
    ("number", "error", "words"),
    [
        (0, IndexError, "out of bounds"),
        (1, IndexError, "no such player"),
        (2, ValueError, "the strategy 2; there are w.D = 0, w.C = 1"),
        (3, ValueError, "the strategy 1.09951e"),
        (4, ValueError, "whole number"),
        (5, ValueError, "the reputation 1.5"),
        (6, UnboundLocalError, "'best'"),
        (7, ValueError, "w.fermi needs a number"),
    ],
)
def test_a_slip_names_the_function_and_the_round(part, number, error, words, compiled):
    sim, twin = (slipping(part, number, compiled) for _ in range(2))
    name = "adapt" if part == 1 else "revise"
    with pytest.raises(error, match=rf"in round 2, {name} \(slipping_{name}\).*{words}"):
        sim.step(5)
    twin.step()
    assert state(sim) == state(twin)  # the last whole round is kept


@BOTH
@pytest.mark.parametrize("number", range(3))
def test_a_payoff_that_is_not_finite(number, compiled):
    with pytest.raises(spggq.PayoffError, match=r"in round 2, pay \(slipping_pay\).*finite"):
        slipping(0, number, compiled).step(5)


@BOTH
def test_changing_another_player_is_an_error_only_under_synchronous_updates(compiled):
    slipping(2, 8, compiled, "sequential").step(3)
    with pytest.raises(ValueError, match=r"round 2, revise.*changed player 1 in another"):
        slipping(2, 8, compiled, "synchronous").step(3)


def test_formulas_do_not_read_beyond_their_strategies():
    def wild(i, w):
        w.kind[(i + 1) % 16] = 2**40
        w.payoff(i)

    with pytest.raises(ValueError, match="the strategy 1"):
        started("asynchronous", revise=wild, compiled=False).step()


def misspelt(i, w):
    w.reputaton[i] = 0


def through_a_helper(i, w):
    misspelt(i, w)


def writes(i, group, w):
    w.reputation[i] = 0
    return 0.0


def sorts(i, group, w):
    group.sort()
    return 0.0


def fills(i, w):
    w.sojourn.fill(0)


def shuffles(i, w):
    w.rng.shuffle(w.neighbours(i))


def adds_in_place(i, w):
    times = w.sojourn
    times += 1


def writes_flat(i, w):
    w.sojourn.flat[i] = 1


def indexes_a_function(i, w):
    w.reputation[i] = w.payoff[i]


def undefined_name(i, w):
    w.reputation[i] = nowhere  # noqa: F821


def asks_for_a_payoff(i, group, w):
    return w.payoff(i)


def switches(i, w):
    w.kind[i] = w.C


def replaces(i, w):
    w.r = 5.0


def float_index(i, w):
    w.kind[i] = w.kind[w.reputation[i]]


TABLE = {0: 1}


def reads_a_dict(i, w):
    w.kind[i] = TABLE[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "function", "line", "cause", "in_python"),
    [
        ("adapt", misspelt, "w.reputaton[i] = 0", "did you mean w.reputation?", AttributeError),
        ("adapt", through_a_helper, "w.reputaton[i] = 0", "w.reputation?", AttributeError),
        ("pay", writes, "w.reputation[i] = 0", "may only read", ValueError),
        ("pay", sorts, "group.sort()", "may only read", ValueError),
        ("adapt", fills, "w.sojourn.fill(0)", "may only read", ValueError),
        ("adapt", shuffles, "w.rng.shuffle(", "may only read", ValueError),
        ("adapt", adds_in_place, "+=", "read-only", ValueError),
        ("adapt", writes_flat, "w.sojourn.flat[i]", "may only read", ValueError),
        ("adapt", indexes_a_function, "w.payoff[i]", "write w.payoff(...)", TypeError),
        ("adapt", undefined_name, "= nowhere", "'nowhere' is not defined", NameError),
        ("pay", asks_for_a_payoff, "w.payoff(i)", "cannot call w.payoff", AttributeError),
        ("adapt", switches, "w.kind[i] = w.C", "absorbing=False", ValueError),
        ("adapt", replaces, "w.r = 5.0", "cannot be replaced", AttributeError),
        ("revise", float_index, "w.kind[w.reputation[i]]", "int(...)", IndexError),
        ("revise", reads_a_dict, "TABLE[0]", "it reads TABLE", None),
    ],
)
def test_what_cannot_be_compiled_is_said_in_a_few_lines(part, function, line, cause, in_python):
    with pytest.raises(TypeError) as caught:
        started(**{part: function}).step()
    message = str(caught.value)
    assert all(words in message for words in (line, cause, "compiled=False", function.__name__))
    assert len(message.splitlines()) <= 4
    if in_python:
        with pytest.raises(in_python, match=f"in round 1, {part}"):
            started(**{part: function}, compiled=False).step()


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("part", "function", "words"),
    [
        ("revise", lambda i, w: w.C, "would be lost"),
        ("pay", lambda i, group, w: None, "must return one number"),
        ("pay", lambda i, group, w: group, "must return one number"),
    ],
)
def test_a_wrong_result_is_refused(part, function, words, compiled):
    with pytest.raises(TypeError, match=words):
        started(**{part: function}, compiled=compiled).step()


GENERATOR = np.random.default_rng(1)
hidden = numba.njit(lambda: np.random.rand())  # noqa: NPY002


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    "pay",
    [
        lambda i, group, w: np.random.rand(),  # noqa: NPY002
        lambda i, group, w: random.random(),
        lambda i, group, w: GENERATOR.random(),
        lambda i, group, w: np.random.default_rng().random(),
        lambda i, group, w: hidden(),
        lambda i, group, w, draw=random.random: draw(),
    ],
)
def test_other_generators_are_refused(pay, compiled):
    with pytest.raises(ValueError, match=r"w\.rng"):
        started(pay=pay, compiled=compiled).step()


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    "pay", [lambda i, group, w: w.kind[i] == "C", lambda i, group, w: w.kind[i] in ("C", "P")]
)
def test_a_strategys_name_is_not_its_number(pay, compiled):
    with pytest.raises(ValueError, match=r"Write w\.C"):
        started(pay=pay, compiled=compiled).step()


def test_plain_python_adds_truths_as_compiled_code_does():
    def pay(i, group, w):
        return (w.kind[i] == w.played[i]) + (w.sojourn[group].sum() > 0)

    sim = started(pay=pay, compiled=False)
    sim.step()
    assert sim.payoff.tolist() == [2 * 5] * 16


def test_recursion_is_refused():
    def endless(i, w):
        endless(i, w)

    with pytest.raises(TypeError, match="calls itself"):
        started(adapt=endless).step()


WEIGHTS, SCALE = np.ones(16), 1.0


def weight(i):
    return SCALE * WEIGHTS[i]


@pytest.mark.slow
def test_a_changed_global_or_closure_takes_effect_in_the_next_run(monkeypatch):
    extra = 0
    rules = Rules(pay=lambda i, group, w: weight(i) + extra)

    def paid():
        model = Model(r=1, queue=False, aggregate="focal", rules=rules)
        return spggq.simulate(model, lattice(4), steps=1).payoff.values[0]

    monkeypatch.setitem(globals(), "WEIGHTS", np.ones(16))
    assert paid() == 1
    WEIGHTS[0] = 2
    assert paid() == 2
    monkeypatch.setitem(globals(), "SCALE", 3.0)
    assert paid() == 6
    extra = 1
    assert paid() == 7


@pytest.mark.slow
def test_an_interrupt_leaves_a_state_that_replays():
    sim, twin = (Simulation(Model(r=2.25, rules=STAKES), lattice(20), seed=1) for _ in range(2))
    sim.step()
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        sim.step(50_000_000)
    twin.step(sim.round)
    assert state(twin) == state(sim)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"pay": lambda i, w: 0}, r"called as pay\(i, group, w\)"),
        ({"revise": 3}, "must be a function"),
        ({"traits": ["stake"]}, "must be a dict"),
        ({"traits": {"payoff": 0}}, "cannot be called 'payoff'"),
        ({"traits": {"fermi": 0}}, "'fermi' is both a trait and"),
        ({"traits": {"x": 0}, "parameters": {"x": 1}}, "both a trait and a parameter"),
        ({"parameters": {"C": 1}}, "a strategy"),
        ({"parameters": {"x": "1"}}, "x must be a number"),
        ({"kinds": ["C", "C"]}, "different names"),
        ({"kinds": ["A", "B"]}, "cooperators"),
        ({"absorbing": "yes"}, "True or False"),
        ({"traits": {"x": lambda network, rng: np.random.default_rng().random(16)}}, "one seed"),
        ({"traits": {"x": "high"}}, "must hold numbers"),
        ({"traits": {"x": lambda network, rng: np.zeros(3)}}, "each of the 16 nodes"),
    ],
)
def test_bad_rules_are_refused(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        started(**arguments)


@pytest.mark.parametrize(
    ("start", "words"),
    [(np.zeros(15), "15 values for 16 nodes"), (lambda network, rng: rng.random(), "same draw")],
)
def test_a_start_that_may_be_meant_by_node_says_what_was_assumed(start, words):
    with pytest.warns(UserWarning, match=words):
        started(traits={"x": start})


def test_a_game_and_rules_agree_on_the_strategies():
    with pytest.raises(ValueError, match="the game names the strategies"):
        Model(r=2, game=spggq.catalogue.loners, rules=Rules(kinds=["D", "C"]))


def test_a_games_parameter_may_still_be_called_rules():
    game = Game({"D": "rules", "C": "0"}, parameters={"rules": 1})
    model = Model(r=2, game=game, aggregate="focal", kappa=0)
    grid = spggq.sweep(model, lattice(4), {"rules": [-1, 1]}, replicates=1, seed=1)
    assert grid.mean_cooperation.values.ravel().tolist() == [1, 0]
    assert spggq.replay(grid.isel(rules=0, replicate=0)).attrs["rules"] == -1
