"""Phase 4: players copy their neighbours. The four update rules share these steps."""

import numpy as np
from numpy import float64, uint8, uint32, uint64
from numpy.typing import NDArray

from spggq.kernel.data import ASYNCHRONOUS, SAMPLED, SYNCHRONOUS, Buffers, Graph, Players, Rules
from spggq.kernel.jit import compiled, inlined
from spggq.kernel.variates import (
    BLOCK,
    CHOICE,
    NOISE,
    PAIRS,
    below,
    fill_words,
    one_of,
    stream_key,
    to_logistics,
    uniform,
    word,
)

# At kappa = 0, payoffs this close (in units of the cost) are equal, whatever rounding says.
_TIE = 1e-9


@compiled
def choose_focal_players(
    key: uint64, first: int, count: int, n: int, at_random: bool, buffers: Buffers
) -> None:
    focal, spare_bits = buffers.focal, buffers.spare_bits
    for k in range(count):
        drawn, spare_bits[k] = below(word(key, first + k), n)
        focal[k] = drawn if at_random else uint32(first + k)


@compiled
def choose_random_neighbours(graph: Graph, count: int, buffers: Buffers) -> None:
    focal, other, spare_bits = buffers.focal, buffers.other, buffers.spare_bits
    offsets, neighbours = graph.offsets, graph.neighbours
    if graph.width:
        for k in range(count):
            other[k] = neighbours[uint64(focal[k]) * uint64(4) + one_of(spare_bits[k], 4)]
        return
    for k in range(count):
        i = focal[k]
        start, stop = offsets[i], offsets[i + uint64(1)]
        # Without neighbours, a player copies itself.
        other[k] = neighbours[start + one_of(spare_bits[k], stop - start)] if stop > start else i


@compiled
def choose_reputed_neighbours(
    key: uint64,
    first: int,
    count: int,
    graph: Graph,
    p_r: float,
    reputation: NDArray[float64],
    tied: NDArray[uint32],
    buffers: Buffers,
) -> None:
    """With probability p_r, replace the random neighbour by a best-reputed one."""
    focal, other, spare_bits, draws = (
        buffers.focal,
        buffers.other,
        buffers.spare_bits,
        buffers.words,
    )
    offsets, neighbours = graph.offsets, graph.neighbours
    fill_words(key, first, draws[:count])
    chosen = uint64(0)
    for k in range(count):  # listing the draws first spares an unpredictable branch
        looks_up = uniform(draws[k]) < p_r
        draws[chosen] = k
        chosen += uint64(looks_up)
    for c in range(chosen):
        draw = draws[c]
        i = focal[draw]
        start, stop = uint64(offsets[i]), uint64(offsets[i + uint64(1)])
        best, ties = -1.0, uint64(0)
        for arc in range(start, stop):
            value = reputation[neighbours[arc]]
            best = value if value > best else best
        tied[0] = i
        for arc in range(start, stop):
            tied[ties] = neighbours[arc]
            ties += uint64(reputation[neighbours[arc]] == best)
        other[draw] = tied[one_of(spare_bits[draw], ties)]


@compiled
def draw_margins(key: uint64, first: int, count: int, rules: Rules, buffers: Buffers) -> None:
    """Draw the lead in payoff that each neighbour needs in order to be copied.

    A lead d beats kappa times a logistic variate with probability 1 / (1 + exp(-d / kappa)),
    which is the Fermi rule, Eq. 6.
    """
    words, noise, margin = buffers.words[: (count + 1) // 2], buffers.variates, buffers.first
    fill_words(key, first // 2, words)
    to_logistics(words.view(uint32), noise)
    if rules.kappa > 0:
        for k in range(count):
            margin[k] = noise[k] * rules.kappa
    else:
        tie = _TIE * rules.cost if rules.cost > 0 else _TIE
        for k in range(count):
            margin[k] = tie if noise[k] > 0 else -tie


@compiled
def copy_by_fixed_payoffs(
    count: int, seen: NDArray[uint8], players: Players, buffers: Buffers
) -> None:
    focal, other, margin = buffers.focal, buffers.other, buffers.first
    strategy, payoff = players.strategy, players.payoff
    for k in range(count):
        i, j = focal[k], other[k]
        strategy[i] = seen[j if payoff[j] - payoff[i] > margin[k] else i]


@inlined
def income(graph: Graph, share: NDArray[float64], i: uint32) -> float:
    total = share[i]
    for arc in range(uint64(graph.offsets[i]), uint64(graph.offsets[i + uint64(1)])):
        total += share[graph.neighbours[arc]]
    return total


@compiled
def copy_by_current_payoffs(
    count: int,
    graph: Graph,
    rules: Rules,
    adjustment: NDArray[float64],
    players: Players,
    buffers: Buffers,
) -> None:
    """Keep the groups' shares up to date as players switch, and add payoffs up when needed."""
    focal, other, margin = buffers.focal, buffers.other, buffers.first
    strategy, sojourn, share, size = (
        players.strategy,
        players.sojourn,
        players.share,
        graph.group_size,
    )
    for k in range(count):
        i, j = focal[k], other[k]
        if strategy[i] == strategy[j]:
            continue
        lead = income(graph, share, j) - income(graph, share, i)
        lead += rules.cost * (size[i] * strategy[i] - size[j] * strategy[j])
        if len(adjustment):
            lead += adjustment[j] - adjustment[i]
        if lead > margin[k]:
            strategy[i] = strategy[j]
            change = rules.r * rules.cost * sojourn[i] * (2.0 * strategy[i] - 1.0)
            share[i] += change / size[i]
            for arc in range(uint64(graph.offsets[i]), uint64(graph.offsets[i + uint64(1)])):
                share[graph.neighbours[arc]] += change / size[graph.neighbours[arc]]


@compiled
def imitate(
    seed: int,
    round_number: int,
    graph: Graph,
    rules: Rules,
    adjustment: NDArray[float64],
    players: Players,
    buffers: Buffers,
) -> None:
    n = len(players.strategy)
    at_random = rules.update == SAMPLED or rules.update == ASYNCHRONOUS
    seen = players.strategy.copy() if rules.update == SYNCHRONOUS else players.strategy
    tied = np.empty(n if rules.p_r > 0 else 0, uint32)
    pairs_key = stream_key(seed, round_number, PAIRS)
    choice_key = stream_key(seed, round_number, CHOICE)
    noise_key = stream_key(seed, round_number, NOISE)
    for first in range(0, n, BLOCK):
        count = min(BLOCK, n - first)
        choose_focal_players(pairs_key, first, count, n, at_random, buffers)
        choose_random_neighbours(graph, count, buffers)
        if rules.p_r > 0:
            choose_reputed_neighbours(
                choice_key, first, count, graph, rules.p_r, players.reputation, tied, buffers
            )
        draw_margins(noise_key, first, count, rules, buffers)
        if rules.update == ASYNCHRONOUS:
            copy_by_current_payoffs(count, graph, rules, adjustment, players, buffers)
        else:
            copy_by_fixed_payoffs(count, seen, players, buffers)
