"""Every quantity of every queue, against the generator of its chain and against Ciw."""

import math

import ciw
import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

import theory
from tests.theory.references import RATES, about_servers, from_generator, tails
from theory import MD1, MG1, MM1, BirthDeath, MMInf
from theory.algebra.numeric import to_float
from theory.queues import QUEUES, states
from theory.queues.queue import _exact


def solved(rates, last, servers, mu, state=2, t=0.7):
    p, expected = from_generator(rates, last)
    birth = [rates(k)[0] for k in range(last + 1)]
    expected |= about_servers(p, birth, servers) | tails(p, birth, servers, mu, t)
    return expected | {"stationary": p[state], "length_tail": p[state:].sum()}


def assert_agrees(queue, values, expected, state=2, t=0.7):
    """Hold `evaluate`, the derived formula and the solution state by state to the reference."""
    for quantity in queue.quantities:
        symbols = queue._symbols_of(quantity)
        given = {x.name: (values | {"n": state, "t": t})[x.name] for x in symbols}
        point = {x: _exact(x, given[x.name]) for x in symbols}
        found = [queue.evaluate(quantity, **given), states.solve(queue._chain, quantity, point)]
        if not queue._in_rates(quantity).has(math.inf):
            found.append(to_float(queue._in_rates(quantity), point))
        assert found == pytest.approx([expected[quantity]] * len(found), 1e-8, 1e-12), quantity


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [
        *(("MM1K", {"lam": x, "mu": 2, "N": 5}) for x in (1, 2, 5)),
        ("MM1", {"lam": 1.5, "mu": 2}),
        # With lam = (c - 1) mu, the general form of the sojourn's tail is 0/0.
        *(("MMc", {"lam": x, "mu": 2, "c": c}) for x, c in ((1, 1), (1, 3), (4, 3))),
        *(("MMcK", {"lam": 6, "mu": 2, "N": 6, "c": c}) for c in (1, 3, 4, 6)),
        ("FiniteSource", {"lam": 0.5, "mu": 2, "N": 6}),
        ("MMInf", {"lam": 5, "mu": 2}),
        *(("ErlangLoss", {"lam": 5, "mu": 2, "c": c}) for c in (2, 7)),
        *(("Engset", {"lam": 1, "mu": 2, "N": 6, "c": c}) for c in (2, 6)),
        *(("MachineRepair", {"lam": 1, "mu": 2, "N": 6, "c": c}) for c in (1, 2, 4, 6)),
    ],
    ids=str,
)
def test_every_quantity_solves_the_generator(name, values):
    last = values["c"] if name in ("ErlangLoss", "Engset") else values.get("N", 130)
    servers = values.get("c", last if name == "MMInf" else 1)
    expected = solved(lambda k: RATES[name](k, **values), last, servers, values["mu"])
    assert_agrees(QUEUES[name], values, expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("queue", "rates", "last", "servers"),
    [
        (BirthDeath("lam/(n+1)", "mu", None), lambda k: (3 / (k + 1), 2), 50, 1),
        (BirthDeath("lam/(n+1)", "c mu", None), lambda k: (3 / (k + 1), 6), 50, 1),
        (BirthDeath("lam/2^n", "min(n, 2) mu"), lambda k: (3 / 2**k, 2 * min(k, 2)), 6, 2),
        (BirthDeath("lam", "n mu", "c"), lambda k: (3, 2 * k), 3, 3),
        (BirthDeath("(N-n) lam", "min(n, 2) mu", "K"), lambda k: (18 - 3 * k, 2 * min(k, 2)), 4, 2),
        (
            BirthDeath("lam", "min(n, s) mu", None, integers="s"),
            lambda k: (3, 2 * min(k, 3)),
            70,
            3,
        ),
        (BirthDeath("lam", "mu + (n-1) mu/4", servers=1), lambda k: (3, 1.5 + k / 2), 6, 1),
    ],
    ids=lambda each: repr(each) if isinstance(each, BirthDeath) else "",
)
def test_every_quantity_of_own_rates_solves_the_generator(queue, rates, last, servers):
    values = {"lam": 3, "mu": 2, "N": 6, "K": 4, "c": 3, "s": 3}
    assert_agrees(queue, values, solved(rates, last, servers, mu=rates(1)[1]))


def with_phases(lam, mu, phases, room=90):
    """Solve the generator of M/E_k/1, whose state is the number of phases of work that are left."""
    size = room * phases + 1
    generator = scipy.sparse.diags([lam, phases * mu], [phases, -1], (size, size), dtype=float)
    generator = generator - scipy.sparse.diags(np.ravel(generator.sum(axis=1)))
    p = np.append(
        1,
        scipy.sparse.linalg.spsolve(
            generator.tocsc()[1:, 1:].T, -generator.tocsr()[0, 1:].toarray()[0]
        ),
    )
    p /= p.sum()
    present, wait = np.ceil(np.arange(size) / phases), np.arange(size) @ p / (phases * mu)
    return {
        "mean_length": present @ p,
        "mean_queue_length": np.maximum(present - 1, 0) @ p,
        "mean_wait": wait,
        "mean_sojourn": wait + 1 / mu,
        "empty": p[0],
        "utilisation": 1 - p[0],
        "wait_probability": 1 - p[0],
        "throughput": mu * (1 - p[0]),
        "blocking": p[-phases:].sum(),
    }


def test_general_service_solves_the_generator_of_phases():
    four, eight = (with_phases(1.4, 2, phases) for phases in (4, 8))
    for quantity in MG1.quantities:
        found = MG1.evaluate(quantity, lam=1.4, mu=2, sigma=1 / 4)
        assert found == pytest.approx(four[quantity], 1e-9, 1e-12)
        # A fixed service is the limit of many phases, and each mean is linear in 1/phases.
        fixed = MD1.evaluate(quantity, lam=1.4, mu=2)
        assert fixed == pytest.approx(2 * eight[quantity] - four[quantity], 1e-9, 1e-12)
        assert fixed == MG1.evaluate(quantity, lam=1.4, mu=2, sigma=0)


def ciw_records(name, values, seed, end):
    ciw.seed(seed)
    lam, mu, servers = values["lam"], values["mu"], values.get("c", 1)
    services = {"MG1": ciw.dists.Gamma(4, 1 / (4 * mu)), "MD1": ciw.dists.Deterministic(1 / mu)}
    service = services.get(name, ciw.dists.Exponential(mu))
    if name in ("FiniteSource", "MachineRepair"):
        # The sources arrive once, and then circle between the queue and a node where they work.
        network = ciw.create_network(
            arrival_distributions=[None, ciw.dists.Sequential([0.01] * values["N"] + [math.inf])],
            service_distributions=[service, ciw.dists.Exponential(lam)],
            number_of_servers=[servers, math.inf],
            routing=[[0.0, 1.0], [1.0, 0.0]],
        )
    else:
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(lam)],
            service_distributions=[service],
            number_of_servers=[servers],
            queue_capacities=[values.get("N", math.inf) - servers],
        )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(end + 20)
    records = simulation.get_all_records(only=["service"])
    return [x for x in records if x.node == 1 and 20 < x.arrival_date < end]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("MM1", {"lam": 1, "mu": 2}),
        ("MM1K", {"lam": 2, "mu": 2, "N": 4}),
        ("MMc", {"lam": 2, "mu": 1, "c": 3}),
        ("MMcK", {"lam": 3, "mu": 1, "c": 2, "N": 5}),
        ("FiniteSource", {"lam": 0.5, "mu": 2, "N": 4}),
        ("MachineRepair", {"lam": 0.5, "mu": 1, "N": 5, "c": 2}),
        ("MG1", {"lam": 1, "mu": 2, "sigma": 1 / 4}),
        ("MD1", {"lam": 1, "mu": 2}),
    ],
    ids=str,
)
def test_waits_and_tails_agree_with_ciw(name, values):
    queue, runs = QUEUES[name], []
    for seed in range(12):
        records = ciw_records(name, values, seed, end=320)
        waits, services = np.array([(x.waiting_time, x.service_time) for x in records]).T
        runs.append(
            {
                "mean_wait": waits.mean(),
                "wait_probability": (waits > 1e-12).mean(),
                "wait_tail": (waits > 0.7).mean(),
                "sojourn_tail": (waits + services > 0.7).mean(),
            }
        )
    for quantity in set(runs[0]) & set(queue.quantities):
        sample = np.array([run[quantity] for run in runs])
        exact = queue.evaluate(quantity, **values, **({"t": 0.7} if "tail" in quantity else {}))
        assert abs(sample.mean() - exact) < 4 * sample.std(ddof=1) / np.sqrt(len(sample)), quantity


@pytest.mark.parametrize("quantity", ["wait_tail", "sojourn_tail"])
@pytest.mark.parametrize("t", [0, 0.01, 3, 200])
def test_tails_of_a_large_room_are_those_of_an_unlimited_one(quantity, t):
    values = {"lam": 2.9, "mu": 1, "c": 3, "t": t}
    unlimited = theory.MMc.evaluate(quantity, **values)
    assert theory.MMcK.evaluate(quantity, N=20_000, **values) == pytest.approx(unlimited, rel=1e-9)


@pytest.mark.parametrize(
    ("queue", "quantity", "message"),
    [
        (MG1, "stationary", "more than the mean and the variance"),
        (MD1, "wait_tail", "more than the mean and the variance"),
        (MMInf, "utilisation", "infinitely many servers"),
        (BirthDeath("lam", "mu sqrt(n)"), "mean_wait", "how many servers"),
        (BirthDeath("lam", "mu + (n-1) lam", servers=1), "wait_tail", "leave unserved"),
    ],
)
def test_a_queue_says_what_it_cannot_give(queue, quantity, message):
    assert quantity not in queue.quantities and quantity in MM1.quantities
    for ask in (queue.__getattribute__, queue.derivation, queue.evaluate):
        with pytest.raises(ValueError, match=message):
            ask(quantity)


def test_own_whole_parameters_are_substituted_by_name_and_checked():
    queue = BirthDeath("lam", "min(n, s)*mu", None, parameters=["s"], integers=["s"])
    assert queue.empty.subs({"lam": 1, "mu": 1, "s": 2}).doit() * 3 == 1
    with pytest.raises(ValueError, match="s must be a whole number"):
        queue.evaluate("empty", lam=1, mu=1, s=1.5)
    with pytest.raises(ValueError, match="at most the number of sources, 2; got 3"):
        theory.Engset.evaluate("empty", lam=1, mu=1, N=2, c=3)
    with pytest.raises(ValueError, match="the death rate has c servers"):
        BirthDeath("lam", "min(n, c)*mu", servers=2)
