"""Meeting times and drift in fractions, straight from their definitions: one unknown a pair."""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_NODES = 12


def times_and_drift(
    linked: NDArray[np.bool_], update: str, counter: Any
) -> tuple[NDArray, NDArray]:
    """Return tau and Phi of `theory.game.selection`, as arrays of fractions."""
    n = len(linked)
    if n > MOST_NODES:
        raise ValueError(
            f"exact fractions are for graphs of up to {MOST_NODES} nodes; got {n:,}. "
            "Leave exact=True out for a float"
        )
    edges, identity = (each.astype(object) * Fraction(1) for each in (linked, np.identity(n, int)))
    degree = edges.sum(axis=1)
    laplacian = np.diag(degree) - edges
    copies = (identity + edges / degree[:, None]) / 2  # whose strategy a reviser ends up with
    if update == "synchronous":
        step, drift = _pair_step(copies), laplacian / (2 * degree.sum())
        return _steps_until_met(step, counter), drift
    turns = [np.where(identity[:, [i]] == 1, copies, identity) for i in range(n)]
    if update == "sequential":
        # When i revises, its earlier neighbours have moved on, and its later ones have not.
        seen, drift = identity, 0 * identity
        for i, turn in enumerate(turns):
            differences = identity[linked[i]] - identity[i]
            drift += (differences @ seen).T @ differences / (3 * degree.sum())
            seen = turn @ seen
        step = _product([_pair_step(turn) for turn in reversed(turns)])
        return _steps_until_met(step, counter), drift
    draws = n if update == "sampled" else 1  # between two computations of payoffs
    mean_step = np.sum(turns, axis=0) / n
    stale = np.sum([np.linalg.matrix_power(mean_step, age) for age in range(draws)], axis=0)
    step = _product([np.sum([_pair_step(turn) for turn in turns], axis=0) / n] * draws)
    return _steps_until_met(step, counter), stale.T @ laplacian / (2 * n * degree.sum())


def _pair_step(parent: NDArray) -> NDArray:
    """The chances that two ancestors, moving independently, go from one pair to another."""
    a, b = np.triu_indices(len(parent), 1)
    return parent[np.ix_(a, a)] * parent[np.ix_(b, b)] + parent[np.ix_(a, b)] * parent[np.ix_(b, a)]


def _product(factors: list[NDArray]) -> NDArray:
    # Whole numbers multiply a hundred times faster than fractions.
    whole, scales = zip(*map(_whole_numbers, factors), strict=True)
    return functools.reduce(np.matmul, whole) * Fraction(1, math.prod(scales))


def _whole_numbers(matrix: NDArray) -> tuple[NDArray, int]:
    """Return a matrix of fractions as whole numbers, and their common denominator."""
    scale = math.lcm(*(entry.denominator for entry in matrix.flat))
    return np.frompyfunc(int, 1, 1)(matrix * scale), scale


def _steps_until_met(step: NDArray, counter: Any) -> NDArray:
    """Solve tau = 1 + step @ tau by Bareiss's elimination, whose divisions leave no remainder.

    The chain is absorbing, so no pivot is zero.
    """
    pairs = len(step)
    rows, _ = _whole_numbers(np.column_stack([np.identity(pairs, int) - step, [1] * pairs]))
    last_pivot = 1
    for k in range(pairs):
        rest = rows[k + 1 :, k + 1 :]
        rest[:] = (rest * rows[k, k] - np.outer(rows[k + 1 :, k], rows[k, k + 1 :])) // last_pivot
        last_pivot = rows[k, k]
        counter.update()
    scaled = np.zeros(pairs, object)  # the solution times the determinant
    for k in reversed(range(pairs)):
        scaled[k] = (rows[k, -1] * last_pivot - rows[k, :-1] @ scaled) // rows[k, k]
    n = math.isqrt(2 * pairs) + 1
    times = np.zeros((n, n), object)
    times[np.triu_indices(n, 1)] = scaled
    return (times + times.T) * Fraction(1, last_pivot)
