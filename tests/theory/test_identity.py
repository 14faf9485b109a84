"""The laws that the prover uses must hold at numbers, as SymPy evaluates them."""

import itertools

import pytest
import sympy as sp

from theory import N, c, mu, n, rho
from theory.algebra.branching_sums import cut_sums
from theory.algebra.cases import is_identity
from theory.algebra.domain import EVERYWHERE
from theory.algebra.sums import closed_sum

k = sp.Symbol("k")
f = sp.factorial


@pytest.mark.parametrize(
    "term",
    [
        rho**k,
        k**2 * rho**k,
        k**3,
        (N - k) * 2**k,
        k * rho**k / f(k),
        k * rho**k / f(N - k),
        k * rho**k / (f(k) * f(N - k)),
        k * f(k),
        (N / 3) ** k,
        1 / (k + 1),
        (-rho) ** k,
    ],
    ids=str,
)
def test_closed_sums_equal_the_sums_written_out(term):
    index = sp.Dummy()
    for low, high in [(0, N), (1, N - 1), (2, N - 1)]:
        closed = closed_sum(term.subs(k, index), index, sp.S(low), high, EVERYWHERE).value
        for size in (low + (low == 0), 3, 6):
            point = {N: size, rho: sp.Rational(2, 7)}
            terms = [term.subs(point).subs(k, at) for at in range(low, high.subs(point) + 1)]
            assert closed.subs(point).doit() == sum(terms)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sp.sqrt((1 - rho) ** 2), 1 - rho),
        (((1 - rho) ** 2) ** (N / 2), (1 - rho) ** N),
        (sp.sqrt((1 - rho) * (1 - mu)), sp.sqrt(1 - rho) * sp.sqrt(1 - mu)),
        ((-rho) ** N, rho**N),
        (rho ** (N * c), rho**N * rho**c),
        ((rho + mu) ** N, rho**N + mu**N),
        (f(2 * N), 2 * f(N)),
        (0**n, 0),
        (sp.Min(n, c), c),
        (sp.Max(n - 1, 0), n - 1),
        (sp.Sum(k, (k, 4, N)), N * (N + 1) / 2 - 6),  # not for N < 3, where the sum is empty
        (sp.Sum(1 / f(k), (k, 0, N)), sp.Sum(1 / f(k), (k, 1, N))),
        (sp.Sum(rho**k, (k, 0, sp.oo)), 1 / (1 - rho)),
        (sp.Sum((N / 3) ** k, (k, 0, c)), (1 - (N / 3) ** (c + 1)) / (1 - N / 3)),
    ],
    ids=str,
)
def test_laws_that_fail_somewhere_are_not_used(left, right):
    assert not is_identity(sp.S(left), sp.S(right), EVERYWHERE)


def series(term, low, high):
    return sp.Sum(term, (k, low, high))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("left", "right"),
    [
        (series(f(N) / (f(k) * f(N - k)) * rho**k * mu ** (N - k), 0, N), (rho + mu) ** N),
        (series(k**2 * f(N) / (f(k) * f(N - k)), 1, N), N * (N + 1) * 2 ** (N - 2)),
        (series(rho**k / (f(k) * f(N - k)), 1, N - 1), ((1 + rho) ** N - 1 - rho**N) / f(N)),
        (series(rho**k / f(N - k), 0, N), rho**N * series(rho**-k / f(k), 0, N)),
        (
            series(rho**k / f(k), c, c + N),
            series(rho**k / f(k), 0, c + N) - series(rho**k / f(k), 0, c - 1),
        ),
        (series(rho**k / f(k), c, sp.oo), sp.exp(rho) - series(rho**k / f(k), 0, c - 1)),
        (series(1 / (k + 1), 0, N), series(1 / (N + 1 - k), 0, N)),
        (series(rho**k / (k + c), 0, N), series(rho ** (k - c) / k, c, N + c)),
        (sp.Product(rho * (N + n - k) / (k + 1), (k, 0, n - 1)), rho**n * f(N + n) / (f(N) * f(n))),
        (series(sp.Min(k, c), 0, N + c), c * (c + 1) / 2 + N * c),
        (series(sp.Max(k - c, 0), 0, N), sp.Max(N - c, 0) * (N - c + 1) / 2),
    ],
    ids=str,
)
def test_laws_of_sums_are_proved_and_near_misses_are_not(left, right):
    point = {rho: sp.Rational(2, 7), mu: 3, N: 5, c: 2, n: 3}
    assert abs(sp.N(left.subs(point).doit() - right.subs(point).doit(), 30)) < 1e-25
    left = cut_sums(left, EVERYWHERE)
    assert is_identity(left, right, EVERYWHERE)
    for symbol in right.free_symbols:
        assert not is_identity(left, right.subs(symbol, symbol + 1), EVERYWHERE)


def test_a_known_sign_is_the_sign_at_every_point():
    domain = EVERYWHERE.where_positive(N - c + 1, 1 - rho)
    atoms = [rho, n, N - c, c - 1, 1 - rho, 2 * rho - 2, rho - mu, -mu, f(N - c), 2 * N - 1]
    points = [
        {rho: sp.Rational(1, 3), mu: x, n: state, c: servers, N: servers + room}
        for x, state, servers, room in [(sp.Rational(1, 9), 0, 1, 0), (4, 3, 2, 5)]
    ]
    known = 0
    for a, b in itertools.product(atoms, repeat=2):
        for expression in (a + b, a - b, a * b, a**3 * b**2):
            if sign := domain.sign(expression):
                known += 1
                assert all(sp.sign(expression.subs(point)) == sign for point in points), expression
    assert known > 100
