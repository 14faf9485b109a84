"""The model, one round at a time. The same code runs compiled and as plain Python.

`w` is the whole world: see `contents.py`. A user's function gets a part of it, `w.for_pay` or the
like, whose methods are `neighbours`, `payoff`, `role_model` and `fermi` below.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spggq.kernel.data import FOCAL, MEAN
from spggq.kernel.games import next_reputation
from spggq.kernel.general.generator import any_of, logistic, reseed
from spggq.kernel.imitation import lead_needed
from spggq.kernel.jit import call, inlined
from spggq.kernel.rounds import count_strategies
from spggq.kernel.stopping import UNDECIDED, deciding_kind

PAY, ADAPT, REVISE = range(3)  # in `w.calling`, with the player, for the message of an error


class Slip(ValueError):
    """A user's function left the world in a state that the model does not have."""


NOT_FINITE, NO_SUCH_KIND, REPUTATION_OUTSIDE, CHANGED_ANOTHER = range(4)  # a Slip's first argument


@inlined
def play_round(w: Any) -> None:
    n = len(w.kind)
    if w.draw_sojourn:
        queue = w.lam, w.mu, w.servers, w.service_cv, w.discipline
        call(w.queue, ((w.seed, w.round, *queue), w.reputation, w.sojourn, w.queue_room))

    if w.has_formulas:
        for group in range(len(w.group_offsets) - 1):
            apply_formulas(w, group)
    for i in range(n):
        w.payoffs[i] = earnings(w, i, False)

    for i in range(n):
        w.reputation[i] = next_reputation(w.reputation[i], w.cooperates[w.kind[i]], w)

    if w.has_adapt:
        for i in range(n):
            w.calling[0], w.calling[1] = ADAPT, i
            w.adapt(i, w.for_adapt)
        check_players(w)

    if w.at_once:
        copy(w.state, w.state_before)
    for turn in range(n):
        i = any_of(w.rng, n) if w.at_random else turn
        w.calling[0], w.calling[1] = REVISE, i
        if w.at_once:
            check_unchanged(w, i)
        if w.mutation and w.rng.random() < w.mutation:
            w.kind[i] = any_of(w.rng, len(w.cooperates))
        else:
            w.revise(i, w.for_revise)
            check_kind(w, i)
        if w.at_once:
            set_aside(w, i)
    if w.at_once:
        for i in range(n):
            check_unchanged(w, i)
        copy(w.state_after, w.state)
    check_players(w)


@inlined
def earnings(w: Any, i: int, afresh: bool) -> float:
    """What player i's groups pay it. Unless `afresh`, formulas are as they were last applied."""
    first, end = w.membership_offsets[i], w.membership_offsets[i + 1]
    if w.aggregate == FOCAL:
        end = first + 1  # a player's first group is the one centred on it
    caller, total = (w.calling[0], w.calling[1]), 0.0
    w.calling[0], w.calling[1] = PAY, i
    for k in range(first, end):
        group = w.groups_of[k]
        if w.has_formulas:
            if afresh:
                apply_formulas(w, group)
            total += w.pays[w.kind[i], group]
        else:
            members = w.members[w.group_offsets[group] : w.group_offsets[group + 1]]
            total += w.pay(i, members, w.for_pay)
    if not abs(total) < math.inf:
        raise Slip(NOT_FINITE, i, total)
    w.calling[0], w.calling[1] = caller
    if w.aggregate == MEAN and end > first:
        total /= end - first
    return total + w.adjustment[i] if len(w.adjustment) else total


@inlined
def apply_formulas(w: Any, group: int) -> None:
    """Note in `w.pays` what the group pays a member of each strategy."""
    members = w.members, np.int64(w.group_offsets[group]), np.int64(w.group_offsets[group + 1])
    w.formulas(group, members, w.kind, w.sojourn, w.numbers, w.pays)


@inlined
def neighbours(w: Any, i: int) -> NDArray[np.int32]:
    """The players whom i can imitate."""
    check_player(w, i)
    return w.adjacent[w.offsets[i] : w.offsets[i + 1]]


@inlined
def payoff(w: Any, i: int) -> float:
    """Under `asynchronous`, what i would earn now. Otherwise what the games paid it."""
    check_player(w, i)
    if not w.repays:
        return w.payoffs[i]
    check_kind(w, i)
    return earnings(w, i, True)


@inlined
def role_model(w: Any, i: int) -> int:
    """With probability p_r a best-reputed neighbour, else any. Without a neighbour, i itself."""
    candidates = neighbours(w, i)
    if len(candidates) == 0:
        return i
    if not (w.p_r and w.rng.random() < w.p_r):
        return int(candidates[any_of(w.rng, len(candidates))])
    best, ties = i, 0
    for j in candidates:
        if ties == 0 or w.reputation[j] > w.reputation[best]:
            best, ties = int(j), 1
        elif w.reputation[j] == w.reputation[best]:
            ties += 1
            if any_of(w.rng, ties) == 0:
                best = int(j)
    return best


@inlined
def fermi(w: Any, lead: float) -> bool:
    """True with the probability 1 / (1 + exp(-lead / kappa)) of Eq. 6."""
    if math.isnan(lead):
        raise ValueError("w.fermi needs a number, got nan")
    return lead > lead_needed(logistic(w.rng), w)


# Under `synchronous`, a revision works on `state`, which holds the strategies, reputations and
# traits. Its result is then set aside, so that the next player too sees the state from before.


@inlined
def set_aside(w: Any, i: int) -> None:
    for start, width in w.columns:
        for k in range(start + i * width, start + (i + 1) * width):
            w.state_after[k], w.state[k] = w.state[k], w.state_before[k]


@inlined
def check_unchanged(w: Any, i: int) -> None:
    for start, width in w.columns:
        for k in range(start + i * width, start + (i + 1) * width):
            if w.state[k] != w.state_before[k]:
                raise Slip(CHANGED_ANOTHER, i, 0.0)


@inlined
def check_player(w: Any, i: int) -> None:
    if not 0 <= i < len(w.kind):
        raise IndexError("there is no such player")


@inlined
def check_kind(w: Any, i: int) -> None:
    if not 0 <= w.kind[i] < len(w.cooperates):
        raise Slip(NO_SUCH_KIND, i, float(w.kind[i]))


@inlined
def check_players(w: Any) -> None:
    valid = 0  # counted first, since a loop that can end early is not vectorised
    for i in range(len(w.kind)):
        kind, reputation = w.kind[i], w.reputation[i]
        valid += (kind >= 0) & (kind < len(w.cooperates)) & (reputation >= 0) & (reputation <= 1)
    if valid < len(w.kind):
        for i in range(len(w.kind)):
            check_kind(w, i)
            if not 0 <= w.reputation[i] <= 1:
                raise Slip(REPUTATION_OUTSIDE, i, w.reputation[i])


@inlined
def copy(source: NDArray, target: NDArray) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inlined
def play_rounds(w: Any, rounds: int, stop: int) -> None:
    """Play on from the Engine's players, and hand each whole round back to them.

    So a round that fails halfway leaves strategies, reputations and traits as it found them.
    """
    n, present = len(w.kind), w.tally[1:]
    copy(w.kept_kind, w.kind)
    copy(w.kept_reputation, w.reputation)
    copy(w.kept_traits, w.traits)
    for row in range(rounds):
        cooperators = 0
        for kind in range(len(present)):
            cooperators += present[kind] * w.cooperates[kind]
        w.round, w.cooperation = int(w.tally[0]) + 1, cooperators / n
        copy(w.kind, w.played)
        reseed(w.rng_state, w.seed, w.round)

        play_round(w)

        copy(w.played, w.kept_played)
        copy(w.kind, w.kept_kind)
        copy(w.reputation, w.kept_reputation)
        copy(w.traits, w.kept_traits)
        count_strategies(w.kept_kind, present)
        w.tally[0] = w.round
        if len(w.counts):
            copy(present, w.counts[row])
        if deciding_kind(stop, present, n) != UNDECIDED:
            break
