"""Queues on their own, simulated without knowledge of any formula."""

from collections import deque

import numpy as np
import xarray as xr

from spggq._checks import fits_in_memory, seed_or_fresh, whole
from spggq.kernel.queue import list_arrivals
from spggq.model import Model
from spggq.results import labelled


def queue_round(
    lam: float = 2.0, mu: float = 2.5, n: int = 2500, seed: int | None = None
) -> xr.Dataset:
    """Return one round of the game's queue: n customers, one server, empty at the start.

    The Dataset has `arrival`, `start`, `departure`, `wait`, `service` and `sojourn` for each
    `customer`, counted from 1 in order of arrival. It is the first round of any `Simulation` of
    n players with this seed; the coordinate `player` says who the customer is, by position.
    """
    rates = Model(r=0, lam=lam, mu=mu)
    n, seed = whole("n", n, 1, 2**31 - 1), seed_or_fresh(seed)
    fits_in_memory(f"a queue of n={n} customers", 100 * n)
    unit_gap, unit_service, player = list_arrivals(seed, 1, n)
    gap, service = unit_gap / rates.lam, unit_service / rates.mu
    # Lindley's recursion, solved: the wait is a random walk's height above its lowest point.
    walk = np.concatenate([[0.0], np.cumsum(service[:-1] - gap[1:])])
    wait = walk - np.minimum.accumulate(walk)
    arrival = np.cumsum(gap)
    times = {
        "arrival": arrival,
        "start": arrival + wait,
        "departure": arrival + wait + service,
        "wait": wait,
        "service": service,
        "sojourn": wait + service,
    }
    dataset = xr.Dataset(
        {name: ("customer", values) for name, values in times.items()},
        {"customer": np.arange(1, n + 1), "player": ("customer", player)},
    )
    return labelled(dataset, lam=rates.lam, mu=rates.mu, n=n, seed=seed)


def finite_queue(
    lam: float,
    mu: float,
    capacity: int,
    arrivals: int = 200_000,
    batches: int = 20,
    seed: int | None = None,
) -> xr.Dataset:
    """Simulate, event by event, one server with room for `capacity` customers in all.

    A customer who finds the system full is turned away. The `arrivals` are cut into `batches`
    stretches, after one more stretch that is discarded as warm-up. Stretches much longer than the
    queue's memory are nearly independent, so their spread gives an honest error.

    The Dataset has, for each `batch`, the time averages `occupancy` (batch, n), `length` and
    `throughput`, the fraction `blocking`, and the mean `sojourn` of those who were admitted.
    """
    rates = Model(r=0, lam=lam, mu=mu)
    capacity, batches = whole("capacity", capacity, 1), whole("batches", batches, 2)
    arrivals, seed = whole("arrivals", arrivals, batches), seed_or_fresh(seed)
    per_batch = arrivals // batches
    fits_in_memory(
        f"arrivals={arrivals} with capacity={capacity}", 80 * per_batch + 24 * batches * capacity
    )
    rng = np.random.default_rng(seed)
    time_with = np.zeros((batches + 1, capacity + 1))
    admitted, total_sojourn = np.zeros(batches + 1), np.zeros(batches + 1)
    departures: deque[float] = deque()
    now = 0.0
    for batch in range(batches + 1):
        held, entered, stayed = [0.0] * (capacity + 1), 0, 0.0
        gaps = rng.exponential(1 / rates.lam, per_batch)
        services = rng.exponential(1 / rates.mu, per_batch)
        for gap, service in zip(gaps.tolist(), services.tolist(), strict=True):
            arrival = now + gap
            while departures and departures[0] <= arrival:
                held[len(departures)] += departures[0] - now
                now = departures.popleft()
            held[len(departures)] += arrival - now
            now = arrival if departures else 0.0  # a clock that ran on would lose its digits
            if len(departures) < capacity:
                departures.append((departures[-1] if departures else now) + service)
                entered, stayed = entered + 1, stayed + departures[-1] - now
        time_with[batch], admitted[batch], total_sojourn[batch] = held, entered, stayed
    time_with, admitted, total_sojourn = time_with[1:], admitted[1:], total_sojourn[1:]
    if not admitted.all():
        raise ValueError(
            f"with arrivals={arrivals}, a whole batch was turned away; simulate more arrivals"
        )
    duration = time_with.sum(axis=1)
    occupancy = time_with / duration[:, None]
    dataset = xr.Dataset(
        {
            "occupancy": (("batch", "n"), occupancy),
            "length": ("batch", occupancy @ np.arange(capacity + 1)),
            "throughput": ("batch", admitted / duration),
            "blocking": ("batch", 1 - admitted / per_batch),
            "sojourn": ("batch", total_sojourn / admitted),
        },
        {"batch": np.arange(batches), "n": np.arange(capacity + 1)},
    )
    settings = {"capacity": capacity, "arrivals": per_batch * batches, "seed": seed}
    return labelled(dataset, lam=rates.lam, mu=rates.mu, **settings)
