"""The search for exact parameter values at which a formula is wrong."""

import dataclasses
from fractions import Fraction

import mpmath
import sympy as sp

from theory.algebra.cases import Case, cases
from theory.algebra.domain import Domain
from theory.algebra.endless_sums import Enclosing
from theory.algebra.limits import FormulaError, TooLarge
from theory.algebra.numeric import Arithmetic, Imprecise, Number, Point, Undefined
from theory.checker.claims import Problem
from theory.checker.points import named, points
from theory.checker.verdict import Counterexample

_claimed, _true = sp.Dummy(), sp.Dummy()
_BEYOND_ROUNDING = abs(_claimed - _true) - (1 + abs(_true)) / 10**9


@dataclasses.dataclass
class Search:
    """What the sample points showed."""

    points: int = 0
    tried: int = 0  # where the true value is known
    agreed: int = 0
    disagreed: int = 0  # also where no exact counterexample could be written down
    counterexample: Counterexample | None = None
    undefined: list[Point] = dataclasses.field(default_factory=list)
    poles: list[Point] = dataclasses.field(default_factory=list)


def search(problem: Problem, *, simple: bool = False) -> Search:
    """Compare a claim with the truth wherever both have a value and no divisor is zero."""
    found, arithmetic = Search(), Enclosing()
    try:
        for point in points(problem, simple=simple):
            found.points += 1
            _try(problem, point, found, arithmetic)
            # A true value of 0 comes from a corner, such as N = c, and explains little.
            if found.counterexample and not (simple and found.counterexample.true == 0):
                break
    except TooLarge:
        if not found.agreed:
            raise
    return found


def claimed_value(problem: Problem, point: Point, arithmetic: Arithmetic) -> Number:
    """Return the value of the claim. Raises ZeroDivisionError too at a pole that SymPy cancels."""
    claimed = arithmetic.value(problem.claimed, point)
    if not all(arithmetic.sign(arithmetic.value(each, point)) for each in problem.divisors):
        raise ZeroDivisionError
    return claimed


def _try(problem: Problem, point: Point, found: Search, arithmetic: Arithmetic) -> None:
    """Compare the two sides at one point, and record the outcome in `found`."""
    try:
        true = arithmetic.value(problem.truth, point)
    except ZeroDivisionError:  # of a left side such as W_q/P_w
        found.poles.append(point)
        return
    except (ArithmeticError, TooLarge):
        return
    found.tried += 1
    try:
        claimed = claimed_value(problem, point, arithmetic)
    except Undefined:
        # Where a binomial coefficient is 0, one of its factorials has no value.
        if not _agrees_with_zero_binomials(problem, point, true):
            found.undefined.append(point)
        return
    except ZeroDivisionError:
        found.poles.append(point)  # 0/0 at rho = 1 is no counterexample
        return
    except (ArithmeticError, TooLarge):
        return
    if _agree(claimed, true, arithmetic, problem):
        found.agreed += 1
        return
    found.disagreed += 1
    try:
        values = _exactly(problem.claimed, claimed, point), _exactly(problem.truth, true, point)
    except (FormulaError, ZeroDivisionError):
        return
    if sp.Tuple(*values).has(sp.Float) and abs(values[0] - values[1]) < abs(values[1]) / 10**8:
        return  # the digits that are certain would not show the difference
    found.counterexample = Counterexample(named(point), *values)


def _agrees_with_zero_binomials(problem: Problem, point: Point, true: Number) -> bool:
    arithmetic = Arithmetic(reciprocal_gamma=True)
    try:
        return _agree(arithmetic.value(problem.claimed, point), true, arithmetic, problem)
    except (ArithmeticError, TooLarge):
        return False


def _agree(claimed: Number, true: Number, arithmetic: Arithmetic, problem: Problem) -> bool:
    """Say whether two values cannot be told apart, allowing for rounding if there is any."""
    try:
        if problem.is_rounded:
            beyond = _BEYOND_ROUNDING - problem.last_place
            excess = arithmetic.value(beyond, {_claimed: claimed, _true: true})
            return arithmetic.sign(excess) <= 0
        return arithmetic.compare(claimed, true) == 0
    except Imprecise:
        return True


def _exactly(expression: sp.Expr, value: Number, point: Point) -> sp.Expr:
    """Return a value as an exact SymPy number: a fraction, or in terms of exp, log and roots.

    An endless sum with no closed form has no such value. It gets a Float with 15 certain digits.
    """
    if isinstance(value, Fraction):
        return sp.Rational(value)
    if expression.has(sp.oo):
        if value.delta.b > abs(value).a / 10**17:
            raise TooLarge("an endless sum is not known to enough digits")
        return sp.Float(mpmath.mp.make_mpf(value.mid._mpi_[0]), 15)
    fixed = Case(Domain(), {symbol: sp.Rational(x) for symbol, x in point.items()})
    return next(cases((expression,), fixed)).restrict(expression)
