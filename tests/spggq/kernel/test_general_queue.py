"""The parts of the general queue: cases worked by hand, gamma services, and the same bits."""

import collections
import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats

from spggq.kernel import STREAM_VERSION, queue_disciplines
from spggq.kernel.data import new_buffers
from spggq.kernel.queue_general import lay_out, list_customers, room_needed, start_turns
from spggq.kernel.variates import exp_and_excess
from spggq.model import DISCIPLINES

# One server, and services of 4. At time 4 customers 1, 2 and 3 wait, and 4 joins them at time 5.
ARRIVAL = np.array([0, 1, 2, 3, 5, 30, np.inf])
START = np.array([0.0, 4, 8, 12, 16, 30])
REPUTATION = np.array([0, 2, 9, 2, 10, 0])
take_last_or_any = numba.njit(queue_disciplines.take_last_or_any)


def starts(servers, arrival, service):
    n = len(service)
    space = lay_out(np.zeros(room_needed(n), np.uint64), n, new_buffers(0))
    space.arrival[:], space.service[:] = arrival, service
    start_turns(servers, space)
    return space.start.tolist()


def test_fifo_by_hand():
    assert starts(1, ARRIVAL, [4] * 6) == START.tolist()
    # The first customer holds one server until 9. The other is free at 4, 6 and 10.
    assert starts(2, ARRIVAL, [9, 3, 2, 4, 1, 1]) == [0, 1, 4, 6, 9, 30]
    assert starts(3, ARRIVAL, [9, 3, 5, 4, 1, 1]) == [0, 1, 2, 4, 7, 30]
    assert starts(10**9, ARRIVAL, [99] * 6) == ARRIVAL[:-1].tolist()


def served(take, *arguments, room=()):
    turn = np.empty(6, np.uint32)
    take(*arguments, ARRIVAL, START, turn, np.empty(8, np.uint32), *room)
    return tuple(np.argsort(turn).tolist())


def test_lifo_by_hand():
    assert served(take_last_or_any, False, np.uint64(0)) == (0, 3, 4, 2, 1, 5)


def test_priorities_by_hand():
    take, room = queue_disciplines.take_by_rank, [np.empty(8, np.int64)]
    assert served(take, -REPUTATION, room=room) == (0, 2, 4, 1, 3, 5)
    assert served(take, REPUTATION, room=room) == (0, 1, 3, 2, 4, 5)


def test_random_order_by_hand():
    # Three wait at time 4, three at time 8 and two at time 12: 18 orders, equally likely.
    orders = collections.Counter(
        served(take_last_or_any, True, np.uint64(key)) for key in range(3600)
    )
    assert len(orders) == 18
    assert all(order[0] == 0 and order[1] != 4 and order[5] == 5 for order in orders)
    assert stats.chisquare(list(orders.values())).pvalue > 1e-4


def test_the_kernel_numbers_the_disciplines_as_the_model_does():
    numbers = [getattr(queue_disciplines, name.upper()) for name in DISCIPLINES]
    assert numbers == list(range(len(DISCIPLINES)))


def test_exp_and_excess():
    x = np.r_[np.linspace(-700, 700, 20_001), np.linspace(-2, 2, 4000)]
    x = x[x != 0]
    value, excess = np.transpose([exp_and_excess(each) for each in x])
    np.testing.assert_allclose(value, np.exp(x), rtol=1e-9)
    np.testing.assert_allclose(excess, np.expm1(x) - x, rtol=1e-8)
    assert exp_and_excess(1e-20)[1] == pytest.approx(5e-41, rel=1e-12, abs=0)
    assert exp_and_excess(-5000.0) == pytest.approx((math.exp(-700), 4999), rel=1e-9, abs=0)


def services(cv, n):
    return list_customers((2, 1, 1.0, 4.0, 1, float(cv), 0), np.zeros(n))[4] * 4


@pytest.mark.parametrize("cv", [1e-12, 1e-3, 0.3, 0.999, 1, 1.001, 2, 10])
def test_services_are_gamma(cv):
    drawn = services(cv, 300_000)
    law = stats.gamma(cv**-2, scale=cv**2) if cv > 1e-6 else stats.norm(1, cv)
    assert stats.kstest(drawn, law.cdf).pvalue > 1e-4
    for samples in drawn - 1, ((drawn - 1) / cv) ** 2 - 1, (drawn[1:] - 1) * (drawn[:-1] - 1):
        assert abs(samples.mean()) < 4 * stats.sem(samples)


@pytest.mark.parametrize("cv", [0, 5e-324, 1e-200, 1e-19, 1e-18])
def test_a_vanishing_spread_is_a_fixed_service(cv):
    assert (services(cv, 1000) == 1).all()


DIGEST = """
import hashlib, spggq
digest = hashlib.sha256()
for discipline in spggq.model.DISCIPLINES:
    for servers, cv in (1, 0), (2, 1), (3, 0.4), (5, 3):
        queue = spggq.queue_round(
            2, 2.1 / servers, 1300, 11, servers=servers, service_cv=cv, discipline=discipline
        )
        for name in "player", "arrival", "start", "service":
            digest.update(queue[name].values.astype(float).tobytes())
print(digest.hexdigest()[:16])
"""
# A change that alters this digest needs a new STREAM_VERSION: stored seeds depend on it.
STREAMS = {1: "610f4b9f09c83986"}


def test_the_stream_is_the_recorded_one(capsys):
    exec(DIGEST, {})
    assert capsys.readouterr().out.strip() == STREAMS[STREAM_VERSION]


@pytest.mark.slow
def test_a_generic_cpu_gives_the_same_bits_and_stays_inside_its_arrays(tmp_path):
    settings = {"CPU_NAME": "generic", "BOUNDSCHECK": "1", "CACHE_DIR": str(tmp_path)}
    env = os.environ | {f"NUMBA_{name}": value for name, value in settings.items()}
    done = subprocess.run([sys.executable, "-c", DIGEST], env=env, capture_output=True, text=True)
    assert done.stdout.strip() == STREAMS[STREAM_VERSION], done.stderr
