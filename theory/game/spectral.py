"""Meeting times and drift in floats, in the eigenbasis of the random walk.

With the degrees in D, let L = I - D^(-1/2) A D^(-1/2) and X = D^(1/2) tau D^(1/2). Then

    asynchronous   (LX + XL)/2                  = source - diag(d)
    synchronous    (LX + XL)/2 - LXL/4          = source - diag(d)
    sequential     (LX + XL)/2 + (WXL - LXW)/6  = source - diag(d)

where W is D^(-1/2) A D^(-1/2) with the sign turned below the diagonal. The N numbers d are
whatever makes the diagonal of X zero. In the eigenbasis of L the first two left sides multiply
entry by entry, so only d is left to solve for, and the cost hardly depends on the graph's shape.
`sequential` adds its last term by iteration, and `sampled` follows from `asynchronous`.
"""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import NDArray
from scipy import linalg, sparse

Matrix = NDArray[np.float64]

_TOLERANCE = 1e-8  # of the last change, relative to the source
_SMALL_CHANGE = 1e-2
_MOST_ITERATIONS = 100
_RESPONSE_ERROR = 1e-2  # a rougher response is quicker to build and takes more iterations
# The plain iteration for `sequential` has eigenvalues near the imaginary axis, up to i/3.
# Mixing in this much of the iterate before last halves that rate (second-order Richardson).
_MOMENTUM = 1 - 2 / (1 + (1 + 1 / 9) ** 0.5)


def times_and_drift(linked: NDArray[np.bool_], update: str, counter: Any) -> tuple[Matrix, Any]:
    """Return tau, in rounds, and Phi of `theory.game.selection`, which may be sparse."""
    n, degree = len(linked), linked.sum(axis=1)
    root = np.sqrt(degree)
    rates, modes = linalg.eigh(np.identity(n) - linked / np.outer(root, root), driver="evd")
    rates[0] = 0
    counter.update()
    times = modes @ _amplitudes(linked, update, rates, modes, counter) @ modes.T
    times /= np.outer(root, root)
    np.fill_diagonal(times, 0)
    if update == "sequential":
        return times, _sequential_drift(linked)
    if update == "sampled":
        times += _rounding_up(linked, counter)
        return times, _congruent(modes * root[:, None], _moved(rates, n) / degree.sum())
    return times, compact((np.diag(degree) - linked) / (2 * degree.sum()))


def compact(matrix: NDArray) -> Any:
    """Return the matrix in the form that multiplies faster, sparse or dense."""
    return sparse.csr_array(matrix) if np.count_nonzero(matrix) < matrix.size / 100 else matrix


def _amplitudes(
    linked: NDArray[np.bool_], update: str, rates: Matrix, modes: Matrix, counter: Any
) -> Matrix:
    """Return X in the eigenbasis."""
    decay = np.add.outer(rates, rates) / 2
    if update == "synchronous":
        decay -= np.outer(rates, rates) / 4
    # Both walkers in the stationary mode never decay. That amplitude, `level`, is one more
    # unknown, and that the right side must have none of it is one more equation.
    decay[0, 0] = np.inf
    stationary = modes[:, 0] ** 2
    response = linalg.cho_factor(_response(1 / decay, modes, counter), overwrite_a=True)
    per_level = linalg.cho_solve(response, stationary)

    if update == "sequential":
        source, skew = _sequential_terms(linked, modes)
    else:
        source, skew = np.zeros_like(decay), None
        source[0, 0] = linked.sum()
    # `source` gathers d and the term in W as they are found, until X = source / decay.
    guess = older = np.zeros_like(decay)
    change = np.inf
    for _ in range(_MOST_ITERATIONS):
        # Small corrections need few digits, and single precision multiplies twice as fast.
        digits: Any = np.float32 if change < _SMALL_CHANGE else np.float64
        if skew is not None and guess.any():
            step = ((guess - older) / decay * rates).astype(digits, copy=False)
            _subtract_both_ways(source, skew.astype(digits, copy=False) @ step)
            del step
        sink = linalg.cho_solve(response, _diagonal(modes, source / decay))
        level = (source[0, 0] - stationary @ sink) / (stationary @ per_level)
        sink += level * per_level
        source -= _congruent(modes.T.astype(digits, copy=False), sink.astype(digits))
        counter.update()
        change = linalg.norm(source - guess) / linalg.norm(source)
        if change <= _TOLERANCE:
            source /= decay
            source[0, 0] = level
            return source
        momentum = _MOMENTUM if skew is not None and older.any() else 0
        older, guess = guess, source + momentum * (older - source)
    raise ArithmeticError(f"the meeting times did not settle in {_MOST_ITERATIONS} iterations")


def _response(gain: Matrix, modes: Matrix, counter: Any) -> Matrix:
    """Approximate the matrix that takes d to the diagonal of X.

    It is the sum over p and q of U_ap U_aq gain_pq U_bp U_bq, which would take N^4 steps. But
    `gain` is a Cauchy matrix, near to a sum of a few products f_p f_q, and each of those adds the
    entrywise square of U diag(f) U'. Pivoted Cholesky finds them, to a relative error.
    """
    total = _congruent(modes, gain[0]) * np.outer(2 * modes[:, 0], modes[:, 0])
    modes, gain = modes[:, 1:], gain[1:, 1:]
    factors, error = np.empty((0, len(gain))), np.ones(len(gain))
    while error.max() > _RESPONSE_ERROR:
        pivot = error.argmax()
        factor = gain[pivot] - factors[:, pivot] @ factors
        factor /= np.sqrt(factor[pivot])
        factors = np.vstack([factors, factor])
        error -= factor**2 / gain.diagonal()
        total += np.square(_congruent(modes, factor))
        counter.update()
    return total


def _congruent(rows: NDArray, weights: NDArray) -> NDArray:
    """Return rows @ diag(weights) @ rows.T, from symmetric products, which take half the time."""
    scaled = rows * np.sqrt(abs(weights))
    plus, minus = scaled[:, weights > 0], scaled[:, weights < 0]
    del scaled
    product = plus @ plus.T
    if minus.size:
        product -= minus @ minus.T
    return product


def _diagonal(modes: Matrix, symmetric: Matrix) -> Matrix:
    """Return the diagonal of modes @ symmetric @ modes.T, from one triangle, which it spoils."""
    symmetric[np.diag_indices(len(modes))] /= 2
    half = linalg.blas.dtrmm(2.0, symmetric.T, modes, side=1)
    return np.einsum("ap,ap->a", half, modes)


def _subtract_both_ways(matrix: Matrix, term: NDArray) -> None:
    """Subtract `term` and its transpose in place."""
    matrix -= term
    matrix -= term.T


def _moved(rates: Matrix, n: int) -> Matrix:
    """How much of a mode N draws take away: 1 - (1 - rate/2N)^N."""
    return -np.expm1(n * np.log1p(-rates / (2 * n)))


def _rounding_up(linked: NDArray[np.bool_], counter: Any) -> Matrix:
    """Return what counting whole rounds adds to the `asynchronous` meeting times.

    Let Z be the operator S -> 2S - PS - SP' off the diagonal, whose spectrum is in (0, 4). The
    `asynchronous` times are 2/Z applied to ones, and the `sampled` ones 1/_moved(Z). The
    difference has no pole near the spectrum, so a short Chebyshev series gives it.
    """
    n, walk = len(linked), compact(linked / linked.sum(axis=1, keepdims=True))
    series = Chebyshev.interpolate(lambda z: 1 / _moved(z, n) - 2 / z, 20, (0, 4)).trim(1e-10)
    last, term = np.zeros((n, n)), 1 - np.identity(n)
    total = series.coef[0] * term
    for order, coefficient in enumerate(series.coef[1:], 1):
        following = -last
        _subtract_both_ways(following, walk @ term / (2 if order == 1 else 1))
        np.fill_diagonal(following, 0)
        last, term = term, following
        total += coefficient * term
        counter.update()
    return total


def _sequential_terms(linked: NDArray[np.bool_], modes: Matrix) -> tuple[Matrix, Matrix]:
    """Return the source and W/6 in the eigenbasis.

    With E = 2D - (A below the diagonal) and F = D + (A above it), a round takes mean strategies
    x to the y with Ey = Fx. So E tau E' - F tau F' = E (ones - I) E' - diag(d).
    """
    degree, earlier = linked.sum(axis=1), np.tril(linked)
    scaled = modes / np.sqrt(degree)[:, None]
    pulled = compact(earlier.T * 1.0) @ scaled
    skew = scaled.T @ pulled
    pulled -= 2 * degree[:, None] * scaled
    totals = pulled.sum(axis=0)
    return (np.outer(totals, totals) - pulled.T @ pulled) / 3, (skew - skew.T) / 6


def _sequential_drift(linked: NDArray[np.bool_]) -> Matrix:
    """A node weighs its degree plus its earlier neighbours, whom it sees after their revision."""
    degree, earlier = linked.sum(axis=1), np.tril(linked)
    to_later = np.diag(earlier.sum(axis=0)) - earlier.T
    solved = linalg.solve_triangular(np.diag(2 * degree) - earlier, to_later, "T", lower=True)
    drift = compact(np.diag(degree * 1.0) + earlier) @ solved
    drift += np.diag(degree + earlier.sum(axis=1)) - linked - earlier
    return drift / (3 * degree.sum())
