"""Compiled formulas against Python's own arithmetic."""

import math

import numba
import numpy as np
import pytest

from spggq import Game, Model, Simulation, lattice, small_world
from spggq.kernel import elementary
from tests.spggq.kernel.test_against_reference import follow

# Twelve strategies, and every operation at least once.
FORMULAS = {
    "A": "r*cost*(T_A + T_B + T_L)/G - -a + +b",
    "B": "min(n_A, T_B, a) - max(n_C + n_C, b, 1.5)",
    "C": "T_C/n_C + (T_D/n_D if n_D else 2)",
    "D": "(n_A < 1) + 2*(n_B <= 1) + 4*(n_C > 1) + 8*(n_D >= 2) - (n_E == 1) - 3*(n_F != 0)",
    "E": "(n_A > 0 and T_A/n_A > 1) + 2*(n_B == 0 or T_B/n_B > 1) + 4*(not n_C)",
    "F": "a if 0 < n_A + n_B < 3 else b if T_C > 0 else 7",
    "H": "abs(n_A - T_H) + sqrt(T_B)",
    "I": "1/(1 + exp(-a*(n_I - 2))) + log(T_I)",
    "J": "a^n_J - (-2)^n_A + T_J**b - 2^-n_B + 2^n_C^0.5",
    "K": "n_A + n_B + n_C + n_D + n_E + n_F + n_H + n_I + n_J + n_K + n_L + n_M - G + n_A*T_B",
    "L": "T_A + T_B + T_C + T_D + T_E + T_F + T_H + T_I - (n_A + T_A)",
    "M": 2.5,
}


def by_python(model, kind, members):
    values = {"G": len(members), "r": model.r, "cost": model.cost, **model.parameters}
    for name in model.kinds:
        times = [time for other, time in members if other == name]
        values |= {f"n_{name}": len(times), f"T_{name}": sum(times)}
    functions = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log}
    return eval(str(FORMULAS[kind]).replace("^", "**"), functions, values)


@pytest.mark.slow
@pytest.mark.parametrize("network", [lattice(12), small_world(90, p=0.5, seed=1)])
@pytest.mark.parametrize("update", ["sampled", "asynchronous"])
def test_every_operation_in_a_game_of_twelve(update, network):
    game = Game(FORMULAS, cooperators=["B", "K", "M"], parameters={"a": 1.3, "b": 0.7})
    model = Model(r=2, mu=4, kappa=20, game=game, update=update, mutation=0.1)
    sim = Simulation(model, network, seed=1)
    assert min(sim.fraction.values()) > 0
    follow(sim, 2, pays=by_python)


@numba.njit(error_model="numpy")
def all_three(x, y):
    return elementary.exp(x), elementary.log(x), elementary.power(x, y)


def test_exp_log_and_power_agree_with_numpy():
    rng = np.random.default_rng(1)
    edges = [0, 1, -1, 5e-324, 1e308, 709.7, 709.9, -745, -746, math.inf, -math.inf, math.nan]
    spread = rng.uniform(-700, 700, 500), rng.uniform(0, 2, 500), 10 ** rng.uniform(-320, 308, 500)
    x = np.concatenate([edges, *spread])
    for y in 3.0, -2.0, 0.5, 0.37:
        exp, log, power = np.array([all_three(value, y) for value in x]).T
        with np.errstate(all="ignore"):
            np.testing.assert_allclose(exp, np.exp(x), rtol=1e-15, atol=5e-324)
            np.testing.assert_allclose(log, np.log(x), rtol=1e-15)
            real = np.isfinite(x)
            np.testing.assert_allclose(power[real], x[real] ** y, rtol=1e-13, atol=1e-307)
    assert [all_three(x, y)[2] for x, y in [(3.0, 4.0), (0.0, 0.0), (49.0, 0.5)]] == [81, 1, 7]
