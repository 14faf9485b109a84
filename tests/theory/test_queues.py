import math
from fractions import Fraction

import ciw
import numpy as np
import pytest
import sympy as sp

import theory
from tests.theory.references import RATES, from_fractions, from_generator
from theory import MM1, MM1K, BirthDeath, FiniteSource, MMc, MMcK, N, lam, mu, n


def assert_matches(queue, values, p, expected, rel):
    for quantity, value in expected.items():
        assert queue.evaluate(quantity, **values) == pytest.approx(value, rel=rel, abs=1e-13)
    for state in {0, 1, min(len(p) - 1, 4), min(len(p) - 1, 12)}:
        found = queue.evaluate("stationary", n=state, **values)
        assert found == pytest.approx(p[state], rel=rel, abs=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [
        *(("MM1K", {"lam": x, "mu": 2, "N": size}) for x in (0.3, 2, 5) for size in (1, 2, 9)),
        *(("MMcK", {"lam": x, "mu": 1, "N": 7, "c": c}) for x in (0.5, 3, 9) for c in (1, 3, 7)),
        *(("FiniteSource", {"lam": x, "mu": 2, "N": size}) for x in (0.1, 2) for size in (1, 8)),
        ("MM1", {"lam": 2, "mu": 2.4}),
        *(("MMc", {"lam": 0.8 * c, "mu": 1, "c": c}) for c in (1, 2, 6)),
    ],
)
def test_ready_made_queues_solve_their_generator(name, values):
    p, expected = from_generator(lambda state: RATES[name](state, **values), values.get("N", 250))
    assert_matches(getattr(theory, name), values, p, expected, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("queue", "rates", "last"),
    [
        (BirthDeath("lam/(n+1)", "mu", None), lambda k: (2 / (k + 1), 2.4), 60),
        (BirthDeath(lam / (n + 1), mu), lambda k: (2 / (k + 1), 2.4), 6),
        (BirthDeath("λ", "nμ", 4), lambda k: (2, k * 2.4), 4),
        (BirthDeath("lam", "min(n, 2) mu", "K"), lambda k: (2, min(k, 2) * 2.4), 6),
        (BirthDeath("(N-n)lam", "n mu"), lambda k: ((6 - k) * 2, k * 2.4), 6),
        (BirthDeath("6lam/5", "mu"), lambda k: (2.4, 2.4), 6),
        (BirthDeath("lam", "mu sqrt(n)", None), lambda k: (2, 2.4 * k**0.5), 80),
        (BirthDeath("lam exp(-n)", "mu", None), lambda k: (2 * math.exp(-k), 2.4), 20),
        (BirthDeath("lam", "mu + (n-1)theta", parameters=["theta"]), lambda k: (2, 1.9 + k / 2), 6),
        (
            BirthDeath(lambda k: sp.Piecewise((3 * lam, k < 3), (lam / 2, True)), mu, None),
            lambda k: (6 if k < 3 else 1, 2.4),
            80,
        ),
        (
            BirthDeath("lam", "min(n,c)mu + max(n-c,0)theta", None, parameters=["theta"]),
            lambda k: (2, min(k, 2) * 2.4 + max(k - 2, 0) / 2),
            60,
        ),
    ],
    ids=lambda each: repr(each) if isinstance(each, BirthDeath) else "",
)
def test_a_users_own_rates_solve_their_generator(queue, rates, last):
    known = {"lam": 2, "mu": Fraction(12, 5), "N": 6, "c": 2, "theta": 0.5}
    values = {name: known[name] for name in queue.parameters}
    assert_matches(queue, values, *from_generator(rates, last), 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("queue", "servers"), [(MM1K, 1), (MMcK, 3)])
def test_finite_queues_agree_with_ciw(queue, servers):
    values = {"lam": 2.0 * servers, "mu": 2.4, "N": 5} | ({"c": servers} if servers > 1 else {})
    runs, warm_up, end = [], 10, 10 + 500 / servers
    for seed in range(12):
        ciw.seed(seed)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(values["lam"])],
            service_distributions=[ciw.dists.Exponential(values["mu"])],
            number_of_servers=[servers],
            queue_capacities=[values["N"] - servers],  # Ciw counts the waiting room alone
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(end + 20)
        records = [x for x in simulation.get_all_records() if warm_up < x.arrival_date < end]
        stays = [x.exit_date - x.arrival_date for x in records if x.record_type == "service"]
        span = end - warm_up
        runs.append(
            {
                "mean_sojourn": np.mean(stays),
                "blocking": 1 - len(stays) / len(records),
                "throughput": len(stays) / span,
                "mean_length": sum(stays) / span,
            }
        )
    for quantity in runs[0]:
        sample = np.array([run[quantity] for run in runs])
        error = sample.std(ddof=1) / np.sqrt(len(sample))
        assert abs(sample.mean() - queue.evaluate(quantity, **values)) < 4 * error


def test_values_at_the_papers_rates():
    values = {"lam": 2, "mu": 2.4, "N": 5}
    assert round(MM1K.evaluate("mean_length", **values), 5) == 1.97883
    assert round(MM1K.evaluate("mean_sojourn", **values), 5) == 1.10021
    assert round(FiniteSource.evaluate("mean_length", **values), 5) == 3.80751


@pytest.mark.parametrize("name", ["MM1K", "MMcK", "FiniteSource"])
@pytest.mark.parametrize("load", [1, 1 + 1e-12, 1 - 1e-12, 1 + 2**-52, 2, 1e-9, 1e9])
def test_evaluate_matches_exact_fractions_at_awkward_loads(name, load):
    values = {"lam": load, "mu": 1, "N": 30} | ({"lam": 4 * load, "c": 4} if name == "MMcK" else {})
    exact = {key: Fraction(value) for key, value in values.items()}
    p, expected = from_fractions(lambda state: RATES[name](state, **exact), 30)
    queue = getattr(theory, name)
    for quantity, value in expected.items():
        assert math.isclose(queue.evaluate(quantity, **values), value, rel_tol=1e-14)
    assert math.isclose(queue.evaluate("stationary", n=29, **values), p[29], rel_tol=1e-14)


@pytest.mark.parametrize("load", [1, 1 + 1e-12, 1 - 1e-12])
def test_a_million_states_near_the_critical_load(load):
    # States are nearly equally likely, so a direct sum of positive terms is accurate.
    states = np.arange(10**6 + 1)
    weights = np.exp(states * math.log1p(load - 1))
    length = math.fsum(states * weights) / math.fsum(weights)
    found = MM1K.evaluate("mean_length", lam=load, mu=1, N=10**6)
    assert math.isclose(found, length, rel_tol=1e-13)


def test_a_million_states_at_twice_the_critical_load():
    # Counted from the full state, the queue is geometric with ratio 1/2, to within 2^-N.
    values = {"lam": 2, "mu": 1, "N": 10**6}
    expected = {"mean_length": 999_999, "blocking": 0.5, "throughput": 1, "mean_sojourn": 999_999}
    assert {name: MM1K.evaluate(name, **values) for name in expected} == expected
    assert MM1K.evaluate("stationary", n=10**6 - 1, **values) == 0.25
    assert MM1K.evaluate("stationary", n=0, **values) == 0
    assert MMcK.evaluate("mean_length", lam=6, mu=1, c=3, N=10**6) == 999_999
    # The idle sources of a saturated finite source are Poisson with mean mu / lam.
    assert FiniteSource.evaluate("mean_length", **values) == pytest.approx(999_999.5, rel=1e-13)


def test_long_sums_agree_with_erlangs_recursion():
    servers, offered, blocking = 5000, 4900.0, 1.0
    for count in range(1, servers + 1):
        blocking = offered * blocking / (count + offered * blocking)
    values = {"lam": offered, "mu": 1, "c": servers}
    assert MMcK.evaluate("blocking", N=servers, **values) == pytest.approx(blocking, rel=1e-11)
    waits = blocking / (1 - offered / servers * (1 - blocking))
    sojourn = 1 + waits / (servers - offered)
    assert MMc.evaluate("mean_sojourn", **values) == pytest.approx(sojourn, rel=1e-11)


def test_expressions_can_be_substituted_into_at_any_load():
    assert MM1K.mean_length.subs({"lam": 2, "mu": 2}) == N / 2
    assert MM1K.stationary.subs({lam: 1, mu: 2, N: 2, n: 1}) == sp.Rational(2, 7)
    assert MMcK.blocking.subs({"lam": 2, "mu": 1, "c": 2, "N": 2}).doit() == sp.Rational(2, 5)
    assert sp.simplify(MM1.mean_sojourn - 1 / (mu - lam)) == 0
    assert MMc.throughput == lam


@pytest.mark.parametrize(
    ("queue", "values", "error", "message"),
    [
        (MM1, {"lam": 2, "mu": 2}, ValueError, r"no steady state.*lam/mu < 1.*is 1$"),
        (MMc, {"lam": 5, "mu": 1, "c": 4}, ValueError, r"no steady state.*1\.25"),
        (MMc, {"lam": 0.3, "mu": 0.1, "c": 3}, ValueError, "no steady state"),
        (MMcK, {"lam": 1, "mu": 1, "c": 4, "N": 3}, ValueError, "servers must be at most"),
        (MM1K, {"lam": 1, "mu": 1}, TypeError, "needs lam, mu, N; got lam, mu"),
        (MM1, {"lam": 1, "mu": 2, "N": 5}, TypeError, "needs lam, mu; got"),
        (MM1K, {"lam": 0, "mu": 1, "N": 1}, ValueError, "lam must be a positive"),
        (MM1K, {"lam": math.nan, "mu": 1, "N": 1}, ValueError, "lam must be a positive"),
        (MM1K, {"lam": "2", "mu": 1, "N": 1}, TypeError, "got '2'"),
        (MM1K, {"lam": 1, "mu": 1, "N": 2.5}, ValueError, "N must be a whole number"),
        (MM1K, {"lam": 1, "mu": 1, "N": True}, TypeError, "N must be a whole number"),
        (BirthDeath("lam(3-n)", mu), {"lam": 1, "mu": 1, "N": 5}, ValueError, "-1 at n = 4"),
        (BirthDeath(lam, mu / n, None), {"lam": 1, "mu": 9}, ValueError, "tends to oo"),
    ],
)
def test_evaluate_says_why_it_cannot(queue, values, error, message):
    with pytest.raises(error, match=message):
        queue.evaluate("mean_length", **values)


def test_unknown_quantity_and_state_are_refused():
    with pytest.raises(ValueError, match="quantity must be one of stationary"):
        MM1K.evaluate("length", lam=1, mu=1, N=1)
    with pytest.raises(ValueError, match="n must be at most the capacity, 3; got 4"):
        MM1K.evaluate("stationary", lam=1, mu=1, N=3, n=4)


def test_numpy_and_sympy_numbers_are_accepted():
    found = MM1K.evaluate("blocking", lam=np.float32(1), mu=sp.Float(2), N=np.array(1.0))
    assert found == MM1K.evaluate("blocking", lam=sp.Rational(1, 2), mu=1, N=np.int64(1)) == 1 / 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("lam", "nu"), "unknown symbol 'nu'"),
        (("lam", 0), "must be positive"),
        (("lam", "mu", 0), "capacity must be"),
        (("lam", "mu", 2500), "give N any value"),
        ((theory.rho, 1), "'rho' cannot name a parameter"),
    ],
)
def test_bad_chains_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        BirthDeath(*arguments)
