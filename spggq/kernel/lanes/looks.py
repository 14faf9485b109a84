"""Phase 4 for one pack, first half: whom a reviser looks at, lane by lane.

A look is a reviser, a neighbour, and a mask of the lanes in which a draw pairs these two. Lanes
never touch each other, so a draw that falls on several neighbours is several looks in a row.
"""

from numpy import float64, uint8, uint32, uint64
from numpy.typing import NDArray

from spggq.kernel.data import Graph, arcs_of
from spggq.kernel.jit import compiled, stay_apart
from spggq.kernel.lanes.data import P_R, Draws, Room
from spggq.kernel.lanes.vectors import EVERY_LANE, PACK, larger, load, repeated, where

Look = tuple[uint64, uint32, uint32, uint8]  # the draw's number, the two players, and the lanes


@compiled
def note(room: Room, turn: uint64, look: Look) -> None:
    row = room.looks[turn]
    row[0], row[1], row[2], row[3] = look


@compiled
def look_at(turn: uint64, noted: bool, draws: Draws, room: Room) -> Look:
    """Return a look that was `noted`, or else that of a draw, which is the same in all lanes."""
    if noted:
        row = room.looks[turn]
        return uint64(row[0]), row[1], row[2], uint8(row[3])
    return turn, draws.focal[turn], draws.other[turn], uint8(EVERY_LANE)


@compiled
def four_neighbours(graph: Graph, start: uint64) -> tuple[uint32, uint32, uint32, uint32]:
    """Loops over this tuple are unrolled, and read no address between their stores.

    Some CPUs hold every load back until they know where all earlier stores go.
    """
    ends = graph.neighbours
    return ends[start], ends[start + uint64(1)], ends[start + uint64(2)], ends[start + uint64(3)]


@compiled
def note_best(
    neighbours: NDArray[uint32],
    reputation: NDArray[float64],
    lot: float,
    look: Look,
    room: Room,
    count: uint64,
) -> uint64:
    """Turn a look to the best-reputed neighbours. The `lot`, in [0, 1), picks among the tied."""
    k, i, _, lanes = look
    best, ties = repeated(-1), repeated(0)
    for j in neighbours:
        best = larger(load(reputation, j), best)
    for j in neighbours:
        ties = where(load(reputation, j) >= best, ties + 1, ties)
    to_pass = ties * lot
    for j in neighbours:
        tied = load(reputation, j) >= best
        chosen = uint8(tied & lanes & (to_pass < 1))
        note(room, count, (k, i, j, chosen))
        # Among four, a look in no lane costs less than waiting to know where the next one goes.
        count += uint64(len(neighbours) == 4 or chosen != 0)
        lanes, to_pass = uint8(lanes ^ chosen), where(tied, to_pass - 1, to_pass)
    return count


@compiled
def note_by_reputation(
    first: uint64,
    end: uint64,
    graph: Graph,
    numbers: NDArray[float64],
    reputation: NDArray[float64],
    draws: Draws,
    room: Room,
) -> uint64:
    """Note these draws' looks, as `pairs.choose_reputed_neighbours` picks them. Return how many."""
    stay_apart()
    count, p_r = uint64(0), numbers[P_R]
    lowest, highest = p_r[0], p_r[0]
    for lane in range(PACK):
        lowest, highest = min(lowest, p_r[lane]), max(highest, p_r[lane])
    all_below, none_from = uint64(lowest * 2.0**63), uint64(highest * 2.0**63)
    for k in range(first, end):
        choice, i, at_random = draws.choice[k] >> uint64(1), draws.focal[k], uint8(EVERY_LANE)
        start, stop = arcs_of(graph, i)
        if choice < none_from and stop > start:
            at_random = uint8(0)
            if choice >= all_below:
                for lane in range(PACK):
                    at_random = uint8(at_random | (choice >= uint64(p_r[lane] * 2.0**63)) << lane)
            lot, look = draws.spare_bits[k] * 2.0**-32, (k, i, i, uint8(~at_random))
            if stop - start == 4:
                count = note_best(four_neighbours(graph, start), reputation, lot, look, room, count)
            else:
                count = note_best(graph.neighbours[start:stop], reputation, lot, look, room, count)
        if at_random:
            note(room, count, (k, i, draws.other[k], at_random))
            count += uint64(1)
    return count


@compiled
def note_if_unlike(
    first: uint64, end: uint64, noted: bool, strategy: NDArray[uint8], draws: Draws, room: Room
) -> uint64:
    """Keep the looks between players who differ in some lane, or may by then. Return how many.

    Skipping the others one by one would be a branch that cannot be predicted.
    """
    stay_apart()
    count, may_switch = uint64(0), room.may_switch
    for turn in range(first, end):
        k, i, j, lanes = look_at(turn, noted, draws, room)
        lanes = uint8(lanes & (strategy[i] ^ strategy[j] | may_switch[i] | may_switch[j]))
        may_switch[i] |= lanes
        note(room, count, (k, i, j, lanes))
        count += uint64(lanes != 0)
    for turn in range(count):
        may_switch[room.looks[turn, 1]] = 0
    return count
