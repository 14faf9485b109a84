"""Exact values of the parameters at which to try a formula."""

import itertools
import math
import random
from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from theory.algebra.cases import Case
from theory.algebra.limits import TooLarge, tick
from theory.algebra.numeric import Arithmetic, Point
from theory.algebra.symbols import N, is_whole, lam, mu, n, rho, sigma
from theory.checker.claims import Problem

# lam and mu: the paper's own first, then light, heavy and critical loads.
_RATES = ("2 12/5", "1 2", "3 7", "5 3", "3 3", "13/11 37/5", "1700 2/3", "1 50", "11 10")
_SIZES = {N: (5, 1, 2, 3, 8, 29, 101), n: (2, 0, 1, 3, 5, 8, 29), None: (2, 1, 3, 7, 5)}
_REALS = tuple(map(Fraction, ("1/2", "2", "3/2", "1", "7/3", "1/5", "13/4")))
# For a counterexample that can be followed by hand.
_SIMPLE_RATES = ("1 2", "1 1", "2 1", "1 3")
_SIMPLE_SIZES = {n: (1, 0, 2), None: (2, 1, 3)}
_PER_LOAD = 18
_SMALL = 10  # larger sizes are slow, so they are tried at a light and a heavy load alone


def points(problem: Problem, case: Case | None = None, *, simple: bool = False) -> Iterator[Point]:
    """Yield points of a case at which the queue has a steady state and the condition holds."""
    case, arithmetic, seen = case or problem.case, Arithmetic(), set()
    free = [symbol for symbol in problem.symbols if symbol not in case.fixed]
    whole = [symbol for symbol in free if is_whole(symbol)]
    for turn, pair in enumerate(_SIMPLE_RATES if simple else _RATES):
        reals = {
            symbol: Fraction(1 + turn % 2) if simple else _REALS[(turn + 3 * at) % len(_REALS)]
            for at, symbol in enumerate(x for x in free if not is_whole(x) and x not in (lam, mu))
        }
        rates = zip((lam, mu), map(Fraction, pair.split()), strict=True)
        reals |= {symbol: rate for symbol, rate in rates if symbol in problem.symbols}
        sizes = [_sizes(x, problem, simple, large=turn in (0, 3)) for x in whole]
        grid = list(itertools.islice(itertools.product(*sizes), 2000))
        if len(grid) > _PER_LOAD:  # each load gets a different part of the grid
            grid[1:] = random.Random(turn).sample(grid[1:], len(grid) - 1)
        candidates = (reals | dict(zip(whole, map(Fraction, row), strict=True)) for row in grid)
        completed = (_completed(each, problem, case, arithmetic) for each in candidates)
        for point in itertools.islice((x for x in completed if x is not None), _PER_LOAD):
            if (values := tuple(point.values())) not in seen:
                seen.add(values)
                yield point


def named(point: Point) -> dict[str, sp.Rational]:
    """Return a point as the values that `evaluate` takes."""
    return {symbol.name: sp.Rational(x) for symbol, x in point.items() if symbol != rho}


def _sizes(symbol: sp.Symbol, problem: Problem, simple: bool, *, large: bool) -> list[int]:
    """Return the values to try for a whole symbol, with those next to a stated bound."""
    table = _SIMPLE_SIZES if simple else _SIZES
    sums = sp.Tuple(problem.truth, problem.claimed).atoms(sp.Sum)
    is_slow = any(len(x.limits) > 1 or x.function.has(sp.Sum, sp.Product) for x in sums)
    usual = [
        size for size in table.get(symbol, table[None]) if size < _SMALL or (large and not is_slow)
    ]
    bounds = sorted(abs(int(x)) for x in problem.condition.atoms(sp.Integer) if abs(x) < 1000)
    near = [bound + step for bound in bounds[-2:] for step in (-1, 0, 1)]
    return list(dict.fromkeys([*usual, *(size for size in near if size >= (symbol != n))]))


def _completed(
    point: dict[sp.Symbol, Fraction], problem: Problem, case: Case, arithmetic: Arithmetic
) -> Point | None:
    """Add rho and the fixed symbols, and return the point if it is one of the case."""
    tick()
    chain = problem.queue._chain
    try:
        if chain.load is not None:
            sized = {x: arithmetic.value(y, point) for x, y in case.fixed.items() if is_whole(x)}
            point[rho] = arithmetic.value(chain.load, point | sized)
        point |= {symbol: arithmetic.value(x, point) for symbol, x in case.fixed.items()}
        if chain.load is not None:
            point[lam] = arithmetic.value(chain.in_load(lam), point)
        point = {x: point[x] for x in (*problem.symbols, rho) if x in point}
        if not all(_is_allowed(symbol, value) for symbol, value in point.items()):
            return None
        forms = [(x, 0) for x in case.domain.counts] + [(x, 1) for x in case.domain.positives]
        for form, least in forms:
            if (
                form.free_symbols <= set(point)
                and arithmetic.sign(arithmetic.value(form, point)) < least
            ):
                return None
        problem.queue._require_steady_state(point)
        return point if arithmetic.holds(problem.condition, point) else None
    except TooLarge:
        tick()
        return None
    except (ValueError, ArithmeticError, KeyError):
        return None


def _is_allowed(symbol: sp.Symbol, value: Fraction) -> bool:
    if not isinstance(value, Fraction):
        return False
    if is_whole(symbol) and value != math.floor(value):
        return False
    return value > 0 or (value == 0 and symbol in (n, sigma))
