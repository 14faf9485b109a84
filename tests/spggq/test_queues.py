import networkx as nx
import numpy as np
import pytest
from scipy import stats

import spggq
import theory


def within_error(samples, exact, dim=None):
    interval = spggq.mean_interval(samples, dim, level=0.9999)
    return bool(((interval.low <= exact) & (exact <= interval.high)).all())


def test_one_server_first_come_first_served():
    queue = spggq.queue_round(lam=2, mu=2.5, n=20_000, seed=1)
    arrival, start, departure = (queue[name].values for name in ("arrival", "start", "departure"))
    np.testing.assert_allclose(start, np.maximum(arrival, np.r_[0, departure[:-1]]))
    np.testing.assert_allclose(queue.sojourn, departure - arrival, atol=1e-9)
    assert stats.kstest(np.diff(arrival) * 2, "expon").pvalue > 1e-4
    assert stats.kstest(queue.service * 2.5, "expon").pvalue > 1e-4


@pytest.mark.parametrize("n", [1, 31, 32, 33, 512, 513, 2500, 120_001])
@pytest.mark.parametrize("mu", [1.9, 2.5])
def test_it_is_the_first_round_of_a_simulation(n, mu):
    sim = spggq.Simulation(spggq.Model(r=1, mu=mu), nx.empty_graph(n), seed=4)
    sim.step()
    queue = spggq.queue_round(mu=mu, n=n, seed=4)
    np.testing.assert_allclose(sim.sojourn[queue.player], queue.sojourn, atol=1e-9)


@pytest.mark.parametrize("mu", [1.8, 2.0, 2.4])
def test_the_simulated_round_has_the_derived_mean(mu):
    sim, means = spggq.Simulation(spggq.Model(r=1, mu=mu), spggq.lattice(50), seed=1), []
    for _ in range(5000):
        sim.step()
        means.append(sim.sojourn.mean())
    assert within_error(means, theory.round_sojourn(lam=2, mu=mu, n=2500))


def test_finite_queue_against_a_hand_solved_chain():
    # Capacity 2 at rho = 1/2: the states have weights 4, 2, 1.
    queue = spggq.finite_queue(lam=1, mu=2, capacity=2, seed=1)
    exact = {
        "occupancy": np.array([4, 2, 1]) / 7,
        "length": 4 / 7,
        "blocking": 1 / 7,
        "throughput": 6 / 7,
        "sojourn": 2 / 3,
    }
    for name, value in exact.items():
        assert within_error(queue[name], value, "batch"), name


@pytest.mark.parametrize(
    ("arguments", "message"), [({"n": 0}, "n must be"), ({"mu": -1}, "mu must be")]
)
def test_bad_queues(arguments, message):
    with pytest.raises(ValueError, match=message):
        spggq.queue_round(**arguments)


def test_a_nearly_idle_queue_keeps_its_digits():
    queue = spggq.finite_queue(lam=1e-12, mu=1, capacity=5, seed=1)
    assert within_error(queue.sojourn, 1)
