"""Phase 4 for one pack, second half: the revisers copy whom they look at."""

from numpy import float64, uint8, uint32, uint64
from numpy.typing import NDArray

from spggq.kernel.data import Graph, arcs_of
from spggq.kernel.jit import compiled, stay_apart
from spggq.kernel.lanes.data import COST, KAPPA, TIE, Draws, R, Room
from spggq.kernel.lanes.games import sojourn_of
from spggq.kernel.lanes.looks import four_neighbours, look_at
from spggq.kernel.lanes.vectors import Vector, load, store, where


@compiled
def lead_needed(draws: Draws, k: uint64, kappa: Vector, tie: Vector) -> Vector:
    """The Fermi rule, as in `kernel.imitation`."""
    return draws.noise[k] * kappa - draws.side[k] * tie


@compiled
def copy_by_fixed_payoffs(
    first: uint64,
    end: uint64,
    noted: bool,
    numbers: NDArray[float64],
    seen: NDArray[uint8],
    strategy: NDArray[uint8],
    draws: Draws,
    room: Room,
) -> None:
    stay_apart()
    payoff, kappa, tie = room.payoff, load(numbers, KAPPA), load(numbers, TIE)
    for turn in range(first, end):
        k, i, j, lanes = look_at(turn, noted, draws, room)
        ahead = load(payoff, j) - load(payoff, i) > lead_needed(draws, k, kappa, tie)
        strategy[i] ^= (strategy[i] ^ seen[j]) & ahead & lanes


@compiled
def income(graph: Graph, share: NDArray[float64], i: uint32) -> Vector:
    total, (start, stop) = load(share, i), arcs_of(graph, i)
    if stop - start == 4:
        a, b, c, d = four_neighbours(graph, start)
        return (total + (load(share, a) + load(share, b))) + (load(share, c) + load(share, d))
    for arc in range(start, stop):
        total = total + load(share, graph.neighbours[arc])
    return total


@compiled
def size_of(graph: Graph, i: uint32) -> float:
    return 5.0 if graph.width else float64(graph.group_size[i])


@compiled
def add_to(share: NDArray[float64], i: uint32, amount: Vector, lanes: uint8) -> None:
    before = load(share, i)
    store(share, i, where(lanes, before + amount, before))


@compiled
def contribute(
    graph: Graph, share: NDArray[float64], i: uint32, amount: Vector, lanes: uint8
) -> None:
    each, (start, stop) = amount / size_of(graph, i), arcs_of(graph, i)
    if graph.width:
        for j in four_neighbours(graph, start):
            add_to(share, j, each, lanes)
    else:
        for j in graph.neighbours[start:stop]:
            add_to(share, j, amount / size_of(graph, j), lanes)
    add_to(share, i, each, lanes)


@compiled
def revise_in_turn(
    count: uint64,
    graph: Graph,
    numbers: NDArray[float64],
    strategy: NDArray[uint8],
    own_queues: bool,
    draws: Draws,
    room: Room,
) -> None:
    share, cost = room.share, load(numbers, COST)
    stake, kappa, tie = load(numbers, R) * cost, load(numbers, KAPPA), load(numbers, TIE)
    for turn in range(count):
        k, i, j, lanes = look_at(turn, True, draws, room)
        own = strategy[i]
        lead = income(graph, share, j) - income(graph, share, i)
        lead = lead + where(own, cost * size_of(graph, i), cost * -size_of(graph, j))
        switches = (own ^ strategy[j]) & lanes & (lead > lead_needed(draws, k, kappa, tie))
        if graph.width or switches:  # on a lattice, adding in no lane costs less than the branch
            amount = where(own, 0 - stake, stake) * sojourn_of(i, own_queues, draws, room)
            contribute(graph, share, i, amount, uint8(switches))
            strategy[i] = own ^ switches


@compiled
def copy_by_current_payoffs(
    count: uint64,
    graph: Graph,
    numbers: NDArray[float64],
    strategy: NDArray[uint8],
    own_queues: bool,
    draws: Draws,
    room: Room,
) -> None:
    """Keep the groups' shares up to date as players switch, and add payoffs up when needed."""
    stay_apart()
    if graph.width:  # so that a lattice gets a loop of its own, with no test of the degree in it
        revise_in_turn(count, graph, numbers, strategy, own_queues, draws, room)
    else:
        revise_in_turn(count, graph, numbers, strategy, own_queues, draws, room)
