"""Phase 1: everyone passes through the queue."""

import numpy as np
from numpy import float64, uint32, uint64
from numpy.typing import NDArray

from spggq.kernel.data import Buffers, new_buffers
from spggq.kernel.jit import compiled, entry_point
from spggq.kernel.variates import (
    BLOCK,
    ORDER,
    TIMES,
    below,
    fill_words,
    stream_key,
    to_exponentials,
    word,
)


@compiled
def draw_arrivals(seed: int, round_number: int, first: int, count: int, buffers: Buffers) -> None:
    """Draw unit gaps, then unit services, into `variates`, and shuffle targets into `other`."""
    words, target = buffers.words[:count], buffers.other
    fill_words(stream_key(seed, round_number, TIMES), first, words)
    to_exponentials(words.view(uint32), buffers.variates)
    key = stream_key(seed, round_number, ORDER)
    for k in range(count):
        target[k] = below(word(key, first + k), first + k + 1)[0]


@compiled
def run_queue(
    seed: int, round_number: int, lam: float, mu: float, sojourn: NDArray[float64], buffers: Buffers
) -> None:
    """Give each player the sojourn time of a random place in the order of arrival.

    Lindley's recursion T' = max(T - gap, 0) + service is written as one add and one max, and an
    inside-out Fisher-Yates shuffle deals each T out while the next one is being computed.
    """
    drift, service, target = buffers.first, buffers.second, buffers.other
    mean_gap, mean_service = 1 / lam, 1 / mu
    time = 0.0
    for first in range(0, len(sojourn), BLOCK):
        count = min(BLOCK, len(sojourn) - first)
        draw_arrivals(seed, round_number, first, count, buffers)
        unit_gap, unit_service = buffers.variates[:count], buffers.variates[count:]
        for k in range(count):
            own = unit_service[k] * mean_service
            service[k], drift[k] = own, own - unit_gap[k] * mean_gap
        for k in range(count):
            time += drift[k]
            time = time if time > service[k] else service[k]
            place = target[k]
            sojourn[uint64(first + k)] = sojourn[place]
            sojourn[place] = time


@entry_point
def list_arrivals(seed: int, round_number: int, n: int) -> tuple[NDArray, NDArray, NDArray]:
    """Return the unit gaps, unit services and players, in order of arrival, of `run_queue`."""
    gap, service = np.empty(n), np.empty(n)
    place_of, player = np.zeros(n, np.int64), np.empty(n, np.int64)
    buffers = new_buffers()
    for first in range(0, n, BLOCK):
        count = min(BLOCK, n - first)
        draw_arrivals(seed, round_number, first, count, buffers)
        for k in range(count):
            gap[first + k], service[first + k] = buffers.variates[k], buffers.variates[count + k]
            place_of[first + k] = place_of[buffers.other[k]]
            place_of[buffers.other[k]] = first + k
    for i in range(n):
        player[place_of[i]] = i
    return gap, service, player
