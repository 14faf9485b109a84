"""Algorithm 1: the initial state, and round after round."""

from numpy import float64
from numpy.typing import NDArray

from spggq.kernel.data import Graph, Players, Rules, new_buffers
from spggq.kernel.games import play_games, update_reputations
from spggq.kernel.imitation import imitate
from spggq.kernel.jit import compiled, entry_point
from spggq.kernel.queue import run_queue
from spggq.kernel.variates import REPUTATION, STRATEGY, stream_key, uniform, word


@compiled
def count_cooperators(players: Players) -> int:
    strategy, total = players.strategy, 0
    for i in range(len(strategy)):
        total += strategy[i]
    return total


@entry_point
def draw_initial_state(
    seed: int, initial_cooperation: float, strategy: NDArray, reputation: NDArray[float64]
) -> None:
    strategy_key, reputation_key = stream_key(seed, 0, STRATEGY), stream_key(seed, 0, REPUTATION)
    for i in range(len(strategy)):
        strategy[i] = uniform(word(strategy_key, i)) < initial_cooperation
        reputation[i] = uniform(word(reputation_key, i))


@entry_point
def play_rounds(
    seed: int,
    first_round: int,
    graph_fields: tuple,
    rule_fields: tuple,
    player_fields: tuple,
    draw_sojourn: bool,
    adjustment: NDArray[float64],
    stop_if_absorbed: bool,
    cooperation: NDArray[float64],
) -> int:
    """Play a round for each entry of `cooperation`, fill it in, and return the rounds played.

    An empty `adjustment` means none. Plain tuples cross from Python far quicker than named ones.
    """
    graph, rules, players = Graph(*graph_fields), Rules(*rule_fields), Players(*player_fields)
    n, payoff = len(players.strategy), players.payoff
    buffers = new_buffers(n, graph.max_degree)
    for played in range(len(cooperation)):
        round_number = first_round + played
        # Only imitation reads reputations, and here they push nothing it needs out of the cache.
        update_reputations(rules.gain, rules.decay, players)
        if draw_sojourn:
            run_queue(seed, round_number, rules.lam, rules.mu, players.sojourn, buffers)
        play_games(graph, rules.r, rules.cost, players)
        for i in range(len(adjustment)):
            payoff[i] += adjustment[i]
        imitate(seed, round_number, graph, rules, adjustment, players, buffers)
        cooperators = count_cooperators(players)
        cooperation[played] = cooperators / n
        if stop_if_absorbed and (cooperators == 0 or cooperators == n):
            return played + 1
    return len(cooperation)
